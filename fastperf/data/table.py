"""`SeriesTable`: the one type that holds series, from the reader to the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastperf.calendar.axis import NO_AXIS, TimeAxis
from fastperf.calendar.calendars import Calendars
from fastperf.calendar.frequency import DAILY, DAY, latest_rows, take_rows
from fastperf.calendar.inference import (
    Merged,
    ObservationCounts,
    calendars_of,
    may_differ,
    merged_rows,
)
from fastperf.calendar.ragged import RaggedIndex, runs_of
from fastperf.calendar.spacing import Spacings
from fastperf.data.flags import Flagged, GapReturn
from fastperf.data.metadata import Metadata
from fastperf.engine import run, sources
from fastperf.engine.sources import Source
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.finding import Finding
from fastperf.support import once

Stored = np.ndarray | Source
"""An array, or the columns of an Arrow table, which are copied only if someone asks for one."""

_NO_METADATA = Metadata()
_SMALL = 50_000
"""Up to this many values, NumPy finds that there is no gap sooner than a kernel starts."""
_AT_ONCE = 512
"""Series that are copied together to look at their calendars, which bounds the memory."""


class Span(NamedTuple):
    """Of a table cut to the periods between two days. Each array has a value for each series."""

    first_days: np.ndarray | None
    due: np.ndarray
    """The periods between the two days, whether or not the series lived through them."""
    lag: np.ndarray | None = None
    """The periods at the end that have no cell, since the series has ended."""
    needed: np.ndarray | None = None
    """The periods that a result needs, in the place of `min_periods`."""


NO_SPAN = Span(None, np.empty(0, int))


class Added(NamedTuple):
    """The empty periods that stand for weeks or months which the dates skip."""

    marks: np.ndarray
    """Along the first dimension of `cells`."""
    days: np.ndarray


@dataclass(frozen=True, eq=False, init=False)
class SeriesTable:
    """Series on one time axis, with their calendar and their findings. Each change gives a new one.

    It is stored densely, as periods × series, or raggedly, as a run of cells for each series. Only
    this package and the engine's entrance may ask which. Other code takes the view that suits it:
    `values` is always a matrix, and `by_series` always runs. `cells`, `fields` and `comparator`
    are as stored, broadcast together, and are read with `count` and `each`.
    """

    stored: Stored
    axis: TimeAxis = NO_AXIS
    names: list[str] = field(default_factory=list)
    """Empty if the series came with none."""
    kind: str | None = None
    metadata: Metadata = _NO_METADATA
    ragged: RaggedIndex | None = None
    fields: Mapping[str, np.ndarray] = field(default_factory=dict)
    """NaN where they say nothing: `assets`, `opening_assets`, `holders`, `factors`, `currency`;
    `closed`, which in a matrix is 1 on a series' own holidays; and `day`, each value's own day,
    where rows of one month were joined."""

    # How a user's container held it.
    single: bool = False
    """It came as one series, and not as a table of one."""
    row_labels: Any = None
    """Those of a pandas input, even if they are only the default numbers."""
    from_rows: Callable[[SeriesTable], SeriesTable | None] | None = None
    """For a long table: lays out a column that has a value for each of its rows."""

    # Once it is `by_period`.
    own_calendars: Calendars | None = None
    """None if all the series have the table's own rows, and then it is dense."""
    merged: Merged | None = None
    """If series dated a period differently."""
    per_year: float | np.ndarray = np.nan
    """For all the series, or for each. NaN if it is neither given nor plain from the dates."""
    comparators: Mapping[str, Stored | float] = field(default_factory=dict)
    """Such as rf and the benchmark, on the same periods. A matrix may have one column for all."""
    added: Added | None = None
    span: Span = NO_SPAN

    def __init__(
        self, stored: Stored, axis: TimeAxis = NO_AXIS, names: Sequence[str] = (), **others: Any
    ) -> None:
        """A dataclass's own sets every field, one by one, which a short series would notice."""
        own = self.__dict__
        own["stored"], own["axis"], own["names"] = stored, axis, names or []
        own["fields"], own["comparators"] = {}, {}
        own |= others

    @classmethod
    def of(
        cls, values: np.ndarray, axis: TimeAxis = NO_AXIS, names: Sequence[str] = ()
    ) -> SeriesTable:
        """From one series, or periods × series, of native float64 or float32."""
        if values.ndim == 1:
            return cls(values[:, None], axis, names, single=True)
        return cls(values, axis, names)

    @classmethod
    def of_runs(
        cls,
        runs: RaggedIndex,
        cells: np.ndarray,
        axis: TimeAxis = NO_AXIS,
        names: Sequence[str] = (),
        **others: Any,
    ) -> SeriesTable:
        """From what `by_series` gives."""
        return cls(cells, axis, names, ragged=runs, **others)

    def replace(self, **changes: Any) -> SeriesTable:
        """A new table, which works out afresh all that follows from its fields."""
        assert changes.keys() <= self.__dataclass_fields__.keys()
        table = SeriesTable.__new__(SeriesTable)
        table.__dict__.update(self.__getstate__(), **changes)
        return table

    def __getstate__(self) -> dict[str, Any]:
        """Without what was worked out from it: addresses mean nothing in a copy."""
        return {name: x for name, x in vars(self).items() if name in self.__dataclass_fields__}

    # Views

    @property
    def shape(self) -> tuple[int, int]:
        """Periods and series."""
        held = self.stored if self.ragged is None else self.ragged
        return held.shape if isinstance(held, np.ndarray) else (held.periods, held.series)

    @once
    def cells(self) -> np.ndarray:
        return self.stored if isinstance(self.stored, np.ndarray) else run.to_matrix(self.stored)

    @once
    def values(self) -> np.ndarray:
        """Periods × series, which is made only when it is asked for."""
        if self.ragged is None:
            return self.cells
        return np.require(self.ragged.matrix(self.cells), requirements="W")

    def by_series(self) -> tuple[RaggedIndex, np.ndarray]:
        """Where each series' cells are, and their values as float64."""
        table = self.as_ragged()
        assert table.ragged is not None
        return table.ragged, table.cells

    @property
    def index(self) -> RaggedIndex:
        return self.by_series()[0]

    def cells_on(self, index: RaggedIndex) -> np.ndarray:
        """The values at other cells of the same rows and series; NaN where there is none."""
        if self.ragged is None:
            return index.gather(self.cells)
        return self.ragged.carry(self.cells, index)

    def between(self, first: int, end: int) -> np.ndarray:
        """A matrix of some rows."""
        if self.ragged is None:
            return self.cells[first:end]
        return self.ragged.between(self.cells, first, end)

    def places(self, rows: np.ndarray, series: np.ndarray) -> tuple[np.ndarray, Any]:
        """Which pairs of a row and a series have a cell, and the index of those in `cells`."""
        if (runs := self.ragged) is None:
            is_there = rows < self.shape[0]
            return is_there, (rows[is_there], series[is_there])
        cells = runs.cells_from(rows, series=series)
        is_there = cells < runs.cells_from(rows + 1, series=series)
        return is_there, cells[is_there]

    def at(self, rows: np.ndarray, series: np.ndarray) -> np.ndarray:
        """The values at some pairs of a row and a series."""
        (is_there, places), values = self.places(rows, series), np.full(len(rows), np.nan)
        values[is_there] = self.cells[places]
        return values

    def last_known(self, series: np.ndarray, end: int) -> np.ndarray:
        """For some series, the last row with a value before the row `end`; or −1."""
        if self.ragged is None:
            return latest_rows(~np.isnan(self.cells[:end, series])).max(axis=0, initial=-1)
        return self.ragged.last_known(self.cells, end, series)

    def known_rows(self) -> np.ndarray:
        """Which rows have a value in some series."""
        return RaggedIndex.known_rows(*self.by_series())

    def closed(self) -> np.ndarray | None:
        """Periods × series: the cells that are no period of their series, if there are any."""
        if self.ragged is not None:
            return self.ragged.closed()
        marks = self.fields.get("closed")
        return None if marks is None else (marks == 1) & np.isnan(self.cells)

    @property
    def holidays(self) -> RaggedIndex | np.ndarray | None:
        """What `closed` is made from, which holds no values."""
        return self.closed() if self.ragged is None else self.ragged

    def each(self, values: np.ndarray) -> np.ndarray:
        """From a value for each series, an array that broadcasts against the cells."""
        return values if self.ragged is None else self.ragged.each(values)

    def count(self, marks: np.ndarray) -> np.ndarray:
        """For each series, how many of its cells are marked."""
        if self.ragged is None:
            return np.broadcast_to(np.count_nonzero(marks, axis=0), self.shape[1])
        return self.ragged.tally(np.broadcast_to(marks, self.ragged.rows.shape))

    @once
    def known(self) -> np.ndarray:
        return ~np.isnan(self.cells)

    @once
    def counts(self) -> np.ndarray:
        """Each series' values."""
        return self.count(self.known)

    def comparator(self, name: str) -> np.ndarray:
        if isinstance(held := self.comparators[name], float):
            return np.full((1, 1) if self.ragged is None else 1, held)
        return held if isinstance(held, np.ndarray) else run.to_matrix(held)

    def _source(self, held: Stored) -> Source:
        if not isinstance(held, np.ndarray):
            return held
        if self.ragged is None:
            return sources.from_array(held, shared=held.shape[1] == 1)
        return sources.from_runs(held, int(self.ragged.lengths.max(initial=0)), self.ragged.series)

    @once
    def source(self) -> Source:
        """Where the kernels find the values."""
        if self.ragged is None and isinstance(self.stored, np.ndarray):
            return sources.from_array(self.stored)
        return self._source(self.stored)

    def inputs(self) -> dict[str, Source]:
        """Where they find the returns and each comparator."""
        inputs = {"returns": self.source}
        for name, held in self.comparators.items():
            inputs[name] = (
                sources.from_number(held) if isinstance(held, float) else self._source(held)
            )
        return inputs

    # Labels and findings

    @property
    def days(self) -> np.ndarray:
        return self.axis.dated()

    def labels(self) -> list[str]:
        return self.names or [str(number) for number in range(self.shape[1])]

    def columns(self, names: Sequence[str]) -> list[int]:
        numbers = dict(zip(self.names, range(len(self.names)), strict=True)) if names else {}
        for name in names:
            if name not in numbers:
                raise InputError(f"there is no series {name!r}: {suggest(name, self.names)}")
        return [numbers[name] for name in names]

    @property
    def flags(self) -> tuple[Finding, ...]:
        """A flag goes by dates, so a table that has lost its own has none."""
        return () if self.axis.days is None else self.metadata.flags

    @property
    def gap_returns(self) -> tuple[GapReturn, ...]:
        return () if self.axis.days is None else self.metadata.gap_returns

    @once
    def flagged(self) -> Flagged:
        flagged = Flagged.of(self.flags, self.names)
        if not (flagged and len(self.days)):
            return flagged.between(None, None)
        return flagged.between(self.days.min(), self.days.max())

    def known_on(self, day: np.datetime64 | None) -> SeriesTable:
        """With only what a run that ended on that day would have found in the periods up to it."""
        if (then := self.flagged.known_on(day)) is self.flagged:
            return self
        return self.with_metadata(flags=tuple(then.flags))

    def cut(self, rows: slice) -> SeriesTable:
        """Some dated rows, without the findings of the others."""
        table = self.rows(rows)
        if table is self or not len(days := table.days):
            return table if table is self else table.replace(metadata=table.metadata.with_each())

        def inside(each: Any) -> Any:
            if getattr(each, "first", days[0]) > days[-1] or each.last < days[0]:
                return None
            if isinstance(each, Finding):
                return each._replace(first=max(each.first, days[0]), last=min(each.last, days[-1]))
            return each

        until = self.metadata.until if days[-1] == self.days[-1] else None
        metadata = replace(table.metadata.with_each(inside), until=until)
        return table.replace(metadata=metadata).known_on(days[-1])

    def without(self, flagged: Flagged) -> SeriesTable:
        """With the periods of some of its flags empty."""
        if not flagged:
            return self
        cells = np.array(self.cells, np.float64, order="F")
        cells[
            flagged.marks(self.days)
            if self.ragged is None
            else flagged.cells(self.ragged, self.days)
        ] = np.nan
        return self.with_cells(cells)

    def with_gap_returns(self) -> SeriesTable:
        """With each move across a blank in the period where prices resume."""
        if not self.gap_returns or not len(days := self.days):
            return self
        numbers = {name: at for at, name in enumerate(self.labels())}
        inside = [x for x in self.gap_returns if x.series in numbers and x.first >= days[0]]
        is_there, places = self.places(
            np.searchsorted(days, np.array([x.last for x in inside], DAY)),
            np.array([numbers[x.series] for x in inside], np.int64),
        )
        cells, moves = self.cells.copy("K"), np.array([x.move for x in inside])[is_there]
        cells[places] = np.where(np.isnan(cells[places]), moves, cells[places])
        return self.with_cells(cells)

    def held_by(self, window: object, flagged: Flagged) -> Flagged:
        """Flags on its series, each for as long as a rolling window holds it."""
        if window is None or not flagged:
            return flagged
        periods = None if window == "expanding" else int(str(window))
        return flagged.through_windows(self.days, periods, self.ragged)

    # The calendar

    @once
    def by_period(self) -> SeriesTable:
        """With one row for each period, and a cell for each of a series' own, empty or not."""
        table, calendars = _infer_calendars(self, merge=True)
        facts: dict[str, Any] = {
            "kind": self.kind,
            "metadata": self.metadata,
            "merged": table.merged,
        }
        if calendars is None:
            stored = table.stored if table.ragged is None else table.values
            return SeriesTable(stored, table.axis, self.names, single=self.single, **facts)
        facts |= {"ragged": calendars.runs, "own_calendars": calendars}
        return SeriesTable(table.cells_on(calendars.runs), table.axis, self.names, **facts)

    def padded(self, before: int, after: int) -> SeriesTable:
        """With cells for up to so many periods before each series' first, and after its last."""
        if (own := self.own_calendars) is None or (longer := own.padded(before, after)) is own:
            return self
        return self.carried(longer.runs).replace(own_calendars=longer)

    def unmerged_calendars(self) -> Calendars | None:
        """As `own_calendars`, but on the rows as they stand."""
        return _infer_calendars(self, merge=False)[1]

    @property
    def has_one_calendar(self) -> bool:
        return self.own_calendars is None

    @once
    def calendars(self) -> Calendars:
        return self.own_calendars or Calendars.shared(self.axis, self.shape[1])

    @property
    def spacings(self) -> Spacings:
        own = self.own_calendars
        return own.spacings if own else Spacings.alike(self.axis.spacing_record, self.shape[1])

    @property
    def per_year_by_series(self) -> np.ndarray:
        return np.broadcast_to(self.per_year, self.shape[1])

    @once
    def ago(self) -> np.ndarray:
        """How many of its series' periods come between each cell and the end of the span."""
        if (runs := self.ragged) is None:
            return np.arange(self.shape[0])[::-1, None]
        lag = 0 if self.span.lag is None else self.span.lag
        return runs.each(runs.starts[1:] - 1 + lag) - np.arange(len(runs.rows))

    @once
    def is_current(self) -> np.ndarray:
        """Which series have a value in the last period."""
        return self.count(self.known & (self.ago == 0)) > 0

    @once
    def _ending_together(self) -> RaggedIndex:
        runs, longest = self.index, int(self.index.lengths.max(initial=0))
        rows = np.arange(len(runs.rows)) + runs.each(longest - runs.starts[1:])
        return RaggedIndex.of(runs.starts, rows, longest)

    def end_aligned(self, cells: np.ndarray) -> np.ndarray:
        """A matrix in which the series end on one row. A shorter one starts with NaN."""
        if self.ragged is None:
            return cells
        return self._ending_together.matrix(np.broadcast_to(cells, self.cells.shape).copy())

    def from_end_aligned(self, matrix: np.ndarray) -> np.ndarray:
        return matrix if self.ragged is None else self._ending_together.gather(matrix)

    # Changes

    def with_cells(self, cells: np.ndarray) -> SeriesTable:
        return self.replace(stored=cells)

    def with_values(self, matrix: np.ndarray) -> SeriesTable:
        """Runs stay, unless the matrix has a value where they have no cell."""
        if self.ragged is not None and matrix.shape == self.shape:
            cells = self.ragged.gather(matrix)
            if np.count_nonzero(cells == cells) == np.count_nonzero(matrix == matrix):
                return self.with_cells(cells)
        return self.as_dense().with_cells(matrix)

    def with_fields(self, **fields: np.ndarray) -> SeriesTable:
        return self.replace(fields={**self.fields, **fields})

    def with_closed(self, closed: np.ndarray | None) -> SeriesTable:
        """For a matrix: with these cells as the closed ones."""
        if closed is not None and closed.any():
            return self.with_fields(closed=np.where(closed, 1.0, np.nan))
        fields = {name: matrix for name, matrix in self.fields.items() if name != "closed"}
        return self.replace(fields=fields) if "closed" in self.fields else self

    def with_holidays(self, holidays: RaggedIndex | np.ndarray | None) -> SeriesTable:
        """For a result: with the `holidays` of its input. Runs have their own already."""
        if self.ragged is not None:
            return self
        return self.with_closed(
            holidays.closed() if isinstance(holidays, RaggedIndex) else holidays
        )

    def with_metadata(self, **facts: Any) -> SeriesTable:
        return self.replace(metadata=replace(self.metadata, **facts))

    def with_notes(self, *notes: Finding) -> SeriesTable:
        return self.with_metadata(notes=(*self.metadata.notes, *notes))

    def bare(self) -> SeriesTable:
        """Only its values, labels and findings, as they would come from a reader."""
        facts = {name: getattr(self, name) for name in ("kind", "metadata", "ragged", "fields")}
        cells = self.cells.astype(np.float64, copy=False)
        return SeriesTable(cells, self.axis, self.labels(), **facts)

    def without_values(self) -> SeriesTable:
        """Its labels and findings, to keep or to pickle beside a result."""
        shape = Source(self.source.form, (0, 0, 0), *self.shape, None)
        return self.replace(stored=shape, fields={}, from_rows=None, ragged=None)

    def mapped(self, change: Callable[[np.ndarray], np.ndarray], **others: Any) -> SeriesTable:
        """With one change to the values, to every field, and to each comparator that varies."""
        others.setdefault("added", None)
        return self.replace(
            stored=change(self.cells),
            fields={name: change(cells) for name, cells in self.fields.items()},
            comparators={
                name: held if isinstance(held, float) else change(self.comparator(name))
                for name, held in self.comparators.items()
            },
            **others,
        )

    def as_dense(self) -> SeriesTable:
        """With matrices for its cells and its fields."""
        if self.ragged is None:
            return self
        table, closed = self.mapped(self.ragged.matrix, ragged=None), self.closed()
        if closed is None:
            return table
        return table.with_closed(closed | (table.fields.get("closed", np.nan) == 1))

    def as_ragged(self) -> SeriesTable:
        """With runs for its cells and its fields. A matrix that lies by column is not copied."""
        return self._ragged_form if self.ragged is None else self

    @once
    def _ragged_form(self) -> SeriesTable:
        runs, kept = runs_of(self.shape, self.closed())
        fields = {
            name: run.by_column(sources.from_array(matrix))[kept]
            for name, matrix in self.fields.items()
            if name != "closed"
        }
        stored = run.by_column(self.source)[kept]
        return self.replace(stored=stored, ragged=runs, fields=fields, comparators={})

    def compacted(self) -> SeriesTable:
        """Dense, unless its matrix would be mostly empty. The kernels are quickest on that."""
        return self.as_dense() if self.ragged is not None and self.ragged.suits_a_matrix else self

    def rows(self, rows: slice | np.ndarray) -> SeriesTable:
        """For runs, they must be in order."""
        if isinstance(rows, slice) and range(self.shape[0])[rows] == range(self.shape[0]):
            return self
        axis = self.axis.take(rows)
        if self.ragged is None:
            return self.mapped(lambda matrix: matrix[rows], axis=axis)
        kept = np.zeros(self.ragged.periods, bool)
        kept[rows] = True
        return self.taking(*self.ragged.on_rows(kept), axis)

    def taking(self, runs: RaggedIndex, cells: np.ndarray | slice, axis: TimeAxis) -> SeriesTable:
        """Some of the cells of `by_series`, as other runs on another axis."""
        return self.as_ragged().mapped(lambda values: values[cells], axis=axis, ragged=runs)

    def is_read_in_place(self, given: SeriesTable) -> bool:
        """Whether finding the calendar of `given` left its values where they were."""
        return self.stored is given.stored

    def carried(self, runs: RaggedIndex) -> SeriesTable:
        """On other cells of the same rows and series."""
        return self.as_ragged().mapped(partial(self.index.carry, to=runs), ragged=runs)

    def on(self, axis: TimeAxis, rows: np.ndarray) -> SeriesTable:
        """As a matrix on another axis, given the rows that stand for each of its own, or −1."""
        return self.as_dense().mapped(partial(take_rows, rows=rows), axis=axis)

    def take_series(self, columns: np.ndarray) -> SeriesTable:
        """A copy of some series, which leaves the others unread."""
        own = self.own_calendars
        changes: dict[str, Any] = {
            "names": [self.names[at] for at in columns.tolist()] if self.names else [],
            "own_calendars": own and own.select(columns),
            "per_year": self.per_year_by_series[columns] if own else self.per_year,
        }
        if self.ragged is not None:
            runs, cells = self.ragged.select(columns)
            return self.mapped(lambda values: values[cells], ragged=runs, **changes)
        if isinstance(self.stored, Source) and not self.comparators:
            return self.replace(stored=sources.chosen_series(self.stored, columns), **changes)
        return self.mapped(lambda x: np.broadcast_to(x, self.shape)[:, columns], **changes)

    def select(self, names: list[str]) -> SeriesTable:
        table, kept = self.take_series(np.array(self.columns(names), np.intp)), set(names)
        metadata = self.metadata.with_each(lambda x: x if x.series in kept else None)
        return table.replace(metadata=metadata)


