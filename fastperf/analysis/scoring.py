"""`score`: each series' measures over one window, and why a value is empty or suspect."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fastperf.analysis.comparisons import ranks
from fastperf.errors import InputError, some
from fastperf.measures.align import open_returns, sides_on_rows
from fastperf.measures.compute import compute
from fastperf.measures.evaluate import annualises
from fastperf.measures.options import check
from fastperf.measures.registry import HEADLINE, MEASURES, lookup
from fastperf.panel.panel import Flag, Panel, as_panel
from fastperf.prepare.groups import categories_of, peers
from fastperf.prepare.sampling import regular
from fastperf.tables import arrow
from fastperf.timeline import calendar
from fastperf.timeline.parsing import as_date
from fastperf.wording import option

_FLAGS_IN_A_NOTE = 3


def rows_until(panel: Panel, as_of: object) -> int:
    """How many rows there are up to the period that `as_of` names."""
    if not len(panel.values) or not panel.names:
        raise InputError("returns is empty: pass at least one period of one series")
    if as_of is None:
        return len(panel.values)
    dates, day = panel._calendar("as_of"), as_date(as_of, "as_of")
    frequency = calendar.frequency_of(dates) or calendar.MONTHLY
    rows = calendar.rows_through(dates, frequency, day)
    if not rows or day > calendar.latest_as_of(dates, frequency):
        raise InputError(
            f"as_of {day} is outside the returns, which run from {calendar.span(dates)}: choose "
            "a date inside"
        )
    return rows


def prepared(returns: Any, options: dict[str, Any], as_of: object) -> tuple[Panel, dict[str, Any]]:
    """Returns with no period skipped, up to `as_of`, and options whose series match them."""
    given = as_panel(returns)
    panel = regular(given)
    if (every := calendar.with_skipped(given.dates)) is not None:
        options = sides_on_rows(options, open_returns(given), every)
    rows = slice(rows_until(panel, as_of))
    return panel._rows(rows), sides_on_rows(options, open_returns(panel), rows)


def flags_in(panel: Panel, periods: int | None) -> list[Flag]:
    """The flags that touch the last periods."""
    if panel.dates is None or not panel.flags:
        return []
    first, last = panel.dates[-(periods or 0) :][[0, -1]]
    return [flag for flag in panel.flags if flag.last >= first and flag.first <= last]


def flag_notes(flags: Sequence[Flag]) -> dict[str, str]:
    messages: dict[str, dict[str, None]] = {}
    for flag in sorted(flags, key=lambda flag: flag.kind in ("stale", "dormant")):
        messages.setdefault(flag.series, {})[flag.message] = None
    more = {name: len(each) - _FLAGS_IN_A_NOTE for name, each in messages.items()}
    return {
        name: "; ".join(list(each)[:_FLAGS_IN_A_NOTE])
        + (f"; {more[name]} more flags" if more[name] > 0 else "")
        for name, each in messages.items()
    }


def flag_summary(flags: Sequence[Flag]) -> Iterator[str]:
    for kind in dict.fromkeys(flag.kind for flag in flags):
        firsts = {flag.series: flag for flag in reversed(flags) if flag.kind == kind}
        examples = some((f"{name} ({flag.message})" for name, flag in reversed(firsts.items())), 2)
        yield f"{len(firsts):,} series flagged as {kind!r}: {examples}"


def unmatched(unlisted: Sequence[str], unpriced: Sequence[str]) -> Iterator[str]:
    """Count and name the series that only the returns have, and those that only the funds do."""
    if unlisted:
        yield f"{len(unlisted):,} series are missing from the funds file: {some(unlisted, 10)}"
    if unpriced:
        yield f"{len(unpriced):,} series of the funds file have no returns: {some(unpriced, 10)}"


def thin_ending(panel: Panel) -> Iterator[str]:
    """A file's last rows often hold only the few series that reported early."""
    counts = np.count_nonzero(~np.isnan(panel.values), axis=1)
    recent = counts[-24:].max()
    if panel.dates is not None and 2 * counts[-1] < recent:
        frequency = calendar.frequency_of(panel.dates) or calendar.DAILY
        row = np.flatnonzero(counts >= 0.9 * recent)[-1]
        yield (
            f"only {counts[-1]:,} of {len(panel.names):,} series reach the last {frequency.unit}, "
            f"{frequency.label(panel.dates[-1])}: try "
            f"{option('as_of', frequency.label(panel.dates[row]))}, "
            f"which {counts[row]:,} reach"
        )


def _why_empty(
    column: np.ndarray, empty: list[str], sides: dict[str, np.ndarray], least: int
) -> str:
    """For a series that has enough returns."""
    if np.isinf(column).any():
        return "an infinite return"
    reasons: dict[str, list[str]] = {}
    for name in empty:
        reason = "a return under −100%" if (column < -1).any() else "a ratio over zero"
        for argument in (each for each in sides if each in MEASURES[name].options):
            shared = np.count_nonzero(~np.isnan(column) & ~np.isnan(sides[argument]))
            if shared < least:
                reason = f"{argument} covers only {shared} of its periods"
            elif np.isinf(sides[argument]).any():
                reason = f"{argument} is infinite"
        reasons.setdefault(reason, []).append(name)
    return "; ".join(f"{some(names, 3)} undefined: {reason}" for reason, names in reasons.items())


