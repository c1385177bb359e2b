"""The papers' comparisons: ranks, how they move, how measures agree, categories, sub-periods."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.analysis import reasons
from fastperf.analysis.ratings.stars import TIE
from fastperf.calendar.parsing import as_date
from fastperf.columnar import arrow, notes
from fastperf.columnar.dates import to_axis
from fastperf.columnar.notes import Notes
from fastperf.columnar.tables import by_series
from fastperf.containers.opening import open_table
from fastperf.containers.panel import returns_of
from fastperf.data.flags import flags_a_return
from fastperf.data.periods import last_day
from fastperf.engine.threads import obeys_threads
from fastperf.hints import Returns
from fastperf.measures.aligned import ONLY_LIVES, AlignedInputs
from fastperf.measures.compute import Names
from fastperf.measures.declaration import name_of
from fastperf.measures.execution import calculate
from fastperf.measures.options import check
from fastperf.measures.peers import members
from fastperf.measures.registry import lookup, measure_in, without_window
from fastperf.measures.regress import LOWER_IS_BETTER
from fastperf.measures.result import Result
from fastperf.measures.spans import part_of_span
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.finding import finding
from fastperf.messages.warning import warn, warns_once
from fastperf.prepare.groups import categories_of

# Quantiles across series.


def quantiles(values: np.ndarray, shares: list[float] | np.ndarray) -> np.ndarray:
    """Of each row's known values, linearly. NumPy's own takes the rows one at a time."""
    ordered = np.sort(values, axis=1)
    places = (np.count_nonzero(~np.isnan(values), axis=1)[:, None] - 1).clip(0) * np.array(shares)
    low, high = (np.take_along_axis(ordered, f(places).astype(int), 1) for f in (np.floor, np.ceil))
    return low + (high - low) * (places % 1)


# Tidy tables of measures, such as `Result.to_arrow()` and `score` give, as matrices.


class Tidy:
    """A table of `series`, perhaps `date` or a named `period`, and numbers."""

    def __init__(self, data: Any) -> None:
        self.table = data.to_arrow() if isinstance(data, Result) else open_table(data, "table")
        self.columns, self.names = arrow.to_codes(self._column("series"))
        self.names = list(map(str, self.names))
        self.rows, self.periods = np.zeros(len(self.table), np.intp), 1
        if "date" in self.table.schema.names:
            column = self.table["date"]
            keys = (
                arrow.to_floats(column)
                if arrow.is_number(column.type)
                else to_axis(column, "date").stamps
            )
            self.keys, self.rows = np.unique(keys, return_inverse=True)
            self.periods = len(self.keys)
        elif "period" in self.table.schema.names:
            self.rows, labels = arrow.to_codes(self.table["period"])
            self.periods = len(labels)
        if np.isnan(self._spread(np.zeros(len(self.table)))).sum() != self.periods * len(
            self.names
        ) - len(self.table):
            raise InputError("table has a series twice on one date: keep one row for each")

    def _column(self, name: str) -> Any:
        if name not in self.table.schema.names:
            raise InputError(
                f"table has no column {name!r}: {suggest(name, self.table.schema.names)}"
            )
        return self.table[name]

    def _spread(self, values: np.ndarray) -> np.ndarray:
        matrix = np.full((self.periods, len(self.names)), np.nan)
        matrix[self.rows, self.columns] = values
        return matrix

    def matrix(
        self, name: str, left_out: Callable[[pa.Table, str], np.ndarray] = notes.distrusted_rows
    ) -> np.ndarray:
        """Dates × series, with NaN for what is absent, infinite or left out."""
        if not arrow.is_number((column := self._column(name)).type):
            raise TypeError(f"column {name!r} holds {column.type}: name a column of numbers")
        values = arrow.to_floats(column)
        return self._spread(
            np.where(np.isfinite(values) & ~left_out(self.table, name), values, np.nan)
        )

    def is_defined(self, column: str) -> bool:
        return not {column, without_window(column)}.isdisjoint(
            arrow.annotation(self.table, "defined", ())
        )

    def is_lower_better(self, column: str) -> bool:
        if self.is_defined(column):
            return False
        known = measure_in(column)
        return known.lower_is_better if known else without_window(column) in LOWER_IS_BETTER

    def check_pair(self, *measures: str) -> None:
        """With `return_window`, RAP adjusts another return than the window's own."""
        recent, window = (arrow.annotation(self.table, x) for x in ("return_window", "window"))
        others = {"annual_return", "mean_return"}.intersection(measures)
        if recent not in (None, window) and "rap" in measures and others:
            warn("rap_of_another_return", periods=recent, measure=others.pop())

    def period_numbers(self) -> tuple[np.ndarray, bool]:
        """For each date, which counts any that are skipped; and false if they are days."""
        column = self.table["date"]
        if arrow.is_number(column.type):
            return np.arange(self.periods), True
        rows = np.empty(self.periods, np.int64)
        rows[self.rows] = np.arange(len(self.rows))
        axis = to_axis(column.take(arrow.from_numpy(rows)), "date")
        if axis.frequency and axis.frequency.has_periods:
            return axis.periods, True
        return np.arange(self.periods), False

    def by_row(self, matrix: np.ndarray) -> np.ndarray:
        return matrix[self.rows, self.columns]

    def cross_section(self, measures: Sequence[str] | None) -> dict[str, np.ndarray]:
        """The named columns, or else all the measures, of a table with one row for each series."""
        if self.periods > 1:
            raise InputError(
                "table has several dates or periods: pass the rows of one, or the table from score"
            )
        found = [x for x in self.table.schema.names if measure_in(x) or self.is_defined(x)]
        names = found if measures is None else measures
        if not names:
            raise InputError("table has no column named after a measure: pass measures=[...]")
        return {
            name: self.matrix(name, notes.unranked_rows).ravel()
            for name in ([names] if isinstance(names, str) else names)
        }


