"""`Panel`: the public face of a table of series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from fastperf.calendar.axis import NO_AXIS, TimeAxis
from fastperf.calendar.parsing import as_date
from fastperf.containers.adapters.numpy import numbers
from fastperf.containers.opening import (
    check_returns,
    open_container,
    open_dates,
    open_table,
    register,
)
from fastperf.containers.protocol import distinct
from fastperf.data.flags import Flag, Flagged, flags_a_return, given, shown
from fastperf.data.records import in_order, renamed, table_from
from fastperf.data.table import SeriesTable
from fastperf.messages.catalogue import catalogue
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding
from fastperf.messages.preview import MOST_COLUMNS, Preview, corner, ends

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa


# The adapter for fastperf's own container.


class PanelContainer:
    def __init__(self, table: SeriesTable) -> None:
        self.opened, self.holidays = table, table.holidays

    def rolling(self, values: np.ndarray, measure: str = "") -> object:
        return self.rolling_table(SeriesTable(values))

    def rolling_table(self, result: SeriesTable, measure: str = "") -> object:
        labelled = result.replace(axis=self.opened.axis, names=list(self.opened.labels()))
        return panel_of(labelled.with_holidays(self.holidays))

    def whole(self, values: np.ndarray, measure: str) -> pa.Table:
        from fastperf.columnar import tables

        return tables.by_series(self.opened.labels(), {measure: values})

    def whole_with_notes(self, values: np.ndarray, measure: str, flagged: Flagged) -> pa.Table:
        from fastperf.columnar.notes import with_series_notes

        table = self.whole(values, measure)
        is_noted = flags_a_return(flagged.flags)
        return with_series_notes(table, flagged.of_figure(measure)) if is_noted else table


# What a Panel shows of itself.


def preview(data: SeriesTable) -> Preview:
    """Series on uneven dates are read where they are, so that a glance makes no matrix."""
    periods, series = data.shape
    title = f"Panel: {periods:,} periods × {series:,} series, {data.axis.span()}"
    rows, columns = np.meshgrid(ends(periods), np.arange(min(series, MOST_COLUMNS)), indexing="ij")
    values = data.at(rows.ravel(), columns.ravel()).reshape(rows.shape)
    labels = ends(periods) if data.axis.days is None else data.axis.stamps[ends(periods)]
    remarks = [f"kind: {data.kind}"] if data.kind else []
    if flagged := len({flag.series for flag in data.flags}):
        remarks.append(f"flagged series: {flagged:,} (see .flags)")
    if notes := len(data.metadata.notes):
        remarks.append(f"notes: {notes:,} (see .notes)")
    table = corner("", list(map(str, labels)), data.names, values, periods)
    return Preview(title, table if values.size else (), ["; ".join(remarks)] if remarks else ())


# `Panel`: the native container.


class Panel:
    """Many series on one calendar, oldest first.

    `data` is any wide input: an array of periods × series, a pandas or Polars frame, or an Arrow
    table. `dates` and `names` supply or replace its labels, and `assets` gives net assets in the
    same shape. A float64 array is shared, not copied, and fastperf never writes to it.
    """

    dates: np.ndarray | None
    """`datetime64[D]`, ascending; None for undated data. Intraday rows keep their times, which
    are in UTC if they had a zone."""
    names: list[str]
    kind: str | None = None
    """"nav", "returns", "percent" or "annual-percent", where it is known."""
    _table: SeriesTable
    """As it was made. The attributes above, and the arrays handed out, are the user's to change."""
    _shown: tuple[tuple[Finding, ...], tuple[Flag, ...]] = (), ()
    """The flags that were last asked for, and the same with their words."""

    def __init__(
        self,
        data: object,
        *,
        dates: object = None,
        names: Sequence[str] | None = None,
        assets: object = None,
    ) -> None:
        found = _unsorted(data, "data")
        if dates is not None:
            found = found.replace(axis=open_dates(dates, "dates"))
        if names is not None:
            found = found.replace(names=distinct(list(map(str, names)), "names"))
        _check_labels(found)
        if assets is not None:
            found = found.as_dense()
            held = numbers(assets, "assets").astype(np.float64, copy=False)
            if (held[:, None] if held.ndim == 1 else held).shape != found.values.shape:
                raise InputError(f"assets has shape {held.shape}: pass {found.values.shape}")
            found = found.with_fields(assets=held.reshape(found.values.shape))
        _fill(self, in_order(found))

    @classmethod
    def from_long(
        cls, table: object, *, series: str = "series", date: str = "date", value: str = "value"
    ) -> Self:
        """From a row for each series and date. Repeats that agree collapse; others raise."""
        from fastperf.containers.long_table import records_of

        records = records_of(open_table(table, "table"), series, date, value)
        data = table_from([records])
        is_shared = np.may_share_memory(data.cells, records.fields["values"])
        return cls._of(data.with_cells(data.cells.copy()) if is_shared else data)

    @classmethod
    def _of(cls, data: SeriesTable) -> Self:
        panel = cls.__new__(cls)
        _fill(panel, data)
        return panel

    @property
    def values(self) -> np.ndarray:
        """Periods × series, float64, NaN for missing. For uneven dates it is made on first use."""
        if "values" not in vars(self):
            vars(self).setdefault("values", self._table.replace().values)
        return cast(np.ndarray, vars(self)["values"])

    @values.setter
    def values(self, values: np.ndarray) -> None:
        vars(self)["values"] = values

    def _field(self, name: str) -> np.ndarray | None:
        if name in self._table.fields:
            self._table = self._table.as_dense()  # so that its user's changes to the array count
        return self._table.fields.get(name)

    @property
    def notes(self) -> tuple[str, ...]:
        """What reading or preparing the data did that its user should know."""
        return tuple(catalogue().note(note) for note in self._table.metadata.notes)

    @notes.setter
    def notes(self, notes: Sequence[str]) -> None:
        from fastperf.messages.stored import from_note

        self._table = self._table.with_metadata(notes=tuple(map(from_note, notes)))

    @property
    def flags(self) -> tuple[Flag, ...]:
        """What makes some of the returns suspect."""
        if self._shown[0] is not (flags := self._table.metadata.flags):
            self._shown = flags, tuple(map(shown, flags))
        return self._shown[1]

    @flags.setter
    def flags(self, flags: Sequence[Flag]) -> None:
        self._table = self._table.with_metadata(flags=tuple(map(given, flags)))

    @property
    def assets(self) -> np.ndarray | None:
        """Net assets, in the shape of `values`, where the source has them."""
        return self._field("assets")

    @property
    def holders(self) -> np.ndarray | None:
        """Numbers of holders, in the shape of `values`, where the source has them."""
        return self._field("holders")

    @property
    def categories(self) -> dict[str, str] | None:
        """Each series' category, where its file has a column for it or is a pension fund's."""
        known = self._table.metadata.stated_categories
        return {name: known[name] for name in self.names if name in known} or None

    def select(self, names: str | Sequence[str]) -> Self:
        """Keep these series, in this order."""
        chosen = distinct([names] if isinstance(names, str) else list(names), "names")
        return self._of(table_of(self).select(chosen))

    def between(self, start: object = None, end: object = None) -> Self:
        """Keep the rows dated `start` to `end`. A month, like "2015-12", is included whole."""
        data = table_of(self)
        days = data.axis.dated("between()")
        first = 0 if start is None else np.searchsorted(days, as_date(start, "start", first=True))
        last = None if end is None else np.searchsorted(days, as_date(end, "end"), side="right")
        return self._of(data.cut(slice(first, last)))

    def rename(self, names: Mapping[str, str], *, since: object = None) -> Self:
        """Rename series, throughout or only `since` a date, as when one takes over from another.

        Series that end with one name are joined, unless their values conflict.
        """
        start = None if since is None else as_date(since, "since", first=True)
        texts = {old: str(new) for old, new in names.items()}
        return self._of(renamed(table_of(self), texts, start))

    def to_arrow(self) -> pa.Table:
        """A wide pyarrow table: `date`, then a column for each series, with null for missing."""
        import pyarrow as pa

        from fastperf.columnar import arrow
        from fastperf.columnar.dates import from_axis

        data = table_of(self)
        fields = [(name, pa.float64()) for name in data.names]
        if data.axis.days is None:
            return arrow.wide_table(data.values, pa.schema(fields))
        days = from_axis(data.axis)
        return arrow.wide_table(data.values, pa.schema([("date", days.type), *fields]), (0, days))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> pd.DataFrame:
        """A copy as a pandas frame, with the dates as its index and a column for each series."""
        import pandas as pd

        from fastperf.columnar.dates import from_axis

        data, index = table_of(self), None
        if data.axis.days is not None:
            days = from_axis(data.axis).to_pandas(date_as_object=False)
            index = pd.DatetimeIndex(days, name="date")
        return pd.DataFrame(data.values, index, list(data.names), copy=True)

    def to_polars(self) -> pl.DataFrame:
        """The table of `to_arrow`, as a Polars frame."""
        import polars as pl

        return pl.DataFrame(self.to_arrow())

    def _preview(self) -> Preview:
        try:
            return preview(_held_by(self))
        except (InputError, TypeError) as error:  # its user has changed it
            return Preview(f"Panel: {error}")

    def __repr__(self) -> str:
        return self._preview().text()

    def _repr_html_(self) -> str:
        return self._preview().html()