def _notes(
    panel: Panel,
    values: np.ndarray,
    results: dict[str, np.ndarray],
    options: dict[str, Any],
    least: int,
) -> list[list[str]]:
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    notes: list[list[str]] = [[] for _ in panel.names]
    sides = {
        k: np.broadcast_to(v, values.shape) for k, v in options.items() if isinstance(v, np.ndarray)
    }
    for index in np.flatnonzero(np.isnan(list(results.values())).any(axis=0)):
        if counts[index] < least:
            notes[index].append(
                f"too little history: {counts[index]} of the {least} periods needed"
            )
            known = np.flatnonzero(~np.isnan(panel.values[:, index]))
            if panel.dates is not None and len(known) and np.isnan(values[-1, index]):
                notes[index].append(f"last return on {panel.dates[known[-1]]}")
        else:
            empty = [name for name, each in results.items() if np.isnan(each[index])]
            own = {argument: matrix[:, index] for argument, matrix in sides.items()}
            notes[index].append(_why_empty(values[:, index], empty, own, least))
    for argument, side in sides.items():
        shared = np.count_nonzero(~np.isnan(values) & ~np.isnan(side), axis=0)
        if any(argument in MEASURES[name].options for name in results):
            for index in np.flatnonzero((least <= shared) & (shared < counts)):
                notes[index].append(f"{argument} covers only {shared[index]} of its periods")
    for index in np.flatnonzero((counts > 2) & ~(values <= 0.5).any(axis=0)):
        notes[index].append("every return is over 50%: these look like prices")
    return notes


def _lacking_peers(
    labels: Sequence[str | None], counts: np.ndarray, least: int
) -> Iterator[tuple[int, str]]:
    sizes = Counter(label for label, count in zip(labels, counts, strict=True) if count)
    for index in np.flatnonzero(counts >= least).tolist():
        if labels[index] is None:
            yield index, "no category, so no peers"
        elif sizes[labels[index]] == 1:
            yield index, "it has no peers, and is its own benchmark"


def score(
    returns: Any,
    measures: str | Sequence[str] = HEADLINE,
    *,
    window: int | None = 36,
    as_of: object = None,
    benchmark: Any = "peers",
    categories: Any = None,
    rank_by: str | None = None,
    **options: Any,
) -> Any:
    """A row for each series, over the window that ends at `as_of`; `window=None` is all of it.

    The columns are `series`, `periods`, each measure and `note`. With `categories`, peers are
    those of the same category. `rank_by` adds ranks. Other keywords go to `compute`. The table's
    metadata has `notes` on the run as a whole.
    """
    names = lookup([*lookup(measures), *([] if rank_by is None else lookup(rank_by, "rank_by"))])
    if isinstance(window, str):
        raise InputError(f"window is {window!r}: pass a number of periods, or None for all")
    least = check(names, {**options, "window": window, "benchmark": benchmark}).min_periods
    panel, options = prepared(returns, {**options, "benchmark": benchmark}, as_of)
    if options.get("periods_per_year") is None and any(map(annualises, names)):
        options["periods_per_year"] = calendar.periods_per_year(as_panel(returns).dates)
    rows = slice(-(window or 0), None)
    values, options = panel.values[rows], sides_on_rows(options, open_returns(panel), rows)
    labels = None if categories is None else categories_of(panel.names, categories)
    compares = any("benchmark" in MEASURES[name].options for name in names)
    against_peers = compares and isinstance(benchmark, str)
    if against_peers and labels is not None:
        options["benchmark"] = peers(values, labels)
    results = dict(compute(values, names, **options | {"min_periods": least}))

    notes = _notes(panel, values, results, options, least)
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    if against_peers:
        for index, note in _lacking_peers(labels or [""] * len(counts), counts, least):
            notes[index].append(note)
    flags = flags_in(panel, window)
    flagged = flag_notes(flags)
    for index, note in zip(panel._columns(list(flagged)), flagged.values(), strict=True):
        notes[index].append(note)
    texts = ["; ".join(own) or None for own in notes]

    table = arrow.by_series(panel.names, {"periods": counts, **results})
    if rank_by is not None:
        ranked = ranks(table, rank_by, categories=labels)
        for name in (name for name in ranked.schema.names if name not in table.schema.names):
            table = table.append_column(name, ranked[name])
    summary = [*thin_ending(panel), *flag_summary(flags)]
    if against_peers:
        summary += _spoilt_peers(panel, flags)
    last = None if panel.dates is None else panel.dates[-1]
    return arrow.annotated(
        table.append_column("note", arrow.strings(texts)), as_of=last, notes=summary
    )


def _spoilt_peers(panel: Panel, flags: list[Flag]) -> list[str]:
    jumps = [flag for flag in flags if flag.kind == "jump"]
    if not jumps or panel.dates is None:
        return []
    rows = np.searchsorted(panel.dates, [flag.first for flag in jumps])
    kept = ~np.isnan(panel.values[rows, panel._columns([flag.series for flag in jumps])])
    names = dict.fromkeys(flag.series for flag, there in zip(jumps, kept, strict=True) if there)
    warning = (
        f"warning: the peer benchmark includes the jumps of {some(names, 3)}, which distort every "
        f"measure against it; {option('drop_flagged', True)} treats them as missing"
    )
    return [warning] if names else []
