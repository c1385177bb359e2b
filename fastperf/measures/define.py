"""`define`: a user's formula is recorded once, and replayed on the engine's expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from math import inf, isfinite, nan
from operator import add, and_, le, lt, mul, sub, truediv
from typing import Any, cast

from fastperf.engine.sample import Difference, Sample, parameter
from fastperf.kernels import ieee
from fastperf.kernels.lanes import (
    ONE,
    Lanes,
    equal,
    lanes,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastperf.measures.declaration import Custom, MeasureFunction
from fastperf.measures.evaluate import evaluate
from fastperf.measures.terms import WINDOW, Node, Term, Window
from fastperf.messages.errors import InputError

# From a recorded formula to the engine's expression for it.

_COMPARISONS = {"less": lt, "at_most": le, "equal": equal}
_LOGICAL = {*_COMPARISONS, "both", "either"}
_PLAIN: dict[str, Callable[..., Lanes]] = {
    "add": add,
    "subtract": sub,
    "multiply": mul,
    "divide": truediv,
    "abs": abs,
    "sqrt": sqrt,
    "expm1": ieee.expm1,
    "log1p": ieee.log1p,
}
_HIGHEST_WHOLE_POWER = 64
"""Up to this, a power is a few products, which are quicker and nearer than a logarithm."""


def nodes_under(root: Node) -> list[Node]:
    found, waiting = dict[int, Node](), [root]
    while waiting:
        if id(node := waiting.pop()) not in found:
            found[id(node)] = node
            waiting += node.operands
    return list(found.values())


def _has_short_form(exponent: float) -> bool:
    return abs(exponent) <= _HIGHEST_WHOLE_POWER and (2 * exponent).is_integer()


def with_parameters(root: Node, owner: str) -> tuple[Node, dict[str, float]]:
    """The formula with names for its numbers, and those, so that other numbers need no compile.

    A few stay as they are, since they shape the kernel: 0, ±1, small powers and what is not finite.
    """
    names, done = dict[str, str](), dict[tuple[int, bool], Node]()

    def named(node: Node, *, is_exponent: bool = False) -> Node:
        if (key := (id(node), is_exponent)) in done:
            return done[key]
        if node.operation != "constant":
            is_power = node.operation == "power"
            each = (
                named(x, is_exponent=is_power and at == 1) for at, x in enumerate(node.operands)
            )
            return done.setdefault(key, node._replace(operands=tuple(each)))
        number = float(node.number)
        if (
            number in (0, 1, -1)
            or not isfinite(number)
            or (is_exponent and _has_short_form(number))
        ):
            return node
        return Node("parameter", number=names.setdefault(node.number, f"{owner} {len(names)}"))

    return named(root), {name: float(number) for number, name in names.items()}


def _power(base: Lanes, exponent: Lanes) -> Lanes:
    number = float(exponent.tag) if exponent.operation == "constant" else nan
    if not _has_short_form(number):
        return ieee.power(base, exponent)
    whole, half = divmod(abs(number), 1)
    root = sqrt(base if number == 0.5 else where(equal(base, -inf), inf, base))
    factors = [
        *([(abs(base) if half else base) ** int(whole)] if whole else []),
        *[root] * bool(half),
    ]
    result = reduce(mul, factors) if factors else ONE
    return 1.0 / result if number < 0 else result


def _is_bounded(node: Node) -> bool:
    """Whether it is finite wherever the inputs are."""
    is_sum = node.operation in ("add", "subtract") and all(map(_is_bounded, node.operands))
    return is_sum or node.operation in ("r", "rf", "b", "parameter")


def _is_a_number(value: Lanes) -> bool:
    return value.operation in ("constant", "parameter") and value.tag != "nan"


class _Replay:
    def __init__(self, s: Sample, root: Node) -> None:
        self.s, self.done = s, dict[int, Lanes]()
        self.varied = {x.operands[0] for x in nodes_under(root) if x.operation == "variance"}

    def value(self, node: Node) -> Lanes:
        if id(node) not in self.done:
            self.done[id(node)] = self._work_out(node)
        return self.done[id(node)]

    def _difference(self, node: Node) -> Difference:
        if node.operation == "subtract":
            return self.value(node.operands[0]), self.value(node.operands[1])
        return self.value(node), None

    def _truth(self, node: Node) -> Lanes:
        if node.operation in _COMPARISONS:
            return _COMPARISONS[node.operation](*map(self.value, node.operands))
        if node.operation == "both":
            return and_(*map(self._truth, node.operands))
        if node.operation == "either":
            first, second = map(self._truth, node.operands)
            return where(first, 1.0, where(second, 1.0, 0.0)) > 0.0
        return where(equal(self.value(node), 0.0), 0.0, 1.0) > 0.0  # NaN is true, as in NumPy

    def _summary(self, operation: str, operands: tuple[Node, ...]) -> Lanes:
        s, term = self.s, operands[0]
        if operation == "covariance":
            return s.comoments(*map(self._difference, operands)).covariance
        if operation == "variance":
            return s.moments(*self._difference(term)).variance
        if operation == "mean" and term in self.varied and _is_bounded(term):  # one scan gives both
            return s.moments(*self._difference(term)).mean
        return s.mean(self.value(term)) if operation == "mean" else s.total(self.value(term))

    def _work_out(self, node: Node) -> Lanes:
        operation, operands, number = node
        if operation == "parameter":
            return parameter(number)
        if not operands:
            return lanes(float(number)) if number else getattr(self.s, operation)
        if operation in ("total", "mean", "variance", "covariance"):
            return self._summary(operation, operands)
        if operation in _LOGICAL:
            return where(self._truth(node), 1.0, 0.0)
        if operation == "where":
            return where(self._truth(operands[0]), *map(self.value, operands[1:]))
        values = list(map(self.value, operands))
        if operation in ("minimum", "maximum"):
            value, bound = sorted(values, key=_is_a_number)
            found = (minimum if operation == "minimum" else maximum)(value, bound)
            return found if _is_a_number(bound) else where(equal(bound, bound), found, nan)
        if operation == "divide" and values[1].operation == "sqrt":
            return values[0] * ieee.inverse_root(values[1].operands[0])
        return _power(*values) if operation == "power" else _PLAIN[operation](*values)


def replay(s: Sample, root: Node) -> Lanes:
    result, operations = _Replay(s, root).value(root), {x.operation for x in nodes_under(root)}
    if operations & {"where", "power", *_LOGICAL} and s.present is ONE:  # these swallow NaN
        inputs = [getattr(s, name) for name in ("r", "rf", "b") if name in {"r", *operations}]
        result = result + 0.0 * s.total(reduce(add, inputs))
    return result


# `define`: a user's formula as a measure.

_FACE = (
    "r, rf, b, P, n, total, mean, variance, covariance, sqrt, log1p, expm1, minimum, maximum, where"
)
_TAKEN = "series date periods note status distrusted rank percentile category".split()


@dataclass(frozen=True)
class Defined(Custom):
    root: Node = field(repr=False)
    numbers: tuple[tuple[str, float], ...] = field(default=(), repr=False)

    def apart(self) -> tuple[Custom, Mapping[str, float]]:
        return replace(self, numbers=()), dict(self.numbers)

    def formula(self, s: Sample) -> Lanes:
        return replay(s, self.root)

    def __call__(self, returns: object, **options: Any) -> object:
        return evaluate(self, returns, options)


def _recorded(formula: Callable[[Window], Term]) -> Node:
    try:
        result = formula(Window())
    except (TypeError, AttributeError) as error:
        raise InputError(f"{error}; only arithmetic can roll, and what w has: {_FACE}") from error
    if not isinstance(result, Term) or result.level != WINDOW:
        raise InputError(
            "it must return one number for the window, or it cannot roll: wrap each period's value "
            "in w.total, w.mean, w.variance or w.covariance"
        )
    return result.node


def define(formula: Callable[[Window], Term]) -> MeasureFunction[...]:
    """Make a measure of a formula over one window `w`. Use it as a decorator.

    `w` has each period's `r`, `rf` and `b`; `P` and `n`; the summaries `total`, `mean`, `variance`
    and `covariance`; and `sqrt`, `log1p`, `expm1`, `minimum`, `maximum` and `where`. The formula
    runs once, now. The measure takes the usual keywords, and can be listed in `compute` or `score`.
    """
    if not callable(formula):
        raise TypeError(f"formula is a {type(formula).__name__}: pass a function of one window")
    name = getattr(formula, "__name__", "measure")
    if name in _TAKEN:
        raise InputError(f"{name}: tables of results have a column of that name, so rename it")
    try:
        root = _recorded(formula)
    except InputError as error:
        raise InputError(f"{name}: {error}").with_traceback(error.__traceback__) from None
    used = {node.operation for node in nodes_under(root)}
    options = frozenset(x for leaf, x in (("rf", "rf"), ("b", "benchmark")) if leaf in used)
    shape, numbers = with_parameters(root, name)
    measure = Defined(name, options, shape, tuple(numbers.items()))
    vars(measure).update(__name__=name, __doc__=formula.__doc__)
    return cast("MeasureFunction[...]", measure)
