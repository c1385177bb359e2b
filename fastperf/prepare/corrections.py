"""An analyst's corrections: checked against the data, and applied to what screening found."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from math import isnan, log10

import numpy as np

from fastperf.calendar.frequency import DAY, run_starts
from fastperf.calendar.ragged import RaggedIndex
from fastperf.data.metadata import Correction, Corrections
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.finding import Finding, finding
from fastperf.quality.screening import Suspect

FIELD = "corrections"
"""What each observation's move is multiplied by: `DROP`, `KEEP`, or one over a split's factor."""
DROP, KEEP = np.inf, 1.0
_NEAR_A_POWER = 0.05
"""In powers of ten. A split's day has its own return too, which this leaves 12% for."""


def _action(suspect: Suspect) -> tuple[str, float]:
    """The action that most likely mends it, and a split's factor."""
    if not suspect.is_distrusted:
        return "keep" if suspect.kind == "jump" else "", np.nan
    power = log10(suspect.growth)
    is_split = not isnan(power) and round(power) != 0 and abs(power - round(power)) < _NEAR_A_POWER
    return ("split", 10.0 ** round(power)) if is_split else ("drop", np.nan)


def proposal(suspect: Suspect, flag: Finding, days: np.ndarray) -> Correction:
    """A flag is dated by its periods, and its correction by its observations."""
    return Correction(flag.series, days[suspect.first], days[suspect.last], *_action(suspect), flag)


def _when(row: Correction) -> str:
    return f"on {row.first}" if row.first == row.last else f"from {row.first} to {row.last}"


def _applied(row: Correction) -> Finding:
    move = finding("name_on", name=row.series, day=row.first)
    if row.first != row.last:
        move = finding("name_from_to", name=row.series, first=row.first, last=row.last)
    return finding("split_by", move=move, factor=row.factor) if row.action == "split" else move


def _notes(rows: Sequence[Correction]) -> Iterator[Finding]:
    for action in "split", "drop", "keep":
        if own := [_applied(row) for row in rows if row.action == action]:
            yield finding("corrections_applied", count=len(own), action=action, rows=own)


def _cells(data: SeriesTable, row: Correction, series: int, *, prices: bool) -> np.ndarray:
    """Of the observations that have a move. Monthly and coarser ones go by their period."""
    (runs, values), frequency = data.by_series(), data.axis.frequency
    cells = np.arange(*runs.starts[series : series + 2])
    cells = cells[~np.isnan(values[cells])]
    days, wanted = data.days[runs.rows[cells]], np.array([row.first, row.last], DAY)
    if frequency and frequency.months:
        days, wanted = frequency.period(days), frequency.period(wanted)
    meant = (days >= wanted[0]) & (days <= wanted[1])
    meant[:1] &= not (prices and row.action == "split")
    return cells[meant]


def with_corrections(data: SeriesTable, corrections: Corrections, *, prices: bool) -> SeriesTable:
    """In runs."""
    if not corrections.rows:
        return data
    data, numbers = data.as_ragged(), {name: at for at, name in enumerate(data.names)}
    field = np.full(len(data.cells), np.nan)
    for row, place in zip(*corrections, strict=True):
        if row.series not in numbers:
            hint = suggest(row.series, data.names)
            raise InputError(f"{place}: there is no series {row.series!r}; {hint}")
        if not row.action:
            continue
        cells = _cells(data, row, numbers[row.series], prices=prices)
        if not len(cells):
            raise InputError(
                f"{place}: {row.series} has no move {_when(row)}; give the date of one of its "
                "observations, or remove the row"
            )
        if row.action == "split" and len(cells) > 1:
            raise InputError(f"{place}: a split has one observation; leave last empty")
        value = {"drop": DROP, "keep": KEEP}.get(row.action) or 1 / row.factor
        old = field[cells]
        if ((old != value) & (old < DROP) & (old != KEEP)).any() and row.action == "split":
            raise InputError(f"{place}: another row splits {row.series} then; remove one")
        # Flags overlap, so their rows may: a drop outweighs a split, and that outweighs a keep.
        field[cells[np.isnan(old) | (old == KEEP) | (value == DROP)]] = value
    data = data.with_metadata(vouched=tuple(x for x in corrections.rows if x.action == "keep"))
    return data.with_fields(**{FIELD: field}).with_notes(*_notes(corrections.rows))


def splits_in(field: np.ndarray) -> np.ndarray:
    """The cells."""
    return np.flatnonzero((field < DROP) & (field != KEEP))


def still_standing(
    suspects: list[Suspect], runs: RaggedIndex, values: np.ndarray, field: np.ndarray
) -> Iterator[Suspect]:
    """What remains of each one, once the observations that are kept or dropped are left out."""
    is_settled = (field == DROP) | (field == KEEP)
    has_some = runs.tally(is_settled) > 0
    for suspect in suspects:
        cells = np.empty(0, int)
        if has_some[suspect.column]:
            rows, series = [suspect.first, suspect.last + 1], np.full(2, suspect.column)
            cells = np.arange(*runs.cells_from(rows, series=series))
            cells = cells[~np.isnan(values[cells])]
        if not is_settled[cells].any():
            yield suspect
            continue
        for part in np.split(cells, run_starts(is_settled[cells])[1:]):
            if not is_settled[part[0]]:
                yield suspect._replace(first=runs.rows[part[0]], last=runs.rows[part[-1]])


def still_open(
    data: SeriesTable, proposals: Iterable[Correction], reviewed: Sequence[Correction]
) -> Iterator[Correction]:
    """What is left of each proposal, without the observations that a reviewed row speaks of."""
    by_series, numbers = defaultdict(list), {name: at for at, name in enumerate(data.names)}
    for row in reviewed:
        by_series[row.series].append(row)
    for new in proposals:
        old = by_series[new.series]
        if any(x.first == new.first and (x.last == new.last or not x.action) for x in old):
            continue
        cells = partial(_cells, data, series=numbers[new.series], prices=False)
        own = cells(new) if old else np.empty(0, int)
        is_settled = np.isin(own, np.concatenate([own[:0], *(cells(x) for x in old if x.action)]))
        if not (new.action and is_settled.any()):
            yield new
            continue
        days = data.days[data.index.rows[own]]
        for part in np.split(np.arange(len(own)), run_starts(is_settled)[1:]):
            if not is_settled[part[0]]:
                yield new._replace(first=days[part[0]], last=days[part[-1]])
