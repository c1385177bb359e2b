"""`define`: a user's formula as a measure."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

from fastperf.engine.sample import Sample
from fastperf.kernels.lanes import Lanes
from fastperf.measures.call.evaluate import evaluate
from fastperf.measures.definitions.declaration import Custom
from fastperf.measures.definitions.signatures import MeasureFunction
from fastperf.measures.user_defined.replay import nodes_under, replay, with_parameters
from fastperf.measures.user_defined.terms import WINDOW, Node, Term, Window
from fastperf.messages.errors import InputError

_FACE = (
    "r, rf, b, P, n, total, mean, variance, covariance, sqrt, log1p, expm1, minimum, maximum, where"
)
_TAKEN = "series date periods note rank percentile category".split()


@dataclass(frozen=True)
class Defined(Custom):
    root: Node = field(repr=False)
    numbers: tuple[tuple[str, float], ...] = field(default=(), repr=False)

    def apart(self) -> tuple[Custom, Mapping[str, float]]:
        return replace(self, numbers=()), dict(self.numbers)

    def formula(self, s: Sample) -> Lanes:
        return replay(s, self.root)

    def __call__(self, returns: object, **options: Any) -> object:
        return evaluate(self, {"returns": returns, **options})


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
