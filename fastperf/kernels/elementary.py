"""Logarithms and exponentials on lanes, which LLVM would otherwise take one number at a time."""

import math
from collections.abc import Sequence

from fastperf.kernels.lanes import Lanes, apply, equal, lanes, maximum, minimum, where

LOG_OF_ZERO = -1e200
"""Stands in for minus infinity, so that a total loss survives subtraction and scaling."""

# ln 2 in two parts. The first has few bits, so a small whole multiple of it is exact.
_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.42860682030941723212e-6


def _polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """Horner's rule on pairs of terms, which halves the chain of dependent steps."""
    square = x * x
    pairs = [a + b * x for a, b in zip(coefficients[::2], coefficients[1::2], strict=True)]
    total = pairs.pop()
    for pair in reversed(pairs):
        total = total * square + pair
    return total


def _logarithm(value: Lanes, value_less_one: Lanes) -> Lanes:
    exponent = apply("exponent", value * math.sqrt(2))
    scaled = value * apply("power_of_two", -exponent)
    offset = where(equal(exponent, 0.0), value_less_one, scaled - 1.0)
    # ln(1 + f) = 2 artanh(f / (2 + f)), and that argument is within ±0.172.
    s = offset / (2.0 + offset)
    result = exponent * math.log(2) + s * _polynomial(s * s, [2 / k for k in range(1, 20, 2)])
    return where(value > 0.0, result, where(equal(value, 0.0), LOG_OF_ZERO, lanes(math.nan)))


def log(x: Lanes) -> Lanes:
    return _logarithm(x, x - 1.0)


def log1p(x: Lanes) -> Lanes:
    """ln(1 + x), accurate near 0; NaN under −1."""
    return _logarithm(1.0 + x, x)


def _exponential(x: Lanes) -> tuple[Lanes, Lanes]:
    """A power of two, and the rest of exp(x) less 1."""
    x = minimum(maximum(x, -700.0), 710.0)
    doublings = apply("floor", x * (1 / math.log(2)) + 0.5)
    rest = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    series = rest + rest * rest * _polynomial(rest, [1 / math.factorial(k) for k in range(2, 14)])
    return apply("power_of_two", doublings), series


def exp(x: Lanes) -> Lanes:
    scale, series = _exponential(x)
    return where(x < -700.0, 0.0, scale * series + scale)


def expm1(x: Lanes) -> Lanes:
    """exp(x) − 1, accurate near 0; not finite where it overflows."""
    scale, series = _exponential(x)
    return scale * series + (scale - 1.0)


def normal_cdf(x: Lanes) -> Lanes:
    return 0.5 * apply("erfc", x * -math.sqrt(0.5))
