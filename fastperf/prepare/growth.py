"""Each series' growth in each period, from its unit values or from finer returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fastperf.panel.dataset import Dataset
from fastperf.panel.history import Flag
from fastperf.prepare import screening
from fastperf.prepare.sampling import PeriodGrid
from fastperf.prepare.screening import Finding
from fastperf.timeline.calendars import holidays
from fastperf.timeline.frequency import DAILY, GRACE, ONE_DAY
from fastperf.timeline.rows import latest_rows, take_rows
from fastperf.timeline.spacing import weekday


@dataclass
class Draft:
    """Matrices of the grid's periods × series."""

    growth: np.ndarray
    rows: np.ndarray
    """The row at which each period closed."""
    before: np.ndarray
    """The period at whose close each return starts, or −1."""
    closed: np.ndarray
    """Periods that a series' next return spans, and so are none of its own."""
    findings: list[Finding]
    flags: list[Flag] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    eves: np.ndarray | None = None
    """For returns that need no earlier close: the day before each period."""

    def opening(
        self, closing: np.ndarray, level_on: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """A level where each return starts: at the previous close, or else on the period's eve."""
        earlier = take_rows(closing, self.before)
        if self.eves is None:
            return earlier
        return np.where(np.isnan(earlier), level_on(self.eves), earlier)


def _gap_flags(
    data: Dataset, grid: PeriodGrid, before: np.ndarray, lost: np.ndarray
) -> Iterator[Flag]:
    for period, column in np.argwhere(lost).tolist():
        first, last = grid.ends[before[period, column] + 1], grid.ends[period]
        if grid.target is DAILY:
            since, first = grid.ends[before[period, column]], last
            message = f"no value between {since} and {last}, over 10 days, so no return"
        else:
            when = dict.fromkeys(map(grid.target.label, (first, grid.ends[period - 1])))
            message = f"no closing value for {' to '.join(when)}, so no return"
        yield Flag(data.names[column], "gap", first, last, message)


def _apply_factors(data: Dataset, grid: PeriodGrid, draft: Draft, moves: np.ndarray) -> None:
    factors, dates = data.fields["factors"], grid.dates
    columns = np.flatnonzero((np.fmin.reduce(factors) < 1) | (np.fmax.reduce(factors) > 1))
    factors, rows, before = (each.take(columns, 1) for each in (factors, draft.rows, draft.before))
    wrong = (factors <= 0) | (factors == np.inf)
    factors = np.where(wrong | np.isnan(factors), 1.0, factors)
    moves[:, columns] *= factors
    paid = take_rows(np.cumprod(factors, axis=0), rows)
    draft.growth[:, columns] *= paid / take_rows(paid, before)
    present = ~np.isnan(data.values[:, columns])
    found = list(screening.absences(present, dates)) if grid.own is DAILY else []
    if wrong.any():
        faults = take_rows(np.cumsum(wrong, axis=0), rows)
        spoilt = faults > take_rows(faults, before)
        draft.growth[:, columns] = np.where(spoilt, np.nan, draft.growth[:, columns])
        found += screening.stretches(wrong, dates, "not positive", "factor not positive")
    draft.findings += [each._replace(column=int(columns[each.column])) for each in found]


def _spanned(grid: PeriodGrid, rows: np.ndarray, before: np.ndarray) -> np.ndarray:
    if grid.target is DAILY:
        return holidays(grid.dates, rows >= 0)
    spanned = np.zeros(rows.shape, bool)
    spanned[:-1] = (rows[:-1] < 0) & (rows[1:] >= 0) & (before[1:] >= 0)
    return spanned


def from_unit_values(
    data: Dataset, grid: PeriodGrid, unexplained: Callable[[np.ndarray], None]
) -> Draft:
    """A return runs from the series' own previous close. `unexplained` blanks excusable moves."""
    values, dates = data.values, grid.dates
    rows = grid.last_rows(values)
    before = grid.previous_closes(rows)
    lost = grid.long_blanks(values, rows, before)
    flags = list(_gap_flags(data, grid, before, lost))
    before[lost] = -1
    usable = (values > 0) & (values < np.inf)
    broken = ~(usable | np.isnan(values))
    found = screening.stretches(
        broken, dates, "not positive", "unit value not positive or not finite"
    )
    # The move back from such a value is as suspect as the move to it.
    findings = [each._replace(last=min(each.last + 1, len(dates) - 1)) for each in found]
    if findings:
        values = np.where(usable, values, np.nan)
    moves, closes = screening.growth_of(values, usable), take_rows(values, rows)
    with np.errstate(all="ignore"):
        growth = closes / take_rows(closes, before)
        draft = Draft(growth, rows, before, _spanned(grid, rows, before), findings, flags)
        if "factors" in data.fields:
            _apply_factors(data.holding(values), grid, draft, moves)
    unexplained(moves)
    draft.findings += screening.screen(moves, dates, grid.own, data.fields.get("assets"))
    return draft


def _opens_whole(grid: PeriodGrid, own: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Whether each series, with its `own` rows, has all of the period that it starts in."""
    first_days, starts = grid.dates[own.argmax(axis=0)], grid.starts[firsts]
    if grid.own is not DAILY:
        return grid.own.period(first_days) <= grid.own.period(
            np.busday_offset(starts, 0, "forward")
        )
    weekdays = weekday(grid.dates)
    counts = np.array([own[weekdays == day].sum(axis=0) for day in range(7)])
    days = starts + np.arange(8)[:, None] * ONE_DAY
    trading = np.take_along_axis(4 * counts >= counts.max(axis=0), weekday(days), axis=0)
    return ~(trading & (days < first_days) & (days != days.astype("M8[Y]"))).any(axis=0)


def _compounded(grid: PeriodGrid, moves: np.ndarray, closed: np.ndarray) -> tuple[np.ndarray, bool]:
    """And whether the data opens with a whole period."""
    dates, series = grid.dates, np.arange(moves.shape[1])
    born = np.logical_or.accumulate(~np.isnan(moves), axis=0)
    own = born & ~closed
    with np.errstate(all="ignore"):
        factors = np.where(own, np.where(moves < 0, np.nan, moves), 1.0)
        growth = np.multiply.reduceat(factors, np.searchsorted(dates, grid.starts), axis=0)
    # A period is whole only if the one before it closed, or the series opens with it.
    closes = grid.last_rows(np.where(own, 0.0, np.nan)) >= 0
    opened = np.vstack([np.zeros_like(closes[:1]), closes[:-1]])
    firsts = np.searchsorted(grid.ends, dates[born.argmax(axis=0)])
    opened[firsts, series] = _opens_whole(grid, own, firsts)
    growth[~(opened & closes)] = np.nan
    if grid.own is DAILY:
        latest = latest_rows(own)[:-1]
        rows, columns = np.nonzero(
            own[1:] & (latest >= 0) & (dates[1:, None] - dates[latest] > GRACE)
        )
        growth[np.searchsorted(grid.ends, dates[rows + 1]), columns] = np.nan
    return growth, bool(opened[0].any() or not born[0].any())


def from_returns(data: Dataset, grid: PeriodGrid) -> Draft:
    moves, dates, closed = 1.0 + data.values, grid.dates, data.opened().closed
    closed = np.zeros(moves.shape, bool) if closed is None else closed
    findings = screening.screen(moves, dates, grid.own, data.fields.get("assets"))
    findings += screening.stretches(moves <= 0, dates, "not positive", "return of −100% or worse")
    rows, notes = grid.last_rows(moves), []
    if grid.own is grid.target:
        growth = take_rows(moves, rows)
    else:
        growth, opens_whole = _compounded(grid, moves, closed)
        if not opens_whole:
            notes.append(
                f"the first {grid.target.unit} is left empty: the data starts on {dates[0]}"
            )
    if grid.own is not grid.target or len(closed) != len(rows):
        closed = np.zeros(rows.shape, bool)
    before = grid.previous_closes(np.where(closed, -1, 0))
    return Draft(growth, rows, before, closed, findings, [], notes, grid.starts - ONE_DAY)
