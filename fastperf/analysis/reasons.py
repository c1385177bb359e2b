"""Why a score is empty, and what scores and ratings should be read with."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import compress

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.frequency import DAILY
from fastperf.columnar.notes import Notes, Row, several
from fastperf.data.flags import Flagged, distrusted_inputs
from fastperf.data.table import SeriesTable
from fastperf.measures.comparators import is_peers
from fastperf.measures.declaration import Key, Measure, name_of, recipe_of
from fastperf.measures.execution import annualises, measured
from fastperf.measures.options import SERIES, Options
from fastperf.measures.plausibility import EXPANDED, varies
from fastperf.messages.finding import Finding, finding, warning
from fastperf.messages.warning import announce, warn
from fastperf.quality.kinds import hold_only_prices

# Why a score is empty, or should be read with care.

_MOST_SCALING, _NOTICEABLE = 5, 0.01
_MOST_OF_A_YEAR = 0.93
"""Eleven months are under it, and the 240 sessions of a year with many holidays are not."""
_HAVE_A_RANGE = EXPANDED, "sharpe_difference_z", "alpha_t", "appraisal_ratio"


def _out_of_range(excerpt: SeriesTable, name: Key, options: Options) -> tuple[str, np.ndarray]:
    """The code for a formula that is outside its range, and the series for which it may be."""
    if name == EXPANDED:
        return "outside_its_range", varies(excerpt, options)
    return "lost_to_rounding", measured(excerpt, ("r_squared",), options)["r_squared"] == 1


def outside_range(
    excerpt: SeriesTable, results: Mapping[Key, np.ndarray], options: Options
) -> Iterator[Notes]:
    """For a table that gives no other reason for an empty figure."""
    for name in (x for x in results if x in _HAVE_A_RANGE and np.isnan(results[x]).any()):
        code, may_be = _out_of_range(excerpt, name, options)
        found = finding("undefined", measures=[name], cause=finding(code))
        yield Notes.where(may_be & np.isnan(results[name]), found)


def _why_empty(
    excerpt: SeriesTable,
    results: dict[Key, np.ndarray],
    shared: dict[str, np.ndarray],
    least: np.ndarray,
    options: Options,
    alone: Mapping[int, Finding],
) -> Iterator[tuple[int, Finding]]:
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
    limited = (x for x in compress(results, map(np.any, empty)) if x in _HAVE_A_RANGE)
    ranges = {name: _out_of_range(excerpt, name, options) for name in limited}

    def cause(index: int, name: Key) -> Finding:
        if name in ranges and ranges[name][1][index]:
            return finding(ranges[name][0])
        found = finding("ruined" if is_ruined[index] else "over_zero")
        for argument in (each for each in shared if each in recipe_of(name).options):
            if shared[argument][index] < least[index]:
                found = finding("partly_covered", argument, count=shared[argument][index])
                found = alone.get(index, found) if is_peers(options.series[argument]) else found
            elif infinite[argument][index]:
                found = finding("infinite_input", argument)
        return found

    for index in np.flatnonzero(empty.any(axis=0)).tolist():
        if is_untold[index]:
            yield index, finding("untold_year")
        elif is_infinite[index]:
            yield index, finding("infinite_return")
        else:
            causes: dict[Finding, list[str]] = {}
            for name in compress(results, empty[:, index]):
                causes.setdefault(cause(index, name), []).append(name_of(name))
            each = [finding("undefined", measures=x, cause=why) for why, x in causes.items()]
            yield index, several(each)


def last_rows(table: SeriesTable, rows: int, excerpt: SeriesTable) -> np.ndarray:
    """Where each series that has ended did so, or −1. The excerpt ends with the first `rows`."""
    found, stopped = np.full(len(excerpt.counts), -1), np.flatnonzero(~excerpt.is_current)
    found[stopped] = table.last_known(stopped, rows) if len(stopped) else -1
    return found


@lru_cache(2**13)  # each window, and each run on the same returns, has the same days
def _ended(day: str) -> Finding:
    return finding("ended", day=day)


def lacking_history(
    counts: np.ndarray,
    least: np.ndarray,
    is_empty: np.ndarray,
    ends: np.ndarray,
    days: np.ndarray | None,
) -> list[Notes]:
    """Thousands of series may share a few of these. `ends` has the `last_rows` among the `days`."""
    is_short = is_empty & (counts < least)
    needs, which = np.unique(least, return_inverse=True)

    def too_short(key: int) -> Row:
        count, at = divmod(key - 1, len(needs))
        return (finding("too_short", count=count, needed=int(needs[at])),) if key else ()

    short = Notes.keyed(is_short * (1 + counts * len(needs) + which), too_short)
    if days is None:
        return [short]
    rows, codes = np.unique(np.where(is_short, ends, -1), return_inverse=True)
    lasts = zip(rows.tolist(), days[rows].astype(str).tolist(), strict=True)
    ended = [(_ended(day),) if row >= 0 else () for row, day in lasts]
    return [short, Notes(ended, codes)]


def on_series(
    excerpt: SeriesTable,
    results: dict[Key, np.ndarray],
    least: np.ndarray,
    options: Options,
    alone: Mapping[int, Finding],
) -> Iterator[tuple[int, Finding]]:
    """Each with its series' number. `alone` has those of `lacking_peers`."""
    counts = excerpt.counts
    shared = {
        argument: excerpt.count(excerpt.known & ~np.isnan(excerpt.comparator(argument)))
        for argument in excerpt.comparators
        if any(argument in recipe_of(name).options for name in results)
    }
    yield from _why_empty(excerpt, results, shared, least, options, alone)
    for argument, both in shared.items():
        for index in np.flatnonzero((least <= both) & (both < counts)).tolist():
            yield index, finding("partly_covered", argument, count=both[index])
    for index in np.flatnonzero(hold_only_prices(excerpt)).tolist():
        yield index, finding("like_prices")


