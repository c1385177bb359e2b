"""Unit values for a portfolio that has only its value, flows and dividends."""

from typing import Any, Literal

import numpy as np

from fastperf.containers.opening import Container, open_container
from fastperf.errors import InputError
from fastperf.measures.align import aligned_matrix


def _amounts(given: Any, value: Container, argument: str) -> np.ndarray:
    shape = value.source.periods, value.source.series
    if given is None:
        return np.zeros(shape)
    own = open_container(given, argument).dates
    if (
        own is not None
        and value.dates is not None
        and len(strays := np.setdiff1d(own, value.dates))
    ):
        raise InputError(f"{argument} has {strays[0]}, a date with no value: add that day's value")
    amounts = aligned_matrix(given, value, argument, exact=True)
    return np.broadcast_to(np.where(np.isnan(amounts), 0.0, amounts), shape)


def unit_values(
    value: Any,
    *,
    flows: Any = None,
    dividends: Any = None,
    flows_at: Literal["end", "start"] = "end",
) -> Any:
    """What one unit is worth, from 1, with dividends reinvested. The result is shaped like `value`.

    `value` is the portfolio's at each date, after that date's `flows` (in, less out) and
    `dividends`. A date without one had none. With `flows_at="start"`, a flow earns the return of
    the period that ends at its date. A flow on a date with no value leaves the rest undefined.
    """
    if flows_at not in ("end", "start"):
        raise InputError(f"flows_at is {flows_at!r}: pass 'end' or 'start'")
    opened = open_container(value, "value")
    if opened.dates is not None and (np.diff(opened.dates).astype(int) <= 0).any():
        raise InputError("value is not in order: keep one row for each date, oldest first")
    values = opened.matrix().astype(np.float64)
    inflow, paid = _amounts(flows, opened, "flows"), _amounts(dividends, opened, "dividends")
    units = np.full(values.shape, np.nan)
    for column in range(values.shape[1]):
        rows = np.flatnonzero(~np.isnan(values[:, column]))
        worth, flow = values[rows, column], inflow[rows[1:], column]
        opening, closing = worth[:-1], worth[1:] + paid[rows[1:], column]
        opening, closing = (
            (opening, closing - flow) if flows_at == "end" else (opening + flow, closing)
        )
        unvalued = np.isnan(values[:, column]) & ((inflow[:, column] != 0) | (paid[:, column] != 0))
        sound = (opening > 0) & (np.diff(np.cumsum(unvalued)[rows]) == 0)
        growth = closing / np.where(sound, opening, np.nan)
        units[rows, column] = np.cumprod(np.concatenate([[1.0], growth]))[: len(rows)]
    return opened.rolling(units)
