"""Lines up `rf`, `benchmark` and `mar` with the returns: by date and name, label, or position."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastperf.calendar import pairing
from fastperf.calendar.axis import TimeAxis, no_year
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import ANNUAL, take_rows
from fastperf.containers.opening import open_container
from fastperf.containers.protocol import Opened
from fastperf.engine import sources
from fastperf.engine.run import by_column
from fastperf.engine.sources import Source
from fastperf.measures.alignment.dated import MARKETS, RATES, DatedComparator
from fastperf.measures.alignment.inputs import PeriodTable, check_returns
from fastperf.measures.alignment.peers import Peers
from fastperf.messages.errors import InputError, finite_number, some
from fastperf.messages.warning import warn
from fastperf.support import is_missing, is_number

MAY_BE_PEERS = ("benchmark", "mar")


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
        value = value.item()
    if is_number(value) or isinstance(value, bool) or is_missing(value):
        return finite_number(value, argument)
    if isinstance(value, str) and not is_peers(value, argument):
        peers = ', or "peers"' if argument in MAY_BE_PEERS else ""
        raise InputError(f"{argument} is {value!r}: pass a number or a series of returns{peers}")
    return None


def _in_order_of(returns: Opened, side: Opened, argument: str) -> Opened:
    """One series for all the funds, or one for each in their order."""
    if side.source.series == 1:
        return side
    if side.names and returns.names and side.names != returns.names:
        index = {name: column for column, name in enumerate(side.names)}
        if absent := [repr(name) for name in returns.names if name not in index]:
            raise InputError(
                f"{argument} has no column for {some(absent)}: pass one series, or one for each "
                "fund under the fund's name"
            )
        return side.taken(columns=np.array([index[name] for name in returns.names]))
    if side.source.series != returns.source.series:
        raise InputError(
            f"{argument} has {side.source.series} series and the returns have "
            f"{returns.source.series}: pass one series, or one for each fund"
        )
    return side


def _labels(axis: TimeAxis, other: TimeAxis) -> list[object] | None:
    """Yearly dates can meet an index of years."""
    if axis.labels is None and other.labels is not None and axis.frequency is ANNUAL:
        years = (axis.periods + 1970).tolist()
        return years if set(years) & set(other.labels) else None
    return None if axis.labels is None else list(axis.labels)


def _row_numbers(
    side: Opened, returns: Opened, argument: str
) -> tuple[list[object], list[object]] | None:
    """Default row numbers are labels too, beside pandas rows that were cut from such numbers."""
    if side.index is None or returns.index is None or not (side.axis.labels or returns.axis.labels):
        return None
    if {side.index.dtype.kind, returns.index.dtype.kind} != {"i"}:
        return None
    own, wanted = side.index.tolist(), returns.index.tolist()
    if 2 * len(set(own) & set(wanted)) <= min(len(own), len(wanted)) or len(set(own)) < len(own):
        return None
    if len(own) == len(wanted):
        warn(
            f"the index of {argument} differs from that of the returns, and they are paired by "
            "label: pass .to_numpy() to pair them by position"
        )
    return own, wanted


def _undated(returns: Opened, side: Opened, argument: str) -> Opened:
    """On the rows of the returns, where one of the two has no dates."""
    by_row = returns.from_rows if side.single else None
    if by_row and (column := by_row(side)) is not None:
        return column
    own, wanted = _labels(side.axis, returns.axis), _labels(returns.axis, side.axis)
    if own is None or wanted is None:
        own, wanted = _row_numbers(side, returns, argument) or (own, wanted)
    if own is not None and wanted is not None and own != wanted:
        rows = pairing.by_label(own, wanted, argument)
        if (shared := np.count_nonzero(rows >= 0)) and len(own) == len(wanted) > 2 * shared:
            warn(
                f"{argument} is paired with the returns by their index, and they share only "
                f"{shared} of {len(own)} labels: pass .to_numpy() to pair them by position"
            )
        if shared:
            return Opened.of(take_rows(side.matrix(), rows))
        fault = f"the index of {argument} ({some(own, 2)}) shares no label with that of the returns"
        if len(own) != len(wanted) or all(x in range(1900, 2100) for x in [own[0], wanted[0]]):
            raise InputError(f"{fault} ({some(wanted, 2)}): pass a series that covers them")
        warn(f"{fault}, so they are paired by position: pass .to_numpy() if that is meant")
    elif side.source.periods != returns.source.periods:
        raise InputError(
            f"{argument} has {side.source.periods} periods and the returns have "
            f"{returns.source.periods}: make the lengths match, or give both dates"
        )
    return side


def _sorted(side: Opened, argument: str) -> Opened:
    if not side.axis.ascends:
        side = side.taken(rows=np.argsort(side.axis.stamps, kind="stable"))
        side.axis.check_order(argument)
    return side


class Comparator:
    """What the returns are compared with: a rate, a benchmark or a factor."""

    def __init__(self, value: object, argument: str, returns: Opened, table: PeriodTable) -> None:
        self.argument, self.table = argument, table
        self.yearly = value.rate if isinstance(value, YearlyRate) else None
        self.number = None if self.yearly is not None else constant(value, argument)
        self.opened: Opened | None = None
        self.dated: DatedComparator | None = None
        self.peers: Peers | None = None
        if is_peers(value, argument):
            self.peers = value if isinstance(value, Peers) else Peers()
        elif self.number is None and self.yearly is None:
            self._open(value, returns)

    def _open(self, value: object, returns: Opened) -> None:
        side = value if isinstance(value, Opened) else open_container(value, self.argument).opened
        check_returns(side, self.argument)
        side = _in_order_of(returns, side, self.argument)
        if side.axis.days is not None and returns.axis.days is not None:
            self.opened = _sorted(side, self.argument)
            self.dated = DatedComparator(self.opened, self.argument, self.table.opened)
        else:
            side.axis.check_order(self.argument)
            self.opened = self.table.from_input(_undated(returns, side, self.argument))

    def _per_period(self, rate: float, per_year: np.ndarray | float) -> np.ndarray:
        if np.isnan(per_year).all():
            calendars, axis = self.table.calendars, self.table.opened.axis
            raise no_year(calendars.spacings.of(-1) if calendars else axis.spacing)
        return np.asarray(np.expm1(np.log1p(rate) / per_year))

    def on_shared_periods(self, per_year: float) -> Source:
        if self.yearly is not None:
            return sources.from_number(float(self._per_period(self.yearly, per_year)))
        if self.peers is not None:
            opened = Opened.of(self.peers.of(self.table))
        elif self.opened is None:
            return sources.from_number(self.number or 0.0)
        elif self.dated and not self.dated.is_on_table():
            calendars = Calendars.shared(self.table.opened.axis, self.opened.source.series)
            opened = Opened.of(calendars.runs.matrix(self.dated.on(calendars)))
        else:
            opened = self.opened
        if opened.source.series > 1 and opened.ragged is None:
            return opened.source
        return sources.from_array(opened.matrix(), shared=opened.source.series == 1)

    def _from_table(
        self, calendars: Calendars, matrix: np.ndarray, columns: np.ndarray
    ) -> np.ndarray:
        """A market spans the funds' own days. So does a rate, for a fund with longer periods."""
        is_coarser = calendars.spacings.frequency != calendars.axis.found.frequency
        is_market = self.argument in MARKETS or self.peers is not None
        compounds = is_market | (is_coarser & (self.argument in RATES))
        values = np.empty(len(calendars.runs.rows))
        pairing.from_table(calendars, matrix, columns, compounds, values)
        return values

    def on_own_periods(self, calendars: Calendars, per_year: np.ndarray) -> Source:
        runs, opened = calendars.runs, self.opened
        if self.yearly is not None:
            values = runs.each(self._per_period(self.yearly, per_year))
        elif self.peers is not None:
            values = self._from_table(calendars, *self.peers.by_group(self.table))
        elif opened is None:
            return sources.from_number(self.number or 0.0)
        elif self.dated:
            values = self.dated.on(calendars)
        elif opened.ragged is not None:
            values = opened.ragged.runs.carry(opened.ragged.values, runs)
        else:
            columns = np.arange(runs.series) % opened.source.series
            values = self._from_table(calendars, by_column(opened.source), columns)
        return sources.from_runs(values, int(runs.lengths.max()), runs.series)


def on_rows_of(returns: Opened, value: object, argument: str) -> Source:
    """For an input whose rows are taken as they stand."""
    return Comparator(value, argument, returns, PeriodTable(returns)).on_shared_periods(np.nan)
