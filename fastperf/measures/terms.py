"""What a user's formula computes with. Arithmetic on a `Term` only records itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, NoReturn

from fastperf.messages.errors import InputError
from fastperf.support import is_number

CONSTANT, PERIOD, WINDOW = range(3)


class Node(NamedTuple):
    """Plain data, so that it can be compared, hashed, and sent to another process."""

    operation: str
    operands: tuple[Node, ...] = ()
    number: str = ""


def _binary(operation: str, *, swap: bool = False) -> Callable[[Term, Term | float], Term]:
    def method(self: Term, other: Term | float) -> Term:
        return combined(operation, other, self) if swap else combined(operation, self, other)

    return method


class Term:
    """A constant, a value in each period, or a value for the whole window."""

    __array_ufunc__ = None

    def __init__(self, node: Node, level: int) -> None:
        self.node, self.level = node, level

    __add__, __radd__ = _binary("add"), _binary("add", swap=True)
    __sub__, __rsub__ = _binary("subtract"), _binary("subtract", swap=True)
    __mul__, __rmul__ = _binary("multiply"), _binary("multiply", swap=True)
    __truediv__, __rtruediv__ = _binary("divide"), _binary("divide", swap=True)
    __pow__, __rpow__ = _binary("power"), _binary("power", swap=True)
    __lt__, __gt__ = _binary("less"), _binary("less", swap=True)
    __le__, __ge__ = _binary("at_most"), _binary("at_most", swap=True)
    __and__, __or__ = _binary("both"), _binary("either")

    def __eq__(self, other: Term | float) -> Term:  # type: ignore[override]
        return combined("equal", self, other)

    def __ne__(self, other: Term | float) -> Term:  # type: ignore[override]
        return ~(self == other)

    def __invert__(self) -> Term:
        return self == 0

    def __neg__(self) -> Term:
        return -1 * self

    def __pos__(self) -> Term:
        return self

    def __abs__(self) -> Term:
        return combined("abs", self)

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a Python if, and, or, min or max cannot roll, since the formula is run once for all "
            "windows: use w.where, &, |, w.minimum or w.maximum"
        )

    def __float__(self) -> NoReturn:
        raise InputError("a function from math cannot roll: use w.sqrt, w.log1p or w.expm1")

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise InputError("a function from NumPy cannot roll: use w.where, w.total and their kind")

    def __iter__(self) -> NoReturn:
        raise InputError("a loop over the periods cannot roll: use w.total or w.mean")

    def __len__(self) -> NoReturn:
        raise InputError("len cannot roll: w.n is the number of periods")

    def __getitem__(self, index: object) -> NoReturn:
        raise InputError("picking periods cannot roll: use w.where inside w.total or w.mean")


def as_term(value: object) -> Term:
    if isinstance(value, Term):
        return value
    if not (is_number(value) or isinstance(value, bool)):
        raise InputError(
            f"a {type(value).__name__} cannot roll: use numbers, and pass a series as the "
            "benchmark or rf, which are w.b and w.rf"
        )
    return Term(Node("constant", number=repr(float(value))), CONSTANT)  # type: ignore[arg-type]


def combined(operation: str, *operands: object) -> Term:
    terms = list(map(as_term, operands))
    if {PERIOD, WINDOW} <= (levels := {term.level for term in terms}):
        raise InputError(
            "it mixes each period's value with a summary or w.n, which cannot roll, as a summary "
            "inside a summary cannot: expand it into separate summaries, or use w.variance"
        )
    return Term(Node(operation, tuple(term.node for term in terms)), max(levels))


def _summary(operation: str, *operands: object) -> Term:
    terms = list(map(as_term, operands))
    if any(term.level == WINDOW for term in terms):
        raise InputError("a summary inside a summary cannot roll: write them side by side")
    return Term(Node(operation, tuple(term.node for term in terms)), WINDOW)


class Window:
    """One window of one fund. A comparison counts as 1 where it holds, and else as 0."""

    r = Term(Node("r"), PERIOD)
    """The fund's return in each period."""
    rf = Term(Node("rf"), PERIOD)
    b = Term(Node("b"), PERIOD)
    """The benchmark's."""
    P = Term(Node("P"), CONSTANT)
    """Periods a year."""
    n = Term(Node("n"), WINDOW)
    """Periods used."""

    def total(self, x: Term | float) -> Term:
        return _summary("total", x)

    def mean(self, x: Term | float) -> Term:
        return _summary("mean", x)

    def variance(self, x: Term | float) -> Term:
        """With n − 1, as `covariance` is."""
        return _summary("variance", x)

    def covariance(self, x: Term | float, y: Term | float) -> Term:
        return _summary("covariance", x, y)

    def sqrt(self, x: Term | float) -> Term:
        return combined("sqrt", x)

    def log1p(self, x: Term | float) -> Term:
        return combined("log1p", x)

    def expm1(self, x: Term | float) -> Term:
        return combined("expm1", x)

    def minimum(self, x: Term | float, y: Term | float) -> Term:
        return combined("minimum", x, y)

    def maximum(self, x: Term | float, y: Term | float) -> Term:
        return combined("maximum", x, y)

    def where(self, condition: Term, then: Term | float, otherwise: Term | float) -> Term:
        return combined("where", condition, then, otherwise)
