"""What an adapter gives the rest of fastperf, and the checks that they all share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from fastperf.calendar.parsing import is_date, names_dates
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, first_few

if TYPE_CHECKING:
    import pyarrow as pa


# What an adapter gives the rest of fastperf.


class Container(Protocol):
    """One input. Results go back in the kind of object that it came in.

    One that `is_costly` has several large rolling results made at once, on threads. One that can
    hold series on uneven dates has `rolling_table`, which takes a table in place of a matrix.
    One whose whole-sample result is a table with room for a note has `whole_with_notes`.
    One that holds its input has `drop_input`, after which only `whole` need work.
    """

    opened: SeriesTable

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

    opened: SeriesTable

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


def without_values(container: Container, *, whole: bool) -> Container:
    """To be pickled; or for a `whole`-sample result, which may long outlive its input."""
    container = copy(container)
    container.opened = container.opened.without_values()
    if whole and hasattr(container, "drop_input"):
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
