"""A gate is one word: the threads inside, plus `CLOSED` once no more may enter.

An interrupted caller closes it and waits here, where no further signal can cut the wait short.
"""

from collections.abc import Callable

from fastperf.kernels.layout import CLOSED
from fastperf.kernels.loops.memory import fetch_add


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
