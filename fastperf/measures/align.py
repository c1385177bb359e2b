"""Lines up `rf`, `benchmark` and `mar` with the returns: by date and name, or else by position."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from fastperf.arguments import finite_number
from fastperf.containers.opening import Container, open_container
from fastperf.engine import run, sources
from fastperf.engine.sources import Source
from fastperf.errors import InputError, some
from fastperf.measures.options import SERIES
from fastperf.timeline import calendar


def open_returns(data: Any, argument: str = "returns", *, ordered: bool = True) -> Container:
    opened = open_container(data, argument)
    if opened.kind not in (None, "returns"):
        raise InputError(
            f"{argument} holds {opened.kind!r} values, not returns: convert with fp.to_returns"
        )
    if opened.dates is not None:
        dates = opened.dates if ordered else np.sort(opened.dates)
        if (wrong := dates[1:] <= dates[:-1]).any():
            before, date = dates[np.argmax(wrong) :][:2]
            fault = f"repeats {date}" if date == before else f"has {date} after {before}"
            raise InputError(
                f"{argument} {fault}: keep one row for each day, oldest first (fp.Panel sorts them)"
            )
    return opened


def _rows(own: np.ndarray, wanted: np.ndarray, argument: str, *, exact: bool) -> np.ndarray:
    """For each wanted date, the row of the same period, or −1."""
    order = np.argsort(own)
    own = own[order]
    theirs, ours = (None if exact else calendar.frequency_of(each) for each in (own, wanted))
    frequency = ours or theirs or calendar.DAILY
    periods = frequency.period(own)
    # Two or three dates of a daily series can look weekly.
    if theirs and ours and theirs is not ours and (ours.months or len(own) > 3):
        raise InputError(
            f"{argument} is {theirs.name} and the returns are {ours.name}: bring both to one "
            "frequency with fp.to_returns"
        )
    if (np.diff(periods) == 0).any() or (np.diff(frequency.period(wanted)) == 0).any():
        frequency, periods = calendar.DAILY, calendar.DAILY.period(own)
    found = calendar.positions(frequency.period(wanted), periods)
    if len(wanted) and (found < 0).all():
        raise InputError(
            f"the dates of {argument} ({calendar.span(own)}) do not overlap those of the returns "
            f"({calendar.span(wanted)}): pass a series that covers them"
        )
    return np.where(found < 0, -1, order[found])


def _columns(side: Container, returns: Container, argument: str) -> list[int] | None:
    if side.names and returns.names and side.names != returns.names:
        index = {name: column for column, name in enumerate(side.names)}
        if absent := [repr(name) for name in returns.names if name not in index]:
            raise InputError(
                f"{argument} has no column for {some(absent)}: pass one series, or one for each "
                "fund under the fund's name"
            )
        return [index[name] for name in returns.names]
    if side.source.series != returns.source.series:
        raise InputError(
            f"{argument} has {side.source.series} series and the returns have "
            f"{returns.source.series}: pass one series, or one for each fund"
        )
    return None


def aligned(value: Any, returns: Container, argument: str, *, exact: bool = False) -> Source:
    if type(value) is float or isinstance(value, Real):
        return sources.from_number(finite_number(value, argument))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return aligned(value.item(), returns, argument)
    if isinstance(value, str):
        if argument != "benchmark" or value != "peers":
            peers = ', or "peers"' if argument == "benchmark" else ""
            raise InputError(
                f"{argument} is {value!r}: pass a number or a series of returns{peers}"
            )
        return sources.from_array(run.period_means(returns.source), shared=True)

    side = open_returns(value, argument, ordered=returns.dates is None)
    shared = side.source.series == 1
    columns, rows = None if shared else _columns(side, returns, argument), None
    if side.dates is not None and returns.dates is not None:
        if not np.array_equal(side.dates, returns.dates):
            rows = _rows(side.dates, returns.dates, argument, exact=exact)
    elif side.source.periods != returns.source.periods:
        raise InputError(
            f"{argument} has {side.source.periods} periods and the returns have "
            f"{returns.source.periods}: make the lengths match, or give both dates"
        )
    if rows is None and columns is None and not shared:
        return side.source
    values = side.matrix() if columns is None else side.matrix()[:, columns]
    return sources.from_array(
        values if rows is None else calendar.take_rows(values, rows), shared=shared
    )


def aligned_matrix(
    value: Any, returns: Container, argument: str, *, exact: bool = False
) -> np.ndarray:
    """As a matrix that broadcasts against the returns. `exact` goes by day, and not by period."""
    return run.to_matrix(aligned(value, returns, argument, exact=exact))


def _is_constant(value: Any) -> bool:
    return np.isscalar(value) or (isinstance(value, np.ndarray) and value.ndim == 0)


def sides_on_rows(
    options: Mapping[str, Any], returns: Container, rows: slice | np.ndarray
) -> dict[str, Any]:
    """The options, with each series among them lined up with some rows of the returns."""
    cut = dict(options)
    for argument in SERIES:
        if (value := options.get(argument)) is not None and not _is_constant(value):
            matrix = aligned_matrix(value, returns, argument)
            cut[argument] = (
                matrix[rows] if isinstance(rows, slice) else calendar.take_rows(matrix, rows)
            )
    return cut
