"""The loop that each thread runs: claim tiles, and pass their chunks through the program."""

from collections.abc import Callable

from fastperf.kernels import layout
from fastperf.kernels.layout import CHUNK, LANES, WORD
from fastperf.kernels.loops.build import inline
from fastperf.kernels.loops.memory import call_step, fetch_add, read_job, read_word, write_word
from fastperf.kernels.loops.tiles import run_of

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
    series, end = read_word(scratch + layout.TILE), read_word(scratch + layout.CLAIM_END)
    start = read_word(scratch + layout.START)
    for chunk in range(1, _CHUNKS_PER_CALL + 1):
        if chunk % _CHUNKS_PER_LOOK == 0 and fetch_add(job + layout.GATE, 0) >= layout.CLOSED:
            return 0
        if series >= end:
            # Claims shrink as the work runs out: few at first, and an even finish.
            tiles_left = (total - fetch_add(job + layout.NEXT_SERIES, 0)) // LANES
            claim = LANES * max(1, tiles_left // (2 * header.threads))
            series = fetch_add(job + layout.NEXT_SERIES, claim)
            end = min(series + claim, total)
            if series >= total:
                return 0
        periods, first_row = header.periods, header.first_row
        if header.runs:
            periods = run_of(job, series).periods
            first_row = run_of(job, min(series + LANES, total) - 1).first_row
        write_word(scratch + layout.FIRST_ROW, first_row)
        rows = min(CHUNK, periods - start)
        step = header.program
        while read_word(step):
            call_step(read_word(step), step + 2 * WORD, scratch, job, series, start, rows)
            step += WORD * (2 + read_word(step + WORD))
        start += rows
        if start == periods:
            fetch_add(job + layout.DONE_SERIES, min(LANES, total - series))
            series, start = series + LANES, 0
    write_word(scratch + layout.TILE, series)
    write_word(scratch + layout.CLAIM_END, end)
    write_word(scratch + layout.START, start)
    return 1


def work() -> Callable[..., int]:
    def kernel(job: int, scratch: int) -> int:
        """Return 1 if there is more to do, and 0 once every tile is claimed or the gate closed."""
        more = _take_turn(job, scratch) if fetch_add(job + layout.GATE, 1) < layout.CLOSED else 0
        fetch_add(job + layout.GATE, -1)
        return more

    return kernel


def finished() -> Callable[..., int]:
    def kernel(job: int) -> int:
        """Return 1 if every tile is done, now or within a moment."""
        total = read_job(job).series
        for _ in range(_SPINS):
            if fetch_add(job + layout.DONE_SERIES, 0) == total:
                return 1
        return 0

    return kernel
