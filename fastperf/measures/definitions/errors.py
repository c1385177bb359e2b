"""Standard errors that allow for residuals which resemble their neighbours."""

from math import nan

from fastperf.engine.sample import Sample, parameter
from fastperf.kernels.elementary import expm1, log
from fastperf.kernels.lanes import ONE, Lanes, apply, inverse_root, maximum, minimum, sqrt, where
from fastperf.measures.definitions.least_squares import EXACT, Fit, dot, solve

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


def _residual_autocorrelation(s: Sample, fit: Fit) -> Lanes:
    lagged, weights = s.lagged_products(fit.variables), [ONE, *(-x for x in fit.loadings)]
    total = dot(
        (weights[i] * (1.0 if i == j else 2.0) * weights[j] for i, j in lagged), lagged.values()
    )
    return total * fit.precision**2 * (1.0 / fit.freedom)


def with_ar1(s: Sample, fit: Fit) -> Fit:
    factor = inflation(s, _residual_autocorrelation(s, fit))
    narrowing = inverse_root(factor)
    return fit._replace(
        intercept_error=where(fit.deviation <= 0.0, 0.0, fit.intercept_error * factor * narrowing),
        intercept_t=fit.intercept_t * narrowing,
        intercept_freedom=maximum(fit.freedom * narrowing**2, 1.0),
    )


def _usual_lags(n: Lanes) -> Lanes:
    # At n = 100 it is meant to be 4, and may come out just under.
    return apply("floor", 4.0 * (1.0 + expm1(log(0.01 * n) * (2 / 9))) + 1e-9)


def with_newey_west(s: Sample, fit: Fit) -> Fit:
    fund, *factors = (s.deviation(*each) for each in fit.variables)
    residual = fund - dot(fit.loadings, factors)
    # What one period adds to each coefficient.
    slopes = [residual * x for x in solve(fit.factors.lower, factors)]
    constant = residual * (1.0 / s.n) - dot(fit.factors.means, slopes)
    lags = where(LAGS >= 0.0, LAGS, _usual_lags(s.n))
    sums, variances = s.long_run([constant, *slopes], lags), []
    for index, scale in enumerate(fit.factors.scales):
        variance, plain = sums[index] * (s.n / fit.freedom), (scale * fit.deviation) ** 2
        variance = where((variance < EXACT * plain) | (plain <= 0.0), 0.0, variance)
        variances.append(where((lags < s.n) & (plain >= 0.0), variance, nan))
    pairs = zip([fit.intercept, *fit.loadings], variances, strict=True)
    ts = [coefficient * inverse_root(variance) for coefficient, variance in pairs]
    return fit._replace(intercept_error=sqrt(variances[0]), intercept_t=ts[0], loading_ts=ts[1:])


ERRORS = {"plain": lambda s, fit: fit, "newey-west": with_newey_west, "ar1": with_ar1}
