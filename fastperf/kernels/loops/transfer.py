"""Steps that move a chunk between the caller's memory and a buffer of vectors.

A tile at the edge repeats its last series in the spare lanes. Each step's arguments start with
its buffer, the place in the job that describes the caller's memory, and its list of hints.
"""

from collections.abc import Callable
from math import nan

from fastperf.kernels import layout
from fastperf.kernels.lanes import Lanes, equal, finite, where
from fastperf.kernels.layout import BUFFER, CHUNK, LANES, VECTOR, WORD
from fastperf.kernels.loops import memory
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_double,
    read_vector,
    read_word,
    splat,
    transpose,
    write_double,
    write_vector,
    write_word,
)
from fastperf.kernels.loops.simd import lanewise

LAST = LANES - 1
# Fields of the C Data Interface's ArrowSchema and ArrowArray.
_SCHEMA_CHILDREN = 40
_ARROW_OFFSET, _ARROW_BUFFERS, _ARROW_CHILDREN = 16, 40, 48


@lanewise
def _screened(value: Lanes, limit: Lanes) -> Lanes:
    return where(abs(value) > limit, nan, value)


@inline
def _places(arguments: int, scratch: int, job: int, series: int) -> tuple[int, int, int]:
    """The buffer, the description in the job, and the tile's last lane in use."""
    last = min(LAST, read_word(job + layout.SERIES) - series - 1)
    return scratch + read_word(arguments), job + read_word(arguments + WORD), last


@inline
def _next_chunk(job: int, series: int, start: int, rows: int) -> tuple[int, int]:
    return (
        (series, start + rows)
        if start + rows < read_word(job + layout.PERIODS)
        else (series + LANES, 0)
    )


