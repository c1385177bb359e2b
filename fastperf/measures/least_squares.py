"""Least squares of a fund's excess return on some factors, and its standard errors."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from math import nan
from operator import add, and_, sub
from typing import NamedTuple

from fastperf.engine.sample import Difference, Sample, denoised, parameter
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
from fastperf.kernels.summaries import all_pairs

# Least squares of a fund's excess return on a constant and some factors, over one window.

MOST_INFLATION = 1e10
"""Factors are collinear once the others explain all but 1 part in this many of one's variance."""
EXACT = 1e-12
"""A fit that leaves less than this share of the variance is exact."""
_ROUNDING = 1e-14

Triangle = dict[tuple[int, int], Lanes]


class Factors(NamedTuple):
    """All that does not depend on the fund, unless its gaps decide which periods count."""

    lower: Triangle
    """The Cholesky factor L of their sums of products, with its diagonal inverted."""
    means: list[Lanes]
    squares: list[Lanes]
    scales: list[Lanes]
    """For the intercept and each loading, its error for a residual deviation of 1."""


class Fit(NamedTuple):
    """All per period."""

    intercept: Lanes
    intercept_error: Lanes
    intercept_t: Lanes
    loadings: list[Lanes]
    loading_ts: list[Lanes]
    r_squared: Lanes
    deviation: Lanes
    """Of the residuals."""
    precision: Lanes
    """1 over that."""
    freedom: Lanes
    intercept_freedom: Lanes
    variables: list[Difference]
    """The fund, and then the factors."""
    factors: Factors


def dot(left: Iterable[Lanes], right: Iterable[Lanes]) -> Lanes:
    return reduce(add, (x * y for x, y in zip(left, right, strict=True)))


def _less(value: Lanes, products: Iterable[Lanes]) -> Lanes:
    return reduce(sub, products, value)


def cholesky(products: Triangle, count: int) -> Triangle:
    lower: Triangle = {}
    for i in range(count):
        for j in range(i + 1):
            rest = _less(products[j, i], (lower[i, m] * lower[j, m] for m in range(j)))
            lower[i, j] = rest * lower[j, j] if j < i else inverse_root(rest)
    return lower


def forward(lower: Triangle, vector: Sequence[Lanes], first: int = 0) -> list[Lanes]:
    """Solves L·x = `vector`, which is 0 before its row `first`."""
    x: dict[int, Lanes] = {}
    for i, value in enumerate(vector, first):
        x[i] = _less(value, (lower[i, j] * known for j, known in x.items())) * lower[i, i]
    return list(x.values())


def backward(lower: Triangle, vector: Sequence[Lanes]) -> list[Lanes]:
    """Solves the same with L transposed."""
    x: dict[int, Lanes] = {}
    for j in reversed(range(len(vector))):
        x[j] = _less(vector[j], (lower[i, j] * known for i, known in x.items())) * lower[j, j]
    return list(x.values())[::-1]


def solve(lower: Triangle, vector: Sequence[Lanes]) -> list[Lanes]:
    return backward(lower, forward(lower, vector))


def _prepared(s: Sample, means: list[Lanes], products: Triangle) -> Factors:
    count, last = len(means), len(means) - 1
    lower, squares = cholesky(products, count), [products[j, j] for j in range(count)]
    columns = [forward(lower, [ONE, *[ZERO] * (last - j)], j) for j in range(count)]
    inverse_diagonal = [dot(column, column) for column in columns]
    sound = [
        (each * square < MOST_INFLATION) & (s.variance_from(square) > 0.0)
        for each, square in zip(inverse_diagonal, squares, strict=True)
    ]
    # Every result depends on the last entry, so its NaN reaches them all.
    lower[last, last] = where(reduce(and_, sound, s.n > count + 1.0), lower[last, last], nan)
    centre = forward(lower, means)
    scales = [sqrt(each) for each in (1.0 / s.n + dot(centre, centre), *inverse_diagonal)]
    return Factors({place: common(each) for place, each in lower.items()}, means, squares, scales)


class _Solved(NamedTuple):
    intercept: Lanes
    loadings: list[Lanes]
    total: Lanes
    explained: Lanes
    rounding: Lanes
    """What loadings that cancel each other may leave in the difference of those two."""


def _solved(s: Sample, fund: Difference, factors: Sequence[Difference]) -> tuple[_Solved, Factors]:
    count = len(factors)
    across = tuple((0, j) for j in range(count + 1))
    within = all_pairs(count)
    if s.present is ONE:  # the factors' sums are the same for every fund, so they get a scan
        own, theirs = s.products([fund, *factors], across), s.products(factors, within)
        first_mean, first_product = 0, count
    else:
        own = theirs = s.products([fund, *factors], (*across, *((i + 1, j + 1) for i, j in within)))
        first_mean, first_product = 1, 2 * count + 2
    products = {pair: theirs[first_product + at] for at, pair in enumerate(within)}
    known = _prepared(s, [theirs[first_mean + j] for j in range(count)], products)
    total, *with_factors = (own[count + 1 + j] for j in range(count + 1))
    whitened = forward(known.lower, with_factors)
    loadings = backward(known.lower, whitened)
    rounding = _ROUNDING * dot((x * x for x in loadings), known.squares)
    intercept = own[0] - dot(loadings, known.means)
    return _Solved(intercept, loadings, total, dot(whitened, whitened), rounding), known


def fit(
    s: Sample,
    factors: Sequence[Difference],
    *,
    fund: Difference = (Sample.r, Sample.rf),
    active: Difference | None = None,
) -> Fit:
    """`active` is the excess return less a factor. It has the same intercept and residuals, and
    for a fund that tracks that factor it gives them with less cancellation."""
    (intercept, loadings, total, explained, rounding), known = _solved(s, fund, factors)
    unexplained, freedom = total - explained, s.n - (len(factors) + 1.0)
    if active is not None:
        other = _solved(s, active, factors)[0]
        tracks = other.total < total
        intercept = where(tracks, other.intercept, intercept)
        unexplained = where(tracks, other.total - other.explained, unexplained)
        rounding = where(tracks, other.rounding, rounding)
    is_exact = unexplained <= EXACT * total + rounding
    variance = denoised(where(is_exact, 0.0, unexplained) * (1.0 / freedom))
    precision = inverse_root(variance)
    deviation = where(variance <= 0.0, 0.0, variance * precision)
    share = where(variance <= 0.0, 1.0, minimum(explained / total, 1.0))
    constant, *inverses = (common(1.0 / scale) for scale in known.scales)
    freedom += 0.0 * deviation  # so that even alone it rests on every input, and its gaps
    return Fit(
        intercept,
        deviation * common(known.scales[0]),
        intercept * constant * precision,
        loadings,
        [x * inverse * precision for x, inverse in zip(loadings, inverses, strict=True)],
        where(s.variance_from(total) > 0.0, share, nan),
        deviation,
        precision,
        freedom,
        freedom,
        [fund, *factors],
        known,
    )


# Standard errors that allow for residuals which resemble their neighbours.

LAGS = parameter("lags")
"""NaN for the usual number."""
_MOST_AUTOCORRELATION = 0.97
"""Nearer to 1, the widening of an error grows without bound."""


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
