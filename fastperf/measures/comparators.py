"""Lines up `rf`, `benchmark` and `mar` with the returns: by date and name, label, or position."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastperf.calendar import pairing
from fastperf.calendar.axis import TimeAxis, no_year
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import ANNUAL, BY_CODE, DAILY, take_rows
from fastperf.containers.adapters.numpy import unmasked
from fastperf.containers.opening import check_returns, open_container
from fastperf.data.flags import NO_FLAGS, Flagged, distrusted_inputs
from fastperf.data.periods import beside, flags_beside, on_merged_rows, told_years
from fastperf.data.table import SeriesTable, Stored
from fastperf.measures.peers import Peers
from fastperf.messages.errors import InputError, finite_number, first_few
from fastperf.messages.finding import Finding, Severity
from fastperf.messages.warning import announce, warn
from fastperf.quality.shared_inputs import comparator_flags
from fastperf.support import is_missing, is_number

RATES = ("rf", "mar")
MARKETS = ("benchmark", "factors")
"""Returns that must span the funds' own days, as a rate need not."""
MAY_BE_PEERS = ("benchmark", "mar")
_SAME_YEAR = 0.1  # periods a year that differ by a smaller share were meant, like 250 for 252


def _in_own_periods(rates: np.ndarray, returns: Calendars, rate_year: float) -> np.ndarray:
    """Each series divides a yearly rate into its own periods."""
    per_year = np.where(returns.spacings.per_year, returns.spacings.per_year, rate_year)
    same = np.abs(per_year / rate_year - 1) < _SAME_YEAR
    cells = np.flatnonzero(returns.runs.each(~same))
    rates[cells] = np.expm1(np.log1p(rates[cells]) * returns.runs.each(rate_year / per_year)[cells])
    return rates


class DatedComparator:
    """A dated benchmark or rate over the returns' spans, with warnings where it cannot be."""

    def __init__(self, side: SeriesTable, argument: str, returns: SeriesTable) -> None:
        self.table, self.argument, self.returns = side.by_period, argument, returns

    def is_on_table(self) -> bool:
        """Whether it can be read as it stands, beside all the rows of the returns."""
        table, axis = self.table, self.returns.axis
        return (
            table.metadata.rate_year in (None, axis.spacing.per_year)
            and table.merged is table.own_calendars is None
            and table.axis.equals(axis)
        )

    @property
    def _kind(self) -> int:
        if self.argument not in RATES:
            return pairing.MARKET if self.argument in MARKETS else pairing.LEVEL
        if self.table.metadata.rate_year:
            return pairing.IN_FORCE
        return pairing.COMPOUNDED if self.table.kind else pairing.OF_THE_DAY

    def on(self, returns: Calendars) -> np.ndarray:
        """A value for each of the returns' cells."""
        own = self.table.calendars
        which = np.arange(returns.runs.series) % own.runs.series
        frequency = own.spacings.frequency[which]
        # A quarterly fund among monthly ones, say, meets a monthly benchmark on the table's rows.
        fits_table = returns.axis.frequency_code == frequency
        coarser = fits_table & (returns.spacings.frequency != frequency)
        values, notices, overlaps = self._paired(returns, which, ~coarser)
        if coarser.any():
            columns = np.full(len(which), -1)
            needed, columns[coarser] = np.unique(which[coarser], return_inverse=True)
            table = Calendars.shared(returns.axis, len(needed))
            found = self._paired(table, needed, np.ones(len(needed), bool))
            compounds = coarser & (self._kind != pairing.LEVEL)
            pairing.from_table(returns, found.values, columns, compounds, values, is_dated=True)
            notices, overlaps = notices | found.notices, overlaps or found.overlaps
        if not overlaps and len(values):
            raise InputError(
                f"the dates of {self.argument} ({self.table.axis.span()}) do not overlap "
                f"those of the returns ({self.returns.axis.span()}): pass a series that covers them"
            )
        if notices.any() and self._kind != pairing.LEVEL:
            self._warn(notices, BY_CODE.get(returns.spacings.frequency.max(), DAILY).unit)
        return values

    def on_axis(self, axis: TimeAxis) -> np.ndarray:
        """Its first series, on rows that need not be those of the returns."""
        return self._paired(Calendars.shared(axis, 1), np.zeros(1, int), np.ones(1, bool)).values

    def _paired(self, returns: Calendars, which: np.ndarray, chosen: np.ndarray) -> pairing.Paired:
        kind, rate_year = self._kind, self.table.metadata.rate_year
        calendars, values = self.table.calendars, self.table.by_series()[1]
        found = pairing.pair(returns, calendars, values, which, chosen, kind, self.argument)
        if kind == pairing.IN_FORCE and rate_year:
            return found._replace(values=_in_own_periods(found.values, returns, rate_year))
        return found

    def _warn(self, notices: np.ndarray, unit: str) -> None:
        side, is_market = self.table, self.argument in MARKETS
        codes = {
            pairing.CROWDED: "crowded_period",
            pairing.LACKING: "market_lacks_days" if is_market else "rate_lacks_days",
        }
        if is_market or not side.metadata.rate_year:
            codes[pairing.RESTING] = "rests_at_weekends"
        if is_market and self.returns.kind is None:
            codes[pairing.HOLED] = "holed_calendar"
        # Days that only the comparator has. Compounding is right if the funds were closed on them.
        if side.kind is None and not is_market:
            codes[pairing.WEEKEND] = "weekend_rows"
        elif side.kind is self.returns.kind is None:
            codes[pairing.HOLIDAY] = "compounded_over_holidays"
        for notice, code in codes.items():
            if len(dates := self.returns.axis.stamps[notices[notice]]):
                warn(code, self.argument, dates=dates, unit=unit)


