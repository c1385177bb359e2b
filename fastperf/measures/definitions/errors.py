"""Standard errors that allow for residuals which resemble their neighbours."""

from collections.abc import Iterator, Sequence
from math import nan

from fastperf.engine.sample import Sample, parameter
from fastperf.kernels.elementary import expm1, log
from fastperf.kernels.lanes import (
    ONE,
    ZERO,
    Lanes,
    apply,
    common,
    inverse_root,
    lanes,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastperf.measures.definitions.least_squares import EXACT, Factors, Fit, Triangle, dot, solve

LAGS = parameter("lags")
"""NaN for the usual number."""
_MOST_AUTOCORRELATION = 0.97


def narrowing(s: Sample, autocorrelation: Lanes) -> Lanes:
    """A mean's plain error over its true one under AR(1), which is √((1 − ρ)/(1 + ρ)).

    An estimate of ρ from n periods is too low by about (1 + 4ρ)/n.
    """
    unbiased = autocorrelation + (1.0 + 4.0 * autocorrelation) * (1.0 / s.n)
    rho = minimum(maximum(unbiased, 0.0), _MOST_AUTOCORRELATION)
    return where(rho <= 0.0, 1.0, (1.0 - rho) * inverse_root(1.0 - rho**2))


def _quadratic(weights: Sequence[Lanes], matrix: Triangle) -> Lanes:
    """w′Mw, from the upper half of M."""
    places, total = [at for at, weight in enumerate(weights) if weight is not ZERO], ZERO
    for i in places:
        row = weights[i] * matrix[i, i]
        if later := [j for j in places if j > i]:
            row += 2.0 * dot((weights[j] for j in later), (matrix[i, j] for j in later))
        total += weights[i] * row
    return total


def with_ar1(s: Sample, fit: Fit) -> Fit:
    lagged = _quadratic([lanes(-1.0), *fit.loadings], s.lagged_products(fit.variables))
    share = narrowing(s, lagged * (1.0 / fit.freedom) * fit.precision**2)
    return fit._replace(
        intercept_error=where(fit.deviation <= 0.0, 0.0, fit.intercept_error / share),
        intercept_t=fit.intercept_t * share,
        intercept_freedom=maximum(fit.freedom * share**2, 1.0),
    )


def _usual_lags(n: Lanes) -> Lanes:
    # At n = 100 it is meant to be 4, and may come out just under.
    return apply("floor", 4.0 * (1.0 + expm1(log(0.01 * n) * (2 / 9))) + 1e-9)


def _influences(s: Sample, factors: Factors) -> Iterator[list[Lanes]]:
    """For each coefficient, its weights on the sum of e, and of e times each centred factor."""
    yield [1.0 / s.n, *(common(-x) for x in solve(factors.lower, factors.means))]
    for column in range(count := len(factors.means)):
        unit = [ONE if row == column else ZERO for row in range(count)]
        yield [ZERO, *map(common, solve(factors.lower, unit))]


def with_newey_west(s: Sample, fit: Fit) -> Fit:
    fund, *factors = (s.deviation(*each) for each in fit.variables)
    residual, lags = fund - dot(fit.loadings, factors), where(LAGS >= 0.0, LAGS, _usual_lags(s.n))
    sums, variances = s.long_run([residual, *(residual * x for x in factors)], lags), []
    for weights, scale in zip(_influences(s, fit.factors), fit.factors.scales, strict=True):
        variance = _quadratic(weights, sums) * (s.n / fit.freedom)
        plain = (common(scale) * fit.deviation) ** 2
        variance = where((variance < EXACT * plain) | (plain <= 0.0), 0.0, variance)
        variances.append(where((lags < s.n) & (plain >= 0.0), variance, nan))
    pairs = zip([fit.intercept, *fit.loadings], variances, strict=True)
    ts = [coefficient * inverse_root(variance) for coefficient, variance in pairs]
    return fit._replace(intercept_error=sqrt(variances[0]), intercept_t=ts[0], loading_ts=ts[1:])


ERRORS = {"plain": lambda s, fit: fit, "newey-west": with_newey_west, "ar1": with_ar1}
