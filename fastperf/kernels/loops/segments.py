"""Steps for a few long series: segments of time take the place of series in the lanes.

Each segment starts a whole number of windows into its series, and one window before its first
result. So its blocks are those of a single scan, and its results the same to the last bit.
"""

from collections.abc import Callable
from math import nan

from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_double,
    read_job,
    read_word,
    splat,
    transpose,
    write_double,
    write_vector,
)
from fastperf.kernels.loops.tiles import (
    LAST,
    limit_of,
    places,
    read_strided,
    screen,
)
from fastperf.kernels.records import LANES, VECTOR, WORD


@inline
def _corner(job: int, series: int, start: int, rows: int) -> tuple[int, int, int]:
    """The long series, the first lane's row in it, and the rows that all the lanes have."""
    header = read_job(job)
    first = series % header.segments * header.stride + start
    return (
        series // header.segments,
        first,
        min(rows, header.length - first - LAST * header.stride),
    )


def load() -> Callable[..., int]:
    """From strided float64. Past the end of the series is NaN."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, _ = places(arguments, scratch, job, series)
        (address, down, across), header = read_strided(source), read_job(job)
        which, first, inside = _corner(job, series, start, rows)
        corner, apart = address + which * across + first * down, header.stride * down
        whole = max(0, inside - inside % LANES) if down == WORD else 0
        for row in range(0, whole, LANES):
            transpose(corner + row * WORD, apart, buffer + row * VECTOR, VECTOR, LAST, LAST)
        for row in range(whole, rows):
            write_vector(buffer + row * VECTOR, splat(nan if down else read_double(address)))
        for lane in range(LANES if down else 0):
            for row in range(whole, min(rows, header.length - first - lane * header.stride)):
                value = read_double(corner + lane * apart + row * down)
                write_double(buffer + row * VECTOR + lane * WORD, value)
        screen(buffer, rows, limit_of(arguments, job))
        return 0

    return step


def store() -> Callable[..., int]:
    """To an array in which each series is contiguous. Only its first segment stores its overlap."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, _ = places(arguments, scratch, job, series)
        header = read_job(job)
        which, first, inside = _corner(job, series, start, rows)
        corner = read_word(target) + (which * header.length + first) * WORD
        apart, overlap = header.stride * WORD, max(0, header.periods - header.stride - start)
        for row in range(min(rows, overlap) if first == start else 0):
            value = read_double(buffer + row * VECTOR) if start + row >= header.first_row else nan
            write_double(corner + row * WORD, value)
        whole = overlap + max(0, inside - overlap) // LANES * LANES
        for row in range(overlap, whole, LANES):
            transpose(buffer + row * VECTOR, VECTOR, corner + row * WORD, apart, LAST, LAST)
        for lane in range(LANES):
            for row in range(whole, min(rows, header.length - first - lane * header.stride)):
                value = read_double(buffer + row * VECTOR + lane * WORD)
                write_double(corner + lane * apart + row * WORD, value)
        return 0

    return step
