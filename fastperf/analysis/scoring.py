"""`score`: each series' measures over a window, and what to read them with; and their history."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.analysis import reasons
from fastperf.analysis.comparisons import Tidy, ranked
from fastperf.analysis.factor_scores import (
    VERDICT,
    FactorScores,
    column_of,
    columns_for,
    figures_of,
    is_verdict,
)
from fastperf.analysis.reasons import announce_inputs, flag_summary, thin_ending
from fastperf.analysis.windows import Window, Windows, longest, windows_of
from fastperf.columnar import arrow, notes
from fastperf.columnar.notes import Notes, in_windows, mentioned, several
from fastperf.columnar.tables import by_series, by_series_and_date
from fastperf.containers.opening import as_array
from fastperf.containers.panel import returns_of
from fastperf.data.flags import flags_a_return
from fastperf.data.periods import early_stops, known_as_of, last_day
from fastperf.data.table import SeriesTable
from fastperf.engine.threads import obeys_threads
from fastperf.hints import Benchmark, Returns, Weights
from fastperf.measures.aligned import ONLY_LIVES, AlignedInputs, rows_reached
from fastperf.measures.comparators import with_peers
from fastperf.measures.compute import Names, facts_of
from fastperf.measures.declaration import Key, name_of
from fastperf.measures.execution import calculate, least_periods
from fastperf.measures.factors import NO_RF, check_factors, open_factors
from fastperf.measures.options import Options, check
from fastperf.measures.registry import HEADLINE, lookup
from fastperf.measures.regress import PLAIN, Errors, ErrorsName, as_inputs, finished, items_of
from fastperf.measures.spans import part_of_span, parts_by_date
from fastperf.messages.errors import option
from fastperf.messages.finding import Finding, finding
from fastperf.messages.help import explaining
from fastperf.messages.warning import warn, warnings_so_far, warns_once
from fastperf.prepare.groups import categories_of, weighed_peers


def with_ranked(
    names: tuple[Key, ...], rank_by: object, factors: Collection[str]
) -> tuple[tuple[Key, ...], str | None]:
    """The measures, and the column to rank by. One that the table would lack is added."""
    if rank_by is None:
        return names, None
    if factors and rank_by in columns_for(factors, list(map(name_of, names))):
        return names, str(rank_by)
    order = lookup(rank_by, option("rank_by"))
    return lookup([*names, *order]), name_of(order[0])


@dataclass
class _Scored:
    """Over one window."""

    columns: dict[str, pa.Array]
    notes: Notes
    statuses: dict[str, np.ndarray]
    """The series to which each applies."""
    summary: list[Finding]
    on_flags: list[Finding]
    lost: dict[str, np.ndarray]
    """As `Flagged.distrust` gives it."""
    is_part: np.ndarray


@dataclass
class _Scoring:
    data: SeriesTable
    names: tuple[Key, ...]
    factors: Mapping[str, SeriesTable]
    errors: Errors
    labels: list[str | None] | None
    rank_by: str | None
    as_of: object

    def __post_init__(self) -> None:
        self.figures, self.table = figures_of(self.names, self.factors), self.data.by_period
        self.last, rows = last_day(self.table.axis, self.as_of)
        self.rows, self._aligned = rows or self.table.shape[0], dict[bytes, AlignedInputs]()

    def aligned(self, window: Window, options: Options) -> AlignedInputs:
        """Windows share one, unless a spacing changed between their starts."""
        years = window.years(self.table, self.last)
        if (key := np.asarray(years).tobytes()) not in self._aligned:
            options.series.update(as_inputs(self.factors))
            keys = list(self.figures.values())
            self._aligned[key] = AlignedInputs(
                self.data, keys, options, windows=True, reach=ONLY_LIVES, years=years
            )
        return self._aligned[key]

    def over(self, window: Window, options: Options, given: int | None) -> _Scored:
        """`given` is the caller's own `min_periods`."""
        data, aligned = self.data, self.aligned(window, options)
        excerpt = window.excerpt(aligned, self.last, given)
        counts, least = excerpt.counts, least_periods(excerpt, options)
        results = dict(zip(self.names, calculate(excerpt, self.names, options), strict=True))
        if not (window.periods or window.months):
            results |= aligned.on_paths(self.names, options, self.last)
        flagged = aligned.flagged(self.figures, options) + early_stops(aligned.table)
        flagged = flagged.known_on(self.last).between(excerpt.span.first_days, self.last)
        lost = flagged.distrust(lambda own: own.by_series() & (counts >= least))
        is_part = part_of_span(aligned.table, excerpt, counts >= least, self.last)

        ends = reasons.last_rows(aligned.table, self.rows, excerpt)
        is_empty = np.isnan(list(results.values())).max(axis=0)
        history = reasons.lacking_history(counts, least, is_empty, ends, self.table.axis.days)
        peers = next((name for name, side in aligned.comparators.items() if side.peers), None)
        alone = reasons.lacking_peers(excerpt, peers, self.labels) if peers else {}
        more = list(reasons.on_series(excerpt, results, least, options, alone))
        more += reasons.absurd_leverage(excerpt, results, options)
        if options.min_periods == options.window or (window.months and given is None):
            own = aligned.without_peers(excerpt)
            if not reasons.warn_of_short_inputs(own, self.table.axis, self.rows) and window.periods:
                reasons.warn_of_gaps(own, window.periods)
        summary = list[Finding]()
        on_flags = list(flag_summary(flagged, data.names, lost[""], "a_rank"))
        on_flags += reasons.spoilt_peers(data, flagged, self.labels, counts) if peers else ()

        numbers = {"periods": counts, **{name_of(name): x for name, x in results.items()}}
        verdicts = {}
        if self.factors:
            unsound = lost.get("factor_alpha", lost[""])
            fit = FactorScores(excerpt, self.factors, self.errors, options, unsound)
            verdicts[VERDICT] = arrow.strings(fit.verdicts())
            numbers |= fit.columns(numbers)
            more += fit.notes()
            summary += fit.summary()
        more += [(at, several(mentioned(own))) for at, own in notes.by_series(flagged).items()]
        more += notes.on_distrust(flagged, lost)
        short = reasons.under_a_year(excerpt, results)
        noted = Notes.joined([*history, short, Notes.listed(more, len(counts))])
        summary += [finding("parts_unranked", count=is_part.sum())] if is_part.any() else []
        statuses = {
            "partial": np.isnan(list(numbers.values())).max(axis=0),
            "too short": counts < least,
            "ended": ends >= 0,
            "distrusted": lost[""],
        }
        tables = [
            table := arrow.annotated(by_series(data.names, numbers), **facts_of(self.names, {}))
        ]
        if self.rank_by:
            left_out = lost.get(self.rank_by, lost[""]) | is_part
            tables.append(ranked(Tidy(table), self.rank_by, self.labels, left_out))
        columns = {x: each[x] for each in tables for x in each.schema.names}
        return _Scored(columns | verdicts, noted, statuses, summary, on_flags, lost, is_part)


