"""Helper threads, and how many to use."""

import ctypes
import math
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache, wraps
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from queue import SimpleQueue
from typing import ParamSpec, TypeVar, cast

import numpy as np

from fastperf.engine.compiled import address_of, instant_kernel, kernel
from fastperf.messages.errors import InputError
from fastperf.support import has_green_threads

# How many threads to use.

Arguments = ParamSpec("Arguments")
Done = TypeVar("Done")

_HOST_LIMITS = "NUMBA_NUM_THREADS", "OMP_NUM_THREADS"
"""The first that is set counts. joblib and Dask set them in workers that share a machine."""
asked = ContextVar[object]("threads", default=None)
"""The `threads=` of the call in progress."""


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


def _host_limit() -> int | None:
    """These are not ours to refuse, so one that is no count is passed over."""
    for name in _HOST_LIMITS:
        outermost = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP lists each level
        if outermost.isdecimal() and int(outermost):
            return int(outermost)
    return None


@cache
def default_threads() -> int:
    chosen = os.environ.get("FASTPERF_THREADS")
    if not chosen:
        return min(cores := usable_cores(), _host_limit() or cores)
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"FASTPERF_THREADS is {chosen!r}: set it to a whole number of 1 or more")
    return int(chosen)


def allowed_threads() -> int:
    """For the call in progress. A bad `threads=` is left to the check of its keywords."""
    most = asked.get()
    return max(int(most), 1) if most and isinstance(most, Integral) else default_threads()


def within_threads(most: object, work: Callable[[], Done]) -> Done:
    """Hold every step of `work` to a `threads=`, however deep it lies."""
    if most is None:
        return work()
    token = asked.set(most)
    try:
        return work()
    finally:
        asked.reset(token)


def obeys_threads(function: Callable[Arguments, Done]) -> Callable[Arguments, Done]:
    @wraps(function)
    def limited(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Done:
        if (most := keywords.get("threads")) is None:
            return function(*arguments, **keywords)
        return within_threads(most, lambda: function(*arguments, **keywords))

    return limited


# Helper threads.
# Numba's own pools abort on concurrent calls or after a fork. These are plain daemon threads that
# run kernels without the GIL. A caller works too and never waits for a helper to start, so a busy
# or absent helper costs speed and nothing else.

MOST_THREADS = 256
_VALUES_PER_SLICE = 150_000
"""Copying fewer takes less time than waking a helper does."""
_BACKLOG = 4
"""Tasks that may wait for each helper. They hold memory, and most will come too late."""
Item = TypeVar("Item")


_current_core = ctypes.PyDLL(None).sched_getcpu if sys.platform == "linux" else None


class _Pool:
    def __init__(self) -> None:
        self.tasks: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self.size = 0
        self.lock = threading.RLock()  # a signal handler may call fastperf in mid-call
        self.movable: set[int] = set()
        self.avoided_core = -1

    def _serve(self) -> None:
        if hasattr(signal, "pthread_sigmask"):
            # A host may block a signal in all of its own threads, to wait for it in one.
            faults = {signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGILL}
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals() - faults)
        self._allow_moves()
        while True:
            self.tasks.get()()

    def grow(self, size: int) -> None:
        # A RuntimeError means that the interpreter is exiting, or the system has no more threads.
        with self.lock, suppress(RuntimeError):
            while self.size < size:
                threading.Thread(target=self._serve, name="fastperf", daemon=True).start()
                self.size += 1

    def _allow_moves(self) -> None:
        with self.lock:
            self.movable.add(threading.get_native_id())
            self.avoided_core = -1

    def avoid_callers_core(self) -> None:
        """Linux wakes a thread on its waker's core, and a short job ends before it is moved."""
        if _current_core and (core := _current_core()) != self.avoided_core:
            with self.lock, suppress(OSError):
                self.avoided_core, others = core, os.sched_getaffinity(0) - {core}
                for helper in self.movable:
                    os.sched_setaffinity(helper, others or {core})

    @contextmanager
    def on_cores(self, cores: set[int]) -> Iterator[None]:
        """For a helper that runs other libraries: they count its cores, and start threads there."""
        with self.lock, suppress(OSError):
            self.movable.discard(threading.get_native_id())
            if _current_core:
                os.sched_setaffinity(0, cores)
        try:
            yield
        finally:
            self._allow_moves()


_pool = _Pool()


def offer(tasks: list[Callable[[], object]]) -> None:
    """Let helpers run these, if and when they can."""
    pool = _pool
    if has_green_threads():
        return
    if pool.size < len(tasks):
        pool.grow(len(tasks))
    if pool.tasks.qsize() < _BACKLOG * pool.size:
        pool.avoid_callers_core()
        for task in tasks[: pool.size]:
            pool.tasks.put(task)


def map_in_parallel(
    function: Callable[[Item], Done], items: Iterable[Item], most: int | None = None
) -> list[Done]:
    """For work that releases the GIL. The caller takes whatever the helpers do not."""
    tasks = [(item, Future[Done]()) for item in items]
    if (helpers := min(len(tasks), most or allowed_threads(), MOST_THREADS) - 1) < 1:
        return [function(item) for item, _ in tasks]
    waiting, gate = deque(tasks), np.zeros(1, np.int64)
    count, close = instant_kernel("driver.count", 2), kernel("driver.close", 1)
    caller = copy_context()  # it holds the caller's doubts, and the words of its interface
    cores, address = os.sched_getaffinity(0) if _current_core else set(), address_of(gate)

    def take_one(passed_on: type[BaseException]) -> bool:
        try:
            item, outcome = waiting.popleft()
        except IndexError:
            return False
        try:
            outcome.set_result(caller.copy().run(function, item))
        except passed_on as error:
            outcome.set_exception(error)
        return True

    def assist() -> None:
        with _pool.on_cores(cores):
            more = True
            while more:
                more = bool(count(address_of(gate), 1)) and take_one(BaseException)
                count(address_of(gate), -1)

    try:
        offer([assist] * helpers)
        while take_one(Exception):
            pass
        return [outcome.result() for _, outcome in tasks]
    except BaseException:
        close(address)  # before anything else: the caller may free the input once we return
        waiting.clear()
        raise


def both(first: Callable[[], Item], second: Callable[[], Done]) -> tuple[Item, Done]:
    return cast(tuple[Item, Done], tuple(map_in_parallel(lambda task: task(), [first, second])))


def in_slices(work: Callable[[int, int], object], count: int, values: int) -> None:
    """Share `range(count)` out in multiples of eight, if its `values` are worth the threads."""
    parts = min(allowed_threads(), values // _VALUES_PER_SLICE)
    if parts < 2:
        work(0, count)
        return
    step = -(-count // (8 * parts)) * 8
    map_in_parallel(lambda first: work(first, min(count, first + step)), range(0, count, step))


def in_pieces(work: Callable[[int, int], object], starts: np.ndarray) -> None:
    """Share out items of uneven sizes. `starts` has where each begins, and where the last ends."""
    count, total = len(starts) - 1, int(starts[-1])
    threads = min(allowed_threads(), total // _VALUES_PER_SLICE)
    if threads < 2:
        work(0, count)
        return
    # Several pieces for each thread, in case one is late.
    cuts = np.searchsorted(starts, np.linspace(0, total, 4 * threads + 1)[1:-1]).tolist()
    map_in_parallel(lambda piece: work(*piece), pairwise([0, *cuts, count]), threads)


def _forget_parent() -> None:
    global _pool
    _pool = _Pool()
    default_threads.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parent)
