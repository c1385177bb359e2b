"""`regress` and `market_timing`: least squares for every fund and window at once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from math import nan
from typing import Any, Literal, NamedTuple

import numpy as np

from fastperf.containers.opening import open_chunked, open_returns, working_copy
from fastperf.data.table import SeriesTable
from fastperf.engine.sample import Difference, Sample
from fastperf.engine.threads import obeys_threads
from fastperf.hints import Benchmark, Number, Returns, Series, Window
from fastperf.kernels.lanes import Lanes, leaf, maximum, sqrt
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.declaration import Custom
from fastperf.measures.evaluate import lazily
from fastperf.measures.factors import (
    NO_RF,
    check_factors,
    check_fitted,
    check_periods,
    open_factors,
)
from fastperf.measures.least_squares import ERRORS, Fit, fit, narrowing
from fastperf.measures.options import Options, check
from fastperf.measures.result import Later, Result
from fastperf.messages.errors import InputError, option, whole_number
from fastperf.messages.help import explaining
from fastperf.messages.warning import CollectedWarnings, warns_once
from fastperf.support import once

# A regression's results, each as a measure that the engine can run.

TIMING_MODELS = ("treynor-mazuy", "henriksson-merton")
MARKET = "market"
LOWER_IS_BETTER = ("alpha_error", "alpha_p", "alpha_p_adjusted", "residual_volatility", "gamma_p")
Model = int | str
"""A number of factors, the `MARKET` alone, or one of `TIMING_MODELS`."""


def factor_input(index: int) -> str:
    """Its first word is the argument that messages name."""
    return f"factors {index}"


class Errors(NamedTuple):
    kind: str = "plain"
    lags: int | None = None

    @classmethod
    def checked(cls, kind: object = "plain", lags: object = None) -> Errors:
        if not (isinstance(kind, str) and kind in ERRORS):
            raise InputError(f"{option('errors')} is {kind!r}: pass 'plain', 'newey-west' or 'ar1'")
        if lags is not None and kind != "newey-west":
            raise InputError(
                f"{option('lags')} is only for Newey and West's errors: drop it, or pass "
                f"{option('errors', 'newey-west')}"
            )
        return cls(kind, None if lags is None else whole_number(lags, "lags", least=0))


PLAIN, AR1 = Errors(), Errors("ar1")


@lru_cache(maxsize=8)
def _fit(s: Sample, model: Model, errors: str) -> Fit:
    factors: list[Difference]
    if isinstance(model, int):
        factors = [(leaf("input", factor_input(index)), None) for index in range(model)]
    elif model == MARKET:
        factors = [(s.b, s.rf)]
    else:
        market = s.b - s.rf
        bend = market**2 if model == "treynor-mazuy" else maximum(-market, 0.0)
        factors = [(s.b, s.rf), (bend, None)]
    return ERRORS[errors](s, fit(s, factors))


@dataclass(frozen=True)
class Item(Custom):
    model: Model
    factor: int
    """For a loading or its t."""
    errors: Errors

    is_joint = True

    @classmethod
    def of(cls, name: str, model: Model, factor: int = 0, errors: Errors = PLAIN) -> Item:
        sides = {"rf"} if isinstance(model, int) else {"rf", "benchmark"}
        return cls(name, frozenset(sides), model, factor, errors)

    @property
    def rereads(self) -> bool:
        return self.errors.kind == "newey-west"

    def apart(self) -> tuple[Item, Mapping[str, float]]:
        kind, lags = self.errors
        numbers = {"lags": nan if lags is None else lags} if self.rereads else {}
        return replace(self, errors=Errors(kind)), numbers

    def formula(self, s: Sample) -> Lanes:
        found = _fit(s, self.model, self.errors.kind)
        penalty = (s.n - 1.0) / (s.n - (len(found.loadings) + 1.0))
        return {
            "intercept": found.intercept,
            "alpha": s.P * found.intercept,
            "alpha_error": s.P * found.intercept_error,
            "alpha_t": found.intercept_t,
            "alpha_freedom": found.intercept_freedom,
            "loading": found.loadings[self.factor],
            "t": found.loading_ts[self.factor],
            "r_squared": found.r_squared,
            "adjusted_r_squared": 1.0 - (1.0 - found.r_squared) * penalty,
            "residual_volatility": sqrt(s.P) * found.deviation,
            "appraisal_ratio": sqrt(s.P) * found.intercept * found.precision,
            "freedom": found.freedom,
        }[self.name]


@dataclass(frozen=True)
class Widening(Custom):
    """How many times the error of the mean excess return is its plain one, under AR(1)."""

    def formula(self, s: Sample) -> Lanes:
        return 1.0 / narrowing(s, s.autocorrelation(s.r, minus=s.rf))


_FIRST = "alpha", "alpha_t", "loading", "t"
_OF_THE_MODEL = "returns", "factors", "model", "errors", "lags"
ErrorsName = Literal["plain", "newey-west", "ar1"]


def items_of(factors: Collection[str], errors: Errors = PLAIN) -> dict[str, Item]:
    item = partial(Item.of, model=len(factors), errors=errors)
    items = {name: item(name) for name in ("alpha", "alpha_error", "alpha_t")}
    items["alpha_p"] = item("alpha_freedom")
    for kind in "loading", "t":
        items |= {f"{kind}_{name}": item(kind, factor=index) for index, name in enumerate(factors)}
    rest = "r_squared", "adjusted_r_squared", "residual_volatility", "appraisal_ratio"
    return items | {name: item(name) for name in rest}


def as_inputs(factors: Mapping[str, SeriesTable]) -> dict[str, SeriesTable]:
    """Each under the name that its user gave it, which its flags then show."""
    named = (
        x.replace(names=[name], metadata=x.metadata.renamed({x.labels()[0]: name}, None))
        for name, x in factors.items()
    )
    return {factor_input(index): factor for index, factor in enumerate(named)}


class _Rest:
    """The items that most callers never read. They come from a second pass, if one is wanted."""

    def __init__(self, aligned: AlignedInputs, items: dict[str, Item], options: Options) -> None:
        self.aligned, self.items, self.options = aligned, items, options

    @once
    def values(self) -> dict[str, np.ndarray]:
        with CollectedWarnings(quiet=True):  # the first pass has raised every doubt
            found = self.aligned.calculate(tuple(self.items.values()), self.options)
        return dict(zip(self.items, found, strict=True))

    def get(self, name: str) -> SeriesTable | np.ndarray:
        return self.aligned.on_input(finished(self.values, name), rolling=self.options.rolling)


def finished(values: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    """An item, from what the kernels give: in a p-value's place, the degrees of freedom."""
    if name not in ("alpha_p", "gamma_p"):
        return values[name]
    from scipy.special import stdtr

    return 2 * stdtr(values[name], -abs(values[f"{name[:-2]}_t"]))


