"""Helper threads, and how many to use.

Numba's own pools abort on concurrent calls or after a fork. These are plain daemon threads that
run kernels without the GIL. A caller works too and never waits for a helper to start, so a busy
or absent helper costs speed and nothing else.
"""

import contextlib
import ctypes
import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextvars import copy_context
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar, cast

from fastperf.errors import InputError

MOST_THREADS = 256
_VALUES_PER_SLICE = 150_000
Item = TypeVar("Item")
Done = TypeVar("Done")


def _quotas(root: Path, membership: Path) -> Iterator[float]:
    """The CPU limits of this process's control groups and their parents, versions 1 and 2."""
    try:
        groups = [line.split(":", 2)[-1] for line in membership.read_text().splitlines()]
    except OSError:
        groups = []
    paths = {Path(), *(Path(group.lstrip("/")) for group in groups)}
    for path in paths.union(*(each.parents for each in paths)):
        old = root / "cpu" / path
        for files in (
            [root / path / "cpu.max"],
            [old / "cpu.cfs_quota_us", old / "cpu.cfs_period_us"],
        ):
            try:
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
            except (OSError, ValueError):  # absent, or "max"
                continue
            if quota > 0 and period > 0:
                yield quota / period


def usable_cores(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min([cores, *map(math.ceil, _quotas(root, membership))])


@cache
def default_threads() -> int:
    chosen = os.environ.get("FASTPERF_THREADS")
    if not chosen:
        return usable_cores()
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"FASTPERF_THREADS is {chosen!r}: set it to a whole number of 1 or more")
    return int(chosen)


_current_core = ctypes.PyDLL(None).sched_getcpu if sys.platform == "linux" else None


class _Pool:
    def __init__(self) -> None:
        self.tasks: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self.helpers: list[int] = []
        self.growing = threading.Lock()
        self.avoided_core = -1

    def _serve(self) -> None:
        while True:
            self.tasks.get()()

    def grow(self, size: int) -> None:
        # A RuntimeError means that the interpreter is exiting, or the system has no more threads.
        with self.growing, contextlib.suppress(RuntimeError):
            while len(self.helpers) < size:
                helper = threading.Thread(target=self._serve, name="fastperf", daemon=True)
                helper.start()
                self.helpers.append(helper.native_id or 0)
                self.avoided_core = -1

    def avoid_callers_core(self) -> None:
        """Linux wakes a thread on its waker's core, and a short job ends before it is moved."""
        if _current_core and (core := _current_core()) != self.avoided_core:
            self.avoided_core = core
            others = os.sched_getaffinity(0) - {core}
            with contextlib.suppress(OSError):
                for helper in self.helpers:
                    os.sched_setaffinity(helper, others or {core})


_pool = _Pool()


def offer(tasks: list[Callable[[], object]]) -> None:
    """Let helpers run these, if and when they can."""
    pool = _pool
    if not tasks:
        return
    if len(pool.helpers) < len(tasks):
        pool.grow(len(tasks))
    pool.avoid_callers_core()
    for task in tasks[: len(pool.helpers)]:
        pool.tasks.put(task)


def map_in_parallel(function: Callable[[Item], Done], items: Iterable[Item]) -> list[Done]:
    """For work that releases the GIL. The caller takes whatever the helpers do not."""
    tasks = [(item, Future[Done]()) for item in items]
    waiting = deque(tasks)

    caller = copy_context()  # it holds the caller's doubts, and the words of its interface

    def drain() -> None:
        while True:
            try:
                item, outcome = waiting.popleft()
            except IndexError:
                return
            try:
                outcome.set_result(caller.copy().run(function, item))
            except Exception as error:
                outcome.set_exception(error)

    try:
        offer([drain] * (min(len(tasks), default_threads()) - 1))
        drain()
        return [outcome.result() for _, outcome in tasks]
    finally:
        waiting.clear()


def both(first: Callable[[], Item], second: Callable[[], Done]) -> tuple[Item, Done]:
    return cast(tuple[Item, Done], tuple(map_in_parallel(lambda task: task(), [first, second])))


def in_slices(work: Callable[[int, int], object], count: int, values: int) -> None:
    """Share `range(count)` out in multiples of eight, if its `values` are worth the threads."""
    parts = min(default_threads(), values // _VALUES_PER_SLICE)
    if parts < 2:
        work(0, count)
        return
    step = -(-count // (8 * parts)) * 8
    map_in_parallel(lambda first: work(first, min(count, first + step)), range(0, count, step))


def _forget_parent() -> None:
    global _pool
    _pool = _Pool()
    default_threads.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parent)
