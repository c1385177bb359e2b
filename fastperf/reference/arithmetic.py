"""Plain statistics of lists of decimals."""

import math
from decimal import Decimal
from typing import NamedTuple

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


# Least squares as the textbooks have it: the inverse of X'X, and the residuals one by one.

_MOST_INFLATION, _EXACT = Decimal("1e10"), Decimal("1e-12")


def _dot(xs: Numbers, ys: Numbers) -> Decimal:
    return sum((x * y for x, y in zip(xs, ys, strict=True)), Decimal(0))


def _inverse(matrix: list[Numbers]) -> list[Numbers]:
    size = len(matrix)
    rows = [[*row, *(Decimal(i == j) for j in range(size))] for i, row in enumerate(matrix)]
    for i in range(size):
        rows[i] = [x / rows[i][i] for x in rows[i]]
        for other in (other for other in range(size) if other != i):
            rows[other] = [
                x - rows[other][i] * y for x, y in zip(rows[other], rows[i], strict=True)
            ]
    return [row[size:] for row in rows]


class Fit(NamedTuple):
    y: Numbers
    coefficients: Numbers
    """The intercept first."""
    errors: Numbers
    deviation: Decimal
    freedom: int
    residuals: Numbers
    influences: list[Numbers]
    """For each coefficient, what a unit of each period's y adds to it."""

    def inflation(self, follows: list[bool]) -> Decimal:
        found = serial_share(self.residuals, follows) if self.deviation else Decimal(0)
        rho = min(max(found + (1 + 4 * found) / len(self.y), Decimal(0)), Decimal("0.97"))
        return (1 + rho) / (1 - rho)

    def newey_west(self, lags: int | None) -> Numbers:
        n = len(self.y)
        lags = int(4 * (n / 100) ** (2 / 9) + 1e-9) if lags is None else lags
        if lags >= n:
            raise ArithmeticError

        def error(influences: Numbers) -> Decimal:
            h = [u * g for u, g in zip(self.residuals, influences, strict=True)]
            total = _dot(h, h)
            for lag in range(1, lags + 1):
                total += 2 * (1 - Decimal(lag) / (lags + 1)) * _dot(h[lag:], h[:-lag])
            return (total * n / self.freedom).sqrt() if self.deviation else Decimal(0)

        return list(map(error, self.influences))

    def t(self, index: int) -> Decimal:
        return self.coefficients[index] / self.errors[index]

    def r_squared(self) -> Decimal:
        return 1 - self.deviation**2 * self.freedom / (sd(self.y) ** 2 * (len(self.y) - 1))


def fit(y: Numbers, factors: list[Numbers]) -> Fit:
    """Raises `ArithmeticError` where it is undefined."""
    columns, freedom = [[Decimal(1)] * len(y), *factors], len(y) - len(factors) - 1
    if freedom < 1 or not all(map(sd, factors)):
        raise ArithmeticError
    inverse = _inverse([[_dot(a, b) for b in columns] for a in columns])
    for j, factor in enumerate(map(centred, factors), start=1):
        if not 0 < inverse[j][j] * _dot(factor, factor) < _MOST_INFLATION:
            raise ArithmeticError
    coefficients = [_dot(row, [_dot(column, y) for column in columns]) for row in inverse]
    residuals = [value - _dot(coefficients, row) for value, *row in zip(y, *columns, strict=True)]
    squares = _dot(residuals, residuals)
    is_exact = squares <= _EXACT * _dot(centred(y), centred(y))
    deviation = Decimal(0) if is_exact else denoised((squares / freedom).sqrt())
    errors = [deviation * inverse[j][j].sqrt() for j in range(len(columns))]
    influences = [[_dot(row, list(x)) for x in zip(*columns, strict=True)] for row in inverse]
    return Fit(y, coefficients, errors, deviation, freedom, residuals, influences)