_RELATIVE_TIE = 1e-10
"""The kernels promise no more, and shares of one fund differ by rounding alone."""


def _places(values: np.ndarray) -> np.ndarray:
    """Within each row, 1 for the lowest. Ties share the better place, and NaN has none."""
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    new = ~(np.diff(ordered, axis=1, prepend=np.nan) <= TIE + _RELATIVE_TIE * np.abs(ordered))
    places = np.empty(values.shape)
    first = np.maximum.accumulate(new * np.arange(1, values.shape[1] + 1), axis=1)
    np.put_along_axis(places, order, first, axis=1)
    return np.where(np.isnan(values), np.nan, places)


def best_first(tidy: Tidy, measure: str) -> np.ndarray:
    return tidy.matrix(measure, notes.unranked_rows) * (1 if tidy.is_lower_better(measure) else -1)


def places_within(values: np.ndarray, labels: Sequence[str | None]) -> np.ndarray:
    places = np.full(values.shape, np.nan)
    for columns in members(labels).values():
        places[:, columns] = _places(values[:, columns])
    return places


def _percentiles(places: np.ndarray, labels: Sequence[str | None]) -> np.ndarray:
    percentiles = np.full(places.shape, np.nan)
    for columns in members(labels).values():
        ranked = (~np.isnan(places[:, columns])).sum(axis=1, keepdims=True)
        percentiles[:, columns] = places[:, columns] / np.maximum(ranked, 1)
    return percentiles


def ranks(table: object, measure: str, *, categories: object = None) -> pa.Table:
    """Each row's `rank` and `percentile` by a measure at its date, and in its category if given.

    `table` is a Result, or a table from `score`, `subperiods` or `Result.to_arrow`. Rank 1 is the
    best: the highest, or the lowest for a measure of risk. Ties share the better rank. A percentile
    is the rank over the number ranked, so 0.1 is at the edge of the best tenth. A figure that the
    table's `distrusted` or `part_of_span` columns mark has no rank, and then `note` and
    `distrusted` come last.
    """
    found = ranked(tidy := Tidy(table), measure, categories)
    if not notes.unranked_rows(tidy.table, measure).any():
        return found
    if "note" in tidy.table.schema.names:
        found = found.append_column("note", tidy.table["note"])
    return found.append_column(
        "distrusted", arrow.booleans(notes.distrusted_rows(tidy.table, measure))
    )


def ranked(
    tidy: Tidy, measure: str, categories: object, left_out: np.ndarray | bool = False
) -> pa.Table:
    values = np.where(left_out, np.nan, best_first(tidy, measure))
    kept = [
        name for name in ("period", "series", "date", measure) if name in tidy.table.schema.names
    ]
    places = _places(values)
    columns = {name: tidy.table[name] for name in kept}
    columns["rank"] = arrow.integers(tidy.by_row(places))
    shares = {"percentile": _percentiles(places, [""] * len(tidy.names))}
    if categories is not None:
        labels = categories_of(tidy.names, categories)
        places = places_within(values, labels)
        columns["category"] = arrow.labels(labels, tidy.columns)
        columns["category_rank"] = arrow.integers(tidy.by_row(places))
        shares["category_percentile"] = _percentiles(places, labels)
    columns |= {name: arrow.from_numpy(tidy.by_row(each)) for name, each in shares.items()}
    return pa.table(columns, metadata=tidy.table.schema.metadata)


@warns_once
def rank_changes(
    table: object, before: str = "annual_return", after: str = "rap", *, categories: object = None
) -> pa.Table:
    """On how many dates each series' rank `changes`, `rises` and `falls` when `before` gives way
    to `after` (Laporta & Rivero, 6.1).

    Only series that have both measures on a date are ranked, within `categories` if given.
    """
    tidy = Tidy(table)
    tidy.check_pair(before, after)
    labels = [""] * len(tidy.names) if categories is None else categories_of(tidy.names, categories)
    old, new = best_first(tidy, before), best_first(tidy, after)
    absent = np.isnan(old + new)
    old, new = (places_within(np.where(absent, np.nan, each), labels) for each in (old, new))
    rises, falls = (new < old).sum(axis=0), (new > old).sum(axis=0)
    periods = (~np.isnan(old)).sum(axis=0)
    counts = {"periods": periods, "changes": rises + falls, "rises": rises, "falls": falls}
    return by_series(tidy.names, counts)


