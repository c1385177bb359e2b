"""A regression's results, each as a measure that the engine can run."""

from dataclasses import dataclass
from functools import lru_cache

from fastperf.engine.sample import Difference, Sample
from fastperf.kernels.lanes import Lanes, leaf, maximum, sqrt
from fastperf.measures.definitions.declaration import Custom
from fastperf.measures.definitions.least_squares import Fit, fit

TIMING_MODELS = ("treynor-mazuy", "henriksson-merton")
LOWER_IS_BETTER = ("alpha_error", "alpha_p", "alpha_p_adjusted", "residual_volatility", "gamma_p")
Model = int | str
"""A number of factors, or one of `TIMING_MODELS`."""


def factor_input(index: int) -> str:
    """Its first word is the argument that messages name."""
    return f"factors {index}"


@lru_cache(maxsize=8)
def _fit(s: Sample, model: Model) -> Fit:
    factors: list[Difference]
    if isinstance(model, int):
        factors = [(leaf("input", factor_input(index)), None) for index in range(model)]
    else:
        market = s.b - s.rf
        bend = market**2 if model == "treynor-mazuy" else maximum(-market, 0.0)
        factors = [(s.b, s.rf), (bend, None)]
    return fit(s, factors)


@dataclass(frozen=True)
class Item(Custom):
    model: Model
    factor: int
    """For a loading or its t."""

    is_joint = True

    @classmethod
    def of(cls, name: str, model: Model, factor: int = 0) -> "Item":
        sides = {"rf"} if isinstance(model, int) else {"rf", "benchmark"}
        return cls(name, frozenset(sides), model, factor)

    def formula(self, s: Sample) -> Lanes:
        found = _fit(s, self.model)
        penalty = (s.n - 1.0) / (s.n - (len(found.loadings) + 1.0))
        return {
            "alpha": s.P * found.intercept,
            "alpha_error": s.P * found.intercept_error,
            "alpha_t": found.intercept_t,
            "loading": found.loadings[self.factor],
            "t": found.loading_ts[self.factor],
            "r_squared": found.r_squared,
            "adjusted_r_squared": 1.0 - (1.0 - found.r_squared) * penalty,
            "residual_volatility": sqrt(s.P) * found.deviation,
            "appraisal_ratio": sqrt(s.P) * found.intercept * found.precision,
            "freedom": found.freedom,
        }[self.name]
