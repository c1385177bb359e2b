"""The distinct keys of a column."""

import numpy as np

from fastperf.engine.compiled import address_of, kernel
from fastperf.kernels.records import Key, KeyColumn

_FIRST_ROOM = 2**13
_SHORTEST_BLOCK = 8


def encode(column: KeyColumn, form: str, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number among the distinct keys, and the first row of each of those."""
    codes, room, described = np.empty(column.rows, np.int32), _FIRST_ROOM, np.array(column)
    while True:
        keys, slots = np.empty((room, len(Key._fields)), np.int64), np.zeros(2 * room, np.int32)
        addresses = map(address_of, (described, codes, keys, slots))
        if (count := kernel("keys.encode", 5, form, width)(*addresses, room)) >= 0:
            return codes, keys[:count, Key._fields.index("row")].copy()
        room *= 16


def changes(column: KeyColumn, form: str, width: int) -> np.ndarray | None:
    """The rows that start a block of one key. None if the blocks are short."""
    found, described = np.empty(column.rows // _SHORTEST_BLOCK + 1, np.int64), np.array(column)
    count = kernel("keys.changes", 3, form, width)(
        address_of(described), address_of(found), len(found)
    )
    return found[:count] if count >= 0 else None
