"""Steps for series of uneven lengths, which lie one after another in flat arrays.

Each lane starts at its own first period, so a series' results are those that it would have alone.
"""

from collections.abc import Callable
from math import nan

from fastperf.kernels.lanes import Lanes, equal, where
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    prefetch,
    read_double,
    read_job,
    read_vector,
    read_word,
    splat,
    transpose,
    write_double,
    write_vector,
)
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.loops.tiles import (
    LAST,
    limit_of,
    places,
    read_transfer,
    run_of,
    screen,
    stream,
    turn,
)
from fastperf.kernels.records import CHUNK, LANES, MENDED, REDO, STREAMED, VECTOR, WORD


@inline
def _copy(source: int, target: int, count: int) -> None:
    whole = (count - count % LANES) * WORD
    for offset in range(0, whole, VECTOR):
        prefetch(source + offset + CHUNK * WORD)
        write_vector(target + offset, read_vector(source + offset))
    for offset in range(whole, count * WORD, WORD):
        write_double(target + offset, read_double(source + offset))


@lanewise
def _mended(value: Lanes, careful: Lanes) -> Lanes:
    return where(equal(value, REDO), careful, value)


@inline
def _mend(source: int, target: int, count: int) -> None:
    whole = (count - count % LANES) * WORD
    for offset in range(0, whole, VECTOR):
        mended = _mended(read_vector(target + offset), read_vector(source + offset))
        write_vector(target + offset, mended)
    for offset in range(whole, count * WORD, WORD):
        if read_double(target + offset) == REDO:
            write_double(target + offset, read_double(source + offset))


def load() -> Callable[..., int]:
    """Past the end of a run is NaN."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, last = places(arguments, scratch, job, series)
        staging = scratch + read_transfer(arguments).staging
        for lane in range(last + 1):
            run, target = run_of(job, series + lane), staging + lane * CHUNK * WORD
            count = max(0, min(rows, run.periods - start))
            for row in range(count - count % LANES, rows, LANES):
                write_vector(target + row * WORD, splat(nan))
            _copy(read_word(source) + (run.first + start) * WORD, target, count)
        for row in range(0, rows, LANES):
            transpose(staging + row * WORD, CHUNK * WORD, buffer + row * VECTOR, VECTOR, last, LAST)
        screen(buffer, rows, limit_of(arguments, job))
        return 0

    return step


def store_rows() -> Callable[..., int]:
    """Rows before the first result are NaN."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, last = places(arguments, scratch, job, series)
        for row in range(min(rows, read_job(job).first_row - start)):
            write_vector(buffer + row * VECTOR, splat(nan))
        staging = scratch + read_transfer(arguments).staging
        storing = read_transfer(arguments).storing
        for lane in range(last + 1 if storing == MENDED else 0):  # these have left the caches
            first = read_word(target) + (run_of(job, series + lane).first + start) * WORD
            for offset in range(0, rows * WORD, VECTOR):
                prefetch(first + offset)
        turn(buffer, staging, rows)
        for lane in range(last + 1):
            run, source = run_of(job, series + lane), staging + lane * CHUNK * WORD
            count = max(0, min(rows, run.periods - start))
            first = read_word(target) + (run.first + start) * WORD
            if storing == STREAMED:
                stream(source, first, count)
            elif storing == MENDED:
                _mend(source, first, count)
            else:
                _copy(source, first, count)
        return 0

    return step


def store_last() -> Callable[..., int]:
    """Only the result of each run's last period."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, last = places(arguments, scratch, job, series)
        for lane in range(last + 1):
            run = run_of(job, series + lane)
            if start < run.periods <= start + rows:
                value = read_double(buffer + (run.periods - 1 - start) * VECTOR + lane * WORD)
                place = read_word(target) + run.series * WORD
                if read_transfer(arguments).storing != MENDED or read_double(place) == REDO:
                    write_double(place, value)
        return 0

    return step
