"""The papers' comparisons: ranks, how they move, how measures agree, categories, sub-periods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.analysis.ratings.bands.walk import TIE
from fastperf.analysis.studies.tidy import Tidy
from fastperf.calendar.parsing import as_date
from fastperf.columnar import arrow, notes
from fastperf.columnar.tables import by_series
from fastperf.containers.panel import dataset_of
from fastperf.engine.threads import obeys_threads
from fastperf.findings.flags import doubts_a_return
from fastperf.hints import Returns
from fastperf.measures.aligned import ONLY_LIVES, AlignedInputs
from fastperf.measures.compute import Names
from fastperf.measures.excerpt import last_day
from fastperf.measures.inputs import check_returns
from fastperf.measures.options import check
from fastperf.measures.peers import members
from fastperf.measures.registry import lookup
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warns_once
from fastperf.prepare.groups import categories_of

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
    return tidy.matrix(measure) * (1 if tidy.is_lower_better(measure) else -1)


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
    table's `note` calls distrusted has no rank, and then the note comes last.
    """
    found = ranked(tidy := Tidy(table), measure, categories)
    is_noted = notes.distrusted_rows(tidy.table, measure).any()
    return found.append_column("note", tidy.table["note"]) if is_noted else found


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

    Series with no category have a row of their own, whose category is null.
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
    `period`, `series`, `periods` and the measures. Other keywords go to `compute`. Returns that
    screening doubts add a `note`.
    """
    data, names = dataset_of(returns, "returns"), lookup(measures)
    days = data.axis.dated("subperiods")
    check_returns(opened := data.opened(), "returns")
    if not periods or options.get("window") is not None:
        raise InputError(
            "subperiods takes no window, and needs periods like {'I': ('2003-01', '2008-03')}"
        )
    checked = check(names, options)
    aligned, tables = AlignedInputs(opened, names, checked, reach=ONLY_LIVES), []
    for name, (start, end) in periods.items():
        first = days[0] if start is None else as_date(start, "start", first=True)
        last = days[-1] if end is None else as_date(end, "end")
        if not len(inside := days[(days >= first) & (days <= last)]):
            raise InputError(
                f"period {name!r} is outside the returns, which run from {data.axis.span()}"
            )
        if aligned.table.merged is not None:  # its rows are dated at the ends of their periods
            last = last_day(aligned.table.opened.axis, inside[-1])[0]
        excerpt = aligned.excerpt(first, last)
        table = by_series(
            data.names, {"periods": excerpt.counts.copy(), **excerpt.calculate(names, checked)}
        )
        if doubts_a_return(data.flags):
            table = table.append_column(
                "note", notes.series_notes(data.flagged.between(first, last))
            )
        tables.append(table.add_column(0, "period", arrow.strings([name] * len(table))))
    return pa.concat_tables(tables)