def _result(
    returns: object,
    items: dict[str, Item],
    count: int,
    given: dict[str, Any],
    factors: Mapping[str, SeriesTable],
) -> Result[Any]:
    keys, lags = tuple(items.values()), items["alpha"].errors.lags
    options = check(keys, given)
    options.series.update(as_inputs(factors))
    if (chunked := open_chunked(returns, "returns")) is not None:
        check_periods(count, lags, chunked.opened.shape[0], options.window)
        lazy = dict(zip(items, lazily(chunked, keys, options), strict=True))
        return Result(chunked, {name: finished(lazy, name) for name in items})
    container = open_returns(returns)
    check_periods(count, lags, container.opened.shape[0], options.window)
    aligned = AlignedInputs(working_copy(container, returns), keys, options)
    aligned.table = aligned.table.mapped(
        partial(np.copy, order="K")
    )  # the caller may change their inputs
    first = {name: item for name, item in items.items() if item.name in _FIRST}
    tested = {name: items[name] for name in ("alpha_t", "gamma_t") if f"{name[:-2]}_p" in items}
    rest = _Rest(aligned, tested | {k: v for k, v in items.items() if k not in first}, options)
    found = dict(zip(first, aligned.calculate(tuple(first.values()), options), strict=True))
    check_fitted(found["alpha"], aligned.table, max(count + 2, options.min_periods))
    placed = {name: aligned.on_input(x, rolling=options.rolling) for name, x in found.items()}
    values = {x: placed.get(x, Later(partial(rest.get, x))) for x in items}
    return Result(container, values, None, given["window"], aligned.held(items, options))


