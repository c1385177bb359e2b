"""`Result`: several measures of the same returns."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from fastperf.containers.opening import as_array, in_kind
from fastperf.containers.protocol import Chunked, Container, without_values
from fastperf.data.flags import NO_FLAGS, Flagged, flags_a_return
from fastperf.data.table import SeriesTable
from fastperf.engine.threads import asked, map_in_parallel, within_threads
from fastperf.measures.spans import NO_PARTS
from fastperf.messages.errors import first_few
from fastperf.messages.preview import MOST_COLUMNS, Preview, corner, ends

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa

_WORTH_THREADS = 200_000
Item = TypeVar("Item", covariant=True)


class Later(NamedTuple):
    """An item's values, worked out when they are first wanted."""

    work: Callable[[], object]


class Result(Generic[Item]):
    """What `compute` and `regress` return. Each item is in the form that a measure gives."""

    _facts: dict[str, object] | None = None
    _window: object = None
    _flagged = NO_FLAGS
    _parts: np.ndarray | Later = NO_PARTS
    """Which rows of its table are over only part of their span."""
    _threads: object = None
    """Of the call that made it, which also holds for the work that it has put off."""

    def __init__(
        self,
        returns: Container | Chunked,
        values: dict[str, Any],
        facts: dict[str, object] | None = None,
        window: object = None,
        flagged: Flagged = NO_FLAGS,
        parts: np.ndarray | Later = NO_PARTS,
    ) -> None:
        self._returns, self._values, self._facts, self._window = returns, values, facts, window
        self._ahead: dict[str, Item] | None = None
        self._threads, self._flagged, self._parts = asked.get(), flagged, parts

    def __getstate__(self) -> dict[str, object]:
        values = {name: self._array(name) for name in self}
        returns = self._returns
        returns = returns if isinstance(returns, Chunked) else without_values(returns, whole=False)
        changed = {"_returns": returns, "_values": values, "_parts": self._found_parts()}
        return {**vars(self), **changed, "_ahead": None}

    def _found_parts(self) -> np.ndarray:
        return np.asarray(self._parts.work()) if isinstance(self._parts, Later) else self._parts

    def _array(self, name: str) -> Any:
        if isinstance(values := self._values[name], Later):
            values = self._values[name] = within_threads(self._threads, values.work)
        return values

    def _made(self, name: str) -> Item:
        return in_kind(self._returns, self._array(name), name, self._flagged)

    def __getitem__(self, name: str) -> Item:
        if self._threads is not None and self._threads is not asked.get():
            return within_threads(self._threads, lambda: self[name])
        if not getattr(self._returns, "is_costly", False):
            return self._made(name)
        values = self._array(name)
        values = values.cells if isinstance(values, SeriesTable) else values
        if self._ahead is None and len(self) > 1 and values.size >= _WORTH_THREADS:
            ready = [each for each in self if not isinstance(self._values[each], Later)]
            self._ahead = dict(zip(ready, map_in_parallel(self._made, ready), strict=True))
        # Each is handed out once, so that no two callers share an object that can change.
        made = self._ahead.pop(name, None) if self._ahead else None
        return self._made(name) if made is None else made

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def keys(self) -> list[str]:
        return list(self)

    def items(self) -> list[tuple[str, Item]]:
        return [(name, self[name]) for name in self]

    def _latest(self, name: str, series: np.ndarray) -> np.ndarray:
        if isinstance(values := self._array(name), SeriesTable):
            return values.at(np.full(len(series), values.shape[0] - 1), series)
        return np.asarray(np.atleast_2d(values)[-1, series])

    def _preview(self) -> Preview:
        opened, title = self._returns.opened, f"Result: {first_few(self, 8)}"
        names, periods = opened.labels(), opened.shape[0]
        title, remarks = f"{title}; {len(names):,} series", []
        if self._window is not None:
            title += f" × {periods:,} periods, window {self._window}"
            remarks.append("The last period is shown.")
        if isinstance(self._returns, Chunked) or not names or (remarks and not periods):
            return Preview(title)  # a glance must not set Dask to work
        if flags_a_return(self._flagged.flags):
            remarks.append("Some series are flagged: see the note column of its table.")
        rows = ends(len(names))
        values = np.column_stack([self._latest(x, rows) for x in self.keys()[:MOST_COLUMNS]])
        table = corner("series", [names[row] for row in rows], self.keys(), values, len(names))
        return Preview(title, table, remarks)

    def __repr__(self) -> str:
        return self._preview().text()

    def _repr_html_(self) -> str:
        return self._preview().html()

    def to_pandas(self) -> "pd.DataFrame":
        """The table of `to_arrow`, as a pandas frame."""
        return self.to_arrow().to_pandas(date_as_object=False)

    def to_polars(self) -> "pl.DataFrame":
        """The table of `to_arrow`, as a Polars frame."""
        import polars as pl

        return pl.DataFrame(self.to_arrow())

    def to_arrow(self) -> "pa.Table":
        """One tidy pyarrow table: `series`, `date` if rolling, and a column for each measure.

        Flagged returns add a `note`, on each row whose window holds a flag, and `distrusted`.
        With returns from `to_returns`, `part_of_span` marks any figure that lacks part of its span.
        """
        return within_threads(self._threads, self._table)

    def _table(self) -> "pa.Table":
        from fastperf.columnar import arrow, notes, tables

        returns, values = self._returns, {name: as_array(self._array(name)) for name in self}
        values = returns.realised(values) if isinstance(returns, Chunked) else values
        if next(iter(values.values())).ndim == 1:
            table = tables.by_series(returns.opened.labels(), values)
        else:
            table = tables.by_series_and_date(returns.opened.labels(), returns.opened.axis, values)
        if flags_a_return(self._flagged.flags) and self._window is None:
            table = notes.with_series_notes(table, self._flagged)
        elif flags_a_return(self._flagged.flags):
            table = notes.with_dated_notes(table, {"": self._flagged}, returns.opened.days)
        table = notes.with_parts(table, {"": self._found_parts()})
        return arrow.annotated(table, **self._facts) if self._facts else table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)
