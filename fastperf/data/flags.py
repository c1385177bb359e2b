"""What screening flags in a series, and which spans of time hold a flag."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np

from fastperf.calendar.frequency import DAY
from fastperf.calendar.ragged import RaggedIndex, ranges
from fastperf.messages.catalogue import words
from fastperf.messages.finding import VERBATIM, Finding, Severity, verbatim, warning

_OF_ABSENCES = {"gap", "unfinished", "spare row", "currency", "deflator"}


class Flag(NamedTuple):
    """Something that makes a series' returns suspect in the periods dated `first` to `last`."""

    series: str
    kind: str
    first: np.datetime64
    last: np.datetime64
    message: str


class Distrusted(Flag):
    """A flag whose periods win nothing, and move no other series."""

    __slots__ = ()


def shown(flag: Finding) -> Flag:
    make = Distrusted if flag.is_distrusted else Flag
    return make(flag.series, flag.kind, flag.first, flag.last, words(flag))


def given(flag: Flag) -> Finding:
    """A user's own."""
    place = flag.series, flag.kind, flag.first, flag.last
    return verbatim(flag.message).flag(*place, distrusted=isinstance(flag, Distrusted))


def each_once(flags: Sequence[Finding]) -> tuple[Finding, ...]:
    """Of two that differ only in trust, the distrusted one stays."""
    by_words = any(flag.code == VERBATIM for flag in flags)  # which is all that such a one has
    kept: dict[object, Finding] = {}
    for flag in flags:
        said = words(flag) if by_words else (flag.code, flag.facts, flag.input)
        key = flag.series, flag.kind, flag.first, flag.last, said
        if kept.setdefault(key, flag) is not flag and flag.is_distrusted:
            kept[key] = flag
    return tuple(kept.values())


def flags_a_return(flags: Sequence[Finding]) -> bool:
    """Some kinds only say why there is none, which a table of measures shows by itself."""
    return any(flag.kind not in _OF_ABSENCES or flag.is_distrusted for flag in flags)


def before_it_was_known(flag: Finding) -> Finding | None:
    """Until a jump was undone, it might have been real. Any other flag was not there at all."""
    if flag.kind != "jump":
        return None
    facts = tuple((name, "maybe_real" if name == "cause" else x) for name, x in flag.facts)
    return flag._replace(facts=facts, severity=Severity.FLAG, known=flag.first)


class GapReturn(NamedTuple):
    """A series' whole move across a blank, which leaves the periods `first` to `last` empty."""

    series: str
    first: np.datetime64
    last: np.datetime64
    move: float


_ARRAYS = "series", "first", "last", "known", "is_distrusted"


