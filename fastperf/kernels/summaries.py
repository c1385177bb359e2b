"""What a scan keeps about a run of periods, and how two adjacent runs combine.

No summary ever takes a period out again, so a window's result holds no trace of other periods.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, islice
from math import comb, nan

from fastperf.kernels.elementary import expm1, log1p
from fastperf.kernels.lanes import ONE, ZERO, Lanes, lanes, minimum, where

State = tuple[Lanes, ...]


def split(flat: Sequence[Lanes], sizes: Sequence[int]) -> list[State]:
    rest = iter(flat)
    return [tuple(islice(rest, size)) for size in sizes]


@dataclass(frozen=True)
class Summary:
    """By default, a plain sum of each term."""

    def empty(self, anchor: State) -> State:
        """No periods. `anchor` has the terms of one that lies in every window of the block."""
        return (ZERO,) * len(anchor)

    def single(self, terms: State) -> State:
        return terms

    def merge(self, earlier: State, later: State) -> State:
        return tuple(a + b for a, b in zip(earlier, later, strict=True))

    def append(self, state: State, terms: State) -> State:
        return self.merge(state, self.single(terms))

    def prepend(self, state: State, terms: State) -> State:
        """Add an earlier period. Most summaries do not care about order."""
        return self.append(state, terms)

    def settle(self, state: State) -> State:
        """Improve the conditioning of a long run. Scans call it now and then."""
        return state

    def stored(self, state: State) -> State:
        """The leading part of a state that varies within a block."""
        return state

    def finish(self, state: State, extras: State) -> State:
        return state


@dataclass(frozen=True)
class Count(Summary):
    """n, 1/n and 1/(n − 1), or NaN where n is under the minimum."""

    def finish(self, state: State, extras: State) -> State:
        count = where(state[0] >= extras[0], state[0], nan)
        return count, 1.0 / count, 1.0 / (count - 1.0)


def _powers(value: Lanes, order: int) -> State:
    return tuple(value**power for power in range(1, order + 1))


@dataclass(frozen=True)
class RawMoments(Summary):
    """The quick way to a variance: sums of values and squares. A large mean costs digits.

    It finishes as the mean, the sum of squared deviations, and the sum of squares.
    """

    def empty(self, anchor: State) -> State:
        return ZERO, ZERO

    def single(self, terms: State) -> State:
        return _powers(terms[0], 2)

    def finish(self, state: State, extras: State) -> State:
        total, squares = state
        mean = total * extras[0]
        return mean, squares - total * mean, squares


def _shifted(count: Lanes, sums: State, by: Lanes) -> State:
    """From sums of d, d², ... to sums of (d + by), (d + by)², ..., by the binomial theorem."""
    result = []
    for power in range(1, len(sums) + 1):
        total = count
        for k in range(1, power + 1):
            total = total * by + comb(power, k) * sums[k - 1]
        result.append(total)
    return tuple(result)


def _central(pivot: Lanes, sums: State, share: Lanes) -> State:
    """The mean, the sums of powers of deviations from it, and its residue. `share` is 1/n."""
    offset = sums[0] * share
    result = [pivot + offset]
    for power in range(2, len(sums) + 1):
        total = (power - 1) * sums[0]
        for k in range(2, power + 1):
            total = comb(power, k) * sums[k - 1] - total * offset
        result.append(total)
    return *result, offset - (result[0] - pivot)


@dataclass(frozen=True)
class CompleteMoments(Summary):
    """Moments of windows without gaps, as sums of powers about the block's anchor.

    The anchor is one of the window's own values, so the sums are well conditioned, and exactly 0
    on a flat segment. Terms: a value, and the part of it that rounding left out.
    """

    order: int

    def empty(self, anchor: State) -> State:
        return (*(ZERO,) * self.order, anchor[0])

    def append(self, state: State, terms: State) -> State:
        *sums, pivot = state
        value, residue = terms
        return self.merge((*_powers(value - pivot + residue, self.order), pivot), (*sums, pivot))

    def merge(self, earlier: State, later: State) -> State:
        return (*super().merge(earlier[:-1], later[:-1]), later[-1])

    def stored(self, state: State) -> State:
        return state[:-1]

    def finish(self, state: State, extras: State) -> State:
        return _central(state[-1], state[:-1], extras[0])


Pairs = tuple[tuple[int, int], ...]


def all_pairs(size: int) -> Pairs:
    return tuple(combinations_with_replacement(range(size), 2))


def _central_products(
    pivots: State, sums: State, products: State, pairs: Pairs, share: Lanes
) -> State:
    """Each variable's mean, then each pair's sum of products of deviations from them."""
    offsets = [total * share for total in sums]
    return (
        *(pivot + offset for pivot, offset in zip(pivots, offsets, strict=True)),
        *(total - offsets[i] * sums[j] for total, (i, j) in zip(products, pairs, strict=True)),
    )


@dataclass(frozen=True)
class CompleteProducts(Summary):
    """As `CompleteMoments`, for several variables and the products of some pairs of them.

    Terms: each variable's value and residue. State: their sums, the pairs' sums, their pivots.
    """

    size: int
    pairs: Pairs

    def empty(self, anchor: State) -> State:
        return (*(ZERO,) * (self.size + len(self.pairs)), *anchor[::2])

    def append(self, state: State, terms: State) -> State:
        parts = zip(terms[::2], terms[1::2], state[-self.size :], strict=True)
        x = [value - pivot + residue for value, residue, pivot in parts]
        return self.merge((*x, *(x[i] * x[j] for i, j in self.pairs), *state[-self.size :]), state)

    def merge(self, earlier: State, later: State) -> State:
        return (*super().merge(self.stored(earlier), self.stored(later)), *later[-self.size :])

    def stored(self, state: State) -> State:
        return state[: -self.size]

    def finish(self, state: State, extras: State) -> State:
        size = self.size
        return _central_products(
            state[-size:], state[:size], state[size:-size], self.pairs, extras[0]
        )


@dataclass(frozen=True)
class Moments(Summary):
    """Moments where periods may be missing: each run pivots on its own first value.

    Terms: 1 or 0 for presence, a value, its residue. State: count, pivot, sums of powers.
    """

    order: int

    def empty(self, anchor: State) -> State:
        return (ZERO,) * (2 + self.order)

    def append(self, state: State, terms: State) -> State:
        present, value, residue = terms
        count, pivot = state[0], where(state[0] > 0.0, state[1], value)
        powers = _powers((value - pivot + residue) * present, self.order)
        return (count + present, pivot, *super().merge(state[2:], powers))

    def merge(self, earlier: State, later: State) -> State:
        pivot = where(later[0] > 0.0, later[1], earlier[1])
        sums = _shifted(earlier[0], earlier[2:], earlier[1] - pivot)
        return (earlier[0] + later[0], pivot, *super().merge(sums, later[2:]))

    def settle(self, state: State) -> State:
        # A pivot that is an outlier costs accuracy as the square of the run's length.
        count, pivot, sums = state[0], state[1], state[2:]
        mean = where(count > 0.0, pivot + sums[0] / count, pivot)
        return (count, mean, *_shifted(count, sums, pivot - mean))

    def finish(self, state: State, extras: State) -> State:
        return _central(state[1], state[2:], extras[0])


@dataclass(frozen=True)
class Products(Summary):
    """As `Moments`, for several variables and the products of some pairs of them.

    Terms: presence, then each value and residue. State: count, pivots, sums, the pairs' sums.
    """

    size: int
    pairs: Pairs

    def empty(self, anchor: State) -> State:
        return (ZERO,) * (1 + 2 * self.size + len(self.pairs))

    def _split(self, state: State) -> tuple[Lanes, State, State, State]:
        middle = 1 + self.size
        return (
            state[0],
            state[1:middle],
            state[middle : middle + self.size],
            state[middle + self.size :],
        )

    def _about(self, state: State, new: Sequence[Lanes]) -> State:
        """The sums and the pairs' sums, about other pivots."""
        count, pivots, sums, products = self._split(state)
        by = [old - pivot for old, pivot in zip(pivots, new, strict=True)]
        moved = [total + count * shift for total, shift in zip(sums, by, strict=True)]
        pairs = zip(products, self.pairs, strict=True)
        return (*moved, *(total + by[i] * sums[j] + by[j] * moved[i] for total, (i, j) in pairs))

    def append(self, state: State, terms: State) -> State:
        (count, pivots, sums, products), present = self._split(state), terms[0]
        values, residues = terms[1::2], terms[2::2]
        pivots = tuple(
            where(count > 0.0, old, new) for old, new in zip(pivots, values, strict=True)
        )
        parts = zip(values, residues, pivots, strict=True)
        x = [(value - pivot + residue) * present for value, residue, pivot in parts]
        added = (*x, *(x[i] * x[j] for i, j in self.pairs))
        return (count + present, *pivots, *super().merge((*sums, *products), added))

    def merge(self, earlier: State, later: State) -> State:
        both = zip(self._split(earlier)[1], self._split(later)[1], strict=True)
        pivots = [where(later[0] > 0.0, new, old) for old, new in both]
        totals = super().merge(self._about(earlier, pivots), later[1 + self.size :])
        return (earlier[0] + later[0], *pivots, *totals)

    def settle(self, state: State) -> State:
        count, pivots, sums, _ = self._split(state)
        both = zip(pivots, sums, strict=True)
        means = [where(count > 0.0, pivot + total / count, pivot) for pivot, total in both]
        return (count, *means, *self._about(state, means))

    def finish(self, state: State, extras: State) -> State:
        return _central_products(*self._split(state)[1:], self.pairs, extras[0])