@inline
def _hint_columns(hints: int, corner: int, across: int) -> None:
    for line in range(CHUNK // LANES):
        for lane in range(LANES):
            write_word(hints + (line * LANES + lane) * WORD, corner + lane * across + line * VECTOR)


@inline
def _screen(buffer: int, rows: int, limit: float) -> None:
    for address in range(buffer, buffer + rows * VECTOR, VECTOR):
        write_vector(address, _screened(read_vector(address), limit))


def load_array(item_bytes: int) -> Callable[..., int]:
    """From strided memory: its address, period step and series step. Past the limit is NaN."""
    read_item = read_double if item_bytes == WORD else memory.read_float

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, last = _places(arguments, scratch, job, series)
        limit = read_double(job + read_word(arguments + 3 * WORD))
        down, across = read_word(source + WORD), read_word(source + 2 * WORD)
        corner = read_word(source) + start * down + series * across
        if across == 0:
            for row in range(rows):
                value = splat(read_item(corner + row * down))
                write_vector(buffer + row * VECTOR, _screened(value, limit))
            return 0
        hints = scratch + read_word(arguments + 2 * WORD)
        next_series, next_start = _next_chunk(job, series, start, rows)
        ahead = read_word(source) + next_start * down + next_series * across
        if down == WORD:
            _hint_columns(hints, ahead + LAST * WORD, across)
        else:
            for row in range(CHUNK):
                write_word(hints + row * WORD, ahead + row * down + LAST * across)
        if item_bytes == WORD and across == WORD and last == LAST:
            for row in range(rows):
                value = read_vector(corner + row * down)
                write_vector(buffer + row * VECTOR, _screened(value, limit))
            return 0
        whole = rows - rows % LANES if item_bytes == WORD and down == WORD else 0
        for row in range(0, whole, LANES):
            transpose(corner + row * WORD, across, buffer + row * VECTOR, VECTOR, last, LAST)
        for row in range(whole, rows):
            for lane in range(LANES):
                item = read_item(corner + row * down + min(lane, last) * across)
                write_double(buffer + row * VECTOR + lane * WORD, item)
        _screen(buffer, rows, limit)
        return 0

    return step


def load_shared() -> Callable[..., int]:
    """As `load_array`, for float64 that every series shares: one number a row, not a vector."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, _ = _places(arguments, scratch, job, series)
        limit = read_double(job + read_word(arguments + 3 * WORD))
        down = read_word(source + WORD)
        first = read_word(source) + start * down
        whole = rows - rows % LANES if down == WORD else 0
        for offset in range(0, whole * WORD, VECTOR):
            write_vector(buffer + offset, _screened(read_vector(first + offset), limit))
        for row in range(whole, rows):
            value = read_double(first + row * down)
            write_double(buffer + row * WORD, nan if abs(value) > limit else value)
        return 0

    return step


@inline
def _copy_column(column: int, first: int, count: int, target: int) -> None:
    """Copy float64 values out of an ArrowArray, with NaN for nulls."""
    first += read_word(column + _ARROW_OFFSET)
    buffers = read_word(column + _ARROW_BUFFERS)
    validity, values = read_word(buffers), read_word(buffers + WORD) + first * WORD
    whole = count - count % LANES
    for row in range(0, whole, LANES):
        memory.prefetch(values + (row + CHUNK) * WORD)
        eight = read_vector(values + row * WORD)
        if validity:
            bit = first + row
            low = memory.read_byte(validity + (bit >> 3))
            high = memory.read_byte(validity + ((bit + LAST) >> 3))
            eight = memory.keep_lanes(eight, (low + 256 * high) >> (bit & 7))
        write_vector(target + row * WORD, eight)
    for row in range(whole, count):
        bit = first + row
        valid = validity == 0 or (memory.read_byte(validity + (bit >> 3)) >> (bit & 7)) & 1 == 1
        write_double(target + row * WORD, read_double(values + row * WORD) if valid else nan)


def load_arrow() -> Callable[..., int]:
    """From record batches: a table of (ArrowArray, end row), its length, and column numbers."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, last = _places(arguments, scratch, job, series)
        staging = buffer + BUFFER
        batches, columns = read_word(source), read_word(source + 2 * WORD) + series * WORD
        batch, above = 0, read_word(source + WORD) - 1
        while batch < above:
            middle = (batch + above) >> 1
            if read_word(batches + middle * 2 * WORD + WORD) <= start:
                batch = middle + 1
            else:
                above = middle
        row = start
        while row < start + rows:
            entry = batches + batch * 2 * WORD
            first = row - (read_word(entry - WORD) if batch else 0)
            count = min(read_word(entry + WORD), start + rows) - row
            children = read_word(read_word(entry) + _ARROW_CHILDREN)
            for lane in range(last + 1):
                column = read_word(children + read_word(columns + lane * WORD) * WORD)
                _copy_column(column, first, count, staging + (lane * CHUNK + row - start) * WORD)
            row, batch = row + count, batch + 1
        for row in range(0, rows, LANES):
            transpose(staging + row * WORD, CHUNK * WORD, buffer + row * VECTOR, VECTOR, last, LAST)
        _screen(buffer, rows, read_double(job + read_word(arguments + 3 * WORD)))
        return 0

    return step


def store_rows() -> Callable[..., int]:
    """To an array in which each series is contiguous. Rows before the first result are NaN."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, last = _places(arguments, scratch, job, series)
        across = read_word(job + layout.PERIODS) * WORD
        corner = read_word(target) + series * across + start * WORD
        next_series, next_start = _next_chunk(job, series, start, rows)
        ahead = read_word(target) + next_series * across + (next_start + LAST) * WORD
        _hint_columns(scratch + read_word(arguments + 2 * WORD), ahead, across)
        for row in range(min(rows, read_word(job + layout.FIRST_ROW) - start)):
            write_vector(buffer + row * VECTOR, splat(nan))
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
        if start + rows == read_word(job + layout.PERIODS):
            buffer, target, last = _places(arguments, scratch, job, series)
            for lane in range(last + 1):
                value = read_double(buffer + (rows - 1) * VECTOR + lane * WORD)
                write_double(read_word(target) + (series + lane) * WORD, value)
        return 0

    return step


@lanewise
def _add_finite(totals: tuple[Lanes, ...], value: Lanes) -> tuple[Lanes, ...]:
    usable = equal(finite(value), value)
    return totals[0] + where(usable, value, 0.0), totals[1] + where(usable, 1.0, 0.0)


def store_totals() -> Callable[..., int]:
    """Add to each period's sum and count of finite values, lane by lane. For one thread only."""
    read_pair, write_pair = memory.vectors_reader(2), memory.vectors_writer(2)

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, target, last = _places(arguments, scratch, job, series)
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
        buffer, target, _ = _places(arguments, scratch, job, series)
        address, zero = read_word(target) + 4 * series * WORD, splat(0.0)
        census = read_census(address) if start else (zero, zero, zero, zero)
        for row in range(rows):
            census = _count(census, read_vector(buffer + row * VECTOR))
        write_census(address, census)
        return 0

    return step


def validity() -> Callable[..., int]:
    def kernel(values: int, count: int, bitmap: int) -> int:
        """Write Arrow's validity bitmap for doubles, where NaN is null."""
        for byte in range(count // LANES):
            bits = memory.present_bits(read_vector(values + byte * VECTOR))
            memory.write_byte(bitmap + byte, bits)
        tail = 0
        for bit in range(count % LANES):
            value = read_double(values + (count - count % LANES + bit) * WORD)
            tail |= (value == value) << bit
        if count % LANES:
            memory.write_byte(bitmap + count // LANES, tail)
        return 0

    return kernel


def arrow_doubles() -> Callable[..., int]:
    def kernel(schema: int, count: int, flags: int) -> int:
        """For each child of an ArrowSchema, write whether its format is "g", which is float64."""
        children = read_word(schema + _SCHEMA_CHILDREN)
        for index in range(count):
            spelling = read_word(read_word(children + index * WORD))
            memory.write_byte(flags + index, memory.read_byte(spelling) == ord("g"))
        return 0

    return kernel
