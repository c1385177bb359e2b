"""`ReportInputs`: what a report is about, opened and lined up once for all its parts."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.analysis.comparisons import Tidy
from fastperf.analysis.period_returns import PeriodReturns
from fastperf.analysis.ratings.scheme import BUILT_IN, Scheme, SchemeLike, as_scheme
from fastperf.analysis.windows import Window, longest, windows_of
from fastperf.columnar import arrow
from fastperf.columnar.notes import behind_notes, distrusted_rows, unranked_rows
from fastperf.data.flags import Flagged
from fastperf.data.periods import known_as_of, last_day
from fastperf.data.table import SeriesTable
from fastperf.io.funds import checked_funds, spelled_as
from fastperf.measures.aligned import EVERY_ROW, AlignedInputs
from fastperf.measures.comparators import is_peers, with_peers
from fastperf.measures.declaration import Measure
from fastperf.measures.execution import least_periods
from fastperf.measures.options import Options, check
from fastperf.measures.peers import members
from fastperf.measures.registry import HEADLINE, MEASURES, measure_in, without_window
from fastperf.measures.spans import part_of_span
from fastperf.messages.errors import InputError, first_few
from fastperf.messages.warning import warn
from fastperf.prepare.groups import categories_of, weighed_peers
from fastperf.support import once

# The table that a report is given, which may have been sorted or been through another library.

_ALSO_ITEMS = ("alpha_t", "r_squared", "appraisal_ratio")


def in_order_of(table: pa.Table, names: list[str]) -> pa.Table:
    """Series that only the funds file has come last."""
    if not {"series", "note"} <= set(table.schema.names):
        raise InputError("table must come from fp.score or fp.rate")
    listed = table["series"].to_pylist()
    if listed[: len(names)] == names:
        return table
    rows = {name: row for row, name in enumerate(listed)}
    if absent := [name for name in names if name not in rows]:
        raise InputError(
            f"table and returns have different series, as table lacks {first_few(absent, 3)}: pass "
            "the whole table, and the returns that were scored"
        )
    order = [rows.pop(name) for name in names] + list(rows.values())
    return table.take(arrow.from_numpy(np.array(order)))


def scheme_of(table: pa.Table, given: SchemeLike | None) -> Scheme | None:
    """None for a table of scores."""
    columns = table.schema.names
    found = (re.fullmatch(r"rar_(\d+)", name) for name in columns)
    horizons = tuple(sorted(int(x[1]) for x in found if x and f"stars_{x[1]}" in columns))
    if not (horizons and {"stars", "fund"} <= set(columns)):
        return None
    if recorded := arrow.annotation(table, "scheme"):
        return Scheme(**recorded)
    if given is not None:
        return as_scheme(given)
    warn("scheme_lost")
    alike = (scheme for scheme in BUILT_IN.values() if scheme.horizons == horizons)
    longest = [[*[0] * at, 100] for at in range(len(horizons))]
    return next(alike, None) or Scheme(horizons=horizons, weights=longest)


def is_of_factors(table: pa.Table, column: str) -> bool:
    """A regression's item has a measure's name, unless the table has that measure too."""
    item, columns = without_window(column), set(map(without_window, table.schema.names))
    return item in _ALSO_ITEMS and "factor_alpha" in columns and f"factor_{item}" not in columns


def built_in_measures(table: pa.Table) -> dict[str, Measure]:
    """By column."""
    tidy, found = Tidy(table), {name: measure_in(name) for name in table.schema.names}
    return {
        name: measure
        for name, measure in found.items()
        if measure and not tidy.is_defined(name) and not is_of_factors(table, name)
    }


# Which figures and points a flag touches: 1 where one does, and 2 if that one is distrusted.


def doubt_by_series(flagged: Flagged) -> np.ndarray:
    return 1.0 * flagged.by_series() + flagged.distrusted().by_series()


def doubt_on(flagged: Flagged, days: np.ndarray) -> np.ndarray:
    """Days × series."""
    return 1.0 * flagged.marks(days) + flagged.distrusted().marks(days)


def doubt_by_date(flagged: Flagged, ends: np.ndarray) -> np.ndarray:
    """As `doubt_on`, but each date stands for all the days since the one before."""
    closing = ends.take(np.searchsorted(ends, flagged.last), mode="clip")
    return doubt_on(replace(flagged, last=closing).where(flagged.first <= ends[-1]), ends)


def doubt_between(flagged: Flagged, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """For each series, between its own two day numbers. A span with no last day is open."""
    first, last = (days.astype(np.int64) for days in (flagged.first, flagged.last))
    touches = (last >= firsts[flagged.series]) & ~(first > lasts[flagged.series])
    return doubt_by_series(flagged.where(touches))


_OF_THE_TABLE = "window as_of categories peer_weights rank_by factors errors lags scheme uf fx"
"""Keywords of `score` and `rate` that no measure takes as they are."""
_ROUNDING = 1e-14
MOST_CHARTED = 6
EVERYONE = ""
"""The one group of a universe that has no categories."""


def has_no_benchmark(excerpt: SeriesTable) -> np.ndarray:
    """Which series have none but themselves, as a series that is alone among its peers has."""
    with np.errstate(invalid="ignore"):
        apart = np.abs(excerpt.cells - excerpt.comparator("benchmark")) > _ROUNDING
    return (excerpt.count(apart) == 0) & (excerpt.counts > 0)


class ReportInputs:
    def __init__(
        self,
        table: pa.Table,
        data: SeriesTable,
        funds: object,
        given: dict[str, Any],
        daily: SeriesTable | None,
    ) -> None:
        """`given` has the keywords that made the table."""
        windows, as_of, categories = given["window"], given.get("as_of"), given.get("categories")
        weights = given.get("peer_weights", "series")
        self.scheme = scheme_of(table, given.get("scheme"))
        given = {name: value for name, value in given.items() if name not in _OF_THE_TABLE.split()}
        given = ({"gamma": self.scheme.gamma} if self.scheme else {}) | given
        self.table = in_order_of(table, data.names)
        self.row_findings, table = behind_notes(table), self.table
        as_of = arrow.annotation(table, "as_of", as_of)
        self.data = data = known_as_of(data, as_of)
        self.daily = daily
        self.names: list[str] = table["series"].to_pylist()
        self.funds = (
            None if funds is None else spelled_as(checked_funds(funds, data.names), self.names)
        )
        grouped = table if "category" in table.schema.names else {}
        known = next(x for x in (categories, self.funds, grouped) if x is not None)
        self.categories = categories_of(self.names, known)
        self.groups = self.categories if any(self.categories) else [EVERYONE] * len(self.names)
        self.against_peers = is_peers(given["benchmark"])
        labels = priced if any(priced := self.categories[: len(data.names)]) else None
        listed = categories if self.funds is None else self.funds
        self.peers = weighed_peers(data, labels, listed, weights)
        self.given = with_peers(given, self.peers)
        self.measures = built_in_measures(table)
        measures = [measure.function.__name__ for measure in self.measures.values()]
        ranked_by = arrow.annotation(table, "rank_by")
        measures.sort(key=lambda name: name != ranked_by)
        self.charted = tuple(dict.fromkeys(measures))[:MOST_CHARTED] or HEADLINE
        names = (*self.charted, "rap")  # the pages need all that RAP does
        options = check(names, self.given)
        self.aligned = AlignedInputs(data, names, options, windows=True, reach=EVERY_ROW)
        self.windows = [window.on(self.aligned.table) for window in windows_of(windows)]
        self.span = longest(self.windows, self.aligned.table)
        self.window = self.span.about(self.aligned.table)
        """In periods, as the rolling charts count it."""
        self.given = self.span._replace(periods=self.window).keywords(self.given, is_alone=False)
        self.given["window"] = self.window or "expanding"
        self.options = check(names, self.given)
        self.axis = self.aligned.table.axis
        last, rows = last_day(self.axis, as_of)
        assert last is not None
        self.last, self.periods = last, rows or len(self.axis.dated())
        self.values = self.aligned.table.values[: self.periods]

    @once
    def members(self) -> dict[str, list[int]]:
        return members(self.groups)

    @once
    def priced_members(self) -> dict[str, list[int]]:
        return members(self.groups[: len(self.data.names)])

    @once
    def excerpt(self) -> SeriesTable:
        return self.span.excerpt(self.aligned, self.last, self.given.get("min_periods"))

    @once
    def own_periods(self) -> np.ndarray:
        """Which of each series' periods have a return. All end on the last row."""
        excerpt = self.last_periods(None)
        return ~np.isnan(excerpt.end_aligned(excerpt.cells))

    @once
    def per_year(self) -> float:
        """Of the finest calendar."""
        return float(np.nanmax(self.excerpt.per_year_by_series))

    @once
    def past(self) -> SeriesTable:
        """The returns as they were given, up to the report's date."""
        return self.data.rows(slice(np.searchsorted(self.data.days, self.last, "right")))

    @once
    def past_flags(self) -> Flagged:
        """The funds' own, and those of rf and the benchmark, for the measures that read those."""
        flagged = self.aligned.flagged({name: name for name in MEASURES}, self.options)
        return flagged.where(flagged.first <= self.last).known_on(self.last)

    @once
    def own_flags(self) -> Flagged:
        return self.past_flags.of_figure("annual_return")

    @once
    def benchmarks(self) -> SeriesTable:
        """Each series' benchmark, on that series' own periods."""
        table = self.aligned.table
        cells = np.broadcast_to(table.comparator("benchmark"), table.cells.shape).copy("F")
        return table.with_cells(cells)

    @once
    def period_returns(self) -> PeriodReturns:
        return PeriodReturns(self.aligned.table, self.last)

    @property
    def benchmark_count(self) -> int:
        opened = self.aligned.comparators["benchmark"].opened
        return 1 if opened is None else opened.shape[1]

    @once
    def is_own_benchmark(self) -> np.ndarray:
        return has_no_benchmark(self.last_periods(None))

    @once
    def jumps(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of the flagged jumps that are in the mean of peers."""
        jumps = self.data.flagged.between(self.axis.dated()[0], self.last).counted_jumps()
        rows = jumps.rows(self.axis.dated())[0]
        kept = ~np.isnan(self.values[rows, jumps.series])
        return rows[kept], jumps.series[kept]

    def flagged(self, excerpt: SeriesTable, measure: str = "annual_return") -> Flagged:
        """Those that a measure holds there. With "", all of them."""
        flagged = self.past_flags.between(excerpt.span.first_days, self.last)
        return flagged.of_figure(measure) if measure else flagged

    def longest_of(self, name: str) -> str | None:
        """The table's column for a measure or an item, over the longest window."""
        keys = f"{name}_{self.span.label}", name
        return next((key for key in keys if key in self.table.schema.names), None)

    @once
    def _flags_by_window(self) -> dict[str, Flagged]:
        rated = map(Window.of, self.scheme.horizons if self.scheme else ())
        excerpts = {
            x.label: x.excerpt(self.aligned, self.last, None) for x in (*self.windows, *rated)
        }
        return {label: self.flagged(x, "") for label, x in excerpts.items()}

    def doubts(self, column: str) -> np.ndarray:
        """Over the column's own window, in the terms of `marks`."""
        each, known = self._flags_by_window, self.measures.get(column)
        flagged = each.get(column.rpartition("_")[2], each[self.span.label])
        measure = (
            known.function.__name__
            if known
            else "certainty_equivalent"
            if column.startswith("rar_")
            else ""
        )
        found = self.widened(doubt_by_series(flagged.of_figure(measure)))
        return np.fmax(found, 2 * distrusted_rows(self.table, column))

    def unranked(self, column: str) -> np.ndarray:
        """Distrusted, or over only part of its span."""
        return np.asarray((self.doubts(column) == 2) | unranked_rows(self.table, column))

    @once
    def is_part(self) -> np.ndarray:
        """Which series lack part of the longest window."""
        least = least_periods(self.excerpt, self.options)
        return part_of_span(
            self.aligned.table, self.excerpt, self.excerpt.counts >= least, self.last
        )

    def last_periods(self, most: int | None) -> SeriesTable:
        return self.aligned.excerpt(None, self.last, most)

    def checked(self, names: tuple[str, ...], changes: Mapping[str, object]) -> Options:
        return check(names, {**self.given, **changes})

    def widened(self, values: np.ndarray) -> np.ndarray:
        """With NaN for the series that only the funds file has."""
        extra = np.full((*values.shape[:-1], len(self.names) - values.shape[-1]), np.nan)
        return np.concatenate([values, extra], axis=-1)

    def fact(self, name: str) -> list[Any]:
        """A column of the funds file, for each series."""
        if self.funds is None or name not in self.funds.schema.names:
            return [None] * len(self.names)
        listed = (self.funds[column].to_pylist() for column in ("series", name))
        return list(map(dict(zip(*listed, strict=True)).get, self.names))