def absurd_leverage(
    excerpt: SeriesTable, results: dict[Key, np.ndarray], options: Options
) -> Iterator[tuple[int, Finding]]:
    """Nobody can borrow so much at the risk-free rate, as RAP supposes."""
    if levered := [name for name in ("rap", "rapa", "m2") if name in results]:
        scale = 1 + measured(excerpt, ("leverage",), options)["leverage"]
        for index in np.flatnonzero(scale > _MOST_SCALING).tolist():
            yield index, finding("levered", measure=levered[0], times=scale[index])


def lacking_peers(
    excerpt: SeriesTable, peers: str, labels: Sequence[str | None] | None
) -> dict[int, Finding]:
    """By series. `peers` names the comparator that is their mean."""
    is_alone = excerpt.count(excerpt.known & ~np.isnan(excerpt.comparator(peers))) == 0
    kinds = finding("no_peers"), finding("no_category_no_peers")
    alone = np.flatnonzero(is_alone & (excerpt.counts > 0)).tolist()
    return {at: kinds[labels is not None and labels[at] is None] for at in alone}


def under_a_year(excerpt: SeriesTable, results: Mapping[Key, np.ndarray]) -> Notes:
    """A good quarter is no good year. Risk is scaled to a year by custom, and needs no note.

    Nor does a return that is adjusted for risk, where the window itself is that short.
    """
    known = {x: recipe_of(x) for x in results if annualises(x)}
    scaled = [
        x
        for x, own in known.items()
        if isinstance(own, Measure) and own.percent and not own.lower_is_better
    ]
    is_short = excerpt.counts < _MOST_OF_A_YEAR * excerpt.per_year_by_series
    if not any(name_of(name).endswith("_return") for name in scaled):
        is_short &= excerpt.counts < excerpt.span.due
    has_one = ~np.isnan([results[name] for name in scaled]).all(axis=0)
    counts = excerpt.counts * (is_short & has_one)
    return Notes.keyed(counts, lambda count: (finding("under_a_year", count=count),) * (count > 0))


def warn_of_short_inputs(excerpt: SeriesTable, axis: TimeAxis, rows: int) -> bool:
    """Says whether any input stops before the funds do, as published ones lag, or starts late."""
    if axis.days is None or not excerpt.is_current.any():
        return False
    ends, starts, label = {}, {}, (axis.frequency or DAILY).label
    ago = np.broadcast_to(excerpt.ago, excerpt.known.shape)
    oldest = ago.max(where=excerpt.known, initial=0)
    for name in excerpt.comparators:
        known = np.broadcast_to(~np.isnan(excerpt.comparator(name)), ago.shape)
        if 0 < (short := ago.min(where=known, initial=rows)) < rows:
            ends[name.split()[0]] = label(axis.days[rows - 1 - short])
        if 0 <= (early := ago.max(where=known, initial=-1)) < min(oldest, rows):
            starts[name.split()[0]] = label(axis.days[rows - 1 - early])
    if ends:
        each = [finding("ends_in", name, end=end) for name, end in ends.items()]
        warn("inputs_end_early", ends=each, as_of=min(ends.values()))
    for name, start in starts.items():
        warn("input_starts_late", name, start=start)
    return bool(ends or starts)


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
        warn("gaps_empty_windows", window=window)


