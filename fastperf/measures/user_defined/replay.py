"""From a recorded formula to the engine's expression for it."""

from collections.abc import Callable
from functools import reduce
from math import nan
from operator import add, and_, le, lt, mul, sub, truediv

from fastperf.engine.sample import LARGEST, Difference, Sample
from fastperf.kernels.elementary import exp, expm1, log, log1p
from fastperf.kernels.lanes import (
    ONE,
    Lanes,
    equal,
    inverse_root,
    lanes,
    maximum,
    minimum,
    sqrt,
    where,
)
from fastperf.measures.user_defined.terms import Node

_COMPARISONS = {"less": lt, "at_most": le, "equal": equal}
_LOGICAL = {*_COMPARISONS, "both", "either"}
_PLAIN: dict[str, Callable[..., Lanes]] = {
    "add": add,
    "subtract": sub,
    "multiply": mul,
    "divide": truediv,
    "abs": abs,
    "sqrt": sqrt,
    "expm1": expm1,
    "log1p": lambda x: log1p(x + 0.0 * x),  # its polynomial would give a number for an infinity
}
_HIGHEST_WHOLE_POWER = 64


def nodes_under(root: Node) -> list[Node]:
    found, waiting = dict[int, Node](), [root]
    while waiting:
        if id(node := waiting.pop()) not in found:
            found[id(node)] = node
            waiting += node.operands
    return list(found.values())


def _power(base: Lanes, exponent: Lanes) -> Lanes:
    number = float(exponent.tag) if exponent.operation == "constant" else nan
    if not (abs(number) <= _HIGHEST_WHOLE_POWER and (2 * number).is_integer()):
        return exp(exponent * log(base + 0.0 * base))
    whole, half = divmod(abs(number), 1)
    factors = [*([base ** int(whole)] if whole else []), *([sqrt(base)] if half else [])]
    result = reduce(mul, factors) if factors else 1.0 + 0.0 * base
    return 1.0 / result if number < 0 else result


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
        return abs(self.value(node)) > 0.0

    def _summary(self, operation: str, operands: tuple[Node, ...]) -> Lanes:
        s, term = self.s, operands[0]
        if operation == "covariance":
            return s.comoments(*map(self._difference, operands)).covariance
        if operation == "variance":
            return s.moments(*self._difference(term)).variance
        if operation == "mean" and term in self.varied:  # one scan then gives both
            return s.moments(*self._difference(term)).mean
        return s.mean(self.value(term)) if operation == "mean" else s.total(self.value(term))

    def _work_out(self, node: Node) -> Lanes:
        operation, operands, number = node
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
            value, bound = sorted(values, key=lambda each: each.operation == "constant")
            found = (minimum if operation == "minimum" else maximum)(value, bound)
            return (
                found if bound.operation == "constant" else where(equal(bound, bound), found, nan)
            )
        if operation == "divide" and values[1].operation == "sqrt":
            return values[0] * inverse_root(values[1].operands[0])
        return _power(*values) if operation == "power" else _PLAIN[operation](*values)


def replay(s: Sample, root: Node) -> Lanes:
    result, operations = _Replay(s, root).value(root), {x.operation for x in nodes_under(root)}
    if operations & {"log1p", "power"}:  # the logarithm of 0 is a vast number, and no infinity
        result = where(abs(result) > LARGEST, nan, result)
    if operations & {"where", *_LOGICAL} and s.present is ONE:  # these can swallow a gap's NaN
        inputs = [getattr(s, name) for name in ("r", "rf", "b") if name in {"r", *operations}]
        result = result + 0.0 * s.total(reduce(add, inputs))
    return result
