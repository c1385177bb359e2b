"""Rates, fees and flows of money, as returns or unit values."""

from __future__ import annotations

from itertools import compress
from typing import Any, Literal, overload

import numpy as np

from fastperf.calendar.frequency import positions
from fastperf.calendar.pairing import days_as_seen
from fastperf.containers.adapters.numpy import numbers, unmasked
from fastperf.containers.opening import open_container, open_returns
from fastperf.data.table import SeriesTable
from fastperf.hints import Floats, Kind, Number, Plain, Returns, Series
from fastperf.measures.comparators import constant, on_rows_of
from fastperf.messages.errors import InputError, finite_number, whole_number
from fastperf.messages.warning import warn
from fastperf.support import is_number

# Yearly rates and entry fees, as returns per period.


@overload
def periodic_rate(annual: Number, periods_per_year: Number) -> float: ...
@overload
def periodic_rate(annual: Plain, periods_per_year: Number) -> Floats: ...
@overload
def periodic_rate(annual: Kind, periods_per_year: Number) -> Kind: ...
def periodic_rate(annual: Any, periods_per_year: Number) -> object:
    """(1 + annual)^(1/P) − 1, for a number or a container of fractions."""
    if (per_year := finite_number(periods_per_year, "periods_per_year")) <= 0:
        raise InputError(f"periods_per_year is {periods_per_year}: pass a positive number, like 12")
    given = None if is_number(annual) else open_container(annual, "annual")
    values = np.float64(annual) if given is None else given.opened.values.astype(np.float64)
    if (values <= -1).any():
        raise InputError("annual has a rate of −100% or less: pass fractions, like 0.03 for 3%")
    rates = np.expm1(np.log1p(values) / per_year)
    return float(rates) if given is None else given.rolling(np.asarray(rates))


@overload
def deduct_fee(returns: Plain, fee: Series, periods: int) -> Floats: ...
@overload
def deduct_fee(returns: Kind, fee: Series, periods: int) -> Kind: ...
def deduct_fee(returns: Returns, fee: Series, periods: int) -> object:
    """Spread an entry fee over a holding of `periods`: each 1 + r times (1 − fee)^(1/periods).

    `fee` is a fraction: one, or one for each series.
    """
    given, fees = open_returns(returns), numbers(np.atleast_1d(np.asarray(unmasked(fee))), "fee")
    if fees.shape not in ((1,), (given.opened.shape[1],)):
        raise InputError(f"fee has shape {fees.shape}: pass one, or one for each series")
    if not ((fees >= 0) & (fees < 1)).all():
        raise InputError("fee is outside [0, 1): pass a fraction, like 0.02 for 2%")
    loss = np.expm1(np.log1p(-fees) / whole_number(periods, "periods"))
    values = given.opened.values.astype(np.float64)
    return given.rolling(values * (1 + loss) + loss)


# Unit values for a portfolio that has only its value, flows and dividends.

FlowsAt = Literal["end", "start"]
_DWARFED, _DECISIVE = 2, 0.1
"""A return hangs on a flow's timing if the other timing has over twice the money at work, and a
return ten points smaller. An ordinary gain beside a small flow does neither."""


def _hangs_on_timing(opening: np.ndarray, closing: np.ndarray, other: np.ndarray) -> np.ndarray:
    """`other` is the opening, had the flow come at the period's other end."""
    with np.errstate(all="ignore"):
        gap = np.abs(closing - opening) * (1 / opening - 1 / other)
    return (other > _DWARFED * opening) & (gap > _DECISIVE)


def _warn_of_flows(value: SeriesTable, doubtful: np.ndarray) -> None:
    if len(rows := np.flatnonzero(doubtful.any(axis=1))):
        dates = [f"row {x}" for x in rows] if value.axis.days is None else value.axis.stamps[rows]
        names = compress(value.labels(), map(np.any, doubtful.T))
        warn("flow_exceeds_value", dates=dates, names=names)


