"""Long data, a row for each series and date, from one table or many, joined by series."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress
from typing import NamedTuple, cast

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.calendars import with_holidays
from fastperf.calendar.ragged import starts_of
from fastperf.data import metadata
from fastperf.data.arranging import Arrangement, arrange, put, renumbered
from fastperf.data.table import SeriesTable
from fastperf.engine.threads import map_in_parallel
from fastperf.messages.errors import Conflict, InputError, either
from fastperf.messages.finding import Finding, finding, warning
from fastperf.messages.warning import announce
from fastperf.support import once

# The words for rows that give one series two values on a date.

_SPELLED_OUT = 200
"""Dates, among all the series. Each series has at least one, and a count of its others."""


class Claims(NamedTuple):
    """The rows that fill a field's disputed cells, in the order of those cells."""

    field: str
    cells: np.ndarray
    values: np.ndarray
    rows: np.ndarray

    def spelled(self, cell: int, place: Callable[[int], str]) -> str:
        first, end = np.searchsorted(self.cells, [cell, cell + 1])
        other = first + np.argmax(self.values[first:end] != self.values[first])
        spell = metadata.currency_name if self.field == "currency" else repr
        return " and ".join(
            f"{spell(float(self.values[at]))} ({place(int(self.rows[at]))})"
            for at in (first, other)
        )


