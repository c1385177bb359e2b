"""The numbers of the first view and of each category's."""

import numpy as np
import pyarrow as pa

from fastperf.analysis.comparisons import places_within, quantiles
from fastperf.analysis.factor_scores import is_verdict
from fastperf.columnar import arrow, notes
from fastperf.containers.opening import open_table
from fastperf.data.table import SeriesTable
from fastperf.engine.run import period_means
from fastperf.engine.sources import from_array
from fastperf.measures.aligned import measure_matrix
from fastperf.measures.execution import least_periods, measured
from fastperf.measures.options import check
from fastperf.measures.peers import members
from fastperf.measures.registry import MEASURES, measure_in
from fastperf.messages.errors import InputError
from fastperf.report import packing
from fastperf.report.inputs import ReportInputs, doubt_by_series, is_of_factors
from fastperf.report.language import Column, Language, column_for

# The first view's numbers: the table, and the chart of risk and return.

_PLACE = ("volatility", "mean_return")
_BASICS = ("annual_return", "volatility", "max_drawdown")
_MOST_EXACT = 120_000
"""A table of more numbers keeps seven digits of each."""


def basics(report: ReportInputs) -> dict[str, str]:
    """The column of each measure that every table shows."""
    return {name: report.longest_of(name) or name for name in _BASICS}


def table_columns(
    report: ReportInputs, language: Language, in_window: dict[str, np.ndarray]
) -> dict[Column, np.ndarray]:
    """`in_window` has the basic measures, for a table that lacks them."""
    keys = notes.figures_of(report.table)

    def described(key: str) -> Column:
        name = f"factor_{key}" if is_of_factors(report.table, key) else key
        if name == key and measure_in(key) and key not in report.measures:
            return Column(key, key, "ratio")  # a user's own, under the name of one of ours
        return column_for(name, language)._replace(key=key)

    own = {described(key): arrow.to_floats(report.table[key]) for key in keys}
    added = {
        column_for(x, language): report.widened(in_window[x])
        for x in _BASICS
        if not report.longest_of(x)
    }
    first = ["stars", *basics(report).values()]
    return dict(sorted((own | added).items(), key=lambda x: [*first, x[0].key].index(x[0].key)))


def verdicts(report: ReportInputs, language: Language) -> list[dict[str, object]]:
    """The table's columns of text that judge a factor alpha."""
    return [
        column_for(key, language)._asdict()
        | {"values": [x and language.words.get(x, x) for x in report.table[key].to_pylist()]}
        for key in filter(is_verdict, report.table.schema.names)
    ]


def packed_columns(
    report: ReportInputs, columns: dict[Column, np.ndarray]
) -> list[dict[str, object]]:
    single = sum(map(len, columns.values())) > _MOST_EXACT
    return [
        x._asdict()
        | {
            "packed": packing.exact(v, single=single),
            "doubts": packing.rounded(report.doubts(x.key) * x.is_measure, 1),
        }
        for x, v in columns.items()
    ]


def ended(report: ReportInputs, columns: dict[Column, np.ndarray]) -> list[int]:
    """The series with no last return and no score, which would only fill the table."""
    quiet = report.widened(report.excerpt.is_current) != 1
    for values in (values for column, values in columns.items() if column.is_measure):
        quiet &= np.isnan(values)
    return [] if quiet.all() else np.flatnonzero(quiet).tolist()


def _commonest_calendar(table: SeriesTable) -> np.ndarray | slice:
    """Series with different calendars have no one benchmark, so the commonest one's is drawn."""
    if table.has_one_calendar:
        return slice(None)
    which = np.array(packing.distinct(table.end_aligned(table.index.rows.astype(np.float64)))[1])
    return np.flatnonzero(which == np.bincount(which).argmax())


