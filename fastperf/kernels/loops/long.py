"""Kernels for a table with a row for each series and date."""

from collections.abc import Callable
from math import nan

from numba import types

from fastperf.kernels.layout import BUFFER, BY_DATE, BY_SERIES, CHUNK, LANES, VECTOR, WORD
from fastperf.kernels.loops import memory
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_double,
    read_int,
    read_vector,
    record_reader,
    splat,
    transpose,
    write_double,
    write_vector,
)
from fastperf.kernels.loops.tiles import (
    LAST,
    limit_of,
    places,
    screen,
)
from fastperf.kernels.records import (
    Run,
    Runs,
)

INT = 4
_ints = memory.pointer_to(types.int32)
read_runs, read_run = record_reader(Runs), record_reader(Run)
_RUN_BYTES = len(Run._fields) * WORD


@inline
def _first_from(cells: int, low: int, high: int, cell: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if read_int(cells + middle * INT) < cell:
            low = middle + 1
        else:
            high = middle
    return low


def load_runs() -> Callable[..., int]:
    """From a column in which each series' rows are together. A period with no row is NaN."""

    def step(arguments: int, scratch: int, job: int, series: int, start: int, rows: int) -> int:
        buffer, source, last = places(arguments, scratch, job, series)
        (values, cells, bounds), staging = read_runs(source), buffer + BUFFER
        for lane in range(last + 1):
            run, target = (
                read_run(bounds + (series + lane) * _RUN_BYTES),
                staging + lane * CHUNK * WORD,
            )
            origin = run.origin + start
            first = _first_from(cells, run.first, run.end, origin) if start else run.first
            end = _first_from(cells, first, min(run.end, first + rows), origin + rows)
            for row in range(0, rows, LANES):
                write_vector(target + row * WORD, splat(nan))
            # Eight rows in a row, as most are, move as one vector.
            while first < end:
                place = read_int(cells + first * INT) - origin
                if (
                    first + LAST < end
                    and read_int(cells + (first + LAST) * INT) == origin + place + LAST
                ):
                    write_vector(target + place * WORD, read_vector(values + first * WORD))
                    first += LANES
                else:
                    write_double(target + place * WORD, read_double(values + first * WORD))
                    first += 1
        for row in range(0, rows, LANES):
            transpose(staging + row * WORD, CHUNK * WORD, buffer + row * VECTOR, VECTOR, last, LAST)
        screen(buffer, rows, limit_of(arguments, job))
        return 0

    return step


def locate() -> Callable[..., int]:
    def kernel(
        count: int, names: int, dates: int, ranks: int, periods: int, series: int, cells: int
    ) -> int:
        """Write each row's cell. Return the order of the rows, if they are in one, and else 0."""
        name_of, date_of, rank_of, cell_of = _ints(names), _ints(dates), _ints(ranks), _ints(cells)
        for row in range(count):
            cell_of[row] = name_of[row] * periods + rank_of[date_of[row]]
        falls = False
        for row in range(count - 1):
            falls |= cell_of[row + 1] <= cell_of[row]
        if not falls or count != periods * series:
            return 0 if falls else BY_SERIES
        for period in range(periods):
            strays, own = 0, _ints(cells + period * series * INT)
            for name in range(series):
                strays |= own[name] ^ (name * periods + period)
            if strays:
                return 0
        return BY_DATE

    return kernel


def scatter() -> Callable[..., int]:
    def kernel(count: int, cells: int, values: int, matrix: int, listed: int) -> int:
        """Put each value in its cell, and mark it. Return whether a cell came twice."""
        repeats = 0
        for row in range(count):
            cell = read_int(cells + row * INT)
            repeats |= memory.read_byte(listed + cell)
            memory.write_byte(listed + cell, 1)
            write_double(matrix + cell * WORD, read_double(values + row * WORD))
        return repeats

    return kernel


def gather() -> Callable[..., int]:
    def kernel(count: int, cells: int, matrix: int, values: int) -> int:
        """Take each row's value from its cell."""
        for row in range(count):
            write_double(
                values + row * WORD, read_double(matrix + read_int(cells + row * INT) * WORD)
            )
        return 0

    return kernel


def gather_by_date() -> Callable[..., int]:
    def kernel(first: int, end: int, periods: int, series: int, matrix: int, values: int) -> int:
        """As `gather`, for some periods of a full table in date order, which is the transpose."""
        down, across = periods * WORD, series * WORD
        for block in range(0, series, CHUNK):
            for period in range(first, end, LANES):
                for name in range(block, min(series, block + CHUNK), LANES):
                    # At an edge, the last eight are done again.
                    at, when = min(name, series - LANES), min(period, periods - LANES)
                    source, target = (
                        matrix + at * down + when * WORD,
                        values + when * across + at * WORD,
                    )
                    transpose(source, down, target, across, LAST, LAST)
        return 0

    return kernel
