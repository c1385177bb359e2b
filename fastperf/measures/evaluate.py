"""The one call behind every measure: check, align, plan, run."""

from collections.abc import Hashable, Mapping
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np

from fastperf.containers.opening import Container
from fastperf.engine import sample
from fastperf.engine.plan import Input, Plan, make_plan
from fastperf.engine.run import run
from fastperf.engine.sources import Source
from fastperf.kernels import linker
from fastperf.kernels.lanes import variables
from fastperf.kernels.layout import ENDLESS
from fastperf.measures.align import aligned, open_returns, sides_on_rows
from fastperf.measures.declaration import DECLARED
from fastperf.measures.options import Options, check
from fastperf.measures.result import wrapped
from fastperf.timeline import calendar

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


def resolve_year(returns: Container, names: tuple[str, ...], options: Options) -> None:
    """Take `periods_per_year` from the dates, if it is needed and was not given."""
    if "periods_per_year" not in options.numbers and any(map(annualises, names)):
        options.numbers["periods_per_year"] = calendar.periods_per_year(returns.dates)


def _is_gapless(source: Source) -> bool:
    """Such an input leaves a measure's periods as they are, so more sums can be shared."""
    if isinstance(source.owner, np.ndarray) and source.form.shared:
        return float(np.abs(source.owner).max()) <= sample.LARGEST
    return source.is_number


def _setting(options: Options, sources: Mapping[Hashable, Source], periods: int) -> sample.Setting:
    window = options.window if options.window and options.window <= periods else ENDLESS
    gamma, level = options.numbers.get("gamma"), options.numbers.get("level")
    if gamma is not None:
        gamma = 0 if abs(gamma) < 1e-50 else 2 if gamma == 2 else None
    half_year = options.numbers["periods_per_year"] / 2 if gamma == 2 else 0.0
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
    returns: Container, names: tuple[str, ...], options: Options, *, fused: bool | None = None
) -> list[np.ndarray]:
    """For each measure, periods × series if rolling, and else one value for each series."""
    sources: dict[Hashable, Source] = {"returns": returns.source}
    for argument, value in options.series.items():
        sources[argument] = aligned(value, returns, argument)
    resolve_year(returns, names, options)
    shape = periods, series = returns.source.periods, returns.source.series
    least = options.min_periods
    if least > periods or not series:
        return [np.full(shape if options.rolling else series, np.nan) for _ in names]

    setting = _setting(options, sources, periods)
    forms = tuple([(name, source.form) for name, source in sources.items()])
    fused = periods * series >= FUSE_FROM if fused is None else fused
    plan = _plan(names, setting, forms, options.rolling, fused)
    parameters = {
        "min_periods": least,
        "min_recent": min(least, options.return_window or least),
        "limit": sample.LARGEST if setting.complete else inf,
        "no_limit": inf,
        **options.numbers,
    }
    if not options.rolling:
        return run(plan, sources, parameters, shape, periods - 1, series, options.threads)
    flat = run(plan, sources, parameters, shape, least - 1, periods * series, options.threads)
    return [each.reshape(series, periods).T for each in flat]


def results_of(
    data: Any, names: tuple[str, ...], given: Mapping[str, Any]
) -> tuple[Container, list[Any]]:
    options = check(names, given)
    if type(data).__module__.startswith("dask."):
        from fastperf.measures.lazy import calculate_lazily

        return calculate_lazily(data, names, options)
    returns = open_returns(data)
    windowed = options.window or options.return_window
    if (rows := calendar.with_skipped(returns.dates) if windowed else None) is None:
        return returns, calculate(returns, names, options)
    # A window counts periods, so those that the dates skip get their rows for the calculation.
    resolve_year(returns, names, options)
    filled = options._replace(series=sides_on_rows(options.series, returns, rows))
    results = calculate(Container(calendar.take_rows(returns.matrix(), rows)), names, filled)
    return returns, [each[rows >= 0] if options.rolling else each for each in results]


def evaluate(name: str, arguments: dict[str, Any]) -> Any:
    """The body of a public function, given its `locals()`."""
    given = arguments.copy()
    returns, [values] = results_of(given.pop("returns"), (name,), given)
    return wrapped(returns, values, name)
