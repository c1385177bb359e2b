"""Compiling ahead of the first request."""

from collections.abc import Iterator
from importlib import import_module
from itertools import product
from typing import Any

import numpy as np

from fastperf.calendar.ragged import RaggedIndex
from fastperf.containers.opening import open_container
from fastperf.data.table import SeriesTable
from fastperf.engine import run, sources
from fastperf.engine.compiled import LOOPS
from fastperf.engine.sample import LONGEST_ANCHORED
from fastperf.kernels import linker
from fastperf.measures.comparators import constant, is_peers
from fastperf.measures.compute import Names
from fastperf.measures.declaration import Key, name_of
from fastperf.measures.execution import calls_for, careful_request, plan_of, stop_upgrading
from fastperf.measures.options import Options, check
from fastperf.measures.registry import HEADLINE, lookup

_LAYERS_OF_A_CALL = ("calendar", "columnar", "data", "containers", "measures")
_KEYS = {"fixed": (1, 2, 4, 8), "offsets": (4, 8), "views": (16,)}
_OTHER_KERNELS: list[tuple[Any, ...]] = [
    *((f"arrow.{name}",) for name in ("load_arrow", "arrow_doubles", "validity", "release")),
    ("transfer.gather_by_date",),
    *(
        (f"keys.{name}", form, width)
        for name in ("encode", "changes")
        for form, widths in _KEYS.items()
        for width in widths
    ),
    *(("segments.load",), ("segments.store",), ("tallies.bounded",), ("driver.finished",)),
    *(("driver.count",), ("driver.close",)),
]


def warm_up(measures: Names = HEADLINE, **options: Any) -> None:
    """Compile or load all that `compute(returns, measures, **options)` needs, for any returns.

    Pass the keywords that requests will pass; the default is `window=36, periods_per_year=12`.
    For `rf`, `benchmark` and `mar`, any value of the same kind will do, and so will a window of
    any length. Each measure's own function is then ready too.
    """
    names = tuple(sorted(lookup(measures), key=name_of))
    given = {"window": 36, "periods_per_year": 12, "benchmark": "peers", **options}
    for changes, periods in _windows(check(names, given)):
        _warm_measures(names, given | changes, periods)
    returns = sources.from_array(np.zeros((2, 2)))
    run.to_matrix(sources.from_array(np.zeros((1, 1), dtype=np.float32)))
    run.period_means(returns)
    run.census(returns)
    run.group_means(returns, np.zeros(2))
    for kernel in _OTHER_KERNELS:
        linker.address(*kernel)
    import_module("fastperf.containers.long_table")  # for its loops
    for each in LOOPS:
        if each.function.__module__.split(".")[1] in _LAYERS_OF_A_CALL:
            each.load()
    stop_upgrading()


def _windows(options: Options) -> Iterator[tuple[dict[str, int], int]]:
    """A window of each length that has kernels of its own, and the periods to try it on."""
    window, least, recent = options.window, options.min_periods, options.return_window or 0
    if window is None or least < window:  # returns may be shorter than such a window
        for periods in {least, max(least, recent)}:
            yield {"window": max(window, recent + 1)} if window else {}, periods
    if window is None:
        return
    shortest = max(2, recent + 1, least + 1 if least < window else 0)
    for length in {window, shortest, max(shortest, LONGEST_ANCHORED + 1), recent or window}:
        if least == window or least < length:
            yield {"window": length, "min_periods": length if least == window else least}, length


def _warm_measures(names: tuple[Key, ...], given: dict[str, Any], periods: int) -> None:
    checked = check(names, given)
    sides = {name: _stand_in(value, periods, name) for name, value in checked.series.items()}
    per_year = checked.numbers.get("periods_per_year", 12)
    for group in [names, *((name,) for name in names)]:
        own = check(group, given)
        comparators = {name: sides[name] for name in own.series}
        dense = SeriesTable(np.zeros((periods, 2)), per_year=per_year, comparators=comparators)
        uneven = dense.mapped(lambda x: x[:, 0].copy(), ragged=RaggedIndex.full(periods, 1))
        for table, fused in product((dense, uneven), (False, True)):
            for call, _ in calls_for(table, group, own, fused=fused):
                if call.request and (doubted := call.plans[0].doubted):
                    plan_of(careful_request(call.request, doubted), fused)


def _stand_in(value: object, periods: int, argument: str) -> np.ndarray | float:
    """Something of the right length that takes the same kernels as `value`."""
    if (number := constant(value, argument)) is not None:
        return number
    values = np.zeros((1, 1)) if is_peers(value) else open_container(value, argument).opened.values
    fill, shared = 0.0 if np.isfinite(values).all() else np.nan, values.shape[1] == 1
    return np.full((periods, 2 - shared), fill)
