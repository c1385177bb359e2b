"""Runs a plan on its inputs, across threads."""

import os
import struct
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache, partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from fastperf.engine import threads
from fastperf.engine.compiled import address_of, kernel
from fastperf.engine.plan import Input, Plan, make_plan
from fastperf.engine.sample import LARGEST, Sample
from fastperf.engine.sources import Source, capsule_pointer, from_array
from fastperf.engine.threads import allowed_threads
from fastperf.kernels.records import (
    GATE,
    LANES,
    SCRATCH_HEADER,
    VECTOR,
    WORD,
    GroupTotals,
    Job,
    Run,
)

# Memory for results. A call that is repeated gets back the pages of results that were let go.
# The first touch of a fresh page costs more than working out what goes in it. Nothing is kept for a
# size that was asked for only once, nor past the next large call of another size.

SMALLEST = 2**17
"""Doubles. The system's allocator reuses smaller blocks by itself."""
MOST_KEPT = 2**30
"""Bytes."""
_CALLS_KEPT = 4
"""The results of so many calls, which threads may make at once."""

# A deque's operations are atomic, so neither a fork nor a signal can meet a lock that is held.
_idle = deque[np.ndarray]()
_sizes = deque[int](maxlen=4)
"""Of the last large calls."""


class _Lease:
    """The base of a result, and of every view of it."""

    def __init__(self, block: np.ndarray, address: int, count: int, kept: int) -> None:
        """Afterwards, up to `kept` blocks of this size may be idle."""
        self.block, self.kept, self.idle = block, kept, _idle
        self.__array_interface__ = {"shape": (count,), "typestr": "f8", "data": (address, False)}

    def __del__(self) -> None:
        others = self.idle.copy()
        if len(others) < self.kept and all(len(x) == len(self.block) for x in others):
            self.idle.append(self.block)


