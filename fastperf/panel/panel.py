"""`Panel`: the native container."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from fastperf.containers.opening import Container, distinct, numbers, open_container
from fastperf.errors import InputError, suggest
from fastperf.panel.records import Records, pivot
from fastperf.timeline import calendar
from fastperf.timeline.parsing import as_date, as_dates


class Flag(NamedTuple):
    """Something that makes a series' returns suspect in the periods dated `first` to `last`."""

    series: str
    kind: str
    first: np.datetime64
    last: np.datetime64
    message: str


class Panel:
    """Many series on one calendar, oldest first.

    `data` is any wide input: an array of periods × series, a pandas or Polars frame, or an Arrow
    table. `dates` and `names` supply or replace its labels, and `assets` gives net assets in the
    same shape. A float64 array is shared, not copied, and fastperf never writes to it.
    """

    values: np.ndarray
    """Periods × series, float64, NaN for missing."""
    dates: np.ndarray | None
    """`datetime64[D]`, ascending; None for undated data."""
    names: list[str]
    kind: str | None = None
    """"nav", "returns", "percent" or "annual-percent", where it is known."""
    notes: tuple[str, ...] = ()
    """What reading or preparing the data did that its user should know."""
    flags: tuple[Flag, ...] = ()
    _fields: Mapping[str, np.ndarray] = {}
    """Matrices that go with the values: assets, holders, factors and currency."""
    _fractions: frozenset[str] = frozenset()
    """Series that had percent signs in the file, and so are already fractions."""
    _files: tuple[Path, ...] = ()
    _layout: str = ""
    _currencies_known: frozenset[str] = frozenset()
    """Series whose currency their file states."""
    _currency: str | None = None
    """For returns, the currency that they are in, if it is known."""
    _observed: np.ndarray | None = None
    """For returns, the days of the values that they came from."""
    _until: np.datetime64 | None = None
    """For returns, the day on which an unfinished last period stops."""

    def __init__(
        self,
        data: Any,
        *,
        dates: Any = None,
        names: Sequence[str] | None = None,
        assets: Any = None,
    ) -> None:
        if isinstance(data, Panel):
            vars(self).update(vars(data))
        opened = open_container(data, "data")
        self.values = opened.matrix().astype(np.float64, copy=False)
        self.dates = opened.dates if dates is None else as_dates(dates, "dates")
        self.names = opened.labels() if names is None else distinct(list(map(str, names)), "names")
        periods, series = self.values.shape
        for argument, labels, count in (
            ("dates", self.dates, periods),
            ("names", self.names, series),
        ):
            if labels is not None and len(labels) != count:
                raise InputError(
                    f"{argument} has {len(labels)} entries for data of {periods} periods × "
                    f"{series} series: pass {count}"
                )
        if assets is not None:
            held = numbers(assets, "assets").astype(np.float64, copy=False)
            if held.reshape(len(held), -1).shape != self.values.shape:
                raise InputError(f"assets has shape {held.shape}: pass {self.values.shape}")
            self._fields = {**self._fields, "assets": held.reshape(self.values.shape)}
        if self.dates is not None and not (self.dates[1:] > self.dates[:-1]).all():
            vars(self).update(vars(self._regrouped(self.names)))

    @classmethod
    def _of(
        cls, values: np.ndarray, dates: np.ndarray | None, names: list[str], **rest: Any
    ) -> Self:
        """From parts that are known to be sound."""
        panel = cls.__new__(cls)
        vars(panel).update(values=values, dates=dates, names=names, **rest)
        return panel

    @classmethod
    def _from_records(cls, parts: Sequence[Records], **rest: Any) -> Self:
        dates, names, fields = pivot(parts)
        return cls._of(fields.pop("values"), dates, names, _fields=fields, **rest)

    @classmethod
    def from_long(
        cls, table: Any, *, series: str = "series", date: str = "date", value: str = "value"
    ) -> Self:
        """From a row for each series and date. Repeats that agree collapse; others raise."""
        from fastperf.tables import arrow

        table = arrow.as_table(table, "table")
        for argument, name in ("series", series), ("date", date), ("value", value):
            if name not in table.schema.names:
                hint = suggest(name, table.schema.names)
                raise InputError(f"{argument}={name!r} is not a column of the table: {hint}")
        if not arrow.is_number(table[value].type):
            raise TypeError(f"value={value!r} holds {table[value].type}: name a column of numbers")
        codes, names = arrow.to_codes(table[series])
        if None in names:
            row = int(np.argmax(codes == names.index(None)))
            raise InputError(f"column {series!r} is empty in row {row}: name the series or drop it")
        dates, rows = np.unique(
            arrow.to_dates(table[date], f"column {date!r}"), return_inverse=True
        )
        fields = {"values": arrow.to_floats(table[value])}
        part = Records(list(map(str, names)), dates, codes, rows, fields, "row {}".format)
        return cls._from_records([part])

    @property
    def assets(self) -> np.ndarray | None:
        """Net assets, in the shape of `values`, where the source has them."""
        return self._fields.get("assets")

    @property
    def holders(self) -> np.ndarray | None:
        """Numbers of holders, in the shape of `values`, where the source has them."""
        return self._fields.get("holders")

    def _with(self, **changes: Any) -> Self:
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed

    def _calendar(self, purpose: str) -> np.ndarray:
        if self.dates is None:
            raise InputError(f"{purpose} needs dates: pass fp.Panel(data, dates=...)")
        return self.dates

    def _rows(self, rows: slice | np.ndarray) -> Self:
        fields = {name: matrix[rows] for name, matrix in self._fields.items()}
        dates = None if self.dates is None else self.dates[rows]
        return self._with(values=self.values[rows], dates=dates, _fields=fields)

    def _columns(self, names: Sequence[str]) -> list[int]:
        index = {name: column for column, name in enumerate(self.names)}
        for name in names:
            if name not in index:
                raise InputError(f"there is no series {name!r}: {suggest(name, self.names)}")
        return [index[name] for name in names]

    def _regrouped(self, names: list[str]) -> Self:
        dates = self._calendar("joining series")
        rows, fields = np.arange(len(dates))[:, None], {"values": self.values, **self._fields}
        part = Records(names, dates, np.arange(len(names)), rows, fields, "row {}".format)
        dates, names, fields = pivot([part])
        return self._with(values=fields.pop("values"), dates=dates, names=names, _fields=fields)

    def select(self, names: str | Sequence[str]) -> Self:
        """Keep these series, in this order."""
        chosen = distinct([names] if isinstance(names, str) else list(names), "names")
        columns, kept = self._columns(chosen), set(chosen)
        return self._with(
            values=self.values[:, columns],
            names=chosen,
            flags=tuple(flag for flag in self.flags if flag.series in kept),
            _fields={name: matrix[:, columns] for name, matrix in self._fields.items()},
        )

    def between(self, start: object = None, end: object = None) -> Self:
        """Keep the rows dated `start` to `end`. A month, like "2015-12", is included whole."""
        dates = self._calendar("between()")
        first = 0 if start is None else np.searchsorted(dates, as_date(start, "start", first=True))
        last = None if end is None else np.searchsorted(dates, as_date(end, "end"), side="right")
        return self._rows(slice(first, last))

    def rename(self, names: Mapping[str, str], *, since: object = None) -> Self:
        """Rename series, throughout or only `since` a date, as when one takes over from another.

        Series that end with one name are joined, unless their values conflict.
        """
        columns = self._columns(list(names))
        flags = tuple(f._replace(series=names.get(f.series, f.series)) for f in self.flags)
        marks = {
            mark: held | {names[name] for name in held & set(names)}
            for mark, held in (
                ("_fractions", self._fractions),
                ("_currencies_known", self._currencies_known),
            )
        }
        if since is None:
            renamed = [str(names.get(name, name)) for name in self.names]
            panel = self._with(names=renamed, flags=flags, **marks)
            return panel if len(set(renamed)) == len(renamed) else panel._regrouped(renamed)
        start = as_date(since, "since", first=True)
        later = (self._calendar("since") >= start)[:, None]

        def split(matrix: np.ndarray) -> np.ndarray:
            both = np.hstack([matrix, np.where(later, matrix[:, columns], np.nan)])
            both[:, columns] = np.where(later, np.nan, matrix[:, columns])
            return both

        return self._with(
            values=split(self.values),
            flags=tuple(
                new if new.last >= start else old
                for old, new in zip(self.flags, flags, strict=True)
            ),
            _fields={name: split(matrix) for name, matrix in self._fields.items()},
            **marks,
        )._regrouped([*self.names, *map(str, names.values())])

    def to_arrow(self) -> Any:
        """A wide pyarrow table: `date`, then a column for each series, with null for missing."""
        import pyarrow as pa

        from fastperf.tables import arrow

        columns = arrow.wide_columns(self.values)
        if self.dates is None:
            return pa.table(columns, self.names)
        return pa.table([arrow.from_numpy(self.dates), *columns], ["date", *self.names])

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def __repr__(self) -> str:
        span = "no dates" if self.dates is None else calendar.span(self.dates)
        return f"<Panel: {len(self.values):,} periods × {len(self.names):,} series, {span}>"

    def _as_container(self) -> Container:
        return _PanelContainer(self)


class _PanelContainer(Container):
    def __init__(self, panel: Panel) -> None:
        super().__init__(panel.values)
        self.dates, self.names, self.kind = panel.dates, panel.names, panel.kind

    def rolling(self, values: np.ndarray) -> Any:
        return Panel._of(values, self.dates, self.labels())

    def whole(self, values: np.ndarray, measure: str) -> Any:
        from fastperf.tables import arrow

        return arrow.by_series(self.labels(), {measure: values})


def as_panel(data: Any) -> Panel:
    return data if isinstance(data, Panel) else Panel(data)
