"""Compiling ahead of the first request."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastperf.engine import run, sources
from fastperf.kernels import linker
from fastperf.measures.align import open_returns
from fastperf.measures.evaluate import calculate
from fastperf.measures.options import SERIES, check
from fastperf.measures.registry import HEADLINE, lookup


def warm_up(measures: str | Sequence[str] = HEADLINE, **options: Any) -> None:
    """Compile or load all that `compute(returns, measures, **options)` needs, for any returns.

    Pass the keywords that requests will pass; the default is `window=36, periods_per_year=12`.
    For `rf`, `benchmark` and `mar`, any value of the same kind will do. Each measure's own
    function is then ready too.
    """
    names = tuple(sorted(lookup(measures)))
    given = {"window": 36, "periods_per_year": 12, "benchmark": "peers", **options}
    checked = check(names, given)
    periods = max(checked.window or 0, checked.min_periods, checked.return_window or 0)
    returns = open_returns(np.zeros((periods, 2)))
    for argument in SERIES:
        if argument in checked.series:
            given[argument] = _stand_in(checked.series[argument], periods, argument)
    for group in [names, *((name,) for name in names)]:
        for fused in (False, True):
            calculate(returns, group, check(group, given), fused=fused)
    run.to_matrix(sources.from_array(np.zeros((1, 1), dtype=np.float32)))
    run.period_means(returns.source)
    for kernel in (
        "transfer.load_arrow",
        "transfer.arrow_doubles",
        "transfer.validity",
        "driver.finished",
    ):
        linker.address(kernel)


def _stand_in(value: Any, periods: int, argument: str) -> Any:
    """Something of the right length that takes the same kernels as `value`."""
    if np.isscalar(value):
        return value
    values = open_returns(value, argument, ordered=False).matrix()
    fill = 0.0 if np.isfinite(values).all() else np.nan
    return np.full((periods, min(2, values.shape[1])), fill)
