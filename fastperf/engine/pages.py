"""Memory for results. A call that is repeated gets back the pages of results that were let go.

The first touch of a fresh page costs more than working out what goes in it. Nothing is kept for a
size that was asked for only once, nor past the next large call of another size.
"""

import os
from collections import deque
from contextlib import suppress

import numpy as np

from fastperf.engine.addresses import address_of
from fastperf.kernels.layout import LANES, VECTOR, WORD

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
