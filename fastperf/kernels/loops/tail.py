"""The step behind the two quantile measures: a sorted window, kept without branches."""

from collections.abc import Callable
from math import inf

from fastperf.kernels import records
from fastperf.kernels.lanes import Lanes, apply, maximum, minimum, where
from fastperf.kernels.loops.memory import read_vector, read_word, record_reader, splat, write_vector
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.records import BUFFER, VECTOR, Tail


@lanewise
def _replace(below: Lanes, here: Lanes, above: Lanes, old: Lanes, new: Lanes) -> tuple[Lanes, ...]:
    """One place of a sorted list: its value once `old` is out, and then once `new` is in."""
    without = where(here < old, here, above)
    return without, maximum(below, minimum(without, new))


@lanewise
def _whole_part(position: Lanes) -> Lanes:
    # 10 × (1 − 0.9) is meant to be 1, and comes out just under it.
    return apply("floor", position + 1e-9)


@lanewise
def _reaches(rank: Lanes, index: Lanes) -> Lanes:
    return index <= rank


@lanewise
def _pick(found: Lanes, value: Lanes, rank: Lanes, index: Lanes) -> Lanes:
    return where(index <= rank, value, found)


@lanewise
def _include(total: Lanes, value: Lanes, rank: Lanes, index: Lanes) -> Lanes:
    return total + where(index <= rank, value, 0.0)


@lanewise
def _results(
    lower: Lanes, upper: Lanes, position: Lanes, rank: Lanes, total: Lanes
) -> tuple[Lanes, ...]:
    fraction = position - rank
    return where(fraction > 1e-9, lower + fraction * (upper - lower), lower), total / (rank + 1.0)


def tail() -> Callable[..., int]:
    """The quantile at a fractional position, and the mean of the values up to that place.

    Missing values arrive as infinity. An endless window keeps only its lowest `depth` values.
    """
    read_own = record_reader(Tail)

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        own = read_own(arguments)
        outputs = scratch + own.outputs
        ordered = scratch + own.saved
        window = own.window
        depth = own.depth
        values, positions = scratch + own.values, scratch + own.positions
        arrivals = ordered + (depth + 1) * VECTOR
        if start == 0:
            for index in range(depth + 1):
                write_vector(ordered + index * VECTOR, splat(inf))
        for row in range(rows):
            old, new = splat(inf), read_vector(values + row * VECTOR)
            if window != records.ENDLESS:
                slot = arrivals + (start + row) % window * VECTOR
                if start + row >= window:
                    old = read_vector(slot)
                write_vector(slot, new)
            below, here = splat(-inf), read_vector(ordered)
            for index in range(min(depth, start + row + 1)):
                above = read_vector(ordered + (index + 1) * VECTOR)
                below, placed = _replace(below, here, above, old, new)
                write_vector(ordered + index * VECTOR, placed)
                here = above
            if start + row < read_word(scratch + records.FIRST_ROW):
                continue

            position = read_vector(positions + row * VECTOR)
            rank, lower, upper = _whole_part(position), splat(-inf), splat(-inf)
            total, index = splat(0.0), 0
            while index < depth and _reaches(rank, index):
                value = read_vector(ordered + index * VECTOR)
                lower, total = _pick(lower, value, rank, index), _include(total, value, rank, index)
                upper = _pick(upper, read_vector(ordered + (index + 1) * VECTOR), rank, index)
                index += 1
            quantile, mean = _results(lower, upper, position, rank, total)
            write_vector(outputs + row * VECTOR, quantile)
            write_vector(outputs + BUFFER + row * VECTOR, mean)
        return 0

    return step