class YearlyRate(NamedTuple):
    """A constant rate, which each series takes at its own periods a year."""

    rate: float


def is_peers(value: object, argument: str = "benchmark") -> bool:
    named = argument in MAY_BE_PEERS and isinstance(value, str) and value == "peers"
    return named or isinstance(value, Peers)


def with_peers(given: Mapping[str, Any], peers: Peers) -> dict[str, Any]:
    """Keywords, with these peers wherever they ask for some."""
    return {k: peers if k in MAY_BE_PEERS and is_peers(x, k) else x for k, x in given.items()}


def constant(value: object, argument: str) -> float | None:
    """None if it is a series."""
    if type(value) is float:
        return finite_number(value, argument)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = np.asarray(unmasked(value)).item()
    if is_number(value) or isinstance(value, bool) or is_missing(value):
        return finite_number(value, argument)
    if isinstance(value, str) and not is_peers(value, argument):
        peers = ', or "peers"' if argument in MAY_BE_PEERS else ""
        raise InputError(f"{argument} is {value!r}: pass a number or a series of returns{peers}")
    return None


def _in_order_of(returns: SeriesTable, side: SeriesTable, argument: str) -> SeriesTable:
    """One series for all the funds, or one for each in their order."""
    if side.shape[1] == 1:
        return side
    if side.names and returns.names and side.names != returns.names:
        index = {name: column for column, name in enumerate(side.names)}
        if absent := [repr(name) for name in returns.names if name not in index]:
            raise InputError(
                f"{argument} has no column for {first_few(absent)}: pass one series, or "
                "one for each "
                "fund under the fund's name"
            )
        return side.take_series(np.array([index[name] for name in returns.names]))
    if side.shape[1] != returns.shape[1]:
        raise InputError(
            f"{argument} has {side.shape[1]} series and the returns have "
            f"{returns.shape[1]}: pass one series, or one for each fund"
        )
    return side


def _labels(axis: TimeAxis, other: TimeAxis) -> list[object] | None:
    """Yearly dates can meet an index of years."""
    if axis.labels is None and other.labels is not None and axis.frequency is ANNUAL:
        years = (axis.periods + 1970).tolist()
        return years if set(years) & set(other.labels) else None
    return None if axis.labels is None else list(axis.labels)


def _row_numbers(
    side: SeriesTable, returns: SeriesTable, argument: str
) -> tuple[list[object], list[object]] | None:
    """Default row numbers are labels too, beside pandas rows that were cut from such numbers."""
    if (
        side.row_labels is None
        or returns.row_labels is None
        or not (side.axis.labels or returns.axis.labels)
    ):
        return None
    if {side.row_labels.dtype.kind, returns.row_labels.dtype.kind} != {"i"}:
        return None
    own, wanted = side.row_labels.tolist(), returns.row_labels.tolist()
    if 2 * len(set(own) & set(wanted)) <= min(len(own), len(wanted)) or len(set(own)) < len(own):
        return None
    if len(own) == len(wanted):
        warn("paired_by_label", argument)
    return own, wanted


def _undated(returns: SeriesTable, side: SeriesTable, argument: str) -> SeriesTable:
    """On the rows of the returns, where one of the two has no dates."""
    by_row = returns.from_rows if side.shape[1] == 1 else None
    if by_row and (column := by_row(side)) is not None:
        return column
    own, wanted = _labels(side.axis, returns.axis), _labels(returns.axis, side.axis)
    if own is None or wanted is None:
        own, wanted = _row_numbers(side, returns, argument) or (own, wanted)
    if own is not None and wanted is not None and own != wanted:
        rows = pairing.by_label(own, wanted, argument)
        if (shared := np.count_nonzero(rows >= 0)) and len(own) == len(wanted) > 2 * shared:
            warn("few_shared_labels", argument, shared=shared, count=len(own))
        if shared:
            return SeriesTable.of(take_rows(side.values, rows))
        if len(own) != len(wanted) or all(x in range(1900, 2100) for x in [own[0], wanted[0]]):
            raise InputError(
                f"the index of {argument} ({first_few(own, 2)}) shares no label with that of the "
                f"returns ({first_few(wanted, 2)}): pass a series that covers them"
            )
        warn("no_shared_label", argument, labels=map(str, own))
    elif side.shape[0] != returns.shape[0]:
        raise InputError(
            f"{argument} has {side.shape[0]} periods and the returns have "
            f"{returns.shape[0]}: make the lengths match, or give both dates"
        )
    return side


