"""`Lanes`: one number for each of eight series, as an expression to compile.

Arithmetic on `Lanes` computes nothing. It records an expression, which `loops.simd` turns into
vector instructions. Equal expressions are the same object, so measures share work by themselves.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any
from weakref import WeakValueDictionary


def _binary(operation: str, *, swap: bool = False) -> Callable[[Lanes, Lanes | float], Lanes]:
    def method(self: Lanes, other: Lanes | float) -> Lanes:
        return apply(operation, other, self) if swap else apply(operation, self, other)

    return method


@dataclass(frozen=True, eq=False, repr=False)
class Lanes:
    """An operation on operands, or a leaf that `tag` identifies."""

    operation: str
    operands: tuple[Lanes, ...]
    tag: Any

    __add__, __radd__ = _binary("add"), _binary("add", swap=True)
    __sub__, __rsub__ = _binary("subtract"), _binary("subtract", swap=True)
    __mul__, __rmul__ = _binary("multiply"), _binary("multiply", swap=True)
    __truediv__, __rtruediv__ = _binary("divide"), _binary("divide", swap=True)
    __lt__, __gt__ = _binary("less"), _binary("less", swap=True)
    __le__, __ge__ = _binary("at_most"), _binary("at_most", swap=True)
    __and__, __or__ = _binary("both"), _binary("either")

    def __neg__(self) -> Lanes:
        return 0.0 - self

    def __abs__(self) -> Lanes:
        return apply("abs", self)

    def __pow__(self, exponent: int) -> Lanes:
        """Raise to a positive whole power, by squaring."""
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        raise TypeError("lanes have no single truth value: use where()")


_known: WeakValueDictionary[Hashable, Lanes] = WeakValueDictionary()
_interning = threading.RLock()


def _renew_lock() -> None:
    global _interning
    _interning = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def _intern(operation: str, operands: tuple[Lanes, ...], tag: Hashable) -> Lanes:
    with _interning:  # or two threads could each make the same expression
        return _known.setdefault((operation, operands, tag), Lanes(operation, operands, tag))


def leaf(kind: str, tag: Hashable) -> Lanes:
    return _intern(kind, (), tag)


def lanes(value: Lanes | float) -> Lanes:
    # Constants go by their text, because NaN is not equal to itself.
    return value if isinstance(value, Lanes) else leaf("constant", repr(float(value)))


def apply(operation: str, *operands: Lanes | float) -> Lanes:
    given = tuple(map(lanes, operands))
    if operation == "add" and ZERO in given:
        return given[0] if given[1] is ZERO else given[1]
    return _intern(operation, given, None)


ZERO, ONE = lanes(0.0), lanes(1.0)


def where(condition: Lanes, then: Lanes | float, otherwise: Lanes | float) -> Lanes:
    """Choose lane by lane. A comparison with NaN is false."""
    return apply("where", condition, then, otherwise)


def equal(left: Lanes, right: Lanes | float) -> Lanes:
    return apply("equal", left, right)


def sqrt(value: Lanes) -> Lanes:
    return apply("sqrt", value)


def inverse_root(value: Lanes) -> Lanes:
    """1/√value, to about an ulp; not finite at 0."""
    return apply("inverse_root", value)


def common(value: Lanes) -> Lanes:
    """The value itself, marked as worth working out only once if every series shares it."""
    return apply("common", value)


def doubted(value: Lanes, is_unsound: Lanes) -> Lanes:
    """The value itself, which quick sums may have got wrong where `is_unsound`."""
    return apply("doubted", value, is_unsound)


def or_redo(value: Lanes) -> Lanes:
    """A result, or else `REDO` where anything that it rests on is unsound."""
    doubts = [each.operands[1] for each in walk([value]) if each.operation == "doubted"]
    return apply("or_redo", value, reduce(or_, doubts)) if doubts else value


def is_doubted(value: Lanes) -> bool:
    return value.operation == "or_redo"


def minimum(value: Lanes, bound: Lanes | float) -> Lanes:
    """The smaller of the two; NaN where `value` is."""
    return where(value > bound, bound, value)


def maximum(value: Lanes, bound: Lanes | float) -> Lanes:
    """The larger of the two; NaN where `value` is."""
    return where(value < bound, bound, value)


def finite(value: Lanes) -> Lanes:
    """Turn infinities into NaN."""
    return 0.0 * value + value


def walk(outputs: Iterable[Lanes]) -> list[Lanes]:
    """Every expression under `outputs`, once, operands first."""
    seen: dict[Lanes, None] = {}

    def visit(expression: Lanes) -> None:
        if expression not in seen:
            for operand in expression.operands:
                visit(operand)
            seen[expression] = None

    for output in outputs:
        visit(output)
    return list(seen)


def variables(outputs: Iterable[Lanes]) -> list[Lanes]:
    """The leaves under `outputs` that are not constants."""
    return [each for each in walk(outputs) if not each.operands and each.operation != "constant"]


def substitute(outputs: Sequence[Lanes], replacements: Mapping[Lanes, Lanes]) -> tuple[Lanes, ...]:
    done = dict(replacements)
    for each in walk(outputs):
        if each not in done:
            done[each] = _intern(each.operation, tuple(done[x] for x in each.operands), each.tag)
    return tuple(done[output] for output in outputs)


@dataclass(frozen=True)
class Function:
    """Expressions over numbered arguments. Formulas of the same shape share one kernel."""

    outputs: tuple[Lanes, ...]
    steps: tuple[int, ...]
    """For each argument, the bytes from one row to the next: a vector, one number, or none."""

    @classmethod
    def of(cls, outputs: Sequence[Lanes], arguments: Mapping[Lanes, int]) -> Function:
        numbered = {each: leaf("argument", index) for index, each in enumerate(arguments)}
        return cls(substitute(outputs, numbered), tuple(arguments.values()))

    def __call__(self, arguments: Sequence[Lanes]) -> tuple[Lanes, ...]:
        return substitute(self.outputs, {leaf("argument", i): x for i, x in enumerate(arguments)})

    def __repr__(self) -> str:
        """The whole definition, the same in every process: the cache names kernels by it."""
        number = {each: index for index, each in enumerate(walk(self.outputs))}
        steps = [(each.operation, each.tag, [number[x] for x in each.operands]) for each in number]
        return repr((steps, [number[output] for output in self.outputs], self.steps))