def _all_share_its_rows(table: SeriesTable, *, merge: bool) -> bool:
    """Of a dense table. Only the series that may not are copied, a few at a time."""
    (periods, series), axis, held = table.shape, table.axis, table.stored
    if axis.days is None:
        return True
    if "closed" in table.fields:
        return False
    if axis.declared or periods < 2 or not series:
        return True
    if isinstance(held, np.ndarray) and held.size <= _SMALL and not np.isnan(held.min()):
        return True
    unsure = np.flatnonzero(may_differ(axis, ObservationCounts(*run.census(table.source))))
    if len(unsure) == series <= _AT_ONCE:
        return False
    parts = (
        table.take_series(unsure[at : at + _AT_ONCE]) for at in range(0, len(unsure), _AT_ONCE)
    )
    found = (_infer_calendars(part, merge=merge) for part in parts)
    return all(part.merged is calendars is None for part, calendars in found)


def _infer_calendars(table: SeriesTable, *, merge: bool) -> tuple[SeriesTable, Calendars | None]:
    """The table, on `merged` rows if need be, and its calendars unless it has only one."""
    if table.ragged is not None and table.ragged.is_full:
        table = table.as_dense()
    if table.ragged is None and _all_share_its_rows(table, merge=merge):
        return table, None
    axis, (runs, cells) = table.axis, table.by_series()
    may_merge = merge and not axis.declared and (not axis.is_plain or axis.frequency is DAILY)
    if may_merge and (merged := merged_rows(axis, runs, cells)):
        joined = SeriesTable(cells[merged.cells], merged.axis, ragged=merged.runs, merged=merged)
        return _infer_calendars(joined, merge=False)
    calendars = calendars_of(axis, runs, cells)
    return table if calendars is None else table.as_ragged(), calendars
