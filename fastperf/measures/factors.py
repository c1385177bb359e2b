"""Opens a regression's factors, and says why a fit will be undefined throughout."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from fastperf.containers.opening import open_container
from fastperf.data.samples import spread
from fastperf.data.table import SeriesTable
from fastperf.measures.least_squares import MOST_INFLATION
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn, warnings_so_far
from fastperf.support import is_number

MOST_FACTORS = 10
_SAMPLED_ROWS = 512
_ACCRUING_PERIODS, _HIGHEST_ACCRUAL = 24, 0.02
"""No factor goes two years of months with no fall, and with no gain as large as this."""
_IN_THE_DEPENDENCE = 1e-3
"""A factor with less weight in the combination that vanishes is only there by rounding."""
_RISKLESS = re.compile(
    r"r.?f(?:.?(?:rate|return))?|.*(?:risk.?(?:free|less)|libre.de.riesgo).*|t.?bills?"
)
_EXCESS = re.compile(r".*(?:excess|exceso).*|.+(?:[-−_.] ?|minus )rf|(?:mkt|rm|market) ?rf")
"""Not any name that ends in " RF", which in Spanish is fixed income."""


class _NotGiven(float):
    """Zero, which a caller did not choose."""


NO_RF: float = _NotGiven()


@lru_cache(maxsize=256)  # short calls ask it of their benchmark
def is_excess(name: str) -> bool:
    return bool(_EXCESS.fullmatch(name.strip().lower()))


def is_riskless(name: str) -> bool:
    return bool(_RISKLESS.fullmatch(name.strip().lower())) and not is_excess(name)


def _accrues(factor: SeriesTable) -> bool:
    """A factor falls at times, and a rate does not."""
    values = factor.values[spread(factor.shape[0], _SAMPLED_ROWS)]
    values = values[np.isfinite(values)]
    return len(values) >= _ACCRUING_PERIODS and 0 <= values.min() < values.max() < _HIGHEST_ACCRUAL


def _columns(factors: SeriesTable) -> dict[str, SeriesTable]:
    if len(set(labels := factors.labels())) < len(labels):
        raise InputError("factors repeats a name: give each factor its own")
    each = (factors.take_series(np.array([at])) for at in range(len(labels)))
    return {name: x.with_cells(x.cells.astype(float)) for name, x in zip(labels, each, strict=True)}


def open_factors(factors: object) -> dict[str, SeriesTable]:
    """From any wide input, or from a mapping of names to series."""
    if factors is None or isinstance(factors, str):
        raise InputError(f"factors is {factors!r}: pass a table with a column for each factor")
    if isinstance(factors, Mapping):
        each = {
            str(name): open_container(x, f"factor {name!r}").opened for name, x in factors.items()
        }
        if wide := [name for name, opened in each.items() if opened.shape[1] != 1]:
            raise InputError(f"factor {wide[0]!r} has several series: pass one for each name")
        count = len(each)
    else:
        opened = open_container(factors, "factors").opened
        count = opened.shape[1]
        each = _columns(opened) if count <= MOST_FACTORS else {}
    if not 1 <= count <= MOST_FACTORS:
        raise InputError(
            f"factors has {count} series: pass 1 to {MOST_FACTORS}, with a column for each"
        )
    for name in (name for name in each if is_riskless(name) or _accrues(each[name])):
        warn("riskless_factor", name=name)
    return each


def _collinear(factors: Mapping[str, SeriesTable]) -> list[str]:
    if len({each.shape[0] for each in factors.values()}) > 1:
        return []
    values = np.hstack([each.values for each in factors.values()])
    values = values[(np.abs(values) < 1e100).all(axis=1)]
    if len(values := values[spread(len(values), _SAMPLED_ROWS)]) <= len(factors):
        return []
    values = values - values[0]
    values -= values.mean(axis=0)
    sizes = np.linalg.norm(values, axis=0)
    _, singular, directions = np.linalg.svd(
        values / np.where(sizes > 0, sizes, 1), full_matrices=False
    )
    weights = np.abs(directions[-1]) * (singular[-1] ** 2 * MOST_INFLATION < 1)
    return [
        name for name, weight in zip(factors, weights, strict=True) if weight > _IN_THE_DEPENDENCE
    ]


def check_factors(factors: Mapping[str, SeriesTable], rf: object) -> None:
    excess = list(filter(is_excess, factors))
    if excess and isinstance(rf, _NotGiven):
        warn("excess_factor", name=excess[0])
    if names := _collinear(factors):
        warn("constant_factor" if len(names) == 1 else "collinear_factors", names=names)


def check_benchmark(benchmark: SeriesTable | None, rf: object) -> None:
    """An `rf` of 0 that the caller chose says that the returns are excess ones too."""
    names = benchmark.names if benchmark is not None and benchmark.shape[1] == 1 else []
    if any(map(is_excess, names)) and (rf is NO_RF or not is_number(rf) or rf != 0):
        warn("excess_benchmark", "benchmark", name=names[0])


def check_periods(count: int, lags: int | None, periods: int, window: int | None) -> None:
    if (most := min(periods, window or periods)) < count + 2:
        code = "window_too_short_to_fit" if most == window else "too_short_to_fit"
        warn(code, count=count + 1, needed=count + 2, periods=most)
    elif lags and most <= lags:
        warn("too_many_lags", lags=lags, periods=most)


def check_fitted(alphas: np.ndarray, table: SeriesTable, least: int) -> None:
    """For a cause that shows only once the inputs are lined up."""
    if warnings_so_far() or not all(np.isnan(each).all() for each in (alphas[-1:], alphas)):
        return
    if table.count(np.isfinite(table.cells)).max(initial=0) >= least:
        warn("no_fit")
