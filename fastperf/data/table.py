"""`SeriesTable`: a Panel as the rest of fastperf works on it. Each change gives a new one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import take_rows
from fastperf.calendar.ragged import Ragged, RaggedIndex, runs_of
from fastperf.containers.protocol import Opened
from fastperf.data.metadata import Metadata
from fastperf.data.records import Records, has_series_within_days, join
from fastperf.engine.run import by_column
from fastperf.engine.sources import from_array
from fastperf.findings.flags import Flag, Flagged
from fastperf.messages.errors import InputError, suggest
from fastperf.support import once


def _is_matrix(part: Records) -> bool:
    """A wide table with distinct names and dates needs only to be put in order."""
    if part.date_index.ndim != 2 or len(set(part.names)) < len(part.names):
        return False
    if part.axis.is_intraday and not has_series_within_days(part):
        return False
    return len(np.unique(part.axis.stamps[part.date_index])) == len(part.date_index)


@dataclass(frozen=True)
class SeriesTable:
    cells: np.ndarray
    """Periods × series; or with `runs`, a value for each of those cells. So too each field."""
    axis: TimeAxis
    names: list[str]
    kind: str | None = None
    metadata: Metadata = field(default_factory=Metadata)
    runs: RaggedIndex | None = None

    @classmethod
    def from_records(cls, parts: Sequence[Records], kind: str | None = None) -> SeriesTable:
        if len(parts) == 1 and _is_matrix(part := parts[0]):
            fields, axis = dict(part.fields), part.axis.take(part.date_index[:, 0])
            data = cls(fields.pop("values"), axis, list(part.names), kind, Metadata(fields=fields))
            return data if axis.ascends else data.rows(np.argsort(axis.stamps))
        axis, names, (runs, _), fields = join(parts, prices=kind == "nav")
        data = cls(fields.pop("values"), axis, names, kind, Metadata(fields=fields), runs)
        return data.dense() if "closed" in fields else data

    @once
    def values(self) -> np.ndarray:
        """Periods × series, which is made only when it is asked for."""
        return self.cells if self.runs is None else self.runs.matrix(self.cells)

    @property
    def shape(self) -> tuple[int, int]:
        if self.runs is None:
            return self.cells.shape[0], self.cells.shape[1]
        return self.runs.periods, self.runs.series

    @property
    def days(self) -> np.ndarray:
        return self.axis.dated()

    @property
    def fields(self) -> Mapping[str, np.ndarray]:
        return self.metadata.fields

    @property
    def flags(self) -> tuple[Flag, ...]:
        return self.metadata.flags

    @once
    def flagged(self) -> Flagged:
        return Flagged.of(self.flags, self.names)

    def mapped(self, change: Callable[[np.ndarray], np.ndarray], **others: Any) -> SeriesTable:
        """With one change to the values and to every field."""
        fields = {name: change(values) for name, values in self.fields.items()}
        return replace(self, cells=change(self.cells), **others).with_metadata(fields=fields)

    def closed(self) -> np.ndarray | None:
        """Periods × series: the cells that are no period of their series, if there are any."""
        if self.runs is not None:
            return self.runs.closed()
        marks = self.fields.get("closed")
        return None if marks is None else (marks == 1) & np.isnan(self.cells)

    def closing(self, closed: np.ndarray | None) -> SeriesTable:
        """For a matrix: with these cells as the closed ones."""
        fields = {name: matrix for name, matrix in self.fields.items() if name != "closed"}
        if closed is not None and closed.any():
            fields["closed"] = np.where(closed, 1.0, np.nan)
        return self.with_metadata(fields=fields)

    def dense(self) -> SeriesTable:
        """With matrices for the values and the fields."""
        if self.runs is None:
            return self
        data, closed = self.mapped(self.runs.matrix, runs=None), self.closed()
        if closed is None:
            return data
        return data.closing(closed | (data.fields.get("closed", np.nan) == 1))

    def in_runs(self) -> SeriesTable:
        if self.runs is not None:
            return self
        runs, kept = runs_of(self.shape, self.closed())
        return self.closing(None).mapped(lambda x: by_column(from_array(x))[kept], runs=runs)

    @property
    def ragged(self) -> Ragged:
        """Call `in_runs` first, if the fields are wanted too."""
        return self.opened().in_runs() if self.runs is None else Ragged(self.runs, self.cells)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The values at some pairs of a row and a column."""
        if self.runs is None:
            return np.asarray(self.cells[rows, columns])
        cells = self.runs.cells_from(rows, series=columns)
        is_there = cells < self.runs.starts[columns + 1]
        is_there[is_there] = self.runs.rows[cells[is_there]] == rows[is_there]
        return take_rows(self.cells, np.where(is_there, cells, -1))

    def each(self, values: np.ndarray) -> np.ndarray:
        """From a value for each series, an array that broadcasts against the cells."""
        return values if self.runs is None else self.runs.each(values)

    def opened(self) -> Opened:
        if self.runs is None:
            opened = Opened.of(self.cells, self.axis, self.names)
            opened.closed = self.closed()
        else:
            opened = Opened.of_runs(self.ragged, self.axis, self.names)
        opened.kind, opened.rate_year = self.kind, (metadata := self.metadata).rate_year
        if self.axis.days is not None:
            opened.flags, opened.gap_returns = metadata.flags, metadata.gap_returns
        return opened

    def with_metadata(self, **metadata: Any) -> SeriesTable:
        return replace(self, metadata=replace(self.metadata, **metadata))

    def with_notes(self, *notes: str) -> SeriesTable:
        return self.with_metadata(notes=(*self.metadata.notes, *notes))

    def holding(self, cells: np.ndarray) -> SeriesTable:
        return replace(self, cells=cells)

    def rows(self, rows: slice | np.ndarray) -> SeriesTable:
        """For runs, they must be in order."""
        axis = self.axis.take(rows)
        if self.runs is None:
            return self.mapped(lambda matrix: matrix[rows], axis=axis)
        kept = np.zeros(self.runs.periods, bool)
        kept[rows] = True
        return self.taking(*self.runs.on_rows(kept), axis)

    def taking(self, runs: RaggedIndex, cells: np.ndarray | slice, axis: TimeAxis) -> SeriesTable:
        """For runs: some of the cells, as other runs on another axis."""
        return self.mapped(lambda values: values[cells], axis=axis, runs=runs)

    def carried(self, runs: RaggedIndex) -> SeriesTable:
        """On other cells of the same table."""
        data = self.in_runs()
        return data.mapped(partial(data.ragged.runs.carry, to=runs), runs=runs)

    def on(self, axis: TimeAxis, rows: np.ndarray) -> SeriesTable:
        """As a matrix on another axis, given the rows that stand for each of its own, or −1."""
        return self.dense().mapped(partial(take_rows, rows=rows), axis=axis)

    def columns(self, names: Sequence[str]) -> list[int]:
        index = dict(zip(self.names, range(len(self.names)), strict=True)) if names else {}
        for name in names:
            if name not in index:
                raise InputError(f"there is no series {name!r}: {suggest(name, self.names)}")
        return [index[name] for name in names]

    def select(self, names: list[str]) -> SeriesTable:
        columns, kept = np.array(self.columns(names), np.intp), set(names)
        data = replace(
            self, metadata=self.metadata.with_each(lambda x: x if x.series in kept else None)
        )
        if self.runs is None:
            return data.mapped(lambda matrix: matrix[:, columns], names=names)
        return replace(data.taking(*self.runs.select(columns), self.axis), names=names)

    def regrouped(self, names: list[str]) -> SeriesTable:
        """Oldest first, with rows of one date joined, and so too columns that take one name."""
        rows, data = np.arange(len(self.axis.dated("joining series")))[:, None], self.dense()
        fields = {"values": data.cells, **data.fields}
        part = Records(names, self.axis, np.arange(len(names)), rows, fields, "row {}".format)
        joined = SeriesTable.from_records([part], self.kind).dense()
        return replace(joined, metadata=replace(self.metadata, fields=joined.fields))

    def renamed(self, names: Mapping[str, str], since: np.datetime64 | None) -> SeriesTable:
        columns = self.columns(list(names))
        metadata = self.metadata.with_each(
            lambda each: (
                each._replace(series=names.get(each.series, each.series))
                if since is None or each.last >= since
                else each
            )
        )
        marks = {
            mark: (held := getattr(metadata, mark)) | {names[name] for name in held & set(names)}
            for mark in ("fractions", "factored", "currencies_known")
        }
        facts = {
            fact: {new: held[old] for old, new in names.items() if old in held} | dict(held)
            for fact in ("categories", "descriptions")
            if (held := getattr(metadata, fact))
        }
        data = replace(self, metadata=metadata).with_metadata(**facts, **marks)
        if since is None:
            renamed = [names.get(name, name) for name in self.names]
            unique = len(set(renamed)) == len(renamed)
            return replace(data, names=renamed) if unique else data.regrouped(renamed)
        later = (self.axis.dated("since") >= since)[:, None]

        def split(matrix: np.ndarray) -> np.ndarray:
            both = np.hstack([matrix, np.where(later, matrix[:, columns], np.nan)])
            both[:, columns] = np.where(later, np.nan, matrix[:, columns])
            return both

        return data.dense().mapped(split).regrouped([*self.names, *names.values()])
