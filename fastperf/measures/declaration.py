"""How a public function declares itself a measure."""

from collections.abc import Callable
from inspect import getdoc, signature
from typing import Any, NamedTuple, TypeVar

from fastperf.engine.sample import Formula
from fastperf.measures import formulas

COMMON = frozenset({"window", "min_periods", "periods_per_year", "threads"})


class Measure(NamedTuple):
    function: Callable[..., Any]
    formula: Formula
    options: frozenset[str]
    """Its keywords, apart from the common ones."""
    lower_is_better: bool
    percent: bool
    """A return or a deviation, which reads best in percent."""

    @property
    def summary(self) -> str:
        return (getdoc(self.function) or "").partition("\n")[0]


DECLARED: dict[str, Measure] = {}
Public = TypeVar("Public", bound=Callable[..., Any])


def measure(*, percent: bool = True, lower_is_better: bool = False) -> Callable[[Public], Public]:
    """Register a public function with the formula of the same name. It is returned unchanged."""

    def register(function: Public) -> Public:
        name = function.__name__
        options = frozenset(signature(function).parameters) - COMMON - {"returns"}
        DECLARED[name] = Measure(
            function, getattr(formulas, name), options, lower_is_better, percent
        )
        return function

    return register
