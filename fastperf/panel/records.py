"""Long data, a row for each series and date, and how it becomes a matrix."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fastperf.errors import InputError
from fastperf.wording import either

MOST_CELLS = 500_000_000
"""4 GB of doubles: thirty times twenty years of daily values for all of Chile's funds."""


@dataclass
class Records:
    """Rows that point into `names` and `dates`. Indices and fields broadcast to one shape."""

    names: Sequence[str]
    dates: np.ndarray
    name_index: np.ndarray
    date_index: np.ndarray
    fields: dict[str, np.ndarray]
    place: Callable[[int], str]
    """Words for where a row came from."""


def check_size(periods: int, series: int, place: str = "") -> None:
    if periods * series > MOST_CELLS:
        raise InputError(
            f"{place}{periods:,} rows by {series:,} columns is over the limit of {MOST_CELLS:,} "
            "values: "
            "check that the columns are the right ones, or work on fewer series at a time"
        )


class _Pivot:
    def __init__(self, parts: Sequence[Records]) -> None:
        self.parts = parts
        self.names = list(dict.fromkeys(name for part in parts for name in part.names))
        self.columns = {name: index for index, name in enumerate(self.names)}
        self.dates = np.unique(np.concatenate([part.dates for part in parts]))
        check_size(len(self.dates), len(self.names))

    def cells(self, part: Records) -> np.ndarray:
        rows = np.searchsorted(self.dates, part.dates) * len(self.names)
        columns = np.array([self.columns[name] for name in part.names], dtype=np.int64)
        return rows[part.date_index] + columns[part.name_index]

    def conflict(self, field: str, cell: int) -> InputError:
        found: dict[float, str] = {}
        for part in (part for part in self.parts if field in part.fields):
            cells, values = self.cells(part), part.fields[field]
            for at in np.argwhere((cells == cell) & ~np.isnan(values)):
                found.setdefault(float(values[tuple(at)]), part.place(int(at[0])))
        row, column = divmod(cell, len(self.names))
        both = " and ".join(f"{value!r} ({place})" for value, place in list(found.items())[:2])
        return InputError(
            f"{self.names[column]} has conflicting {field} on {self.dates[row]}: {both}. "
            "Remove the wrong row, or if they are different series name each in a column"
            + either(python="", command=", for --series-column")
        )

    def fill(self, fields: Iterable[str]) -> dict[str, np.ndarray]:
        size = len(self.dates) * len(self.names)
        grids = {field: np.full(size, np.nan) for field in fields}
        seen = np.zeros(size, bool)
        for part in (part for part in self.parts if part.date_index.size and part.name_index.size):
            cells = self.cells(part).ravel()
            near = seen[cells.min() : cells.max() + 1]
            before = np.count_nonzero(near)
            seen[cells] = True
            repeats = np.count_nonzero(near) - before < len(cells)
            for field, values in part.fields.items():
                if repeats:
                    self._merge(field, grids[field], cells, values.ravel())
                else:
                    grids[field][cells] = values.ravel()
        return {
            field: grid.reshape(len(self.dates), len(self.names)) for field, grid in grids.items()
        }

    def _merge(self, field: str, grid: np.ndarray, cells: np.ndarray, values: np.ndarray) -> None:
        there = ~np.isnan(values)
        if not there.all():
            cells, values = cells[there], values[there]
        old = grid[cells]
        grid[cells] = values
        differs = (grid[cells] != values) | ((old != values) & ~np.isnan(old))
        if differs.any():
            raise self.conflict(field, int(cells[np.argmax(differs)]))


def _is_matrix(part: Records) -> bool:
    """A wide table in order needs no moving."""
    return (
        part.date_index.ndim == 2
        and np.array_equal(part.date_index[:, 0], np.arange(len(part.dates)))
        and bool((part.dates[1:] > part.dates[:-1]).all())
        and len(set(part.names)) == len(part.names)
    )


def pivot(parts: Sequence[Records]) -> tuple[np.ndarray, list[str], dict[str, np.ndarray]]:
    """Dates, names, and a matrix for each field. Repeats that agree collapse; others raise."""
    if len(parts) == 1 and _is_matrix(parts[0]):
        return parts[0].dates, list(parts[0].names), dict(parts[0].fields)
    table = _Pivot(parts)
    fields = dict.fromkeys(field for part in parts for field in part.fields)
    return table.dates, table.names, table.fill(fields)
