"""Why a score is empty, or should be read with care."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from fastperf.measures.call.calculate import annualises
from fastperf.measures.call.excerpt import Excerpt
from fastperf.measures.call.options import SERIES, Options
from fastperf.measures.checks.plausibility import gaps_empty_windows
from fastperf.measures.definitions.declaration import Key, name_of, recipe_of
from fastperf.messages.errors import some
from fastperf.messages.warning import warn
from fastperf.messages.wording import either, option
from fastperf.panel.dataset import Dataset
from fastperf.panel.history import Flag
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.frequency import DAILY

_MOST_SCALING = 5


def _why_empty(
    column: np.ndarray, empty: list[Key], sides: dict[str, np.ndarray], least: int
) -> str:
    """For a series that has enough returns."""
    if np.isinf(column).any():
        return "an infinite return"
    reasons: dict[str, list[str]] = {}
    for name in empty:
        reason = "a return under −100%" if (column < -1).any() else "a ratio over zero"
        for argument in (each for each in sides if each in recipe_of(name).options):
            shared = np.count_nonzero(~np.isnan(column) & ~np.isnan(sides[argument]))
            if shared < least:
                reason = f"{argument} covers only {shared} of its periods"
            elif np.isinf(sides[argument]).any():
                reason = f"{argument} is infinite"
        reasons.setdefault(reason, []).append(name_of(name))
    return "; ".join(f"{some(names, 3)} undefined: {reason}" for reason, names in reasons.items())


def series_notes(
    past: np.ndarray,
    days: np.ndarray | None,
    excerpt: Excerpt,
    results: dict[Key, np.ndarray],
    least: int,
) -> list[list[str]]:
    """`past` has all the returns up to the end of the excerpt."""
    values = excerpt.values
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    notes: list[list[str]] = [[] for _ in counts]
    sides = {name: np.broadcast_to(side, values.shape) for name, side in excerpt.sides.items()}
    for index in np.flatnonzero(np.isnan(list(results.values())).any(axis=0)):
        if counts[index] < least:
            notes[index].append(
                f"too little history: {counts[index]} of the {least} periods needed"
            )
            known = np.flatnonzero(~np.isnan(past[:, index]))
            if days is not None and len(known) and np.isnan(values[-1:, index]).all():
                notes[index].append(f"last return on {days[known[-1]]}")
        else:
            empty = [name for name, each in results.items() if np.isnan(each[index])]
            own = {argument: matrix[:, index] for argument, matrix in sides.items()}
            annual = [
                name for name in empty if annualises(name) and np.isnan(excerpt.per_year[index])
            ]
            notes[index].append(
                f"its periods a year cannot be told: pass {option('periods_per_year')}"
                if annual
                else _why_empty(values[:, index], empty, own, least)
            )
    for argument, side in sides.items():
        shared = np.count_nonzero(~np.isnan(values) & ~np.isnan(side), axis=0)
        if any(argument in recipe_of(name).options for name in results):
            for index in np.flatnonzero((least <= shared) & (shared < counts)):
                notes[index].append(f"{argument} covers only {shared[index]} of its periods")
    for index in np.flatnonzero((counts > 2) & ~(values <= 0.5).any(axis=0)):
        notes[index].append("every return is over 50%: these look like prices")
    return notes


def absurd_leverage(
    excerpt: Excerpt, results: dict[Key, np.ndarray], options: Options
) -> Iterator[tuple[int, str]]:
    """Nobody can borrow so much at the risk-free rate, as RAP supposes."""
    if levered := [name for name in ("rap", "rapa", "m2") if name in results]:
        scale = 1 + excerpt.calculate(("leverage",), options)["leverage"]
        for index in np.flatnonzero(scale > _MOST_SCALING).tolist():
            yield index, f"{levered[0]} rests on leverage of {scale[index]:,.0f} times"


def lacking_peers(
    labels: Sequence[str | None], counts: np.ndarray, least: int
) -> Iterator[tuple[int, str]]:
    sizes = Counter(label for label, count in zip(labels, counts, strict=True) if count)
    for index in np.flatnonzero(counts >= least).tolist():
        if labels[index] is None:
            yield index, "no category, so no peers"
        elif sizes[labels[index]] == 1:
            yield index, "it has no peers, and is its own benchmark"


def warn_of_early_ends(excerpt: Excerpt, axis: TimeAxis, rows: int) -> bool:
    """Published factors and rates lag. Says whether any input stops before the funds do."""
    if axis.days is None or np.isnan(excerpt.values[-1:]).all():
        return False
    ends = {}
    for name, side in excerpt.sides.items():
        known = np.flatnonzero(~np.isnan(side).all(axis=1))
        if len(known) and 0 < (short := len(side) - 1 - known[-1]) < rows:
            ends[name.split()[0]] = (axis.frequency or DAILY).label(axis.days[rows - 1 - short])
    if ends:
        said = ", and ".join(f"{option(name)} ends in {end}" for name, end in ends.items())
        warn(
            f"{said}, before the funds do, so what depends on that is empty: pass "
            f"{option('as_of', min(ends.values()))}, or a later download"
        )
    return bool(ends)


def warn_of_gaps(excerpt: Excerpt, window: int) -> None:
    """Of the series that are there at both ends of the window."""
    present = ~np.isnan(excerpt.values)
    spanning = present[: max(1, window // 10)].any(axis=0) & present[-1:].any(axis=0)
    for side in (side for name, side in excerpt.sides.items() if name in SERIES):
        present = present & (~np.isnan(side) | np.isnan(side).all(axis=0))
    if len(present) == window and 2 * (spanning & present.all(axis=0)).sum() < spanning.sum():
        gaps_empty_windows(window)


def mixed_types(data: Dataset) -> list[str]:
    known = data.history.categories
    types = sorted({known[name] for name in data.names if name in known}) if known else []
    remedy = either(python="categories=returns.categories", command="--within-type")
    warning = (
        f"warning: funds of types {some(types)} are compared with each other; {remedy} compares "
        "each with its own type"
    )
    return [warning] if len(types) > 1 else []


def spoilt_peers(data: Dataset, flags: list[Flag]) -> list[str]:
    jumps = [flag for flag in flags if flag.kind == "jump"]
    if not jumps:
        return []
    rows = np.searchsorted(data.days, [flag.first for flag in jumps])
    kept = ~np.isnan(data.values[rows, data.columns([flag.series for flag in jumps])])
    names = dict.fromkeys(flag.series for flag, there in zip(jumps, kept, strict=True) if there)
    remedy = either(python="fp.to_returns(..., drop_flagged=True)", command="--drop-flagged")
    warning = (
        f"warning: the peer benchmark includes the jumps of {some(names, 3)}, which distort every "
        f"measure against it; {remedy} treats them as missing"
    )
    return [warning] if names else []