def _sorted(side: SeriesTable, argument: str) -> SeriesTable:
    if not side.axis.ascends:
        side = side.as_dense().rows(np.argsort(side.axis.stamps, kind="stable"))
        side.axis.check_order(argument)
    return side


class Comparator:
    """What the returns are compared with: a rate, a benchmark or a factor."""

    def __init__(
        self, value: object, argument: str, returns: SeriesTable, table: SeriesTable
    ) -> None:
        self.argument, self.table = argument, table
        self.yearly = value.rate if isinstance(value, YearlyRate) else None
        self.number = None if self.yearly is not None else constant(value, argument)
        self.opened: SeriesTable | None = None
        self.dated: DatedComparator | None = None
        self.peers: Peers | None = None
        if is_peers(value, argument):
            self.peers = value if isinstance(value, Peers) else Peers()
        elif self.number is None and self.yearly is None:
            self._open(value, returns)

    def _open(self, value: object, returns: SeriesTable) -> None:
        side = (
            value if isinstance(value, SeriesTable) else open_container(value, self.argument).opened
        )
        check_returns(side, self.argument)
        side = _in_order_of(returns, side, self.argument)
        if side.axis.days is not None and returns.axis.days is not None:
            self.opened = _sorted(side, self.argument)
            self.dated = DatedComparator(self.opened, self.argument, self.table)
        else:
            side.axis.check_order(self.argument)
            if side.flags and returns.axis.days is None:  # so that no flag can go on a figure
                own = Flagged.of(self._flags_of(side), side.labels())
                for found in distrusted_inputs(own, returns.shape[1]):
                    announce(found)
            self.opened = on_merged_rows(self.table, _undated(returns, side, self.argument))

    def flagged(self, *, screens: bool) -> Flagged:
        """Its flags, on the returns that used them. Unless it `screens`, only those it carries."""
        side, table = self.opened, self.table
        if side is None or self.argument not in (*RATES, *MARKETS) or table.axis.days is None:
            return NO_FLAGS
        if not (screens or side.kind) or 0 in (*side.shape, *table.shape):
            return NO_FLAGS
        side = side.replace(axis=table.axis) if side.axis.days is None else side
        if not (found := self._flags_of(side)):
            return NO_FLAGS
        return flags_beside(table, Flagged.of(found, side.labels()), side.axis)

    def _flags_of(self, side: SeriesTable) -> list[Finding]:
        found = comparator_flags(side.bare(), is_rate=self.argument in RATES)
        if self.argument == "factors":
            found = [flag.of_member(flag.series) for flag in found]
        if not (self.table.metadata.distrusts and side.metadata.distrusts):
            found = [flag._replace(severity=Severity.FLAG) for flag in found]
        return [flag._replace(input=self.argument) for flag in found]

    def _from_yearly(self, rate: float, per_year: np.ndarray | float) -> np.ndarray | float:
        table = self.table
        if np.all(per_year == 1) and table.axis.days is not None:  # it asks for per-period figures
            per_year = told_years(table)
        if np.isnan(per_year).all():
            raise no_year(table.axis.spacing if table.has_one_calendar else table.spacings.of(-1))
        rates = np.expm1(np.log1p(rate) / per_year)
        if table.has_one_calendar:
            return float(rates)
        return table.each(np.broadcast_to(rates, table.shape[1]))

    def _beside(self, side: SeriesTable, columns: np.ndarray | None = None) -> Stored:
        """A market spans the funds' own days. So does a rate, for a fund with longer periods."""
        own = self.table.own_calendars
        is_market = self.argument in MARKETS or self.peers is not None
        is_coarser = own.spacings.frequency != own.axis.frequency_code if own else np.zeros(1, bool)
        compounds = is_market | (is_coarser & (self.argument in RATES))
        return beside(self.table, side, compounds, columns)

    def mean_of_peers(self, lost: Flagged | None = None) -> Stored:
        assert self.peers is not None
        if self.table.has_one_calendar:
            return self.peers.of(self.table, lost)
        means, columns = self.peers.by_group(self.table, lost)
        return self._beside(SeriesTable(means), columns)

    def on_periods(self, per_year: np.ndarray | float) -> Stored | float:
        """As one of the table's `comparators`."""
        table, own = self.table, self.table.own_calendars
        if self.yearly is not None:
            return self._from_yearly(self.yearly, per_year)
        if self.peers is not None:
            return self.mean_of_peers()
        if self.opened is None:
            return self.number or 0.0
        if self.dated and own:
            return self.dated.on(own)
        if self.dated and not self.dated.is_on_table():
            shared = Calendars.shared(table.axis, self.opened.shape[1])
            return shared.runs.matrix(self.dated.on(shared))
        return self._beside(self.opened)


def on_rows_of(returns: SeriesTable, value: object, argument: str) -> np.ndarray:
    """A matrix that broadcasts against an input whose rows are taken as they stand."""
    side = Comparator(value, argument, returns, returns).on_periods(np.nan)
    return np.full((1, 1), side) if isinstance(side, float) else SeriesTable(side).cells