@dataclass(frozen=True)
class Drawdown(Summary):
    """The worst fall from a peak, in logarithms. The one term is the log of 1 + r.

    State: total growth, the fall at the end, the lowest level, and the worst fall.
    """

    def empty(self, anchor: State) -> State:
        return (ZERO,) * 4

    def single(self, terms: State) -> State:
        fall = minimum(terms[0], 0.0)
        return terms[0], fall, fall, fall

    def merge(self, earlier: State, later: State) -> State:
        growth, fall, lowest, worst = earlier
        next_growth, next_fall, next_lowest, next_worst = later
        return (
            growth + next_growth,
            minimum(fall + next_growth, next_fall),
            minimum(lowest, growth + next_lowest),
            minimum(minimum(worst, next_worst), fall + next_lowest),
        )

    def prepend(self, state: State, terms: State) -> State:
        return self.merge(self.single(terms), state)

    def finish(self, state: State, extras: State) -> State:
        # A minimum can drop a NaN; the total cannot.
        return (state[3] + 0.0 * state[0],)


@dataclass(frozen=True)
class Product(Summary):
    def empty(self, anchor: State) -> State:
        return (ONE,)

    def merge(self, earlier: State, later: State) -> State:
        return (earlier[0] * later[0],)


@dataclass(frozen=True)
class LastOverPeak(Summary):
    """The last wealth over the highest. The one term is 1 + r. State: growth, and that share."""

    def empty(self, anchor: State) -> State:
        return ONE, ONE

    def single(self, terms: State) -> State:
        return terms[0], minimum(terms[0], 1.0)

    def merge(self, earlier: State, later: State) -> State:
        return earlier[0] * later[0], minimum(earlier[1] * later[0], later[1])

    def prepend(self, state: State, terms: State) -> State:
        return self.merge(self.single(terms), state)

    def finish(self, state: State, extras: State) -> State:
        return state[1:]


@dataclass(frozen=True)
class LogMeanExp(Summary):
    """ln mean(exp(x)), which neither overflows for large x nor loses digits for small.

    Terms: presence, x. State: count, the largest x, and the sum of expm1(x − largest).
    """

    def empty(self, anchor: State) -> State:
        return ZERO, lanes(-1e300), ZERO

    def single(self, terms: State) -> State:
        present, value = terms
        return present, value if present is ONE else where(present > 0.0, value, -1e300), ZERO

    def merge(self, earlier: State, later: State) -> State:
        rises = later[1] > earlier[1]
        lower_total = where(rises, earlier[0] + earlier[2], later[0] + later[2])
        rescaling = lower_total * expm1(-abs(later[1] - earlier[1]))
        largest = where(rises, later[1], earlier[1])
        return earlier[0] + later[0], largest, earlier[2] + later[2] + rescaling

    def finish(self, state: State, extras: State) -> State:
        return (state[1] + log1p(state[2] * extras[0]),)
