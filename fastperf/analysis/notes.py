"""Words for what scores and ratings should be read with: flags, strays, and a thin last row."""

from collections.abc import Iterator, Sequence

import numpy as np

from fastperf.measures.alignment.inputs import PeriodTable
from fastperf.messages.errors import some
from fastperf.messages.wording import option
from fastperf.panel.dataset import Dataset
from fastperf.timeline.flags import Flag
from fastperf.timeline.frequency import DAILY, DAY

_FLAGS_IN_A_NOTE = 3


def flags_in(data: Dataset, first: np.ndarray | None, last: np.datetime64 | None) -> list[Flag]:
    """The flags that touch the days up to `last` from `first`: one day, or one for each series."""
    if first is None or last is None or not data.flags:
        return []
    firsts, lasts = np.array([(flag.first, flag.last) for flag in data.flags], DAY).T
    if first.min() < first.max():
        first = first[data.columns([flag.series for flag in data.flags])]
    else:
        first = first[0]
    return [data.flags[index] for index in np.flatnonzero((lasts >= first) & (firsts <= last))]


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