def _fill(panel: Panel, table: SeriesTable) -> None:
    panel._table, panel.names, panel.kind = table.replace(), table.names, table.kind
    panel.dates = None if table.axis.days is None else table.axis.stamps.copy()


def _axis_of(panel: Panel) -> TimeAxis:
    """Its attributes are the user's to change, so the axis is good only while the dates match."""
    if panel.dates is None:
        return panel._table.axis if panel._table.axis.days is None else NO_AXIS
    if panel._table.axis.days is not None and np.array_equal(panel.dates, panel._table.axis.stamps):
        return panel._table.axis
    return open_dates(panel.dates, "dates")


def _check_labels(data: SeriesTable) -> None:
    periods, series = data.shape
    for argument, labels, count in (
        ("dates", data.axis.days, periods),
        ("names", data.names, series),
    ):
        if labels is not None and len(labels) != count:
            raise InputError(
                f"{argument} has {len(labels)} entries for data of {periods} periods × "
                f"{series} series: pass {count}"
            )


def _held_by(panel: Panel) -> SeriesTable:
    """A new table each time, since what is known of the old one may no longer hold."""
    table = panel._table.replace(axis=_axis_of(panel), names=panel.names, kind=panel.kind)
    if "values" in vars(panel):
        values = numbers(panel.values, "values").astype(np.float64, copy=False)
        table = table.with_values(values[:, None] if values.ndim == 1 else values)
    _check_labels(table)
    return table if table.axis.days is not None and table.axis.ascends else table.as_dense()