@explaining("returns", "rf", "window", "min_periods", "periods_per_year", "threads")
@warns_once
@obeys_threads
def regress(
    returns: Returns,
    factors: Returns | Mapping[str, Returns],
    *,
    rf: Series = NO_RF,
    errors: ErrorsName = "plain",
    lags: int | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Result[Any]:
    """Least squares of each fund's return over `rf` on a constant and up to ten factors.

    `factors` has a column for each, of excess or zero-cost returns. The items are `alpha`,
    `alpha_error`, `alpha_t` and `alpha_p`; `loading_<factor>` and `t_<factor>`; `r_squared`,
    `adjusted_r_squared`, `residual_volatility` and `appraisal_ratio`.

    `errors="plain"` takes the residuals to be independent. `"ar1"` widens alpha's error by their
    autocorrelation, and suits smooth returns. `"newey-west"` is what papers report, for every
    coefficient, with `lags` or else ⌊4(n/100)^(2/9)⌋.
    """
    given = {name: x for name, x in locals().items() if name not in _OF_THE_MODEL}
    opened = open_factors(factors)
    check_factors(opened, rf)
    return _result(
        returns, items_of(opened, Errors.checked(errors, lags)), len(opened), given, opened
    )


def timing_items(model: Model, errors: Errors) -> dict[str, Item]:
    if model not in TIMING_MODELS:
        raise InputError(f"model is {model!r}: pass {TIMING_MODELS[0]!r} or {TIMING_MODELS[1]!r}")
    item = partial(Item.of, model=model, errors=errors)
    return {
        "alpha": item("alpha"),
        "alpha_t": item("alpha_t"),
        "beta": item("loading"),
        "gamma": item("loading", factor=1),
        "gamma_t": item("t", factor=1),
        "gamma_p": item("freedom"),
        "r_squared": item("r_squared"),
    }


@explaining("returns", "benchmark", "rf", "window", "min_periods", "periods_per_year", "threads")
@warns_once
@obeys_threads
def market_timing(
    returns: Returns,
    *,
    benchmark: Benchmark | None = None,
    rf: Series = 0.0,
    model: Literal["treynor-mazuy", "henriksson-merton"] = "treynor-mazuy",
    errors: ErrorsName = "plain",
    lags: int | None = None,
    window: Window = None,
    min_periods: int | None = None,
    periods_per_year: Number | None = None,
    threads: int | None = None,
) -> Result[Any]:
    """Whether a fund's beta rises before the market does, which shows as a positive `gamma`.

    With e and m the fund's and the benchmark's returns over `rf`, it fits e = c + β·m + γ·m², or
    for Henriksson and Merton e = c + β·m + γ·max(−m, 0). The items are `alpha`, `alpha_t`, `beta`,
    `gamma`, `gamma_t`, `gamma_p` and `r_squared`. Only alpha is annualised. `errors` and `lags`
    are as in `regress`.
    """
    given = {name: x for name, x in locals().items() if name not in _OF_THE_MODEL}
    if benchmark is None:
        raise InputError('market_timing needs benchmark: pass a series of returns, or "peers"')
    return _result(returns, timing_items(model, Errors.checked(errors, lags)), 2, given, {})
