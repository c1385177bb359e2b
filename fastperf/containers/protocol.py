"""What an adapter gives the rest of fastperf, and the checks that they all share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from fastperf.calendar.axis import NO_AXIS, TimeAxis
from fastperf.calendar.parsing import is_date, names_dates
from fastperf.calendar.ragged import Ragged, runs_of
from fastperf.engine import run, sources
from fastperf.findings.flags import Flag, Flagged, GapReturn
from fastperf.messages.errors import InputError, first_few

if TYPE_CHECKING:
    import pyarrow as pa


# What an adapter gives the rest of fastperf.


@dataclass
class Opened:
    """Periods × series on a time axis, where the kernels can read them."""

    source: sources.Source
    axis: TimeAxis = NO_AXIS
    names: list[str] | None = None
    single: bool = False
    """It came as one series, and not as a table of one."""
    array: np.ndarray | None = None
    """The values, if they are in a NumPy array already."""
    kind: str | None = None
    closed: np.ndarray | None = None
    """Cells that are known to be no period of their series, such as its own holidays."""
    from_rows: Callable[[Opened], Opened | None] | None = None
    """For a long table: opens a column with a value for each of its rows, in the same layout."""
    rate_year: float | None = None
    """If the values come from a yearly rate, the periods a year that it was divided into."""
    ragged: Ragged | None = None
    """The values, if the series are on uneven dates. `source` then gives only the table's shape."""
    index: Any = None
    """The labels of a pandas input's rows, even if they are only the default numbers."""
    flags: tuple[Flag, ...] = ()
    gap_returns: tuple[GapReturn, ...] = ()

    @classmethod
    def of(
        cls, values: np.ndarray, axis: TimeAxis = NO_AXIS, names: list[str] | None = None
    ) -> Opened:
        """`values` holds native float64 or float32."""
        return cls(sources.from_array(values), axis, names, values.ndim == 1, values)

    @classmethod
    def of_runs(
        cls, ragged: Ragged, axis: TimeAxis = NO_AXIS, names: list[str] | None = None
    ) -> Opened:
        runs, values = ragged
        if runs.is_full:
            return cls.of(ragged.matrix(), axis, names)
        return cls(sources.from_runs(values, runs.periods, runs.series), axis, names, ragged=ragged)

    def __getstate__(self) -> dict[str, object]:
        """Addresses mean nothing in another process, and a pickled result needs only the labels."""
        detached = self.source._replace(words=(0, 0, 0), owner=None)
        return {**vars(self), "array": None, "from_rows": None, "ragged": None, "source": detached}

    def matrix(self) -> np.ndarray:
        if self.ragged is not None:
            return self.ragged.matrix()
        if self.array is None:
            self.array = run.to_matrix(self.source)
        return self.array[:, None] if self.array.ndim == 1 else self.array

    def in_runs(self) -> Ragged:
        if self.ragged is not None:
            return self.ragged
        runs, kept = runs_of((self.source.periods, self.source.series), self.closed)
        return Ragged(runs, run.by_column(self.source)[kept])

    def columns(self, columns: np.ndarray) -> np.ndarray:
        """A copy of some series, which leaves the others unread."""
        if self.ragged is not None:
            return self.ragged.select(columns).matrix()
        if self.array is None:
            return run.to_matrix(sources.chosen_series(self.source, columns))
        return self.matrix()[:, columns]

    def taken(self, rows: np.ndarray | None = None, columns: np.ndarray | None = None) -> Opened:
        """A copy with some of the series, or with a wide input's rows in another order."""
        down, across = (slice(None) if each is None else each for each in (rows, columns))
        if self.ragged is not None and columns is not None:
            taken = Opened.of_runs(self.ragged.select(columns), self.axis)
        else:
            values = self.matrix() if columns is None else self.columns(columns)
            taken = Opened.of(values[down], self.axis if rows is None else self.axis.take(rows))
        taken.kind, taken.rate_year = self.kind, self.rate_year
        taken.closed = None if self.closed is None else self.closed[down][:, across]
        return taken

    def flagged(self) -> Flagged:
        return Flagged.of(self.flags, self.names or [])

    def labels(self) -> list[str]:
        return self.names or [str(index) for index in range(self.source.series)]


