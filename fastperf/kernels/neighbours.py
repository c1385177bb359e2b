"""The summaries behind autocorrelations, which pair each period with the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fastperf.kernels.lanes import ONE, ZERO, Lanes, where
from fastperf.kernels.summaries import Pairs, State, Summary, split


class _Run(NamedTuple):
    """A period is a row: 1 and then its values less the pivots, or all 0 if it is missing."""

    pivots: State
    sums: State
    links: State
    """For each pair of places i and j, Σ aᵢbⱼ + aⱼbᵢ over the neighbouring rows a and b."""
    first: State
    last: State
    has_rows: State

    def flat(self) -> State:
        return tuple(each for part in self for each in part)

    def reversed(self) -> "_Run":
        return self._replace(first=self.last, last=self.first)


@dataclass(frozen=True)
class Neighbours(Summary):
    """For some pairs of variables, the products of one's deviation with the other's next.

    Terms: presence, then each value and residue. A missing period parts its two neighbours. It
    finishes as each pair's sum, as the mean of both orders, and then the number of neighbours.
    """

    size: int
    pairs: Pairs

    @property
    def _places(self) -> Pairs:
        return (*((0, j) for j in range(self.size + 1)), *((i + 1, j + 1) for i, j in self.pairs))

    @property
    def _sizes(self) -> tuple[int, ...]:
        row = self.size + 1
        return self.size, row, len(self._places), row, row, 1

    def _run(self, state: State) -> _Run:
        return _Run(*split(state, self._sizes))

    def _moved(self, run: _Run, by: State) -> _Run:
        """With `by` added to each period's values."""

        def row(old: State) -> State:
            return old[0], *(x + old[0] * shift for x, shift in zip(old[1:], by, strict=True))

        old, products = run.links[: self.size + 1], run.links[self.size + 1 :]
        new, pairs = row(old), zip(products, self.pairs, strict=True)
        links = (*new, *(x + by[i] * old[j + 1] + by[j] * new[i + 1] for x, (i, j) in pairs))
        return run._replace(
            sums=row(run.sums), links=links, first=row(run.first), last=row(run.last)
        )

    def _about(self, run: _Run, pivots: State) -> _Run:
        by = tuple(old - new for old, new in zip(run.pivots, pivots, strict=True))
        return self._moved(run, by)._replace(pivots=pivots)

    def _extended(self, run: _Run, terms: State) -> _Run:
        present, values, residues = terms[0], terms[1::2], terms[2::2]
        pivots = _either(run.sums[0] > 0.0, run.pivots, values)
        parts = zip(values, residues, pivots, strict=True)
        row = (present, *((value - pivot + residue) * present for value, residue, pivot in parts))
        first = _either(run.has_rows[0] > 0.0, run.first, row)
        links = _linked(run.links, self._places, run.last, row)
        return _Run(pivots, super().merge(run.sums, row), links, first, row, (ONE,))

    def empty(self, anchor: State) -> State:
        return (ZERO,) * sum(self._sizes)

    def append(self, state: State, terms: State) -> State:
        return self._extended(self._run(state), terms).flat()

    def prepend(self, state: State, terms: State) -> State:
        return self._extended(self._run(state).reversed(), terms).reversed().flat()

    def merge(self, earlier: State, later: State) -> State:
        """Neither is without rows."""
        before, after = self._run(earlier), self._run(later)
        before = self._about(before, _either(after.sums[0] > 0.0, after.pivots, before.pivots))
        links = super().merge(before.links, after.links)
        links = _linked(links, self._places, before.last, after.first)
        sums = super().merge(before.sums, after.sums)
        return before._replace(sums=sums, links=links, last=after.last).flat()

    def settle(self, state: State) -> State:
        run = self._run(state)
        count, *sums = run.sums
        means = tuple(pivot + total / count for pivot, total in zip(run.pivots, sums, strict=True))
        return self._about(run, _either(count > 0.0, means, run.pivots)).flat()

    def finish(self, state: State, extras: State) -> State:
        run = self._run(state)
        links = self._moved(run, tuple(-total * extras[0] for total in run.sums[1:])).links
        return tuple(0.5 * total for total in (*links[self.size + 1 :], links[0]))


@dataclass(frozen=True)
class CompleteNeighbours(Summary):
    """As `Neighbours`, for windows without gaps, and so with no presence among the terms.

    Values are taken about the block's anchor, which is then exactly 0. A suffix and a prefix both
    grow away from it, so each needs only its far end. State: links, sums, far ends, the anchor.

    It finishes as the links, and two numbers for each variable that starts a pair; see `centred`.
    """

    size: int
    pairs: Pairs

    @property
    def _leading(self) -> int:
        return self.pairs[-1][0] + 1

    def empty(self, anchor: State) -> State:
        return (*(ZERO,) * (len(self.pairs) + self._leading + self.size), *anchor)

    def _split(self, state: State) -> list[State]:
        return split(state, (len(self.pairs), self._leading, self.size, 2 * self.size))

    def append(self, state: State, terms: State) -> State:
        links, sums, end, anchor = self._split(state)
        parts = tuple(term - pivot for term, pivot in zip(terms, anchor, strict=True))
        row = super().merge(parts[::2], parts[1::2])
        sums = super().merge(sums, row[: self._leading])
        return *_linked(links, self.pairs, end, row), *sums, *row, *anchor

    def merge(self, earlier: State, later: State) -> State:
        totals = super().merge(self.stored(earlier), self.stored(later))
        return *totals, *later[len(totals) :]

    def stored(self, state: State) -> State:
        return state[: len(self.pairs) + 2 * self._leading]

    def finish(self, state: State, extras: State) -> State:
        found, sums, ends, _ = self._split(state)
        for total, end in zip(sums, ends, strict=False):
            found += (mean := total * extras[0]), end - total - mean
        return found


def centred(link: Lanes, first: Sequence[Lanes], second: Sequence[Lanes]) -> Lanes:
    """From a link about the anchor, and its two variables' numbers, the sum about their means."""
    return 0.5 * (link + first[0] * second[1] + second[0] * first[1])


def _linked(links: State, pairs: Pairs, a: State, b: State) -> State:
    both = zip(links, pairs, strict=True)
    return tuple(total + a[i] * b[j] + a[j] * b[i] for total, (i, j) in both)


def _either(condition: Lanes, then: State, otherwise: State) -> State:
    return tuple(where(condition, a, b) for a, b in zip(then, otherwise, strict=True))
