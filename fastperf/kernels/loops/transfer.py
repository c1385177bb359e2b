"""Steps that move a chunk between the caller's array and a buffer of vectors."""

from collections.abc import Callable
from math import nan

from fastperf.kernels.loops import memory
from fastperf.kernels.loops.memory import (
    read_double,
    read_job,
    read_vector,
    read_word,
    splat,
    transpose,
    write_double,
    write_vector,
    write_word,
)
from fastperf.kernels.loops.tiles import (
    LAST,
    hint_columns,
    limit_of,
    next_chunk,
    places,
    read_strided,
    read_transfer,
    run_of,
    screen,
    screened,
    stream,
    turn,
)
from fastperf.kernels.records import CHUNK, LANES, STREAMED, VECTOR, WORD


def load_array(item_bytes: int) -> Callable[..., int]:
    """From strided memory. Past the limit is NaN."""
    read_item = read_double if item_bytes == WORD else memory.read_float

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, last = places(arguments, scratch, job, series)
        limit = limit_of(arguments, job)
        address, down, across = read_strided(source)
        corner = address + start * down + series * across
        if across == 0:
            for row in range(rows):
                value = splat(read_item(corner + row * down))
                write_vector(buffer + row * VECTOR, screened(value, limit))
            return 0
        if read_job(job).runs:  # they choose a few of the series
            for lane in range(LANES):
                first = (
                    address + start * down + run_of(job, series + min(lane, last)).series * across
                )
                for row in range(rows):
                    write_double(buffer + row * VECTOR + lane * WORD, read_item(first + row * down))
            screen(buffer, rows, limit)
            return 0
        hints = scratch + read_transfer(arguments).hints
        next_series, next_start = next_chunk(job, series, start, rows)
        ahead = address + next_start * down + next_series * across
        if down == WORD:
            hint_columns(hints, ahead + LAST * WORD, across)
        else:
            for row in range(CHUNK):
                write_word(hints + row * WORD, ahead + row * down + LAST * across)
        if item_bytes == WORD and across == WORD and last == LAST:
            for row in range(rows):
                value = read_vector(corner + row * down)
                write_vector(buffer + row * VECTOR, screened(value, limit))
            return 0
        whole = rows - rows % LANES if item_bytes == WORD and down == WORD else 0
        for row in range(0, whole, LANES):
            transpose(corner + row * WORD, across, buffer + row * VECTOR, VECTOR, last, LAST)
        for row in range(whole, rows):
            for lane in range(LANES):
                item = read_item(corner + row * down + min(lane, last) * across)
                write_double(buffer + row * VECTOR + lane * WORD, item)
        screen(buffer, rows, limit)
        return 0

    return step


def load_shared() -> Callable[..., int]:
    """As `load_array`, for float64 that every series shares: one number a row, not a vector."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, _ = places(arguments, scratch, job, series)
        limit = limit_of(arguments, job)
        address, down, _ = read_strided(source)
        first = address + start * down
        whole = rows - rows % LANES if down == WORD else 0
        for offset in range(0, whole * WORD, VECTOR):
            write_vector(buffer + offset, screened(read_vector(first + offset), limit))
        for row in range(whole, rows):
            value = read_double(first + row * down)
            write_double(buffer + row * WORD, nan if abs(value) > limit else value)
        return 0

    return step


def store_rows() -> Callable[..., int]:
    """To an array in which each series is contiguous. Rows before the first result are NaN."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, last = places(arguments, scratch, job, series)
        across = read_job(job).periods * WORD
        corner = read_word(target) + series * across + start * WORD
        for row in range(min(rows, read_job(job).first_row - start)):
            write_vector(buffer + row * VECTOR, splat(nan))
        if read_transfer(arguments).storing == STREAMED:
            staging = scratch + read_transfer(arguments).staging
            turn(buffer, staging, rows)
            for lane in range(last + 1):
                stream(staging + lane * CHUNK * WORD, corner + lane * across, rows)
            return 0
        next_series, next_start = next_chunk(job, series, start, rows)
        ahead = read_word(target) + next_series * across + (next_start + LAST) * WORD
        hint_columns(scratch + read_transfer(arguments).hints, ahead, across)
        whole = rows - rows % LANES
        for row in range(0, whole, LANES):
            transpose(buffer + row * VECTOR, VECTOR, corner + row * WORD, across, LAST, last)
        for row in range(whole, rows):
            for lane in range(last + 1):
                value = read_double(buffer + row * VECTOR + lane * WORD)
                write_double(corner + lane * across + row * WORD, value)
        return 0

    return step


def store_last() -> Callable[..., int]:
    """Only the last period's results, one for each series."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        if start + rows == read_job(job).periods:
            buffer, target, last = places(arguments, scratch, job, series)
            for lane in range(last + 1):
                value = read_double(buffer + (rows - 1) * VECTOR + lane * WORD)
                write_double(read_word(target) + (series + lane) * WORD, value)
        return 0

    return step


# The kernel for a long table that has every date in turn, each with all the series.


def gather_by_date() -> Callable[..., int]:
    def kernel(first: int, end: int, periods: int, series: int, matrix: int, values: int) -> int:
        """Give some periods' rows their values, from a matrix whose series are contiguous."""
        down, across = periods * WORD, series * WORD
        for block in range(0, series, CHUNK):
            for period in range(first, end, LANES):
                for name in range(block, min(series, block + CHUNK), LANES):
                    # At an edge, the last eight are done again.
                    at, when = min(name, series - LANES), min(period, periods - LANES)
                    source = matrix + at * down + when * WORD
                    target = values + when * across + at * WORD
                    transpose(source, down, target, across, LAST, LAST)
        return 0

    return kernel
