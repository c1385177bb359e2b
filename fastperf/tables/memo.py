"""Remembers what was worked out about an Arrow table while it lives.

Its shape cannot change, but its values can: its buffers may be those of a NumPy array.
"""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Found = TypeVar("Found")


def per_table(function: Callable[..., Found]) -> Callable[..., Found]:
    """The result must not refer to the table object itself, or neither would ever be freed."""
    known: dict[int, Found] = {}

    @wraps(function)
    def remembering(table: Any, *wording: str) -> Found:
        if id(table) not in known:
            known[id(table)] = function(table, *wording)
            weakref.finalize(table, known.pop, id(table), None)
        return known[id(table)]

    return remembering
