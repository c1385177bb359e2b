"""A regression's results, each as a measure that the engine can run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import nan
from typing import NamedTuple

from fastperf.engine.sample import Difference, Sample
from fastperf.kernels.lanes import Lanes, leaf, maximum, sqrt
from fastperf.measures.definitions.declaration import Custom
from fastperf.measures.definitions.errors import ERRORS, narrowing
from fastperf.measures.definitions.least_squares import Fit, fit
from fastperf.messages.errors import InputError, whole_number
from fastperf.messages.wording import option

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
    def checked(cls, kind: object = "plain", lags: object = None) -> "Errors":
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
    def of(cls, name: str, model: Model, factor: int = 0, errors: Errors = PLAIN) -> "Item":
        sides = {"rf"} if isinstance(model, int) else {"rf", "benchmark"}
        return cls(name, frozenset(sides), model, factor, errors)

    @property
    def rereads(self) -> bool:
        return self.errors.kind == "newey-west"

    def apart(self) -> tuple["Item", Mapping[str, float]]:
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
