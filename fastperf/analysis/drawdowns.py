"""Each series' deepest falls from a peak, with their dates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fastperf.calendar.ragged import RaggedIndex, ranges
from fastperf.columnar import arrow
from fastperf.columnar.dates import from_axis
from fastperf.columnar.notes import Notes, mentioned
from fastperf.containers.opening import check_returns
from fastperf.containers.panel import table_of
from fastperf.data.table import SeriesTable
from fastperf.engine.compiled import loop
from fastperf.hints import Returns
from fastperf.kernels.plain import Doubles, Longs, element_of, kinds_in
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.options import check
from fastperf.messages.errors import whole_number
from fastperf.messages.finding import Finding
from fastperf.messages.warning import warn, warns_once

_ROUNDING = 1e-12
"""A unit value that is back at its peak may seem this far under it, once made into returns."""


def log_returns(returns: SeriesTable) -> np.ndarray:
    """For each cell of `by_series`. A series with an impossible return has none."""
    (runs, values), names = returns.by_series(), returns.names
    with np.errstate(all="ignore"):
        logs = np.log1p(values)
    if len(impossible := np.flatnonzero(runs.tally((values < -1) | (values == np.inf)))):
        warn("impossible_return", names=map(names.__getitem__, impossible))
        logs[runs.select(impossible)[1]] = np.nan
    return logs


class _Episodes(NamedTuple):
    series: Longs
    depth: Doubles
    start: Longs
    trough: Longs
    recovered: Doubles
    periods: Longs


@loop
def _find_episodes(runs: RaggedIndex, logs: Doubles, found: _Episodes) -> int:
    count = 0
    for series in range(len(runs.starts) - 1):
        wealth, peak, at = 0.0, 0.0, -1
        for cell in range(runs.starts[series], runs.starts[series + 1]):
            if np.isnan(logs[cell]):
                continue
            wealth += logs[cell]
            peak = max(peak, wealth)
            if wealth - peak < -_ROUNDING:
                if at < 0:
                    at, count = count, count + 1
                    found.series[at], found.start[at] = series, runs.rows[cell]
                    found.depth[at], found.recovered[at], found.periods[at] = 0.0, np.nan, 0
                if wealth - peak < found.depth[at]:
                    found.depth[at], found.trough[at] = wealth - peak, runs.rows[cell]
                found.periods[at] += 1
            elif at >= 0:
                found.recovered[at], at = runs.rows[cell], -1
    return count


def _episodes(returns: SeriesTable) -> dict[str, np.ndarray]:
    most = len(returns.index.rows) // 2 + returns.shape[1]
    found = _Episodes(*(np.empty(most, element_of(kind)) for kind in kinds_in(_Episodes)))
    count = _find_episodes(returns.index, log_returns(returns), found)
    columns = {name: values[:count] for name, values in found._asdict().items()}
    return columns | {"depth": np.expm1(columns["depth"])}


def _flags(opened: SeriesTable, found: dict[str, np.ndarray]) -> dict[int, list[Finding]]:
    """Those from each drawdown's start to its recovery."""
    held: dict[int, list[Finding]] = {}
    if flagged := opened.flagged:
        firsts, ends = flagged.rows(opened.axis.dated())
        lows, highs = (
            np.searchsorted(found["series"], flagged.series, x) for x in ("left", "right")
        )
        episodes, flags = ranges(lows, highs - lows), np.repeat(np.arange(len(lows)), highs - lows)
        holds = (ends[flags] > found["start"][episodes]) & ~(
            firsts[flags] > found["recovered"][episodes]
        )
        for episode, flag in zip(episodes[holds].tolist(), flags[holds].tolist(), strict=True):
            held.setdefault(episode, []).append(flagged.flags[flag])
    return held


@warns_once
def drawdowns(returns: Returns, top: int | None = 3) -> pa.Table:
    """The `top` deepest drawdowns of each series, or with None all of them.

    The columns are `series`, `rank` (1 is the deepest), `depth`, `start` (the first period under
    the peak), `trough`, `recovered` (the first back at it; empty if open) and `periods` under
    water. `note` has any flags in that time, and `distrusted` says whether one is. Missing periods
    are passed over, but a move across a blank in the prices counts. Without dates, rows are
    numbered.
    """
    most = None if top is None else whole_number(top, "top", ", or None for all")
    data = table_of(returns, "returns")
    check_returns(data, "returns")
    if 0 not in data.shape and data.kind is None:
        AlignedInputs(data, (), check((), {}))  # for its warnings about the values
    found = _episodes(data.with_gap_returns())
    order = np.lexsort((found["depth"], found["series"]))
    series = found["series"][order]
    ranks = 1 + np.arange(len(order)) - np.searchsorted(series, series)
    kept = ranks <= (most or len(ranks))
    found = {name: values[order[kept]] for name, values in found.items()}
    rows = np.arange(data.shape[0])
    dates = arrow.from_numpy(rows) if data.axis.days is None else from_axis(data.axis)
    held, distrusted = _flags(data, found), np.zeros(len(found["series"]), bool)
    distrusted[list(held)] = [any(flag.is_distrusted for flag in own) for own in held.values()]
    noted = Notes.of({at: mentioned(own) for at, own in held.items()}, len(distrusted))
    return pa.table(
        {
            "series": arrow.labels(data.names, found["series"]),
            "rank": arrow.from_numpy(ranks[kept]),
            "depth": arrow.from_numpy(found["depth"]),
            **{x: dates.take(arrow.integers(found[x])) for x in ("start", "trough", "recovered")},
            "periods": arrow.from_numpy(found["periods"]),
            "note": noted.column(),
            "distrusted": arrow.booleans(distrusted),
        }
    )
