"""The distinct keys of a column, and the place of each row of a long table."""

from typing import NamedTuple

import numpy as np

from fastperf.engine.addresses import address_of
from fastperf.engine.calls import kernel
from fastperf.engine.threads import in_slices
from fastperf.kernels.layout import BY_DATE, BY_SERIES, LANES
from fastperf.kernels.records import Key, KeyColumn

_FIRST_ROOM = 2**13


def encode(column: KeyColumn, form: str, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number among the distinct keys, and the first row of each of those."""
    codes, room, described = np.empty(column.rows, np.int32), _FIRST_ROOM, np.array(column)
    while True:
        keys, slots = np.empty((room, len(Key._fields)), np.int64), np.zeros(2 * room, np.int32)
        addresses = map(address_of, (described, codes, keys, slots))
        if (count := kernel("keys.encode", 5, form, width)(*addresses, room)) >= 0:
            return codes, keys[:count, Key._fields.index("row")].copy()
        room *= 16


class Cells(NamedTuple):
    """Where each row falls in a matrix in which each series is contiguous."""

    cells: np.ndarray
    periods: int
    series: int
    order: int

    @classmethod
    def of(cls, names: np.ndarray, dates: np.ndarray, ranks: np.ndarray, series: int) -> "Cells":
        """`ranks` has the period of each of the dates' codes."""
        periods, cells = int(ranks.max(initial=-1)) + 1, np.empty(len(names), np.int32)
        arrays = [np.ascontiguousarray(each, np.int32) for each in (names, dates, ranks)]
        order = kernel("long.locate", 7)(
            len(cells), *map(address_of, arrays), periods, series, address_of(cells)
        )
        return cls(cells, periods, series, order)

    @property
    def by_series(self) -> bool:
        return self.order == BY_SERIES

    @property
    def is_full(self) -> bool:
        """In series or date order, with a row for every cell."""
        return bool(self.order) and len(self.cells) == self.periods * self.series

    def scatter(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
        """Periods × series; which of those cells have a row; and whether any has two."""
        shape = self.periods, self.series
        matrix, listed = np.full(shape, np.nan, order="F"), np.zeros(shape, bool, order="F")
        arrays = self.cells, np.ascontiguousarray(values, np.float64), matrix, listed
        repeats = kernel("long.scatter", 5)(len(values), *map(address_of, arrays))
        return matrix, listed, bool(repeats)

    def gather(self, matrix: np.ndarray) -> np.ndarray:
        """A value for each row."""
        flat = np.asarray(matrix, np.float64).ravel("F")
        if self.by_series and self.is_full:
            return flat
        values = np.empty(len(self.cells))

        def by_date(first: int, end: int) -> None:
            shape = self.periods, self.series
            kernel("long.gather_by_date", 6)(first, end, *shape, *map(address_of, (flat, values)))

        def one_by_one(first: int, end: int) -> None:
            arrays = self.cells[first:], flat, values[first:]
            kernel("long.gather", 4)(end - first, *map(address_of, arrays))

        if self.order == BY_DATE and min(self.periods, self.series) >= LANES:
            in_slices(by_date, self.periods, len(values))
        else:
            in_slices(one_by_one, len(values), len(values))
        return values
