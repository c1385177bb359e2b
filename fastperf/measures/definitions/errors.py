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
    maximum,
    minimum,
    sqrt,
    where,
)
from fastperf.measures.definitions.least_squares import EXACT, Factors, Fit, Triangle, dot, solve

LAGS = parameter("lags")
"""NaN for the usual number."""
_MOST_AUTOCORRELATION = 0.97


def inflation(s: Sample, autocorrelation: Lanes) -> Lanes:
    """How many times the variance of a mean is that of independent periods, under AR(1).

    An estimate from n periods is too low by about (1 + 4ρ)/n.
    """
    unbiased = autocorrelation + (1.0 + 4.0 * autocorrelation) * (1.0 / s.n)
    rho = minimum(maximum(unbiased, 0.0), _MOST_AUTOCORRELATION)
    return (1.0 + rho) / (1.0 - rho)


def _quadratic(weights: Sequence[Lanes], matrix: Triangle) -> Lanes:
    """w′Mw, from the upper half of M."""
    kept = {(i, j): x for (i, j), x in matrix.items() if ZERO not in (weights[i], weights[j])}
    return dot((weights[i] * (1.0 if i == j else 2.0) * weights[j] for i, j in kept), kept.values())


def with_ar1(s: Sample, fit: Fit) -> Fit:
    lagged = _quadratic([ONE, *(-x for x in fit.loadings)], s.lagged_products(fit.variables))
    factor = inflation(s, lagged * fit.precision**2 * (1.0 / fit.freedom))
    narrowing = inverse_root(factor)
    return fit._replace(
        intercept_error=where(fit.deviation <= 0.0, 0.0, fit.intercept_error * factor * narrowing),
        intercept_t=fit.intercept_t * narrowing,
        intercept_freedom=maximum(fit.freedom * narrowing**2, 1.0),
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
