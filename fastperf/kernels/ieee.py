"""Functions on lanes that give what NumPy's do at zeros, infinities and NaN, for users' formulas.

The built-in measures know their arguments, and so use the cheaper ones in `elementary`.
"""

from math import inf, nan

from fastperf.kernels import elementary, lanes
from fastperf.kernels.lanes import Lanes, apply, equal, where

_OVERFLOWS = 709.4
"""A little under the logarithm of the largest double."""


def _at_the_ends(value: Lanes, logarithm: Lanes) -> Lanes:
    return where(equal(value, 0.0), -inf, where(equal(value, inf), inf, logarithm))


def log1p(x: Lanes) -> Lanes:
    return _at_the_ends(1.0 + x, elementary.log1p(x))


def expm1(x: Lanes) -> Lanes:
    return where(x > _OVERFLOWS, inf, elementary.expm1(x))


def inverse_root(x: Lanes) -> Lanes:
    return where(equal(x, 0.0), inf, where(equal(x, inf), 0.0, lanes.inverse_root(x)))


def _is_whole(x: Lanes) -> Lanes:
    return equal(apply("floor", x), x)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    size = abs(base)
    product = exponent * _at_the_ends(size, elementary.log(size))
    result = where(equal(size, 1.0), 1.0, where(product > _OVERFLOWS, inf, elementary.exp(product)))
    signed = where(_is_whole(0.5 * exponent), result, -1.0 * result)
    negative = where(_is_whole(exponent), signed, where(equal(size, inf), result, nan))
    return where(equal(exponent, 0.0), 1.0, where(base < 0.0, negative, result))
