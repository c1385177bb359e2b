"""How a public function declares itself a measure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import getdoc, signature
from typing import Any, ClassVar, NamedTuple, Protocol, cast

from fastperf.engine.sample import Formula, Sample
from fastperf.kernels.lanes import Lanes
from fastperf.measures.definitions import formulas
from fastperf.measures.definitions.signatures import MeasureFunction, Own
from fastperf.support.hints import Measured, Returns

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


def measure(*, percent: bool = True, lower_is_better: bool = False) -> _Register:
    """Register a public function with the formula of the same name. It is returned unchanged."""

    def register(function: Declared[Own]) -> MeasureFunction[Own]:
        name = function.__name__
        options = frozenset(signature(function).parameters) - COMMON - {"returns"}
        DECLARED[name] = Measure(
            function, getattr(formulas, name), options, lower_is_better, percent
        )
        return cast(MeasureFunction[Own], function)

    return register