def _rounded_up(count: int) -> int:
    """By at most a sixteenth, so that a table that grows a little keeps its blocks."""
    step = 1 << max(0, count.bit_length() - 5)
    return -(-count // step) * step


def _take(size: int) -> np.ndarray:
    with suppress(IndexError):
        if len(block := _idle.pop()) == size:
            return block
    _idle.clear()  # so that what is idle never adds to a peak
    return np.empty(size)


def allocate(outputs: int, count: int) -> tuple[list[np.ndarray], list[int]]:
    """Arrays of doubles that start on a cache line, and their addresses."""
    if count < SMALLEST:
        stride = count + -count % LANES
        block = np.empty(outputs * stride + LANES)
        skip = -(address := address_of(block)) % VECTOR // WORD
        if outputs == 1:  # a short series notices even a comprehension
            return [block[skip : skip + count]], [address + skip * WORD]
        starts = range(skip, skip + outputs * stride, stride) if stride else [0] * outputs
        return [block[at : at + count] for at in starts], [address + at * WORD for at in starts]
    size = _rounded_up(count + LANES)
    kept = min(_CALLS_KEPT * outputs, MOST_KEPT // (size * WORD)) if size in _sizes else 0
    _sizes.append(size)
    blocks = [_take(size) for _ in range(outputs)]
    addresses = [address + -address % VECTOR for address in map(address_of, blocks)]
    leases = (_Lease(*each, count, kept) for each in zip(blocks, addresses, strict=True))
    return list(map(np.asarray, leases)), addresses


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


_VALUES_PER_THREAD = 40_000
"""Waking a helper for less work than this takes longer than the work."""
_LARGEST_BITS = int(np.float64(LARGEST).view(np.int64))
_EMPTY_HEADER = struct.Struct(f"{SCRATCH_HEADER}x")


def _help(memory: np.ndarray, job: int, scratch: int) -> None:
    """A helper that comes after the call has ended reads only `memory`, which it keeps alive."""
    work, start = kernel("driver.work", 2), address_of(memory)
    while work(start + job, start + scratch):
        pass


def _execute(plan: Plan, words: list[float], workers: int) -> None:
    job_bytes = plan.job.size + -plan.job.size % VECTOR
    memory = np.empty(job_bytes + workers * plan.scratch_bytes + VECTOR, np.uint8)
    skip = -(address := address_of(memory)) % VECTOR
    job, scratch = address + skip, range(job_bytes, len(memory) - VECTOR, plan.scratch_bytes)
    plan.job.pack_into(memory, skip, *words)  # type: ignore[arg-type]
    for offset in scratch:
        _EMPTY_HEADER.pack_into(memory, skip + offset)  # type: ignore[arg-type]
    work = kernel("driver.work", 2)
    if workers == 1:
        while work(job, job + job_bytes):
            pass
        return
    finished, close = kernel("driver.finished", 1), kernel("driver.close", 1)
    try:
        threads.offer([partial(_help, memory, skip, skip + offset) for offset in scratch[1:]])
        while work(job, job + job_bytes):
            pass
        while not finished(job):
            time.sleep(1e-5)
    except BaseException:
        close(job + GATE)  # before anything else: the caller may free the input once we return
        raise


class Extent(NamedTuple):
    periods: int
    series: int
    first_row: int
    size: int
    """Of each output, in doubles."""
    most_threads: int | None = None
    segments: tuple[int, int, int] = (0, 0, 0)
    """Three fields of `records.Job`. With those, periods and series are the segments'."""
    runs: np.ndarray | None = None
    """From `in_tiles`, if the series have uneven lengths. `periods` is then the longest."""


def in_tiles(starts: np.ndarray, series: np.ndarray, first_row: int | None) -> np.ndarray:
    """A `records.Run` for each of these series. With no `first_row`, only its last has a result.

    A tile takes as long as its longest run, so runs of like length share one.
    """
    lengths = starts[series + 1] - starts[series]
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    # A thread claims many tiles at once, so the long ones are spread among the short.
    whole = order[: len(order) - len(order) % LANES].reshape(-1, LANES)
    whole[:] = whole[np.argsort(np.arange(len(whole)) * 0.618 % 1)]
    series, lengths = series[order], lengths[order]
    first_rows = lengths - 1 if first_row is None else np.full(len(series), first_row)
    return np.column_stack(Run(starts[series], lengths, first_rows, series))  # type: ignore[arg-type]


def run(
    plan: Plan,
    sources: Mapping[Any, Source],
    parameters: Mapping[str, float],
    extent: Extent,
    outputs: list[np.ndarray] | None = None,
    doubts: np.ndarray | None = None,
) -> list[np.ndarray]:
    """Return a flat array for each of the plan's outputs: new ones, or those that are given.

    A plan with doubted outputs needs `doubts`, which are zeros as in `records.Job`.
    """
    periods, series, first_row, size, most_threads, segments, runs = extent
    if plan.prelude:
        common = run(plan.prelude, sources, parameters, Extent(periods, 1, first_row, periods))
        sources = {**sources, **{i: from_array(each) for i, each in enumerate(common)}}
    if outputs is None:
        outputs, addresses = allocate(plan.outputs, size)
    else:
        addresses = list(map(address_of, outputs))
    values = periods * series if runs is None else int(runs[:, Run._fields.index("periods")].sum())
    workers = values * plan.outputs // _VALUES_PER_THREAD
    if workers > 1:
        most = min(most_threads or allowed_threads(), threads.MOST_THREADS)
        workers = min(workers, most, -(-series // LANES))
    workers = workers or 1
    listed = 0 if runs is None else address_of(runs)
    marked = 0 if doubts is None else address_of(doubts)
    words: list[float] = [
        *Job(plan.address, periods, series, first_row, workers, *segments, listed, marked)
    ]
    for name in plan.inputs:
        words += sources[name].words
    words += map(parameters.__getitem__, plan.parameters)
    _execute(plan, words + addresses, workers)
    return outputs


@lru_cache
def _copying_plan(form: Input, store: str) -> Plan:
    return make_plan([Sample.r], {"returns": form}, store)


def to_matrix(source: Source) -> np.ndarray:
    """Copy a source into a float64 array of periods × series."""
    shape = source.periods, source.series
    if 0 in shape:
        return np.empty(shape)
    plan = _copying_plan(source.form, "transfer.store_rows")
    size = source.periods * source.series
    [flat] = run(plan, {"returns": source}, {"limit": inf}, Extent(*shape, 0, size))
    return flat.reshape(shape[::-1]).T


def as_matrix(source: Source) -> np.ndarray:
    """Periods × series, copied only if they are not in a NumPy array already."""
    if isinstance(array := source.owner, np.ndarray):
        return array[:, None] if array.ndim == 1 else array
    return to_matrix(source)


def by_column(source: Source) -> np.ndarray:
    """Float64, one series after another, copied only if they do not lie so already."""
    array = source.owner
    if isinstance(array, np.ndarray) and array.flags.f_contiguous and array.dtype == np.float64:
        return array.ravel("F")
    return to_matrix(source).ravel("F")


def census(source: Source) -> np.ndarray:
    """For each series: its values, the breaks between them, and the breaks of over one row."""
    plan, tiles = _copying_plan(source.form, "tallies.store_census"), -(-source.series // LANES)
    shape, size = (source.periods, source.series), 4 * LANES * tiles
    [flat] = run(plan, {"returns": source}, {"limit": inf}, Extent(*shape, 0, size))
    return flat.reshape(tiles, 4, LANES).transpose(1, 0, 2).reshape(4, -1)[:3, : source.series]


def _add_up(source: Source, store: str, target: np.ndarray) -> None:
    """One thread adds, so the order never varies."""
    if source.periods and source.series:
        plan = _copying_plan(source.form, store)
        header = Job(plan.address, source.periods, source.series, first_row=0, threads=1)
        _execute(plan, [*header, *source.words, LARGEST, address_of(target)], 1)


def period_totals(source: Source) -> np.ndarray:
    """Each period's sum and count of finite values."""
    totals = np.zeros((source.periods, 2, LANES))
    _add_up(source, "tallies.store_totals", totals)
    return totals.sum(axis=2)


def group_means(source: Source, groups: np.ndarray) -> np.ndarray:
    """Groups × periods, of finite values. A series of group −1 is in none; the last row is NaN."""
    width, groups = source.periods + -source.periods % LANES, groups.astype(np.int64)
    totals = np.zeros((groups.max(initial=-1) + 2, 2, width))
    record = np.array(GroupTotals(address_of(totals), address_of(groups)))
    _add_up(source, "tallies.store_group_totals", record)
    sums, counts = totals[:, 0, : source.periods], totals[:, 1, : source.periods]
    return sums / np.where(counts > 0, counts, np.nan)


def is_bounded(source: Source, skip: int = 0) -> bool:
    """Whether one series of float64 has no NaN, and nothing that counts as infinite."""
    address, down, _ = source.words
    count = source.periods - skip
    return bool(kernel("tallies.bounded", 4)(address + skip * down, count, down, _LARGEST_BITS))


def period_means(source: Source) -> np.ndarray:
    sums, counts = period_totals(source).T
    return sums / np.where(counts > 0, counts, np.nan)


def validity_bitmap(values: np.ndarray) -> np.ndarray:
    """A bit for each of contiguous doubles, set unless it is NaN."""
    bitmap = np.empty(-(-values.size // 8), dtype=np.uint8)
    kernel("arrow.validity", 3)(values.ctypes.data, values.size, bitmap.ctypes.data)
    return bitmap


def float64_fields(schema: Any) -> tuple[np.ndarray, bool]:
    """Which fields of a pyarrow schema are float64, and whether results could have those fields."""
    capsule, flags = schema.__arrow_c_schema__(), np.empty(len(schema), bool)
    address = capsule_pointer(capsule, b"arrow_schema")
    plain = kernel("arrow.arrow_doubles", 3)(address, len(flags), flags.ctypes.data)
    return flags, bool(plain)