def _side_by_side(each: dict[str, _Scored], longest: str) -> _Scored:
    """Each window's columns end with its length, and a note says which windows it is about."""
    columns = {
        name if name in ("series", "category") else f"{name}_{label}": column
        for label, scored in each.items()
        for name, column in scored.columns.items()
    }

    def labelled(*lists: Sequence[Finding]) -> list[Finding]:
        labels: dict[Finding, dict[str, None]] = {}
        for label, own in zip(each, lists, strict=True):
            for found in own:
                labels.setdefault(found, {})[label] = None
        return [x if len(own) == len(each) else in_windows(x, own) for x, own in labels.items()]

    every = each.values()
    rows = Notes.joined([scored.notes for scored in every], labelled)
    # A series that is too short for only some windows is partial.
    statuses = {
        name: (np.all if name == "too short" else np.any)([x.statuses[name] for x in every], axis=0)
        for name in each[longest].statuses
    }
    summary = labelled(*(scored.summary for scored in every))
    lost = notes.by_window({label: scored.lost for label, scored in each.items()})
    return replace(
        each[longest], columns=columns, notes=rows, statuses=statuses, summary=summary, lost=lost
    )


@explaining("returns", "as_of", "benchmark", "rf")
@warns_once
@obeys_threads
def score(
    returns: Returns,
    measures: Names = HEADLINE,
    *,
    window: Windows = 36,
    as_of: object = None,
    benchmark: Benchmark = "peers",
    categories: object = None,
    peer_weights: Weights = "series",
    rank_by: str | Callable[..., object] | None = None,
    factors: Returns | Mapping[str, Returns] | None = None,
    errors: ErrorsName = "plain",
    lags: int | None = None,
    **options: Any,
) -> pa.Table:
    """A row for each series, over the window that ends at `as_of`; `window=None` is all of it.

    `window` counts periods, or is in calendar time, like "3y" or "18m".

    The columns are `series`, `periods`, each measure, `note`, `status` and `distrusted`. Several
    windows give columns like `sharpe_12` and `distrusted_12`. The status is the gravest of "ok",
    "partial", "too short", "ended" and "distrusted" that applies. If a series lived through only
    part of the window, `part_of_span` comes last, and such a series is not ranked.

    With `categories`, peers are those of the same category, and `peer_weights` are the `weights`
    of `fp.peers`. `factors` adds the items of `regress` under its `errors` and `lags`, with its
    alpha as `factor_alpha`, and then `alpha_p_adjusted` and `alpha_verdict`. `rank_by` adds ranks
    and percentiles by a measure or such an item. Other keywords go to `compute`. The table's
    metadata has `notes` on the run.
    """
    opened = {} if factors is None else open_factors(factors)
    (names, order), windows = with_ranked(lookup(measures), rank_by, opened), windows_of(window)
    data = known_as_of(returns_of(returns), as_of)
    labels = None if categories is None else categories_of(data.names, categories)
    peers = weighed_peers(data, labels, categories, peer_weights)
    options = with_peers(options | {"benchmark": benchmark}, peers)
    keys = tuple(figures_of(names, opened).values())

    def checked(window: Window) -> Options:
        return check(keys, window.keywords(options, is_alone=len(windows) == 1))

    list(map(checked, windows))  # before any work
    if (chosen := Errors.checked(errors, lags)) != PLAIN and not opened:
        warn("errors_without_factors")
    if opened:
        check_factors(opened, options.get("rf", NO_RF))
    scoring = _Scoring(data, names, opened, chosen, labels, order, as_of)
    windows, least = [x.on(scoring.table) for x in windows], options.get("min_periods")
    each = {x.label: scoring.over(x, checked(x), least) for x in windows}
    widest = longest(windows, scoring.table).label
    scored = _side_by_side(each, widest) if len(each) > 1 else each[widest]
    summary = [
        *announce_inputs(scored.on_flags),
        *thin_ending(scoring.table, scoring.rows),
        *scored.on_flags,
        *scored.summary,
        *warnings_so_far(),
    ]
    summary += reasons.mixed_types(data) if labels is None else []
    facts: dict[str, Any] = {"as_of": scoring.last}
    facts |= {"rank_by": order} if order else {}
    facts |= facts_of(names, {**options, "window": None if windows[1:] else windows[0].periods})
    # Verdicts follow the note, so that every released column keeps its place.
    columns = dict(
        sorted(
            (scored.columns | {"note": scored.notes.column()}).items(),
            key=lambda x: is_verdict(x[0]),
        )
    )
    columns |= {"status": notes.statuses(scored.statuses)} | notes.distrust_columns(scored.lost)
    table = notes.with_parts(
        pa.table(columns), {k * (len(each) > 1): x.is_part for k, x in each.items()}
    )
    return notes.annotated(table, summary, scored.notes, **facts)


