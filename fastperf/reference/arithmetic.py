"""Plain statistics of lists of decimals."""

import math
from decimal import Decimal

_NOISE = Decimal("1e-14")
Numbers = list[Decimal]


def minus(xs: Numbers, ys: Numbers) -> Numbers:
    return [x - y for x, y in zip(xs, ys, strict=True)]


def mean(xs: Numbers) -> Decimal:
    return sum(xs, Decimal(0)) / len(xs)


def denoised(x: Decimal) -> Decimal:
    return Decimal(0) if abs(x) < _NOISE else x


def centred(xs: Numbers) -> Numbers:
    return minus(xs, [mean(xs)] * len(xs))


def cov(xs: Numbers, ys: Numbers) -> Decimal:
    products = [x * y for x, y in zip(centred(xs), centred(ys), strict=True)]
    return sum(products, Decimal(0)) / (len(xs) - 1)


def sd(xs: Numbers) -> Decimal:
    return denoised(cov(xs, xs).sqrt())


def serial_share(xs: Numbers, follows: list[bool]) -> Decimal:
    """Σxₜxₜ₋₁/Σxₜ². `follows` says of each but the first whether no gap comes before it."""
    products = (a * b for a, b, is_next in zip(xs, xs[1:], follows, strict=False) if is_next)
    return sum(products, Decimal(0)) / sum(x * x for x in xs)


def standardised(xs: Numbers, power: int) -> Decimal:
    spread = sd(xs) * (Decimal(len(xs) - 1) / len(xs)).sqrt()
    return mean([(x / spread) ** power for x in centred(xs)])


def growth_of(returns: Numbers) -> Numbers:
    if any(r < -1 for r in returns):
        raise ArithmeticError
    return [1 + r for r in returns]


def annualised(growth: Numbers, per_year: Decimal) -> Decimal:
    return math.prod(growth, start=Decimal(1)) ** (per_year / len(growth)) - 1
