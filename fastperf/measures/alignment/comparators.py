"""Lines up `rf`, `benchmark` and `mar` with the returns: by date and name, label, or position."""

from typing import NamedTuple

import numpy as np

from fastperf.containers.opening import open_container
from fastperf.containers.protocol import Opened
from fastperf.engine import sources
from fastperf.engine.sources import Source
from fastperf.measures.alignment.dated import MARKETS, RATES, DatedComparator
from fastperf.measures.alignment.inputs import PeriodTable, as_it_stands, check_returns
from fastperf.measures.alignment.peers import Peers
from fastperf.messages.arguments import finite_number
from fastperf.messages.errors import InputError, some
from fastperf.messages.warning import warn
from fastperf.support.scalars import is_missing, is_number
from fastperf.timeline import pairing
from fastperf.timeline.axis import TimeAxis, no_year
from fastperf.timeline.calendars import Calendar, whole
from fastperf.timeline.frequency import ANNUAL
from fastperf.timeline.rows import take_rows


class YearlyRate(NamedTuple):
    """A constant rate, which each series takes at its own periods a year."""

    rate: float


def is_peers(value: object, argument: str = "benchmark") -> bool:
    named = argument == "benchmark" and isinstance(value, str) and value == "peers"
    return named or isinstance(value, Peers)


def constant(value: object, argument: str) -> float | None:
    """None if it is a series."""
    if type(value) is float:
        return finite_number(value, argument)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if is_number(value) or isinstance(value, bool) or is_missing(value):
        return finite_number(value, argument)
    if isinstance(value, str) and not is_peers(value, argument):
        peers = ', or "peers"' if argument == "benchmark" else ""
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


def _undated(returns: Opened, side: Opened, argument: str) -> Opened:
    """On the rows of the returns, where one of the two has no dates."""
    by_row = returns.from_rows if side.single else None
    if by_row and (matrix := by_row(side.matrix()[:, 0])) is not None:
        return Opened.of(matrix)
    own, wanted = _labels(side.axis, returns.axis), _labels(returns.axis, side.axis)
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
    """An input beside the returns. It is opened once, and then put on each of their calendars."""

    def __init__(self, value: object, argument: str, returns: Opened, table: PeriodTable) -> None:
        self.argument, self.table, self.calendars = argument, table.opened, table.calendars
        self.yearly = value.rate if isinstance(value, YearlyRate) else None
        self.number = None if self.yearly is not None else constant(value, argument)
        self.opened: Opened | None = None
        self.dated: DatedComparator | None = None
        self.is_peers = is_peers(value, argument)
        if self.is_peers:
            self.opened = Opened.of((value if isinstance(value, Peers) else Peers()).of(table))
        elif self.number is None and self.yearly is None:
            self._open(value, returns, table)

    def _open(self, value: object, returns: Opened, table: PeriodTable) -> None:
        side = value if isinstance(value, Opened) else open_container(value, self.argument).opened
        check_returns(side, self.argument)
        side = _in_order_of(returns, side, self.argument)
        if side.axis.days is not None and returns.axis.days is not None:
            self.opened = _sorted(side, self.argument)
            self.dated = DatedComparator(self.opened, self.argument, self.table)
            return
        side.axis.check_order(self.argument)
        self.opened = _undated(returns, side, self.argument)
        if table.merged is not None:
            each = np.broadcast_to(self.opened.matrix(), returns.matrix().shape)
            self.opened = Opened.of(take_rows(each, table.merged))

    def on(self, calendar: Calendar, per_year: float) -> Source:
        if self.yearly is not None:
            if per_year != per_year and len(self.calendars) == 1:
                raise no_year(calendar.spacing)
            return sources.from_number(float(np.expm1(np.log1p(self.yearly) / per_year)))
        if self.opened is None:
            return sources.from_number(self.number or 0.0)
        opened, shared = self.opened, self.opened.source.series == 1
        if self.dated and not self.dated.is_on_table(calendar):
            return sources.from_array(self.dated.on(calendar), shared=shared)
        if calendar.columns is None and not shared:
            return opened.source
        values = opened.matrix() if shared else opened.columns(calendar.among(opened.source.series))
        coarser = calendar.spacing.frequency is not self.table.axis.frequency
        if calendar.rows is not None and self.argument in (*MARKETS, *RATES * coarser):
            values = pairing.within_table(self.table.axis, calendar).compounded(values)
        elif calendar.rows is not None:
            values = take_rows(values, calendar.rows)
        return sources.from_array(values, shared=shared)


def on_rows_of(returns: Opened, value: object, argument: str) -> Source:
    """For an input whose rows are taken as they stand."""
    side = Comparator(value, argument, returns, as_it_stands(returns))
    source = side.on(whole(returns.axis), np.nan)
    if side.dated:
        side.dated.check_overlap()
    return source
