"""What each thread runs, and the gate through which it enters a job."""

from collections.abc import Callable

from fastperf.kernels import records
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import call_step, fetch_add, read_job, read_word, write_word
from fastperf.kernels.loops.tiles import run_of
from fastperf.kernels.records import CHUNK, CLOSED, LANES, WORD

# A gate is one word: the threads inside, plus `CLOSED` once no more may enter.
# An interrupted caller closes it and waits here, where no further signal can cut the wait short.


def count() -> Callable[..., int]:
    def kernel(gate: int, change: int) -> int:
        """Enter with 1, and leave with −1. Return 1 if the gate is open."""
        return int(fetch_add(gate, change) < CLOSED)

    return kernel


def close() -> Callable[..., int]:
    def kernel(gate: int) -> int:
        fetch_add(gate, CLOSED)
        while fetch_add(gate, 0) != CLOSED:
            pass
        return 0

    return kernel


# The loop that each thread runs: claim tiles, and pass their chunks through the program.

_CHUNKS_PER_CALL = 2048
"""Python sees Ctrl-C only between calls."""
_CHUNKS_PER_LOOK = 16
"""Between looks at the gate."""
_SPINS = 50_000
"""Waiting for another thread's last tile takes less time than a sleep does."""


@inline
def _take_turn(job: int, scratch: int) -> int:
    header = read_job(job)
    total = header.series
    series, end = read_word(scratch + records.TILE), read_word(scratch + records.CLAIM_END)
    start = read_word(scratch + records.START)
    for chunk in range(1, _CHUNKS_PER_CALL + 1):
        if chunk % _CHUNKS_PER_LOOK == 0 and fetch_add(job + records.GATE, 0) >= records.CLOSED:
            return 0
        if series >= end:
            # Claims shrink as the work runs out: few at first, and an even finish.
            tiles_left = (total - fetch_add(job + records.NEXT_SERIES, 0)) // LANES
            claim = LANES * max(1, tiles_left // (2 * header.threads))
            series = fetch_add(job + records.NEXT_SERIES, claim)
            end = min(series + claim, total)
            if series >= total:
                return 0
        periods, first_row = header.periods, header.first_row
        if header.runs:
            periods = run_of(job, series).periods
            first_row = run_of(job, min(series + LANES, total) - 1).first_row
        write_word(scratch + records.FIRST_ROW, first_row)
        rows = min(CHUNK, periods - start)
        step = header.program
        while read_word(step):
            call_step(read_word(step), step + 2 * WORD, scratch, job, series, start, rows)
            step += WORD * (2 + read_word(step + WORD))
        start += rows
        if start == periods:
            fetch_add(job + records.DONE_SERIES, min(LANES, total - series))
            series, start = series + LANES, 0
    write_word(scratch + records.TILE, series)
    write_word(scratch + records.CLAIM_END, end)
    write_word(scratch + records.START, start)
    return 1


def work() -> Callable[..., int]:
    def kernel(job: int, scratch: int) -> int:
        """Return 1 if there is more to do, and 0 once every tile is claimed or the gate closed."""
        more = _take_turn(job, scratch) if fetch_add(job + records.GATE, 1) < records.CLOSED else 0
        fetch_add(job + records.GATE, -1)
        return more

    return kernel


def finished() -> Callable[..., int]:
    def kernel(job: int) -> int:
        """Return 1 if every tile is done, now or within a moment."""
        total = read_job(job).series
        for _ in range(_SPINS):
            if fetch_add(job + records.DONE_SERIES, 0) == total:
                return 1
        return 0

    return kernel
