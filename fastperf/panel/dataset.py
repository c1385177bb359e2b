"""`Dataset`: a Panel as the rest of fastperf works on it. Each change gives a new one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.messages.errors import InputError, suggest
from fastperf.panel.history import Flag, History
from fastperf.panel.records import Records, pivot
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.rows import take_rows


@dataclass(frozen=True)
class Dataset:
    values: np.ndarray
    axis: TimeAxis
    names: list[str]
    kind: str | None = None
    history: History = field(default_factory=History)

    @classmethod
    def from_records(cls, parts: Sequence[Records], kind: str | None = None) -> Dataset:
        axis, names, fields = pivot(parts, prices=kind == "nav")
        return cls(fields.pop("values"), axis, names, kind, History(fields=fields))

    @property
    def days(self) -> np.ndarray:
        return self.axis.dated()

    @property
    def fields(self) -> Mapping[str, np.ndarray]:
        return self.history.fields

    @property
    def flags(self) -> tuple[Flag, ...]:
        return self.history.flags

    def opened(self) -> Opened:
        opened = Opened.of(self.values, self.axis, self.names)
        opened.kind, opened.rate_year = self.kind, self.history.rate_year
        if "closed" in self.fields:
            opened.closed = (self.fields["closed"] == 1) & np.isnan(self.values)
        return opened

    def recording(self, **history: Any) -> Dataset:
        return replace(self, history=replace(self.history, **history))

    def noting(self, *notes: str) -> Dataset:
        return self.recording(notes=(*self.history.notes, *notes))

    def holding(self, values: np.ndarray) -> Dataset:
        return replace(self, values=values)

    def rows(self, rows: slice | np.ndarray) -> Dataset:
        fields = {name: matrix[rows] for name, matrix in self.fields.items()}
        cut = replace(self, values=self.values[rows], axis=self.axis.take(rows))
        return cut.recording(fields=fields)

    def on(self, axis: TimeAxis, rows: np.ndarray) -> Dataset:
        """On another axis, given the rows of this one that stand for each of its own, or −1."""
        fields = {name: take_rows(matrix, rows) for name, matrix in self.fields.items()}
        moved = replace(self, values=take_rows(self.values, rows), axis=axis)
        return moved.recording(fields=fields)

    def columns(self, names: Sequence[str]) -> list[int]:
        index = dict(zip(self.names, range(len(self.names)), strict=True)) if names else {}
        for name in names:
            if name not in index:
                raise InputError(f"there is no series {name!r}: {suggest(name, self.names)}")
        return [index[name] for name in names]

    def select(self, names: list[str]) -> Dataset:
        columns, kept = self.columns(names), set(names)
        return replace(self, values=self.values[:, columns], names=names).recording(
            flags=tuple(flag for flag in self.flags if flag.series in kept),
            fields={name: matrix[:, columns] for name, matrix in self.fields.items()},
        )

    def regrouped(self, names: list[str]) -> Dataset:
        """Oldest first, with rows of one date joined, and so too columns that take one name."""
        rows = np.arange(len(self.axis.dated("joining series")))[:, None]
        fields = {"values": self.values, **self.fields}
        part = Records(names, self.axis, np.arange(len(names)), rows, fields, "row {}".format)
        axis, names, fields = pivot([part])
        joined = replace(self, values=fields.pop("values"), axis=axis, names=names)
        return joined.recording(fields=fields)

    def renamed(self, names: Mapping[str, str], since: np.datetime64 | None) -> Dataset:
        columns, history = self.columns(list(names)), self.history
        flags = tuple(
            flag._replace(series=names.get(flag.series, flag.series))
            if since is None or flag.last >= since
            else flag
            for flag in self.flags
        )
        marks = {
            mark: (held := getattr(history, mark)) | {names[name] for name in held & set(names)}
            for mark in ("fractions", "factored", "currencies_known")
        }
        types = history.categories
        types = {**{new: types[old] for old, new in names.items() if old in types}, **types}
        data = self.recording(flags=flags, categories=types, **marks)
        if since is None:
            renamed = [names.get(name, name) for name in self.names]
            unique = len(set(renamed)) == len(renamed)
            return replace(data, names=renamed) if unique else data.regrouped(renamed)
        later = (self.axis.dated("since") >= since)[:, None]

        def split(matrix: np.ndarray) -> np.ndarray:
            both = np.hstack([matrix, np.where(later, matrix[:, columns], np.nan)])
            both[:, columns] = np.where(later, np.nan, matrix[:, columns])
            return both

        fields = {name: split(matrix) for name, matrix in self.fields.items()}
        data = data.holding(split(self.values)).recording(fields=fields)
        return data.regrouped([*self.names, *names.values()])