def mixed_types(data: SeriesTable) -> list[Finding]:
    known = data.metadata.categories
    types = sorted({known[name] for name in data.names if name in known}) if known else []
    return [warning("mixed_types", types=types)] if len(types) > 1 else []


def spoilt_peers(
    data: SeriesTable, flagged: Flagged, labels: Sequence[str | None] | None, counts: np.ndarray
) -> list[Finding]:
    """Of the jumps that count, those that move a mean of peers by a point or more."""
    if not (jumps := flagged.counted_jumps()):
        return []
    groups = labels or [""] * len(counts)
    sizes = Counter(compress(groups, counts))
    moves = data.at(jumps.rows(data.days)[0], jumps.series)
    names = dict.fromkeys(
        data.names[at]
        for at, move in zip(jumps.series.tolist(), moves, strict=True)
        if groups[at] is not None and abs(move) > _NOTICEABLE * sizes[groups[at]]
    )
    return [warning("jumps_in_peers", names=names)] if names else []


# What scores and ratings should be read with: flags, strays, and a thin last row.

_GRAVEST_FIRST = (
    "jump",
    "not positive",
    "dividend",
    "diverges",
    "stale",
    "dormant",
    "currency",
    "deflator",
)


def flag_summary(
    flagged: Flagged, names: Sequence[str], lost: np.ndarray, what: str
) -> Iterator[Finding]:
    """A line for each cause, and first any shared input. `lost` marks who has lost `what`."""
    is_shared = np.array([bool(flag.input) for flag in flagged.flags], bool)
    yield from distrusted_inputs(flagged.where(is_shared & lost[flagged.series]))
    flagged = flagged.where(~(is_shared & flagged.is_distrusted))
    if count := np.count_nonzero(lost[: flagged.count] & flagged.distrusted().by_series()):
        yield finding("distrust_costs", count=count, what=what)
    firsts = {kind: dict[int, Finding]() for kind in _GRAVEST_FIRST}
    for at in np.argsort(~flagged.is_distrusted, kind="stable").tolist():
        flag = flagged.flags[at]
        firsts.setdefault(flag.kind, {}).setdefault(int(flagged.series[at]), flag)
    for kind, own in firsts.items():
        if own:
            each = tuple(Finding("example", (("name", names[x]), ("flag", own[x]))) for x in own)
            yield finding("flagged_as", count=len(own), kind=kind, examples=each)


def announce_inputs(summary: Iterable[Finding]) -> list[Finding]:
    """Its warnings of distrusted inputs, which come before all else."""
    found = [each for each in summary if each.code == "distrusted_input"]
    for each in found:
        announce(each)
    return found


def unmatched(unlisted: Sequence[str], unpriced: Sequence[str]) -> Iterator[Finding]:
    """Count and name the series that only the returns have, and those that only the funds do."""
    if unlisted:
        yield finding("series_unlisted", count=len(unlisted), names=unlisted)
    if unpriced:
        yield finding("series_unpriced", count=len(unpriced), names=unpriced)


def thin_ending(table: SeriesTable, rows: int) -> Iterator[Finding]:
    """A file's last rows often hold only the few series that reported early."""
    axis, values = table.axis, table.between(max(0, rows - 24), rows)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    if axis.days is not None and len(counts) and 2 * counts[-1] < counts.max():
        frequency, days = axis.frequency or DAILY, axis.days[:rows][-24:]
        row = np.flatnonzero(counts >= 0.9 * counts.max())[-1]
        yield finding(
            "thin_ending",
            count=counts[-1],
            total=values.shape[1],
            unit=frequency.unit,
            last=frequency.label(days[-1]),
            as_of=frequency.label(days[row]),
            reaching=counts[row],
        )