def rank_correlation(table: object, measures: Sequence[str] | None = None) -> pa.Table:
    """Spearman's correlation between measures, each pair over the series that have both."""
    from scipy.stats import rankdata

    columns = Tidy(table).cross_section(measures)
    values = list(_places(np.array(list(columns.values()))))
    matrix = np.full((len(values), len(values)), np.nan)
    for i, j in combinations_with_replacement(range(len(values)), 2):
        both = ~np.isnan(values[i] + values[j])
        x, y = (rankdata(values[k][both]) - (both.sum() + 1) / 2 for k in (i, j))
        if x.any() and y.any():
            matrix[i, j] = matrix[j, i] = x @ y / np.sqrt((x @ x) * (y @ y))
    numbers = dict(zip(columns, map(arrow.from_numpy, matrix), strict=True))
    return pa.table({"measure": arrow.strings(list(columns)), **numbers})


def category_summary(
    table: object, categories: object = None, measures: Sequence[str] | None = None
) -> pa.Table:
    """For each category and measure, the `count`, `max`, `min`, `median` and `mean` of its series.

    Series with no category have a row of their own, whose category is null. A figure that `ranks`
    would leave out is not counted.
    """
    tidy = Tidy(table)
    labels = (
        [None] * len(tidy.names) if categories is None else categories_of(tidy.names, categories)
    )
    statistics: dict[str, Any] = {
        "max": np.max,
        "min": np.min,
        "median": np.median,
        "mean": np.mean,
    }
    columns, rows = tidy.cross_section(measures), []
    for category, inside in sorted(members([label or "" for label in labels]).items()):
        for measure, values in columns.items():
            known = values[inside][~np.isnan(values[inside])]
            row = {"category": category or None, "measure": measure, "count": len(known)}
            rows.append(
                row | {name: float(f(known)) for name, f in statistics.items() if len(known)}
            )
    kinds = {"category": pa.string(), "measure": pa.string(), "count": pa.int64()}
    return pa.Table.from_pylist(rows, pa.schema(kinds | dict.fromkeys(statistics, pa.float64())))


@warns_once
@obeys_threads
def subperiods(
    returns: Returns,
    measures: Names,
    periods: Mapping[str, tuple[object, object]],
    **options: Any,
) -> pa.Table:
    """The same measures over named periods, like `{"I": ("2002-12", "2008-03")}`.

    Both ends are included, and None leaves one open. There is a row for each period and series:
    `period`, `series`, `periods` and the measures. Other keywords go to `compute`. Flagged returns
    add `note` and `distrusted`. So does a period of under a year, if a return is annualised, a
    formula outside its range, and a series that lived through only part of a period;
    `part_of_span` then keeps that out of `ranks`.
    """
    data, names = returns_of(returns, "subperiods"), lookup(measures)
    days = data.days
    if not periods or options.get("window") is not None:
        raise InputError(
            "subperiods takes no window, and needs periods like {'I': ('2003-01', '2008-03')}"
        )
    checked = check(names, options)
    aligned, tables, parts = AlignedInputs(data, names, checked, reach=ONLY_LIVES), [], []
    flagged = aligned.held({name_of(x): x for x in names}, checked)
    is_noted = flags_a_return(flagged.flags)
    for name, (start, end) in periods.items():
        first = days[0] if start is None else as_date(start, "start", first=True)
        last = days[-1] if end is None else as_date(end, "end")
        if not len(inside := days[(days >= first) & (days <= last)]):
            raise InputError(
                f"period {name!r} is outside the returns, which run from {data.axis.span()}"
            )
        if aligned.table.merged is not None:  # its rows are dated at the ends of their periods
            last = last_day(aligned.table.axis, inside[-1])[0]
        excerpt = aligned.excerpt(first, last)
        # A period of one month has its one return.
        is_single = options.get("min_periods") is None and excerpt.span.due.max() == 1
        own = checked._replace(min_periods=1) if is_single else checked
        results = dict(zip(names, calculate(excerpt, names, own), strict=True))
        parts.append(part_of_span(aligned.table, excerpt, excerpt.counts >= own.min_periods, last))
        more = (
            *reasons.outside_range(excerpt, results, own),
            reasons.under_a_year(excerpt, results),
            Notes.where(parts[-1], finding("part_of_span")),
        )
        figures = {name_of(key): values for key, values in results.items()}
        table = by_series(data.names, {"periods": excerpt.counts.copy(), **figures})
        table = notes.with_series_notes(table, flagged.between(first, last), *more)
        tables.append(table.add_column(0, "period", arrow.strings([name] * len(table))))
        is_noted |= any(each.distinct[code] for each in more for code in np.unique(each.codes))
    table = pa.concat_tables(tables, promote_options="default")
    if not is_noted:
        return table.drop_columns(["note", "distrusted"])
    return notes.with_parts(table, {"": np.concatenate(parts)})
