"""From aligned inputs to results: choose the kernels, and run them."""

from collections.abc import Hashable, Mapping
from functools import lru_cache
from math import inf, nan
from typing import Any

import numpy as np

from fastperf.engine import sample
from fastperf.engine.plan import Input, Plan, make_plan
from fastperf.engine.run import run
from fastperf.engine.sources import Source, from_array, from_number
from fastperf.kernels import linker
from fastperf.kernels.lanes import variables
from fastperf.kernels.layout import ENDLESS
from fastperf.measures.declaration import DECLARED
from fastperf.measures.options import Options, check

FUSE_FROM = 200_000
"""From this many values, a request is worth a kernel of its own."""


@lru_cache(maxsize=512)
def _plan(
    names: tuple[str, ...],
    setting: sample.Setting,
    forms: tuple[tuple[Hashable, Input], ...],
    rolling: bool,
    fused: bool,
) -> Plan:
    store = "transfer.store_rows" if rolling else "transfer.store_last"
    with linker.lock:
        values = [sample.expression(DECLARED[name].formula, setting) for name in names]
        depth = setting.tail_depth
        return make_plan(values, dict(forms), store, setting.window, tail_depth=depth, fused=fused)


@lru_cache
def annualises(name: str) -> bool:
    with linker.lock:
        value = DECLARED[name].formula(sample.Sample(sample.Setting(2, True), 2))
    return sample.Sample.P in variables([value])


def _is_gapless(source: Source) -> bool:
    """Such an input leaves a measure's periods as they are, so more sums can be shared."""
    if isinstance(source.owner, np.ndarray) and source.form.shared:
        return float(np.abs(source.owner).max(initial=0)) <= sample.LARGEST
    return source.is_number


def _setting(
    options: Options, sources: Mapping[Hashable, Source], periods: int, per_year: float
) -> sample.Setting:
    window = options.window if options.window and options.window <= periods else ENDLESS
    gamma, level = options.numbers.get("gamma"), options.numbers.get("level")
    if gamma is not None:
        gamma = 0 if abs(gamma) < 1e-50 else 2 if gamma == 2 else None
    half_year = per_year / 2 if gamma == 2 else 0.0
    return sample.Setting(
        window,
        options.min_periods == window,
        frozenset([str(name) for name, source in sources.items() if _is_gapless(source)]),
        options.basis,
        options.divisor,
        "mar" in sources,
        options.return_window and min(options.return_window, periods),
        gamma,
        int(half_year) if half_year.is_integer() else None,
        int(periods * (1 - level)) + 3 if level and window == ENDLESS else 0,
        "rf" in sources and sources["rf"].is_number,
    )


def calculate(
    returns: Source,
    sides: Mapping[str, Source],
    per_year: float,
    names: tuple[str, ...],
    options: Options,
    *,
    fused: bool | None = None,
) -> list[np.ndarray]:
    """For each measure, periods × series if rolling, and else one value for each series."""
    sources: dict[Hashable, Source] = {"returns": returns, **sides}  # type: ignore[dict-item]
    shape = periods, series = returns.periods, returns.series
    least = options.min_periods
    if least > periods or not series:
        return [np.full(shape if options.rolling else series, np.nan) for _ in names]

    setting = _setting(options, sources, periods, per_year)
    forms = tuple([(name, source.form) for name, source in sources.items()])
    fused = periods * series >= FUSE_FROM if fused is None else fused
    plan = _plan(names, setting, forms, options.rolling, fused)
    parameters = {
        "min_periods": least,
        "min_recent": min(least, options.return_window or least),
        "limit": sample.LARGEST if setting.complete else inf,
        "no_limit": inf,
        **options.numbers,
        "periods_per_year": per_year,
    }
    if not options.rolling:
        return run(plan, sources, parameters, shape, periods - 1, series, options.threads)
    flat = run(plan, sources, parameters, shape, least - 1, periods * series, options.threads)
    return [each.reshape(series, periods).T for each in flat]


def calculate_plainly(
    values: np.ndarray, names: tuple[str, ...], **given: Any
) -> dict[str, np.ndarray]:
    """For fastperf's own matrices, which are aligned already and raise no doubts."""
    options = check(names, given)
    sides = {
        argument: from_array(value, shared=value.ndim == 1 or value.shape[1] == 1)
        if isinstance(value, np.ndarray)
        else from_number(value)
        for argument, value in options.series.items()
    }
    per_year = options.numbers.get("periods_per_year", nan)
    found = calculate(from_array(values), sides, per_year, names, options)
    return dict(zip(names, found, strict=True))
