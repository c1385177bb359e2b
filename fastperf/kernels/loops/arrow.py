"""Steps and kernels on the structs of Arrow's C Data Interface."""

from collections.abc import Callable
from math import nan

from fastperf.kernels.loops import memory
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_double,
    read_vector,
    read_word,
    record_reader,
    transpose,
    write_double,
    write_vector,
    write_word,
)
from fastperf.kernels.loops.tiles import (
    LAST,
    limit_of,
    places,
    read_transfer,
    screen,
)
from fastperf.kernels.records import (
    CHUNK,
    LANES,
    VECTOR,
    WORD,
    ArrowArray,
    ArrowSchema,
    Batches,
    SharedBuffer,
)

read_array, read_schema = record_reader(ArrowArray), record_reader(ArrowSchema)
read_batches = record_reader(Batches)
_NULLABLE = 2


@inline
def _copy_column(column: int, first: int, count: int, target: int) -> None:
    """Copy float64 values out of an ArrowArray, with NaN for nulls."""
    array = read_array(column)
    first, buffers = first + array.offset, array.buffers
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
    """From record batches."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, last = places(arguments, scratch, job, series)
        staging = scratch + read_transfer(arguments).staging
        batches, number, columns = read_batches(source)
        batch, above, columns = 0, number - 1, columns + series * WORD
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
            children = read_array(read_word(entry)).children
            for lane in range(last + 1):
                column = read_word(children + read_word(columns + lane * WORD) * WORD)
                _copy_column(column, first, count, staging + (lane * CHUNK + row - start) * WORD)
            row, batch = row + count, batch + 1
        for row in range(0, rows, LANES):
            transpose(staging + row * WORD, CHUNK * WORD, buffer + row * VECTOR, VECTOR, last, LAST)
        screen(buffer, rows, limit_of(arguments, job))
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
        """For each child of an ArrowSchema, write whether its format is "g", which is float64.

        Return whether all of those also take nulls and have no metadata, as a result's do.
        """
        children, plain = read_schema(schema).children, 1
        for index in range(count):
            child = read_schema(read_word(children + index * WORD))
            is_double = memory.read_byte(child.format) == ord("g")
            memory.write_byte(flags + index, is_double)
            if is_double and (child.metadata or not child.flags & _NULLABLE):
                plain = 0
        return plain

    return kernel


def release() -> Callable[..., int]:
    """The callback of the batches and columns that `engine.export` makes."""
    read_shared, words = record_reader(SharedBuffer), len(ArrowArray._fields)
    room, place = memory.stack_words(words), ArrowArray._fields.index("release") * WORD

    def kernel(address: int) -> int:
        array = read_array(address)
        for index in range(array.n_children):
            child = read_word(array.children + index * WORD)
            if read_array(child).release:
                memory.call_release(read_array(child).release, child)
        write_word(address + place, 0)
        owner = read_shared(array.private_data).owner
        if memory.fetch_add(array.private_data, -1) == 1:
            # The owner's struct is in the memory that it frees, so it is moved out first.
            moved = room()
            for index in range(words):
                write_word(moved + index * WORD, read_word(owner + index * WORD))
            memory.call_release(read_array(moved).release, moved)
        return 0

    return kernel
