"""Long data, a row for each series and date, and how it becomes a matrix."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import cast

import numpy as np

from fastperf.engine.threads import in_slices
from fastperf.messages.errors import Conflict, InputError
from fastperf.messages.wording import either
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.calendars import holidays

MOST_CELLS = 500_000_000
"""4 GB of doubles: thirty times twenty years of daily values for all of Chile's funds."""


@dataclass
class Records:
    """Rows that point into `names` and `axis`. Indices and fields broadcast to one shape."""

    names: Sequence[str]
    axis: TimeAxis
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
    def __init__(self, parts: Sequence[Records], *, timed: bool) -> None:
        self.parts, self.timed = parts, timed
        self.names = list(dict.fromkeys(chain.from_iterable(part.names for part in parts)))
        self.columns = {name: index for index, name in enumerate(self.names)}
        stamps = np.concatenate([self._stamps(part) for part in parts])
        self.dates, self.firsts = np.unique(stamps, return_index=True)
        check_size(len(self.dates), len(self.names))
        self.seen = np.zeros(len(self.dates) * len(self.names), bool)

    def _stamps(self, part: Records) -> np.ndarray:
        timed = self.timed and part.axis.instants is not None
        return cast(np.ndarray, part.axis.instants if timed else part.axis.days)

    def axis(self) -> TimeAxis:
        axes = [part.axis for part in self.parts]
        zoned = {bool(axis.zone) for axis in axes}
        if not self.timed and zoned != {True}:
            return TimeAxis(self.dates)
        if len(zoned) > 1:
            raise InputError(
                "some of the intraday times have a zone and others have none: give all one"
            )
        days = np.concatenate([axis.dated() for axis in axes])[self.firsts]
        instants = np.concatenate([x.dated() if x.instants is None else x.instants for x in axes])
        # Files from two zones may disagree on an instant's day.
        return TimeAxis(np.maximum.accumulate(days), instants[self.firsts], axes[0].zone)

    def cells(self, part: Records) -> np.ndarray:
        rows = np.searchsorted(self.dates, self._stamps(part)) * len(self.names)
        columns = np.fromiter(map(self.columns.__getitem__, part.names), np.int64, len(part.names))
        return rows.take(part.date_index) + columns.take(part.name_index)

    def conflict(self, field: str, cell: int) -> InputError:
        found: dict[float, str] = {}
        for part in (part for part in self.parts if field in part.fields):
            cells, values = self.cells(part), part.fields[field]
            for at in np.argwhere((cells == cell) & ~np.isnan(values)):
                found.setdefault(float(values[tuple(at)]), part.place(int(at[0])))
        row, column = divmod(cell, len(self.names))
        both = " and ".join(f"{value!r} ({place})" for value, place in list(found.items())[:2])
        return Conflict(
            f"{self.names[column]} has conflicting {field} on {self.dates[row]}: {both}. "
            "Remove the wrong row. If they are different series, give each a header or a name of "
            "its own"
            + either(python="", command=", and name a column of names with --series-column")
        )

    def _spells(self) -> list[tuple[int, list[Records]]]:
        """The parts in groups that share no dates, as monthly files do, each with its first row."""
        parts = [part for part in self.parts if part.date_index.size and part.name_index.size]
        rows = (np.searchsorted(self.dates, self._stamps(part)) for part in parts)
        spans = [(int(each.min()), int(each.max())) for each in rows]
        starts, reached = [0], None
        for first, last in sorted(spans):
            starts += [first] if reached is not None and first > reached else []
            reached = max(last, reached or 0)
        spells = {start: list[Records]() for start in starts}
        for part, (first, _) in zip(parts, spans, strict=True):
            spells[starts[bisect_right(starts, first) - 1]].append(part)
        return list(spells.items())

    def fill(self, fields: Iterable[str]) -> dict[str, np.ndarray]:
        shape, spells = (len(self.dates), len(self.names)), self._spells()
        grids = {field: np.empty(shape) for field in fields}
        edges = [*(start for start, _ in spells), len(self.dates)]

        def fill_spells(first: int, end: int) -> None:
            for at in range(first, end):
                for grid in grids.values():
                    grid[edges[at] : edges[at + 1]] = np.nan
                for part in spells[at][1]:
                    self._put(part, grids)

        in_slices(fill_spells, len(spells), self.seen.size)
        return grids

    def _put(self, part: Records, grids: dict[str, np.ndarray]) -> None:
        cells = self.cells(part).ravel()
        near = self.seen[cells.min() : cells.max() + 1]
        before = np.count_nonzero(near)
        self.seen[cells] = True
        repeats = np.count_nonzero(near) - before < len(cells)
        for field, values in part.fields.items():
            if repeats:
                self._merge(field, grids[field].ravel(), cells, values.ravel())
            else:
                grids[field].ravel()[cells] = values.ravel()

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
        and np.array_equal(part.date_index[:, 0], np.arange(len(part.axis.dated())))
        and part.axis.ascends
        and len(set(part.names)) == len(part.names)
    )


def _has_series_within_days(part: Records) -> bool:
    """Daily closes at different hours are still daily. It takes one series, twice in a day."""
    if not part.axis.is_intraday or "values" not in part.fields:
        return False
    check_size(len(part.axis.dated()), len(part.names))
    valued = ~np.isnan(part.fields["values"])

    def count(stamps: np.ndarray) -> int:
        codes = np.unique(stamps, return_inverse=True)[1]
        seen = np.zeros(len(stamps) * len(part.names), bool)
        seen[(codes[part.date_index] * len(part.names) + part.name_index)[valued]] = True
        return int(np.count_nonzero(seen))

    return 4 * count(part.axis.stamps) >= 5 * count(part.axis.dated())


Pivoted = tuple[TimeAxis, list[str], dict[str, np.ndarray]]


def _pivot(parts: Sequence[Records], *, timed: bool, prices: bool) -> Pivoted:
    if len(parts) == 1 and _is_matrix(parts[0]) and timed == parts[0].axis.is_intraday:
        return parts[0].axis, list(parts[0].names), dict(parts[0].fields)
    table = _Pivot(parts, timed=timed)
    fields = table.fill(dict.fromkeys(field for part in parts for field in part.fields))
    axis = table.axis()
    if not (prices or table.seen.all() or (axis.frequency and axis.frequency.has_periods)):
        closed = holidays(axis.dated(), table.seen.reshape(fields["values"].shape))
        fields |= {"closed": np.where(closed, 1.0, np.nan)} if closed.any() else {}
    return axis, table.names, fields


def pivot(parts: Sequence[Records], *, prices: bool = False) -> Pivoted:
    """The axis, names, and a matrix for each field. Repeats that agree collapse; others raise.

    A day for which a series has no row is `closed`. Prices need no such mark: a blank says it.
    """
    if not any(map(_has_series_within_days, parts)):
        try:
            return _pivot(parts, timed=False, prices=prices)
        except Conflict:
            if not any(part.axis.is_intraday for part in parts):
                raise
    return _pivot(parts, timed=True, prices=prices)