def _unsorted(data: object, argument: str) -> SeriesTable:
    return (
        _held_by(data) if isinstance(data, Panel) else open_container(data, argument).opened.bare()
    )


def table_of(data: object, argument: str = "data") -> SeriesTable:
    """Any input, oldest first, in float64 and with a name for each series."""
    if isinstance(data, SeriesTable):
        return data
    found = _unsorted(data, argument)
    return found if isinstance(data, Panel) and found.axis.ascends else in_order(found)


def returns_of(data: object, dates_for: str = "") -> SeriesTable:
    """As `table_of`, for a table or a report, which need some returns and perhaps their dates."""
    if isinstance(data, Panel | SeriesTable):
        table = table_of(data, "returns")
    else:
        opened = open_container(data, "returns").opened
        if (table := in_order(opened.bare())).axis is opened.axis:
            table = table.replace(from_rows=opened.from_rows)  # for a long table's other columns
    if dates_for:
        table.axis.dated(dates_for)
    check_returns(table, "returns")
    if 0 in table.shape:
        raise InputError("returns is empty: pass at least one period of one series")
    return table


def panel_of(data: SeriesTable) -> Panel:
    return Panel._of(data)


register(Panel, lambda panel, argument: PanelContainer(_unsorted(panel, argument)))
register(SeriesTable, lambda table, argument: PanelContainer(table))
