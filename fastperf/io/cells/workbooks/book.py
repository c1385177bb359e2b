"""What every kind of workbook comes to: named sheets of rows."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fastperf.messages.errors import InputError

MOST_BYTES = 2**30
"""Of a workbook, unpacked."""
MOST_CELLS = 50_000_000

Rows = Sequence[Sequence[object]]


class Tab(NamedTuple):
    name: str
    hidden: bool
    rows: Callable[[], Rows]


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} is over the limit of {MOST_CELLS:,} cells or 1 GB unpacked: clear any stray "
        "cells, or save it as CSV"
    )