def score_history(
    data: SeriesTable,
    names: tuple[Key, ...],
    factors: Mapping[str, SeriesTable],
    errors: Errors,
    windows: Sequence[Window],
    options: Mapping[str, Any],
) -> pa.Table:
    """The measures, and any regression's items, at every date. Peers in `options` are weighed."""
    columns, held, parts, items = {}, {}, {}, items_of(factors, errors) if factors else {}
    figures = figures_of(names, factors)
    figures.pop("alpha_p_adjusted", None)
    for window in windows:
        given = window.keywords(options, is_alone=False) | {"window": window.periods or "expanding"}
        checked, label = check(tuple(figures.values()), given), window.label * (len(windows) > 1)
        checked.series.update(as_inputs(factors))
        aligned = AlignedInputs(data, list(figures.values()), checked, reach=rows_reached(checked))
        found = dict(zip(map(name_of, names), aligned.calculate(names, checked), strict=True))
        if factors:
            fit = dict(zip(items, aligned.calculate(tuple(items.values()), checked), strict=True))
            found |= {column_of(item, found): finished(fit, item) for item in items}
        for name, values in found.items():
            columns[f"{name}_{label}" if label else name] = as_array(aligned.on_input(values))
        held[label] = aligned.table.held_by(given["window"], aligned.flagged(figures, checked))
        parts[label] = parts_by_date(data, checked)
    table = by_series_and_date(data.names, data.axis, columns)
    table = table if windows[1:] else arrow.annotated(table, **facts_of(names, given))
    if any(flags_a_return(each.flags) for each in held.values()):
        table = notes.with_dated_notes(table, held, data.days)
    return notes.with_parts(table, parts)