@dataclass(frozen=True)
class Flagged:
    """Some flags as arrays, each with the number of its series among `count`."""

    flags: Sequence[Finding]
    count: int
    series: np.ndarray
    first: np.ndarray
    last: np.ndarray
    known: np.ndarray
    is_distrusted: np.ndarray
    readers: Mapping[str, Collection[str]] = field(default_factory=dict)
    """For each comparator with flags here, the figures that read it. All hold the other flags."""
    figures: Sequence[str] = ()

    @classmethod
    def of(cls, flags: Sequence[Finding], names: Sequence[str]) -> Flagged:
        is_flagged = {flag.series for flag in flags}.__contains__
        places = compress(range(len(names)), map(is_flagged, names)) if flags else ()
        numbers = {names[at]: at for at in places}
        flags = [flag for flag in flags if flag.series in numbers]
        return cls(
            flags,
            len(names),
            np.array([numbers[flag.series] for flag in flags], np.int64),
            np.array([flag.first for flag in flags], DAY),
            np.array([flag.last for flag in flags], DAY),
            np.array([flag.known for flag in flags], DAY),
            np.array([flag.is_distrusted for flag in flags], bool),
        )

    def __bool__(self) -> bool:
        return bool(self.flags)

    def where(self, kept: np.ndarray) -> Flagged:
        arrays = {name: getattr(self, name)[kept] for name in _ARRAYS}
        return replace(self, flags=list(compress(self.flags, kept.tolist())), **arrays)

    def __add__(self, other: Flagged) -> Flagged:
        arrays: dict[str, Any] = {
            x: np.append(getattr(self, x), getattr(other, x)) for x in _ARRAYS
        }
        return replace(self, flags=[*self.flags, *other.flags], **arrays)

    def early_jumps(self, is_pending: np.ndarray) -> Flagged:
        """Of some flags, as they looked before they were known."""
        pending = self.where(is_pending)
        early = list(map(before_it_was_known, pending.flags))
        jumps = pending.where(np.array([x is not None for x in early], bool))
        trusted = np.zeros_like(jumps.is_distrusted)
        return replace(
            jumps, flags=list(filter(None, early)), known=jumps.first, is_distrusted=trusted
        )

    def known_on(self, day: np.datetime64 | None) -> Flagged:
        """As a run that ended on that day would have had them."""
        if day is None or not (is_pending := (self.first <= day) & (day < self.known)).any():
            return self
        return self.where(~is_pending) + self.early_jumps(is_pending)

    def distrusted(self) -> Flagged:
        return self.where(self.is_distrusted)

    def of_figure(self, figure: str) -> Flagged:
        unread = {name for name, figures in self.readers.items() if figure not in figures}
        if not self.readers:
            return self
        own = self.where(np.array([x.input not in unread for x in self.flags], bool))
        return replace(own, readers={}, figures=())

    def distrust(self, marks: Callable[[Flagged], np.ndarray]) -> dict[str, np.ndarray]:
        """What is distrusted: under "" in any figure, and by name in those that are spared some."""
        lost = self.distrusted()
        each = {"": marks(lost)}
        for figure in self.figures if lost and self.readers else ():
            is_spared = any(figure not in figures for figures in self.readers.values())
            if is_spared and not np.array_equal(found := marks(lost.of_figure(figure)), each[""]):
                each[figure] = found
        return each

    def counted_jumps(self) -> Flagged:
        """The jumps that are not distrusted, and so are in a mean of peers."""
        is_jump = np.array([flag.kind == "jump" and not flag.input for flag in self.flags], bool)
        return self.where(is_jump & ~self.is_distrusted)

    def between(
        self, first: np.ndarray | np.datetime64 | None, last: np.datetime64 | None
    ) -> Flagged:
        """Those that touch the days up to `last` from `first`: one day, or one for each series."""
        if first is None or last is None:
            return self.where(np.zeros(len(self.flags), bool))
        since = np.broadcast_to(first, self.count)[self.series]
        return self.where((self.last >= since) & (self.first <= last))

    def by_series(self) -> np.ndarray:
        """Which series have one."""
        return np.bincount(self.series, minlength=self.count) > 0

    def rows(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each one's first row among some days, and the row after its last."""
        return np.searchsorted(days, self.first), np.searchsorted(days, self.last, "right")

    def cells(self, runs: RaggedIndex, days: np.ndarray) -> np.ndarray:
        firsts, ends = (runs.cells_from(rows, series=self.series) for rows in self.rows(days))
        return ranges(firsts, (ends - firsts).clip(0))

    def marks(self, days: np.ndarray) -> np.ndarray:
        """Days × series."""
        marks, (firsts, ends) = np.zeros((self.count, len(days)), bool), self.rows(days)
        marks.ravel()[ranges(self.series * len(days) + firsts, (ends - firsts).clip(0))] = True
        return marks.T

    def through_windows(
        self, days: np.ndarray, window: int | None, runs: RaggedIndex | None = None
    ) -> Flagged:
        """From when each was known, while a window holds it. `runs` has the series' own periods."""
        kept = self.between(days[0], days[-1]) if len(days) else self.between(None, None)
        kept += kept.early_jumps(kept.known > kept.first)
        rows = kept.rows(days)[1] - 1
        if window is None:
            rows = np.full(len(rows), len(days))
        elif runs is None or not len(runs.rows):
            rows = rows + window - 1
        else:
            cells = runs.cells_from(rows + 1, series=kept.series) + window - 2
            is_inside = cells < runs.starts[kept.series + 1]
            rows = np.where(is_inside, runs.rows.take(cells, mode="clip"), len(days))
        return replace(kept, first=kept.known, last=days.take(rows, mode="clip"))


NO_FLAGS = Flagged.of((), ())


def distrusted_inputs(flagged: Flagged, everyone: int = 0) -> Iterator[Finding]:
    """A warning for each shared input, which says once what thousands of rows may hold."""
    lost, each = flagged.distrusted(), dict[str, dict[Finding, list[int]]]()
    for series, flag in zip(lost.series.tolist(), lost.flags, strict=True):
        if flag.input:
            each.setdefault(flag.input, {}).setdefault(Finding(*flag[:2]), []).append(series)
    for name, flags in each.items():
        count = everyone or len(set(chain.from_iterable(flags.values())))
        yield warning("distrusted_input", name, flags=flags, count=count)
