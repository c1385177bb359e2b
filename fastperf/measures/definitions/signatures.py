"""What a measure gives for each kind of input, as a type checker or an editor sees it."""

# mypy: disable-error-code="overload-overlap"
# The later overloads take `window` too, but a call that has one never reaches them.

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypedDict, TypeVar, Unpack, overload

from fastperf.containers.long import Long
from fastperf.containers.panel import Panel
from fastperf.hints import (
    Basis,
    Benchmark,
    Column,
    Divisor,
    Floats,
    Kind,
    Listed,
    Matrix,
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

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Own = ParamSpec("Own")
Item = TypeVar("Item")
Frame = TypeVar("Frame", bound=PolarsFrame)


class Keywords(TypedDict, total=False):
    """Those of all the measures, but for `window`."""

    min_periods: int | None
    periods_per_year: Number | None
    threads: int | None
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
