"""How a public function declares itself a measure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import getdoc, signature
from typing import Any, ClassVar, NamedTuple, Protocol, cast

from fastperf.engine.sample import Formula, Sample
from fastperf.hints import Measured, Returns
from fastperf.kernels.lanes import Lanes
from fastperf.measures.definitions import formulas
from fastperf.measures.definitions.signatures import MeasureFunction, Own
from fastperf.messages.help import advising, explanation, extend_docstring

COMMON = frozenset({"window", "min_periods", "periods_per_year", "threads"})
_EXAMPLE_KEYWORDS = {
    "benchmark": "benchmark=index",
    "rf": "rf=0.002",
    "expected_premium": "expected_premium=0.05",
    "periods_per_year": "periods_per_year=12",
}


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


@dataclass(frozen=True)
class Custom(ABC):
    """A measure that is in no registry: a user's own, or an item of a regression."""

    name: str
    options: frozenset[str]

    is_joint: ClassVar[bool] = False
    """Whether it shares nearly all its work with its companions, and so always shares a kernel."""

    @abstractmethod
    def formula(self, s: Sample) -> Lanes: ...

    def apart(self) -> tuple["Custom", Mapping[str, float]]:
        """What shapes its kernels, and the parameters that they are then given."""
        return self, {}


Key = str | Custom
"""Says which measure, in a form that can be hashed and pickled."""


def recipe_of(key: Key) -> Measure | Custom:
    return DECLARED[key] if isinstance(key, str) else key


def name_of(key: Key) -> str:
    return key if isinstance(key, str) else key.name


class _Register(Protocol):
    def __call__(self, function: "Declared[Own]") -> MeasureFunction[Own]: ...


class Declared(Protocol[Own]):
    __name__: str

    def __call__(self, returns: Returns, *_: Own.args, **own: Own.kwargs) -> Measured: ...


def _example(name: str, options: frozenset[str], value: float) -> str:
    given = [text for keyword, text in _EXAMPLE_KEYWORDS.items() if keyword in options | COMMON]
    lines = ["fund = [0.04, -0.01, 0.02, -0.03, 0.05, 0.01]"]
    lines += ["index = [0.03, -0.02, 0.01, -0.01, 0.02, 0.02]"] * ("benchmark" in options)
    lines += [f"round(fp.{name}(fund, {', '.join(given)}), 4)"]
    return "".join(f">>> {line}\n" for line in lines) + str(value)


def measure(
    *, percent: bool = True, lower_is_better: bool = False, example: float | None = None
) -> _Register:
    """Register a public function with the formula of the same name, and finish its docstring.

    `example` is what it gives for the fund that every docstring shows.
    """

    def register(function: Declared[Own]) -> MeasureFunction[Own]:
        name, parameters = function.__name__, signature(function).parameters
        options = frozenset(parameters) - COMMON - {"returns"}
        examples = [] if example is None else [_example(name, options, example)]
        extend_docstring(function, explanation(parameters), *examples)
        public = advising(function)
        DECLARED[name] = Measure(public, getattr(formulas, name), options, lower_is_better, percent)
        return cast(MeasureFunction[Own], public)

    return register
