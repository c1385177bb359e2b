"""How many threads to use."""

import math
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache, wraps
from numbers import Integral
from pathlib import Path
from typing import ParamSpec, TypeVar

from fastperf.messages.errors import InputError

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
        return within_threads(keywords.get("threads"), lambda: function(*arguments, **keywords))

    return limited
