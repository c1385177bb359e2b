"""Rows of typed cells, from a workbook or from JSON, as the lines of a Sheet."""

import csv
import io
import math
import re
from collections.abc import Callable, Sequence
from datetime import date, time
from functools import partial
from typing import NamedTuple

from fastperf.io.cells.sheet import LONGEST_LINE, too_long
from fastperf.messages.errors import InputError

# What every kind of workbook comes to: named sheets of rows.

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


def _text(name: str, cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return repr(cell) if "e" in repr(cell) or not math.isfinite(cell) else f"{cell!r}e0"
    if isinstance(cell, date | time):
        return cell.isoformat().removesuffix("T00:00:00")
    if len(str(cell)) > LONGEST_LINE:
        raise too_long(name)
    return re.sub(r"[\x00-\x1f]+", " ", str(cell))


def as_lines(rows: Sequence[Sequence[object]], name: str) -> bytes:
    lines, text = io.StringIO(), partial(_text, name)
    if len(rows[0]) == 1:  # a CSV file that was opened with the wrong separator
        lines.writelines(f"{text(row[0])}\n" for row in rows)
    else:
        writer = csv.writer(lines, delimiter="\t", lineterminator="\n")
        writer.writerows(map(text, row) for row in rows)
    return lines.getvalue().encode(errors="replace")
