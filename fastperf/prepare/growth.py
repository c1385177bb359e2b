"""Each series' growth in each period, from its unit values or from finer returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fastperf.calendar.calendars import with_holidays
from fastperf.calendar.frequency import DAILY, GRACE, ONE_DAY, run_starts, take_rows
from fastperf.calendar.ragged import RaggedIndex, ranges
from fastperf.calendar.spacing import weekday
from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import loop
from fastperf.kernels.plain import Bools, Doubles, Longs
from fastperf.messages.finding import Finding, finding
from fastperf.prepare import corrections
from fastperf.prepare.sampling import PeriodGrid
from fastperf.quality.payments import denied_factors
from fastperf.quality.screening import Screening, Suspect, growth_of


@dataclass
class Draft:
    """Each array has a value for each cell of `runs`, whose rows are the grid's periods."""

    runs: RaggedIndex
    growth: np.ndarray
    closes: np.ndarray
    """The data's cell at which the period closed, or −1."""
    before: np.ndarray
    """The cell at whose close the return starts, or −1."""
    findings: list[Suspect]
    flags: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    lost: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    """The cells whose growth is across a blank too long to give a return."""
    eves: np.ndarray | None = None
    """For returns that need no earlier close: the day before each period."""

    def opening(
        self, closing: np.ndarray, level_on: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """A level where each return starts: at the previous close, or else on the period's eve.

        `level_on` takes some days, and each cell's place among them.
        """
        earlier = take_rows(closing, self.before)
        if self.eves is None:
            return earlier
        return np.where(np.isnan(earlier), level_on(self.eves, self.runs.rows), earlier)


def _previous(runs: RaggedIndex) -> np.ndarray:
    """The cell before each one in its series, or −1."""
    before = np.arange(-1, len(runs.rows) - 1)
    before[runs.starts[:-1][runs.lengths > 0]] = -1
    return before


def _gap_flags(
    names: list[str], grid: PeriodGrid, runs: RaggedIndex, lost: np.ndarray
) -> Iterator[Finding]:
    ends, labels = list(grid.ends), list(map(grid.target.label, grid.ends))
    found = runs.series_of(lost), runs.rows[lost - 1], runs.rows[lost]
    for column, since, period in zip(*(each.tolist() for each in found), strict=True):
        if grid.target is DAILY:
            first, gap = period, finding("long_blank", before=labels[since], after=labels[period])
        elif (first := since + 1) == period - 1:
            gap = finding("no_close", period=labels[first])
        else:
            gap = finding("no_closes", first=labels[first], last=labels[period - 1])
        yield gap.flag(names[column], "gap", ends[first], ends[period], known=ends[period])


@loop
def _pay(
    starts: Longs,
    factors: Doubles,
    paying: Bools,
    moves: Doubles,
    period_starts: Longs,
    closes: Longs,
    growth: Doubles,
) -> None:
    """Put the factors into the moves and the periods' growth. A wrong one spoils its period."""
    for series in range(len(paying)):
        if not paying[series]:
            continue
        period, paid, paid_before, is_spoilt = period_starts[series], 1.0, 1.0, False
        for cell in range(starts[series], starts[series + 1]):
            if 0 < factors[cell] < np.inf:
                paid *= factors[cell]
                moves[cell] *= factors[cell]
            elif factors[cell] == factors[cell]:
                is_spoilt = True
            if period < period_starts[series + 1] and closes[period] == cell:
                growth[period] *= np.nan if is_spoilt else paid / paid_before
                period, paid_before, is_spoilt = period + 1, paid, False


def _multiply(
    runs: RaggedIndex, factors: np.ndarray, moves: np.ndarray, draft: Draft
) -> np.ndarray:
    """Return which series have a factor."""
    paying = runs.tally((factors < 1) | (factors > 1)) > 0
    _pay(runs.starts, factors, paying, moves, draft.runs.starts, draft.closes, draft.growth)
    return paying


def _apply_factors(
    data: SeriesTable, screening: Screening, draft: Draft, moves: np.ndarray
) -> None:
    paying = _multiply(screening.runs, factors := data.fields["factors"], moves, draft)
    if screening.own is DAILY:
        draft.findings += screening.absences(data.cells, np.flatnonzero(paying))
    wrong = (factors <= 0) | (factors == np.inf)
    draft.findings += screening.findings(wrong, "not positive", "bad_factor")


def from_unit_values(
    data: SeriesTable,
    grid: PeriodGrid,
    screening: Screening,
    unexplained: Callable[[np.ndarray], None],
) -> Draft:
    """A return runs from the series' own previous close. `unexplained` blanks excusable moves."""
    own, prices = data.by_series()
    runs, closes = grid.closes(own, prices)
    before = _previous(runs)
    lost = grid.long_blanks(data, runs, closes, before)
    flags = list(_gap_flags(data.names, grid, runs, lost))
    # The move back from such a value is as suspect as the move to it.
    broken = (prices <= 0) | (prices == np.inf)
    findings = list(screening.findings(broken, "not positive", "bad_unit_value", and_next=True))
    moves, levels = growth_of(own, prices), np.where(broken[closes], np.nan, prices[closes])
    runs = with_holidays(runs, grid.dates) if grid.target is DAILY else runs
    with np.errstate(all="ignore"):
        draft = Draft(runs, levels / take_rows(levels, before), closes, before, findings, flags)
    draft.lost = lost
    if "factors" in data.fields:
        _apply_factors(data, screening, draft, moves)
    if corrections.FIELD in data.fields:
        _multiply(own, data.fields[corrections.FIELD], moves, draft)
    unexplained(moves)
    if "factors" in data.fields:
        draft.findings += denied_factors(screening, data.fields["factors"], moves)
    draft.findings += screening.screen(moves, data.fields.get("assets"), prices)
    return draft


def _opens_whole(grid: PeriodGrid, own: RaggedIndex, series: np.ndarray) -> np.ndarray:
    """Whether each of the series, with its `own` rows, has all of the period that it starts in."""
    first_days = grid.dates[own.rows[own.starts[series]]]
    starts = grid.starts[np.searchsorted(grid.ends, first_days)]
    if grid.own is not DAILY:
        opening = np.busday_offset(starts, 0, "forward")
        return grid.own.period(first_days) <= grid.own.period(opening)
    weekdays = weekday(grid.dates).astype(np.int8)[own.rows]
    counts = np.array([own.tally(weekdays == day)[series] for day in range(7)])
    days = starts + np.arange(8)[:, None] * ONE_DAY
    # A series trades on each weekday that has a quarter as many rows as its busiest one.
    trading = np.take_along_axis(4 * counts >= counts.max(axis=0), weekday(days), axis=0)
    return ~(trading & (days < first_days) & (days != days.astype("M8[Y]"))).any(axis=0)


def _compounded(
    grid: PeriodGrid, listed: RaggedIndex, moves: np.ndarray
) -> tuple[RaggedIndex, np.ndarray, bool]:
    """Each period's growth, and whether the data opens with a whole period."""
    births = listed.first_known(moves)
    cells = ranges(births, listed.starts[1:] - births)
    own, factors = listed.keeping(cells), moves[cells]
    series = np.flatnonzero(own.lengths)
    periods, is_first = grid.period_of_rows[own.rows], np.zeros(len(cells), bool)
    is_first[own.starts[series]] = True
    factors[factors < 0] = np.nan
    if grid.own is DAILY:
        days = grid.axis.day_numbers[own.rows]
        factors[1:][(np.diff(days) > GRACE / ONE_DAY) & ~is_first[1:]] = np.nan
    firsts = np.union1d(run_starts(periods), own.starts[series])
    runs = RaggedIndex.of(np.searchsorted(firsts, own.starts), periods[firsts], len(grid.ends))
    with np.errstate(all="ignore"):
        growth = np.multiply.reduceat(factors, firsts) if len(firsts) else factors
    # A period is whole only if the one before it closed, or the series opens with it.
    closed = grid.may_close[own.rows[np.append(firsts, len(cells))[1:] - 1]]
    opened = np.roll(closed, 1) & (np.diff(runs.rows, prepend=-2) == 1)
    opened[runs.starts[series]] = _opens_whole(grid, own, series)
    growth[~(opened & closed)] = np.nan
    return runs, growth, bool(opened[runs.rows == 0].any() or not (own.rows == 0).any())


def from_returns(data: SeriesTable, grid: PeriodGrid, screening: Screening) -> Draft:
    """Each series must have a cell for all of its periods, missing ones too."""
    listed, moves, notes = data.index, 1.0 + data.cells, []
    corrected = data.fields.get(corrections.FIELD, np.empty(0))
    splits = corrections.splits_in(corrected)
    moves[splits] *= corrected[splits]
    findings = screening.screen(moves, data.fields.get("assets"))
    findings += screening.findings(moves <= 0, "not positive", "total_loss")
    moves[np.flatnonzero(corrected == corrections.DROP)] = np.nan
    if grid.own is grid.target:
        runs = RaggedIndex.of(listed.starts, grid.period_of_rows[listed.rows], len(grid.ends))
        runs = listed if runs.periods == listed.periods and not grid.apart else runs
        growth, before = moves, _previous(runs)
        closes = np.where(np.isnan(growth), -1, np.arange(len(growth)))
    else:
        runs, growth, opens_whole = _compounded(grid, listed, moves)
        if not opens_whole:
            notes.append(finding("first_period_empty", unit=grid.target.unit, day=grid.dates[0]))
        closed, cells = grid.closes(listed, moves)
        closes = np.nan_to_num(closed.carry(cells, runs), nan=-1).astype(np.int64)
        before = np.where(np.diff(runs.rows, prepend=-2) == 1, _previous(runs), -1)
    return Draft(runs, growth, closes, before, findings, [], notes, eves=grid.starts - ONE_DAY)
