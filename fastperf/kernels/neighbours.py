"""`Neighbours`: the summary behind autocorrelations, which pairs each period with the next."""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from fastperf.kernels.lanes import ONE, ZERO, Lanes, where
from fastperf.kernels.summaries import Pairs, State, Summary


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
    finishes as the number of neighbours, and then each pair's sum, as the mean of both orders.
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
        rest = iter(state)
        return _Run(*(tuple(islice(rest, size)) for size in self._sizes))

    def _linked(self, links: State, a: State, b: State) -> State:
        both = zip(links, self._places, strict=True)
        return tuple(total + a[i] * b[j] + a[j] * b[i] for total, (i, j) in both)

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
        links = self._linked(run.links, run.last, row)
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
        links = self._linked(super().merge(before.links, after.links), before.last, after.first)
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
        return tuple(0.5 * total for total in (links[0], *links[self.size + 1 :]))


def _either(condition: Lanes, then: State, otherwise: State) -> State:
    return tuple(where(condition, a, b) for a, b in zip(then, otherwise, strict=True))
