"""What the steps that load and store have in common.

A tile at the edge repeats its last series in the spare lanes.
"""

from math import inf, nan

from fastperf.kernels.lanes import Lanes, where
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_double,
    read_job,
    read_vector,
    record_reader,
    stream_vector,
    transpose,
    write_double,
    write_vector,
    write_word,
)
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.records import CHUNK, LANES, VECTOR, WORD, Run, Strided, Transfer

LAST = LANES - 1
read_transfer, read_strided = record_reader(Transfer), record_reader(Strided)
_read_run, _RUN_BYTES = record_reader(Run), len(Run._fields) * WORD


@lanewise
def screened(value: Lanes, limit: Lanes) -> Lanes:
    return where(abs(value) > limit, nan, value)


@inline
def places(arguments: int, scratch: int, job: int, series: int) -> tuple[int, int, int]:
    """The buffer, the description in the job, and the tile's last lane in use."""
    last = min(LAST, read_job(job).series - series - 1)
    own = read_transfer(arguments)
    return scratch + own.buffer, job + own.place, last


@inline
def run_of(job: int, series: int) -> Run:
    return _read_run(read_job(job).runs + series * _RUN_BYTES)


@inline
def limit_of(arguments: int, job: int) -> float:
    return read_double(job + read_transfer(arguments).limit)


@inline
def next_chunk(job: int, series: int, start: int, rows: int) -> tuple[int, int]:
    return (series, start + rows) if start + rows < read_job(job).periods else (series + LANES, 0)


@inline
def hint_columns(hints: int, corner: int, across: int) -> None:
    for line in range(CHUNK // LANES):
        for lane in range(LANES):
            write_word(hints + (line * LANES + lane) * WORD, corner + lane * across + line * VECTOR)


@inline
def turn(buffer: int, staging: int, rows: int) -> None:
    """From a vector for each row to `CHUNK` doubles for each lane."""
    for row in range(0, rows, LANES):
        transpose(buffer + row * VECTOR, VECTOR, staging + row * WORD, CHUNK * WORD, LAST, LAST)


@inline
def stream(source: int, target: int, count: int) -> None:
    """Copy doubles, of which those that fill whole cache lines bypass the caches."""
    end = count * WORD
    first = min(end, -target % VECTOR)
    last = end - (end - first) % VECTOR
    for offset in range(first, last, VECTOR):
        stream_vector(target + offset, read_vector(source + offset))
    for offset in range(0, first, WORD):
        write_double(target + offset, read_double(source + offset))
    for offset in range(last, end, WORD):
        write_double(target + offset, read_double(source + offset))


@inline
def screen(buffer: int, rows: int, limit: float) -> None:
    for address in range(buffer, buffer + rows * VECTOR if limit < inf else buffer, VECTOR):
        write_vector(address, screened(read_vector(address), limit))
