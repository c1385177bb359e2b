"""Words for what scores and ratings should be read with: flags, strays, and a thin last row."""

from collections.abc import Iterator, Sequence

import numpy as np

from fastperf.calendar.frequency import DAILY
from fastperf.findings.flags import Distrusted, Flag, Flagged
from fastperf.measures.inputs import PeriodTable
from fastperf.messages.errors import some
from fastperf.messages.wording import either, option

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
            examples = some((f"{name} ({flag.message})" for name, flag in firsts.items()), 2)
            yield f"{len(firsts):,} series flagged as {kind!r}: {examples}"


def unmatched(unlisted: Sequence[str], unpriced: Sequence[str]) -> Iterator[str]:
    """Count and name the series that only the returns have, and those that only the funds do."""
    if unlisted:
        yield f"{len(unlisted):,} series are missing from the funds file: {some(unlisted, 10)}"
    if unpriced:
        yield f"{len(unpriced):,} series of the funds file have no returns: {some(unpriced, 10)}"


def thin_ending(table: PeriodTable, rows: int) -> Iterator[str]:
    """A file's last rows often hold only the few series that reported early."""
    axis, values = table.opened.axis, table.between(max(0, rows - 24), rows)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    if axis.days is not None and len(counts) and 2 * counts[-1] < counts.max():
        frequency, days = axis.frequency or DAILY, axis.days[:rows][-24:]
        row = np.flatnonzero(counts >= 0.9 * counts.max())[-1]
        yield (
            f"only {counts[-1]:,} of {values.shape[1]:,} series reach the last {frequency.unit}, "
            f"{frequency.label(days[-1])}: try {option('as_of', frequency.label(days[row]))}, "
            f"which {counts[row]:,} reach"
        )