def conflict(
    claims: Sequence[Claims],
    label: Callable[[np.ndarray], tuple[list[str], np.ndarray]],
    place: Callable[[int], str],
) -> Conflict:
    """`label` gives some cells' series and dates, and `place` says where a row stands."""
    disputed: dict[str, dict[int, tuple[Claims, object]]] = defaultdict(dict)
    for each in claims:
        names, dates = label(cells := np.unique(each.cells))
        for cell, name, date in zip(cells.tolist(), names, dates, strict=True):
            disputed[name].setdefault(cell, (each, date))
    lines, most = [], max(1, min(5, _SPELLED_OUT // len(disputed)))
    for name, found in disputed.items():
        for cell, (each, date) in list(found.items())[:most]:
            lines.append(
                f"{name} has conflicting {each.field} on {date}: {each.spelled(cell, place)}"
            )
        if others := sorted(str(date) for _, date in list(found.values())[most:]):
            lines[-1] += f", and on {len(others):,} more dates, to {others[-1]}"
    remedy = (
        "Remove the wrong rows. If they are different series, give each a header or a name of its "
        "own" + either(python="", command=", and name a column of names with --series-column")
    )
    return Conflict.listing(lines, list(disputed), remedy)


# Long data, a row for each series and date, from one table or many, joined as runs.

_WORTH_THREADS = 500_000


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

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.name_index.shape, self.date_index.shape)

    def flat(self, values: np.ndarray) -> np.ndarray:
        """A wide table's columns come one after another."""
        is_flat = self.date_index.ndim == 1 and values.shape == self.date_index.shape
        return values if is_flat else np.broadcast_to(values, self.shape).ravel("F")

    def without(self, names: Collection[str]) -> "Records":
        is_kept = np.array([name not in names for name in self.names], bool)
        if is_kept.all():
            return self
        series = self.flat(self.name_index)
        rows = np.flatnonzero(is_kept[series])
        return Records(
            list(compress(self.names, is_kept)),
            self.axis,
            (np.cumsum(is_kept) - 1)[series[rows]],
            self.flat(self.date_index)[rows],
            {field: self.flat(values)[rows] for field, values in self.fields.items()},
            lambda row: self.place(int(rows[row]) % self.shape[0]),
        )


def _names_alike(parts: Sequence[Records], names: Sequence[str]) -> list[Finding]:
    """A name typed in two ways splits its series. The columns of one table are meant to be two."""
    folded = unicodedata.normalize("NFKC", "\0".join(names)).casefold().split("\0")
    if len(set(folded)) == len(folded) or (len(parts) == 1 and parts[0].date_index.ndim == 2):
        return []
    groups = defaultdict(list)
    for name, spelled in zip(names, folded, strict=False):
        groups[spelled].append(name)
    alike = [finding("spellings", names=each) for each in groups.values() if each[1:]]
    return [warning("names_alike", groups=alike)]


class Keys:
    """The series and the dates of some parts together, and each row's number among those."""

    def __init__(self, parts: Sequence[Records], *, timed: bool) -> None:
        self.parts, self.timed = parts, timed
        for part in (part for part in parts if part.axis.stray_row is not None):
            row = int(np.argmax(part.date_index == part.axis.stray_row))
            raise part.axis.stray_date(part.place(row))
        self.names = list(dict.fromkeys(chain.from_iterable(part.names for part in parts)))
        for found in _names_alike(parts, self.names):
            announce(found)
        stamps = np.concatenate([self._stamps(part) for part in parts])
        self.dates, self.firsts = np.unique(stamps, return_index=True)
        self.shape = len(self.dates), len(self.names)
        series = [part.flat(renumbered(part.name_index, self._series(part))) for part in parts]
        rows = [
            part.flat(renumbered(part.date_index, np.searchsorted(self.dates, self._stamps(part))))
            for part in parts
        ]
        self.starts = starts_of(np.array(list(map(len, rows))))
        self.series, self.rows = (np.concatenate(x) if x[1:] else x[0] for x in (series, rows))

    def _stamps(self, part: Records) -> np.ndarray:
        timed = self.timed and part.axis.instants is not None
        return cast(np.ndarray, part.axis.instants if timed else part.axis.days)

    @once
    def _numbers(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def _series(self, part: Records) -> np.ndarray:
        if part.names == self.names:
            return np.arange(len(self.names))
        return np.fromiter(map(self._numbers.__getitem__, part.names), np.int32, len(part.names))

    @once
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


class Joined(NamedTuple):
    axis: TimeAxis
    names: list[str]
    arrangement: Arrangement
    fields: dict[str, np.ndarray]
    """Each has a value for every cell."""


class _Joining:
    def __init__(self, keys: Keys) -> None:
        self.keys, self.arrangement = keys, arrange(keys.series, keys.rows, keys.shape)
        self.disputed: dict[str, list[np.ndarray]] = {}
        """For each field, the cells that rows disagree on."""

    def _pieces(self, field: str) -> list[tuple[Records, slice]]:
        parts, starts = self.keys.parts, self.keys.starts
        return [(x, slice(*starts[i : i + 2])) for i, x in enumerate(parts) if field in x.fields]

    def _place(self, row: int) -> str:
        index = int(np.searchsorted(self.keys.starts, row, "right")) - 1
        part = self.keys.parts[index]
        return part.place(int(row - self.keys.starts[index]) % part.shape[0])

    def _label(self, cells: np.ndarray) -> tuple[list[str], np.ndarray]:
        runs = self.arrangement.runs
        names = [self.keys.names[series] for series in runs.series_of(cells).tolist()]
        return names, self.keys.dates[runs.rows[cells]]

    def _claims(self, field: str) -> Claims:
        cells = cast(np.ndarray, self.arrangement.cells)
        values = np.full(len(self.keys.rows), np.nan)
        for part, rows in self._pieces(field):
            values[rows] = part.flat(part.fields[field])
        found = np.flatnonzero(np.isin(cells, np.concatenate(self.disputed[field])))
        found = found[~np.isnan(values[found])]
        found = found[np.argsort(cells[found], kind="stable")]
        return Claims(field, cells[found], values[found], found)

    def _merge(self, field: str, values: np.ndarray, rows: slice, column: np.ndarray) -> None:
        every, there = cast(np.ndarray, self.arrangement.cells), ~np.isnan(column)
        cells, column = every[rows][there], column[there]
        old = values[cells]
        values[cells] = column
        differs = (values[cells] != column) | ((old != column) & ~np.isnan(old))
        if differs.any():
            self.disputed.setdefault(field, []).append(cells[differs])

    def field(self, field: str) -> np.ndarray:
        (runs, cells), repeats = self.arrangement, self.arrangement.has_repeats
        pieces, count = self._pieces(field), len(runs.rows)
        if len(self.keys.parts) == 1 and not repeats:
            return self.arrangement.to_cells(pieces[0][0].flat(pieces[0][0].fields[field]))
        fills_all = len(pieces) == len(self.keys.parts) and not repeats
        values = np.empty(count) if fills_all else np.full(count, np.nan)
        for part, rows in pieces:
            column = part.flat(part.fields[field])
            if cells is None:
                values[rows] = column
            elif repeats:
                self._merge(field, values, rows, column)
            else:
                put(cells[rows], column, values)
        return values

    def joined(self, *, prices: bool) -> Joined:
        keys, (runs, cells) = self.keys, self.arrangement
        names = dict.fromkeys(field for part in keys.parts for field in part.fields)
        each = map_in_parallel if len(runs.rows) >= _WORTH_THREADS else map
        fields, axis = dict(zip(names, each(self.field, names), strict=True)), keys.axis
        if self.disputed:
            claims = [self._claims(field) for field in names if field in self.disputed]
            raise conflict(claims, self._label, self._place)
        if not (prices or runs.is_full or (axis.frequency and axis.frequency.has_periods)):
            runs = with_holidays(runs, axis.dated())
        return Joined(axis, keys.names, Arrangement(runs, cells), fields)


def has_series_within_days(part: Records) -> bool:
    """Daily closes at different hours are still daily. It takes one series, twice in a day."""
    if not part.axis.is_intraday or "values" not in part.fields:
        return False
    valued = ~np.isnan(part.flat(part.fields["values"]))
    series, dates = part.flat(part.name_index)[valued], part.flat(part.date_index)[valued]

    def count(stamps: np.ndarray) -> int:
        codes = np.unique(stamps, return_inverse=True)[1]
        return len(arrange(series, codes[dates], (len(stamps), len(part.names))).runs.rows)

    # As for one series, a fifth of the rows must repeat a day.
    return 4 * count(part.axis.stamps) >= 5 * count(part.axis.dated())


def join(parts: Sequence[Records], *, prices: bool = False, by_day: Keys | None = None) -> Joined:
    """Repeats that agree collapse; others raise. `by_day` spares finding those keys again.

    A day for which a series has no row is closed. Prices need no such mark: a blank says it.
    """
    if not any(map(has_series_within_days, parts)):
        try:
            return _Joining(by_day or Keys(parts, timed=False)).joined(prices=prices)
        except Conflict:
            if not any(part.axis.is_intraday for part in parts):
                raise
    return _Joining(Keys(parts, timed=True)).joined(prices=prices)


def _is_matrix(part: Records) -> bool:
    """A wide table with distinct names and dates needs only to be put in order."""
    if part.date_index.ndim != 2 or len(set(part.names)) < len(part.names):
        return False
    if part.axis.is_intraday and not has_series_within_days(part):
        return False
    return len(np.unique(part.axis.stamps[part.date_index])) == len(part.date_index)


def table_from(parts: Sequence[Records], kind: str | None = None) -> SeriesTable:
    if len(parts) == 1 and _is_matrix(part := parts[0]):
        fields, axis = dict(part.fields), part.axis.take(part.date_index[:, 0])
        table = SeriesTable(fields.pop("values"), axis, list(part.names), kind=kind, fields=fields)
        return table if axis.ascends else table.rows(np.argsort(axis.stamps))
    axis, names, (runs, _), fields = join(parts, prices=kind == "nav")
    table = SeriesTable(fields.pop("values"), axis, names, kind=kind, ragged=runs, fields=fields)
    table = table.with_notes(*_names_alike(parts, names))
    return table.as_dense() if "closed" in fields else table


def regrouped(table: SeriesTable, names: list[str]) -> SeriesTable:
    """Oldest first, with rows of one date joined, and so too columns that take one name."""
    rows, table = np.arange(len(table.axis.dated("joining series")))[:, None], table.as_dense()
    fields = {"values": table.cells, **table.fields}
    part = Records(names, table.axis, np.arange(len(names)), rows, fields, "row {}".format)
    return replace(table_from([part], table.kind).as_dense(), metadata=table.metadata)


def in_order(table: SeriesTable) -> SeriesTable:
    """Oldest first. A matrix of daily series at different hours gets a row for each day."""
    if (row := table.axis.stray_row) is not None:
        raise table.axis.stray_date(f"row {row}")
    is_tidy = table.axis.ascends and (table.ragged is not None or not table.axis.is_intraday)
    return table if is_tidy else regrouped(table, table.names)


def renamed(
    table: SeriesTable, names: Mapping[str, str], since: np.datetime64 | None
) -> SeriesTable:
    columns = table.columns(list(names))
    table = table.replace(metadata=table.metadata.renamed(names, since))
    if since is None:
        new = [names.get(name, name) for name in table.names]
        return table.replace(names=new) if len(set(new)) == len(new) else regrouped(table, new)
    later = (table.axis.dated("since") >= since)[:, None]

    def split(matrix: np.ndarray) -> np.ndarray:
        both = np.hstack([matrix, np.where(later, matrix[:, columns], np.nan)])
        both[:, columns] = np.where(later, np.nan, matrix[:, columns])
        return both

    return regrouped(table.as_dense().mapped(split), [*table.names, *names.values()])
