"""How many threads to use."""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from fastperf.messages.errors import InputError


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
