"""Finds the adapter for whatever a user passed."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, cast

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.parsing import as_axis
from fastperf.containers.adapters import numpy as plain
from fastperf.containers.protocol import Adapter, Chunked, Container, LongTable, not_a_table
from fastperf.data.flags import NO_FLAGS, Flagged
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

_ADAPTERS = "fastperf.containers.adapters"
_own: dict[type, Adapter] = {}


def register(kind: type, opener: Callable[[Any, str], Container]) -> None:
    """For fastperf's own containers, which live in the layers above this one."""
    _own[kind] = cast(Adapter, SimpleNamespace(open=opener))


def _find_adapter(kind: type) -> Adapter:
    """By the library that defines the type or a base of it, so that no other is imported."""
    for own, adapter in _own.items():
        if issubclass(kind, own):
            return adapter
    for library in (base.__module__.partition(".")[0] for base in kind.__mro__):
        if library.isidentifier() and library[0] != "_" and find_spec(f"{_ADAPTERS}.{library}"):
            return cast(Adapter, import_module(f"{_ADAPTERS}.{library}"))
    if hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "__arrow_c_array__"):
        return cast(Adapter, import_module(f"{_ADAPTERS}.pyarrow"))
    return plain


_adapter: Callable[[type], Adapter] = lru_cache(maxsize=256)(_find_adapter)


def open_container(data: object, argument: str) -> Container:
    return _adapter(type(data)).open(data, argument)


def open_chunked(data: object, argument: str) -> Chunked | None:
    """None unless the data can be worked on lazily."""
    opener = vars(_adapter(type(data))).get("open_chunked")  # a failed getattr is slow
    return opener and opener(data, argument)


def open_table(data: object, argument: str, *, keep_types: bool = False) -> "pa.Table":
    """A long table, a funds table or a table of results."""
    import pyarrow as pa

    from fastperf.columnar.tables import from_columns, plain

    if isinstance(data, Mapping):
        return plain(from_columns(data, argument), keep_types=keep_types)
    if isinstance(data, tuple(_own)) and hasattr(data, "to_arrow"):
        return data.to_arrow()
    convert = getattr(_adapter(type(data)), "as_arrow", None)
    if isinstance(table := convert and convert(data, argument), pa.Table):
        return plain(table, keep_types=keep_types)
    raise not_a_table(data, argument)


def open_long(data: object, argument: str, columns: Sequence[str]) -> LongTable:
    """If the table lacks one of `columns`, the result has all that it does have."""
    if opener := getattr(_adapter(type(data)), "open_long", None):
        return cast(LongTable, opener(data, argument, columns))
    return open_long(open_table(data, argument), argument, columns)


def open_dates(labels: object, argument: str) -> TimeAxis:
    """NumPy alone would lose the zone of another library's dates."""
    adapter = _adapter(type(labels))
    return cast(TimeAxis, getattr(adapter, "dates", as_axis)(labels, argument))


def check_returns(opened: SeriesTable, argument: str) -> None:
    if opened.kind not in (None, "returns"):
        raise InputError(
            f"{argument} holds {opened.kind!r} values, not returns: convert with fp.to_returns"
        )


def open_returns(data: object, argument: str = "returns") -> Container:
    container = open_container(data, argument)
    check_returns(container.opened, argument)
    container.opened.axis.check_order(argument)
    return container


def as_array(values: Any) -> Any:
    """From a table of its own, so that no two callers share a matrix that was made for one."""
    return values.replace().values if isinstance(values, SeriesTable) else values


def in_kind(
    returns: Container | Chunked, values: Any, name: str, flagged: Flagged = NO_FLAGS
) -> Any:
    single = returns.opened.single
    if isinstance(returns, Chunked):
        return values[..., 0] if single else values
    if isinstance(values, SeriesTable):
        if rolling_table := getattr(returns, "rolling_table", None):
            return rolling_table(values, name)
        return returns.rolling(as_array(values), name)
    if values.ndim == 2:
        return returns.rolling(values, name)
    if flagged.flags and (noted := getattr(returns, "whole_with_notes", None)):
        return noted(values, name, flagged)
    return values.item() if single else returns.whole(values, name)


def working_copy(container: Container, data: object) -> SeriesTable:
    """A table remembers its calendar, and a user's values may change, so each call has its own."""
    return data if isinstance(data, SeriesTable) else container.opened.replace()
