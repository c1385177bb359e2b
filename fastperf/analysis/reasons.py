"""Why a score is empty, and what scores and ratings should be read with."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import DAILY
from fastperf.data.table import SeriesTable
from fastperf.findings.flags import Distrusted, Flag, Flagged
from fastperf.measures.declaration import Key, name_of, recipe_of
from fastperf.measures.execution import annualises, measured
from fastperf.measures.options import SERIES, Options
from fastperf.measures.plausibility import gaps_empty_windows
from fastperf.messages.errors import first_few
from fastperf.messages.warning import warn
from fastperf.messages.wording import either, option

# Why a score is empty, or should be read with care.

_MOST_SCALING, _NOTICEABLE = 5, 0.01


def _why_empty(
    excerpt: SeriesTable,
    results: dict[Key, np.ndarray],
    shared: dict[str, np.ndarray],
    least: np.ndarray,
) -> Iterator[tuple[int, str]]:
    """For the series that have enough returns. `shared` counts those beside each comparator."""
    empty = np.isnan(list(results.values())) & (excerpt.counts >= least)
    if not empty.any():
        return
    values = excerpt.cells
    is_infinite, is_ruined = excerpt.count(np.isinf(values)), excerpt.count(values < -1)
    infinite = {x: excerpt.count(np.isinf(excerpt.comparator(x))) for x in excerpt.comparators}
    is_untold = np.isnan(excerpt.per_year_by_series) & empty[list(map(annualises, results))].any(
        axis=0
    )

    def reason(index: int, name: Key) -> str:
        found = "a return under −100%" if is_ruined[index] else "a ratio over zero"
        for argument in (each for each in shared if each in recipe_of(name).options):
            if shared[argument][index] < least[index]:
                found = f"{argument} covers only {shared[argument][index]} of its periods"
            elif infinite[argument][index]:
                found = f"{argument} is infinite"
        return found

    for index in np.flatnonzero(empty.any(axis=0)).tolist():
        if is_untold[index]:
            yield index, f"its periods a year cannot be told: pass {option('periods_per_year')}"
        elif is_infinite[index]:
            yield index, "an infinite return"
        else:
            reasons: dict[str, list[str]] = {}
            for name in compress(results, empty[:, index]):
                reasons.setdefault(reason(index, name), []).append(name_of(name))
            yield (
                index,
                "; ".join(f"{first_few(x, 3)} undefined: {why}" for why, x in reasons.items()),
            )


def series_notes(
    table: SeriesTable,
    rows: int,
    excerpt: SeriesTable,
    results: dict[Key, np.ndarray],
    least: np.ndarray,
) -> list[list[str]]:
    """The excerpt ends with the first `rows` of the table."""
    counts, days = excerpt.counts, table.axis.days
    notes: list[list[str]] = [[] for _ in range(len(counts))]
    short = np.flatnonzero(np.isnan(list(results.values())).any(axis=0) & (counts < least))
    for index, count in zip(short.tolist(), counts[short].tolist(), strict=True):
        notes[index].append(f"too little history: {count} of the {least[index]} periods needed")
    if days is not None and len(short) and len(ended := short[~excerpt.is_current[short]]):
        last = table.last_known(ended, rows)
        for index, day in zip(
            ended[last >= 0].tolist(), days[last[last >= 0]].tolist(), strict=True
        ):
            notes[index].append(f"last return on {day}")
    shared = {
        argument: excerpt.count(excerpt.known & ~np.isnan(excerpt.comparator(argument)))
        for argument in excerpt.comparators
        if any(argument in recipe_of(name).options for name in results)
    }
    for index, note in _why_empty(excerpt, results, shared, least):
        notes[index].append(note)
    for argument, both in shared.items():
        for index in np.flatnonzero((least <= both) & (both < counts)).tolist():
            notes[index].append(f"{argument} covers only {both[index]} of its periods")
    for index in np.flatnonzero((counts > 2) & (excerpt.count(excerpt.cells <= 0.5) == 0)).tolist():
        notes[index].append("every return is over 50%: these look like prices")
    return notes


def absurd_leverage(
    excerpt: SeriesTable, results: dict[Key, np.ndarray], options: Options
) -> Iterator[tuple[int, str]]:
    """Nobody can borrow so much at the risk-free rate, as RAP supposes."""
    if levered := [name for name in ("rap", "rapa", "m2") if name in results]:
        scale = 1 + measured(excerpt, ("leverage",), options)["leverage"]
        for index in np.flatnonzero(scale > _MOST_SCALING).tolist():
            yield index, f"{levered[0]} rests on leverage of {scale[index]:,.0f} times"


def lacking_peers(
    labels: Sequence[str | None], counts: np.ndarray, least: np.ndarray, distrusted: np.ndarray
) -> Iterator[tuple[int, str]]:
    sizes = Counter(compress(labels, (counts > 0) & ~distrusted))
    for index in np.flatnonzero(counts >= least).tolist():
        if labels[index] is None:
            yield index, "no category, so no peers"
        elif sizes[labels[index]] == 1 and not distrusted[index]:
            yield index, "it has no peers, and is its own benchmark"


def warn_of_early_ends(excerpt: SeriesTable, axis: TimeAxis, rows: int) -> bool:
    """Published factors and rates lag. Says whether any input stops before the funds do."""
    if axis.days is None or not excerpt.is_current.any():
        return False
    ends = {}
    for name in excerpt.comparators:
        ago, known = np.broadcast_arrays(excerpt.ago, ~np.isnan(excerpt.comparator(name)))
        if 0 < (short := ago.min(where=known, initial=rows)) < rows:
            ends[name.split()[0]] = (axis.frequency or DAILY).label(axis.days[rows - 1 - short])
    if ends:
        said = ", and ".join(f"{option(name)} ends in {end}" for name, end in ends.items())
        warn(
            f"{said}, before the funds do, so what depends on that is empty: pass "
            f"{option('as_of', min(ends.values()))}, or a later download"
        )
    return bool(ends)


def warn_of_gaps(excerpt: SeriesTable, window: int) -> None:
    """Of the series that are there at both ends of the window."""
    present, ago = excerpt.known, excerpt.ago
    spanning = excerpt.is_current & (
        excerpt.count(present & (ago >= window - max(1, window // 10))) > 0
    )
    is_whole = excerpt.counts == window
    for values in (excerpt.comparator(name) for name in excerpt.comparators if name in SERIES):
        known = excerpt.count(np.broadcast_to(~np.isnan(values), present.shape))
        is_whole &= (known == 0) | (known == window)
    if ago.max(initial=0) == window - 1 and 2 * (spanning & is_whole).sum() < spanning.sum():
        gaps_empty_windows(window)


def mixed_types(data: SeriesTable) -> list[str]:
    known = data.metadata.categories
    types = sorted({known[name] for name in data.names if name in known}) if known else []
    remedy = either(python="categories=returns.categories", command="--within-type")
    warning = (
        f"warning: funds of types {first_few(types)} are compared with each other; "
        f"{remedy} compares "
        "each with its own type"
    )
    return [warning] if len(types) > 1 else []


def spoilt_peers(
    data: SeriesTable, flagged: Flagged, labels: Sequence[str | None] | None, counts: np.ndarray
) -> list[str]:
    """Of the jumps that count, those that move a mean of peers by a point or more."""
    if not (jumps := flagged.counted_jumps()):
        return []
    groups = labels or [""] * len(counts)
    sizes, moves = (
        Counter(compress(groups, counts)),
        data.at(jumps.rows(data.days)[0], jumps.series),
    )
    names = dict.fromkeys(
        data.names[at]
        for at, move in zip(jumps.series.tolist(), moves, strict=True)
        if groups[at] is not None and abs(move) > _NOTICEABLE * sizes[groups[at]]
    )
    remedy = either(python="fp.to_returns(..., drop_flagged=True)", command="--drop-flagged")
    warning = (
        f"warning: the peer benchmark includes the jumps of {first_few(names, 3)}, which "
        "distort every "
        f"measure against it; {remedy} treats them as missing"
    )
    return [warning] if names else []


# Words for what scores and ratings should be read with: flags, strays, and a thin last row.

_GRAVEST_FIRST = ("jump", "not positive", "stale", "dormant", "currency", "deflator")


def flag_summary(flagged: Flagged, lost: np.ndarray, what: str) -> Iterator[str]:
    """A line for each cause. `lost` marks the series that distrust has cost `what`."""
    if lost.any():
        mend = either(
            python="corrections=", command="`fastperf inspect --flags-out` and --corrections"
        )
        yield (
            f"{lost.sum():,} series have a stale stretch, a break or an impossible value, so no "
            f"{what} over it, and it is in no mean of peers: {mend} mend that, and "
            f"{option('keep_flagged', True)} counts it"
        )
    flags = sorted(flagged.flags, key=lambda flag: not isinstance(flag, Distrusted))
    for kind in dict.fromkeys([*_GRAVEST_FIRST, *(flag.kind for flag in flags)]):
        firsts: dict[str, Flag] = {}
        for flag in (flag for flag in flags if flag.kind == kind):
            firsts.setdefault(flag.series, flag)
        if firsts:
            examples = first_few((f"{name} ({flag.message})" for name, flag in firsts.items()), 2)
            yield f"{len(firsts):,} series flagged as {kind!r}: {examples}"


def unmatched(unlisted: Sequence[str], unpriced: Sequence[str]) -> Iterator[str]:
    """Count and name the series that only the returns have, and those that only the funds do."""
    if unlisted:
        yield f"{len(unlisted):,} series are missing from the funds file: {first_few(unlisted, 10)}"
    if unpriced:
        yield (
            f"{len(unpriced):,} series of the funds file have no returns: {first_few(unpriced, 10)}"
        )


def thin_ending(table: SeriesTable, rows: int) -> Iterator[str]:
    """A file's last rows often hold only the few series that reported early."""
    axis, values = table.axis, table.between(max(0, rows - 24), rows)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    if axis.days is not None and len(counts) and 2 * counts[-1] < counts.max():
        frequency, days = axis.frequency or DAILY, axis.days[:rows][-24:]
        row = np.flatnonzero(counts >= 0.9 * counts.max())[-1]
        yield (
            f"only {counts[-1]:,} of {values.shape[1]:,} series reach the last {frequency.unit}, "
            f"{frequency.label(days[-1])}: try {option('as_of', frequency.label(days[row]))}, "
            f"which {counts[row]:,} reach"
        )
