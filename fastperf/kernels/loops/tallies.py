"""Steps that count or add up their input, and keep nothing else of it."""

from collections.abc import Callable

from fastperf.kernels.lanes import Lanes, equal, finite, where
from fastperf.kernels.loops import memory
from fastperf.kernels.loops.memory import (
    read_job,
    read_vector,
    read_word,
    record_reader,
    splat,
    transpose,
    write_vector,
)
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.loops.tiles import (
    LAST,
    places,
)
from fastperf.kernels.records import (
    LANES,
    VECTOR,
    WORD,
    GroupTotals,
)

_words = memory.pointer_to(memory.word)


@lanewise
def _add_finite(totals: tuple[Lanes, ...], value: Lanes) -> tuple[Lanes, ...]:
    usable = equal(finite(value), value)
    return totals[0] + where(usable, value, 0.0), totals[1] + where(usable, 1.0, 0.0)


def store_totals() -> Callable[..., int]:
    """Add to each period's sum and count of finite values, lane by lane. For one thread only."""
    read_pair, write_pair = memory.vectors_reader(2), memory.vectors_writer(2)

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, last = places(arguments, scratch, job, series)
        totals = read_word(target) + start * 2 * VECTOR
        for row in range(rows):
            value = memory.keep_lanes(read_vector(buffer + row * VECTOR), (2 << last) - 1)
            address = totals + row * 2 * VECTOR
            write_pair(address, _add_finite(read_pair(address), value))
        return 0

    return step


@lanewise
def _count(census: tuple[Lanes, ...], value: Lanes) -> tuple[Lanes, ...]:
    count, breaks, wide_breaks, waited = census
    present = equal(value, value)
    resumed = where(present & (count > 0.0), waited, 0.0)
    return (
        count + where(present, 1.0, 0.0),
        breaks + where(resumed > 0.0, 1.0, 0.0),
        wide_breaks + where(resumed > 1.0, 1.0, 0.0),
        where(present, 0.0, waited + 1.0),
    )


def store_census() -> Callable[..., int]:
    """For each tile: counts of values, of breaks between them, of wide breaks, and a spare."""
    read_census, write_census = memory.vectors_reader(4), memory.vectors_writer(4)

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, _ = places(arguments, scratch, job, series)
        address, zero = read_word(target) + 4 * series * WORD, splat(0.0)
        census = read_census(address) if start else (zero, zero, zero, zero)
        for row in range(rows):
            census = _count(census, read_vector(buffer + row * VECTOR))
        write_census(address, census)
        return 0

    return step


def store_group_totals() -> Callable[..., int]:
    """Add each series to its group's sums and counts of finite values. For one thread only."""
    read_totals = record_reader(GroupTotals)

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, last = places(arguments, scratch, job, series)
        totals, groups = read_totals(read_word(target))
        width = -(-read_job(job).periods // LANES) * VECTOR
        for block in range(buffer, buffer + rows * VECTOR, LANES * VECTOR):
            transpose(block, VECTOR, block, VECTOR, LAST, LAST)
        for lane in range(last + 1):
            group = read_word(groups + (series + lane) * WORD)
            for row in range(0, rows if group >= 0 else 0, LANES):
                sums = totals + 2 * group * width + (start + row) * WORD
                so_far = read_vector(sums), read_vector(sums + width)
                total, count = _add_finite(so_far, read_vector(buffer + (row + lane) * VECTOR))
                write_vector(sums, total)
                write_vector(sums + width, count)
        return 0

    return step


def bounded() -> Callable[..., int]:
    def kernel(address: int, count: int, down: int, largest: int) -> int:
        """Whether no double is NaN or over `largest` in size. Sizes are compared as their bits."""
        size, unsigned = 0, (1 << 63) - 1
        if down == WORD:
            words = _words(address)
            for index in range(count):
                size = max(size, words[index] & unsigned)
        else:
            for index in range(count):
                size = max(size, read_word(address + index * down) & unsigned)
        return size <= largest

    return kernel