def market(report: ReportInputs) -> dict[str, object]:
    """Where the series, the benchmark and the risk-free rate stand over the last window."""
    excerpt, least = report.excerpt, int(least_periods(report.excerpt, report.options).min())
    columns = _commonest_calendar(excerpt)
    values, per_year = excerpt.end_aligned(excerpt.cells), excerpt.per_year_by_series[columns][0]
    per_year = per_year if per_year > 0 else report.per_year

    def point(series: np.ndarray) -> dict[str, float | None]:
        # Several series have no one point, so their mean stands for them.
        mean, names = period_means(from_array(series)), (*_PLACE, "annual_return")
        found = measure_matrix(mean, names, periods_per_year=per_year, min_periods=least)
        listed = packing.listed([found[name].item() for name in names])
        return dict(zip(("risk", "mean", "compound"), listed, strict=True))

    def side(name: str) -> np.ndarray:
        return np.broadcast_to(excerpt.end_aligned(excerpt.comparator(name)), values.shape)

    is_distrusted = report.flagged(excerpt).distrusted().by_series()
    everyone = (
        np.where(is_distrusted, np.nan, values) if report.against_peers else side("benchmark")
    )
    benchmarks = {"": point(everyone[:, columns])}
    categories = members(report.categories[: len(report.data.names)])
    for name, inside in categories.items() if report.against_peers else ():
        benchmarks[name] = point(side("benchmark")[:, inside[:1]])
    found = measured(excerpt, _PLACE, check(_PLACE, {"min_periods": least}))
    return {
        "risk": packing.listed(found["volatility"]),
        "mean": packing.listed(found["mean_return"]),
        "benchmarks": list(benchmarks.items()),
        "doubts": doubt_by_series(report.flagged(excerpt)).astype(int).tolist(),
        "rf": point(side("rf")[:, columns]),
    }


# Each category's view: the spread of its measures, and who rose and fell.


def rank_moves(report: ReportInputs, measure: str, rolling: np.ndarray) -> np.ndarray:
    """Ranks in the category a month ago and now, among the series that have both."""
    both = report.widened(np.where(report.is_part, np.nan, rolling[-2:]))
    both *= 1 if MEASURES[measure].lower_is_better else -1
    return places_within(np.where(np.isnan(both).any(axis=0), np.nan, both), report.groups)


def categories(
    report: ReportInputs, columns: dict[Column, np.ndarray], moves: np.ndarray
) -> list[dict[str, object]]:
    """`moves` has two rows, of stars or of ranks: the month before, and now."""
    measures = {
        column.key: np.where(report.unranked(column.key), np.nan, values)
        for column, values in columns.items()
        if column.is_measure
    }
    matrix = np.array(list(measures.values())).reshape(len(measures), len(report.names))
    views: list[dict[str, object]] = []
    for name, inside in report.members.items():
        spreads = quantiles(matrix[:, inside], [0, 0.25, 0.5, 0.75, 1])
        counts = np.count_nonzero(~np.isnan(matrix[:, inside]), axis=1).tolist()
        changed = [at for at in inside if len(moves) == 2 and abs(moves[1, at] - moves[0, at]) > 0]
        views.append(
            {
                "name": name,
                "spreads": list(zip(measures, counts, map(packing.listed, spreads), strict=True)),
                "moves": [[at, int(moves[0, at]), int(moves[1, at])] for at in changed],
            }
        )
    return views


# The tables of the luck test and of the transitions, for the first view.


def _rows(
    table: pa.Table, argument: str, maker: str, columns: str
) -> list[tuple[float | None, ...]]:
    if not (len(table) and set(columns.split()) <= set(table.schema.names)):
        raise InputError(f"{argument} is no table from fp.{maker}: pass one, or leave it out")
    each = (packing.listed(arrow.to_floats(table[name])) for name in columns.split())
    return list(zip(*each, strict=True))


def luck(given: object) -> object:
    if given is None:
        return None
    table = open_table(given, "luck")
    return _rows(table, "luck", "luck_test", "percentile actual simulated share_below")


def transitions(given: object, language: Language) -> object:
    """One that has been through another library no longer says what it is of."""
    if given is None:
        return None
    table = open_table(given, "transitions")
    measure = arrow.annotation(table, "measure")
    return {
        "moves": _rows(table, "transitions", "transitions", "from to count share"),
        "ahead": arrow.annotation(table, "ahead"),
        "measure": measure and column_for(measure, language).label,
        "areStars": measure == "stars",
    }
