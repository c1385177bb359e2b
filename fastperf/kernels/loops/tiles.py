"""What the steps that load and store have in common.

A tile at the edge repeats its last series in the spare lanes.
"""

from math import inf, nan

from fastperf.kernels.lanes import Lanes, where
from fastperf.kernels.layout import CHUNK, LANES, VECTOR, WORD
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import (
    read_double,
    read_job,
    read_vector,
    record_reader,
    write_vector,
    write_word,
)
from fastperf.kernels.loops.simd import lanewise
from fastperf.kernels.records import Run, Strided, Transfer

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
def screen(buffer: int, rows: int, limit: float) -> None:
    for address in range(buffer, buffer + rows * VECTOR if limit < inf else buffer, VECTOR):
        write_vector(address, screened(read_vector(address), limit))
