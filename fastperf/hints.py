"""The types of public arguments. They go by shape, so that no optional library is imported."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal, Never, Protocol, TypeAlias, TypeVar

import numpy as np


class _ArrayLike(Protocol):
    def __array__(self) -> np.ndarray: ...


class _ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class _ArrowArray(Protocol):
    def __arrow_c_array__(self, requested_schema: Any = None) -> object: ...


class _Long(Protocol):
    @property
    def _container(self) -> object: ...


class _Table(Protocol):
    """fastperf's own `SeriesTable`, which one of its functions hands to another."""

    def by_series(self) -> object: ...


class PolarsFrame(Protocol):
    def lazy(self) -> object: ...


class PandasFrame(Protocol):
    def iterrows(self) -> object: ...


class Column(Protocol):
    """A pandas or Polars series."""

    def to_frame(self) -> object: ...


Number: TypeAlias = float | Decimal | np.floating | np.integer
Floats: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[np.float64]]
Vector: TypeAlias = np.ndarray[tuple[int], np.dtype[Any]]
Matrix: TypeAlias = np.ndarray[tuple[int, int], np.dtype[Any]]
Unshaped: TypeAlias = np.ndarray[tuple[Never], np.dtype[Any]]
"""An array whose dimensions a type checker does not know, as most are. No other array fits this.

It fits `Vector` and `Matrix` too, so its overload must come before theirs.
"""
Listed: TypeAlias = Sequence[Number | None]
Plain: TypeAlias = Listed | Sequence[Listed] | np.ndarray
"""What gives a NumPy array back."""
Held: TypeAlias = _ArrayLike | _ArrowStream | _ArrowArray | PolarsFrame
Kind = TypeVar("Kind", bound=Held)
"""What comes back as the kind of object that it is."""

Returns: TypeAlias = Plain | Held | _Long | _Table
"""One series, or periods × series: a list, a Panel, or a container of another library."""
Series: TypeAlias = Number | Returns
"""Returns per period: a number, one series, or one series for each fund."""
Benchmark: TypeAlias = Series | Literal["peers"]
Measured: TypeAlias = float | Returns
"""A measure's result, before its arguments say which."""
Rolling: TypeAlias = int | Literal["expanding"]
Window: TypeAlias = Rolling | None
Basis: TypeAlias = Literal["excess", "raw"]
Divisor: TypeAlias = Literal["all", "below"]
Weights: TypeAlias = Literal["series", "fund", "assets"]