def _on_its_dates(amounts: SeriesTable, value: SeriesTable, argument: str) -> SeriesTable:
    """An amount belongs to its very day or instant, and not to a period."""
    timed = value.axis.is_intraday
    stamps = days_as_seen(amounts.axis, value.axis)
    stamps = amounts.axis.instants if timed and amounts.axis.instants is not None else stamps
    rows = positions(stamps, value.axis.stamps)
    if (rows < 0).any():
        stray = stamps[np.argmax(rows < 0)]
        raise InputError(f"{argument} has {stray}, a date with no value: add that day's value")
    totals = np.zeros((value.shape[0], amounts.shape[1]))
    np.add.at(totals, rows, np.nan_to_num(amounts.values, posinf=np.inf, neginf=-np.inf))
    return SeriesTable.of(totals, names=amounts.names)


def _amounts(given: object, value: SeriesTable, argument: str) -> np.ndarray:
    shape = value.shape[0], value.shape[1]
    if given is None:
        return np.zeros(shape)
    if constant(given, argument) is None:
        given = open_container(given, argument).opened
        if given.axis.days is not None and value.axis.days is not None:
            given = _on_its_dates(given, value, argument)
    amounts = on_rows_of(value, given, argument)
    return np.broadcast_to(np.where(np.isnan(amounts), 0.0, amounts), shape)


@overload
def unit_values(
    value: Plain,
    *,
    flows: Series | None = None,
    dividends: Series | None = None,
    flows_at: FlowsAt = "end",
) -> Floats: ...
@overload
def unit_values(
    value: Kind,
    *,
    flows: Series | None = None,
    dividends: Series | None = None,
    flows_at: FlowsAt = "end",
) -> Kind: ...
def unit_values(
    value: Returns,
    *,
    flows: Series | None = None,
    dividends: Series | None = None,
    flows_at: FlowsAt = "end",
) -> object:
    """What one unit is worth, from 1, with dividends reinvested. The result is shaped like `value`.

    `value` is the portfolio's at each date, after that date's `flows` (in, less out) and
    `dividends`. A date without one had none. With `flows_at="start"`, a flow earns the return of
    the period that ends at its date. A flow on a date with no value leaves the rest undefined.
    An empty account keeps its unit value; the flow that refills it comes at the start, and the one
    that empties it at the end. A flow that leaves less than nothing at work makes the rest
    undefined. That draws a warning, as does a flow so large that its timing decides the return.
    """
    if flows_at not in ("end", "start"):
        raise InputError(f"flows_at is {flows_at!r}: pass 'end' or 'start'")
    container = open_container(value, "value")
    if not (opened := container.opened).axis.ascends:
        raise InputError("value is not in order: keep one row for each date, oldest first")
    values = opened.values.astype(np.float64)
    inflow, paid = _amounts(flows, opened, "flows"), _amounts(dividends, opened, "dividends")
    units, doubtful = np.full(values.shape, np.nan), np.zeros(values.shape, bool)
    for column in range(values.shape[1]):
        rows = np.flatnonzero(~np.isnan(values[:, column]))
        worth, flow = values[rows, column], inflow[rows[1:], column]
        opening, closing = worth[:-1], worth[1:] + paid[rows[1:], column]
        # Money earns nothing in an empty account, nor after all of it has left.
        at_start = np.where(opening == 0, True, (flows_at == "start") & (worth[1:] != 0))
        at_start |= (flows_at == "start") & (flow > 0)
        other = np.where(at_start, opening, opening + flow)
        opening, closing = np.where(at_start, [opening + flow, closing], [opening, closing - flow])
        opening, closing = np.where((opening == 0) & (closing == 0), 1.0, [opening, closing])
        unvalued = np.isnan(values[:, column]) & ((inflow[:, column] != 0) | (paid[:, column] != 0))
        is_impossible = (opening <= 0) | (closing < 0)
        sound = ~is_impossible & (np.diff(np.cumsum(unvalued)[rows]) == 0)
        growth = closing / np.where(sound & (opening < np.inf), opening, np.nan)
        units[rows, column] = np.cumprod(np.concatenate([[1.0], growth]))[: len(rows)]
        had_a_unit = (units[rows[:-1], column] >= 0) & (worth[:1] >= 0)
        is_odd = is_impossible | _hangs_on_timing(opening, closing, other)
        doubtful[rows[1:], column] = had_a_unit & is_odd
    _warn_of_flows(opened, doubtful)
    return container.rolling(units)
