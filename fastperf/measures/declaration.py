"""How a public function declares itself a measure, and the types that it then has."""

from __future__ import annotations

from abc import ABC, abstractmethod

# mypy: disable-error-code="overload-overlap"
# The later overloads take `window` too, but a call that has one never reaches them.
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter, getdoc, signature
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    NamedTuple,
    ParamSpec,
    Protocol,
    TypedDict,
    TypeVar,
    Unpack,
    overload,
)

from fastperf.containers.long import Long
from fastperf.containers.panel import Panel
from fastperf.engine.sample import Formula, Sample
from fastperf.hints import (
    Basis,
    Benchmark,
    Column,
    Divisor,
    Floats,
    Kind,
    Listed,
    Matrix,
    Measured,
    Number,
    PandasFrame,
    Plain,
    PolarsFrame,
    Returns,
    Rolling,
    Series,
    Unshaped,
    Vector,
    Window,
)
from fastperf.kernels.lanes import Lanes
from fastperf.measures import formulas
from fastperf.messages.help import explanation, extend_docstring

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


# What a measure gives for each kind of input, as a type checker or an editor sees it.

Own = ParamSpec("Own")
Item = TypeVar("Item")
Frame = TypeVar("Frame", bound=PolarsFrame)


class _Running(TypedDict, total=False):
    min_periods: int | None
    periods_per_year: Number | None
    threads: int | None


class Common(_Running, total=False):
    """The keywords that every measure takes. Each defaults to None."""

    window: Window


class Keywords(_Running, total=False):
    """Those of all the measures, but for `window`."""

    rf: Series
    benchmark: Benchmark | None
    mar: Benchmark | None
    basis: Basis
    divisor: Divisor
    gamma: Number
    level: Number
    target_beta: Number
    expected_premium: Number | None
    return_window: int | None
    geometric: bool


class MeasureFunction(Protocol[Own]):
    """`Own` is the function's own keywords. Python cannot single `window` out from among them."""

    __name__: str

    @overload
    def __call__(
        self, returns: Long[Item, Any], *, window: Rolling, **more: Unpack[Keywords]
    ) -> Item: ...
    @overload
    def __call__(self, returns: Plain, *, window: Rolling, **more: Unpack[Keywords]) -> Floats: ...
    @overload
    def __call__(self, returns: Kind, *, window: Rolling, **more: Unpack[Keywords]) -> Kind: ...
    @overload
    def __call__(self, returns: Returns, *, window: Window, **more: Unpack[Keywords]) -> Any: ...
    @overload
    def __call__(self, returns: Unshaped, *_: Own.args, **own: Own.kwargs) -> Any: ...
    @overload
    def __call__(
        self, returns: Listed | Vector | Column, *_: Own.args, **own: Own.kwargs
    ) -> float: ...
    @overload
    def __call__(
        self, returns: Sequence[Listed] | Matrix, *_: Own.args, **own: Own.kwargs
    ) -> Floats: ...
    @overload
    def __call__(self, returns: Long[Any, Item], *_: Own.args, **own: Own.kwargs) -> Item: ...
    @overload
    def __call__(self, returns: Panel, *_: Own.args, **own: Own.kwargs) -> pa.Table: ...
    @overload
    def __call__(
        self, returns: PandasFrame, *_: Own.args, **own: Own.kwargs
    ) -> pd.Series[float]: ...
    @overload
    def __call__(self, returns: Frame, *_: Own.args, **own: Own.kwargs) -> Frame: ...
    @overload
    def __call__(self, returns: Returns, *_: Own.args, **own: Own.kwargs) -> Any: ...


# How a public function declares itself a measure.

COMMON = ("window", *_Running.__annotations__)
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

    def apart(self) -> tuple[Custom, Mapping[str, float]]:
        """What shapes its kernels, and the parameters that they are then given."""
        return self, {}


Key = str | Custom
"""Says which measure, in a form that can be hashed and pickled."""


def recipe_of(key: Key) -> Measure | Custom:
    return DECLARED[key] if isinstance(key, str) else key


def name_of(key: Key) -> str:
    return key if isinstance(key, str) else key.name


class Register(Protocol):
    def __call__(self, function: Declared[Own]) -> MeasureFunction[Own]: ...


class Declared(Protocol[Own]):
    __name__: str

    def __call__(self, returns: Returns, *_: Own.args, **own: Own.kwargs) -> Measured: ...


def _example(name: str, options: frozenset[str], value: float) -> str:
    given = [text for keyword, text in _EXAMPLE_KEYWORDS.items() if keyword in {*options, *COMMON}]
    lines = ["fund = [0.04, -0.01, 0.02, -0.03, 0.05, 0.01]"]
    lines += ["index = [0.03, -0.02, 0.01, -0.01, 0.02, 0.02]"] * ("benchmark" in options)
    lines += [f"round(fp.{name}(fund, {', '.join(given)}), 4)"]
    return "".join(f">>> {line}\n" for line in lines) + str(value)


def declare(
    public: Callable[..., Any], *, percent: bool, lower_is_better: bool, example: float | None
) -> None:
    """Register it with the formula of the same name, and spell out its signature and its help."""
    name, written = public.__name__, signature(public)
    *own, _ = written.parameters.values()
    hints = {x: Common.__annotations__[x].__forward_arg__ for x in COMMON}
    common = (
        Parameter(x, Parameter.KEYWORD_ONLY, default=None, annotation=hints[x]) for x in hints
    )
    vars(public)["__signature__"] = spelled = written.replace(parameters=[*own, *common])
    options = frozenset(each.name for each in own[1:])
    examples = [] if example is None else [_example(name, options, example)]
    extend_docstring(public, explanation(spelled.parameters), *examples)
    DECLARED[name] = Measure(public, getattr(formulas, name), options, lower_is_better, percent)