class Container(Protocol):
    """One input. Results go back in the kind of object that it came in.

    One that `is_costly` has several large rolling results made at once, on threads. One that can
    hold series on uneven dates has `rolling_runs`, which takes a `Ragged` in place of a matrix.
    One that holds its input has `drop_input`, after which only `whole` need work.
    """

    opened: Opened

    def rolling(self, values: np.ndarray, measure: str = "") -> object:
        """From a matrix of periods × series."""

    def whole(self, values: np.ndarray, measure: str) -> object:
        """From a value for each series. One series gives a float, without coming here."""


class LongTable(Protocol):
    """Some columns of a table with a row for each series and date, and the way back to its kind.

    One whose rows have labels also has `by_label`, which puts a labelled column in their order.
    """

    table: pa.Table

    def column(self, values: np.ndarray, name: str) -> object:
        """From a value for each row."""

    def frame(self, table: pa.Table) -> object: ...


class Adapter(Protocol):
    """A module in `adapters`.

    With the same arguments it may also have `dates`, if the library's dates have zones;
    `open_chunked`, if it computes lazily; and if it holds tables, `as_arrow`, and `open_long`,
    which also takes the names of the columns that are wanted.
    """

    def open(self, data: Any, argument: str) -> Container: ...


class Chunked(ABC):
    """A container that runs the work itself, later, on chunks of series. `opened` has no values."""

    opened: Opened

    @abstractmethod
    def holds(self, value: object) -> bool:
        """Whether a side input is lazy too."""

    @abstractmethod
    def each_chunk(
        self,
        work: Callable[..., list[np.ndarray]],
        sides: Mapping[str, object],
        outputs: int,
        *,
        rolling: bool,
    ) -> list[Any]:
        """`work` takes a chunk and its share of each side: a matrix, a lazy one, or "peers"."""

    @abstractmethod
    def realised(self, values: dict[str, Any]) -> dict[str, np.ndarray]: ...


def without_values(container: Container) -> Container:
    """For a whole-sample result, which is small, and may long outlive its input."""
    container = copy(container)
    container.opened = copy(container.opened)
    if hasattr(container, "drop_input"):
        container.drop_input()
    return container


def not_a_table(data: object, argument: str) -> TypeError:
    return TypeError(
        f"{argument} is a {type(data).__name__}: pass an Arrow table, a pandas or Polars frame, "
        "or a dict of columns"
    )


def distinct(names: list[str], argument: str) -> list[str]:
    if len(set(names)) < len(names):
        repeated = [repr(name) for name, count in Counter(names).items() if count > 1]
        raise InputError(
            f"{argument} repeats the name {first_few(repeated)}: give each series its own"
        )
    return names


# Which column of a wide table holds its dates.

LONG_TABLES = "for a long table, use fp.Long or fp.Panel.from_long"


def date_column(
    names: Sequence[str],
    others: list[int],
    whole_numbers: list[int],
    ends: Callable[[int], list[object]],
    argument: str,
) -> int | None:
    """`others` are the columns that hold no numbers, and `ends` gives one's first and last values.

    A column of a date type, or with no rows, has no ends to look at.
    """
    if not others:
        named = (i for i in [0, *whole_numbers] if names and names_dates(names[i]))
        dated = [index for index in named if ends(index) and all(map(is_date, ends(index)))]
        # Further along, a column of years is more likely a remark than the dates.
        return next((i for i in dated if i == 0 or len(str(ends(i)[0])) > 4), None)
    dated = [index for index in others if all(map(is_date, ends(index)[:1]))][:1]
    if wrong := [repr(names[index]) for index in others if index not in dated]:
        raise TypeError(
            f"{argument} has a column that holds no numbers, {first_few(wrong)}: keep one "
            "column of "
            f"dates and one for each series, or {LONG_TABLES}"
        )
    return dated[0]
