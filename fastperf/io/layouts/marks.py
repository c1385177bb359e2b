"""Numbers that stand for a missing value, such as Kenneth French's −99.99."""

import re

import numpy as np

from fastperf.io.finding.table import Body, Table
from fastperf.messages.errors import some

_HIGHEST = -99.0
_PLAIN = -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0, -999999.0
_IF_REPEATED = -99.0, -99.9
"""A fund can lose as much, but only once."""


def _declared(title: str) -> set[float]:
    found = re.findall(r"(?<![\w.])-99+(?:[.,]9+)?(?!\w|[.,]\d)", title)
    return {float(text.replace(",", ".")) for text in found}


def _undeclared(values: np.ndarray, scale: int) -> set[float]:
    """None in a column whose other numbers go as low, as profits and flows do."""
    low, counts = np.unique(values[values <= _HIGHEST / scale], return_counts=True)
    marks = {mark / scale: mark for mark in (*_PLAIN, *_IF_REPEATED)}
    if not set(low.tolist()) <= marks.keys():
        return set()
    found = zip(map(marks.__getitem__, low.tolist()), counts, strict=True)
    return {mark for mark, count in found if count > 1 or mark in _PLAIN}


def blank_marks(table: Table, body: Body) -> None:
    """After the numbers are parsed, so that it makes no difference how they were."""
    if body.block is not None and not np.fmin.reduce(body.block, None, initial=0) <= _HIGHEST:
        return
    declared, guessed = _declared(table.title), dict[int, set[float]]()
    for index, values in body.numbers.items():
        scale = 100 if index in body.percent else 1
        if np.fmin.reduce(values, initial=0) <= _HIGHEST / scale:
            marks = declared | (own := _undeclared(values, scale))
            is_mark = np.isin(values, [mark / scale for mark in marks])
            body.numbers[index], body.block = np.where(is_mark, np.nan, values), None
            guessed |= {index: own - declared} if own - declared else {}
    if guessed:
        numbers = " and ".join(f"{x:g}" for x in sorted(set().union(*guessed.values())))
        columns = some(map(table.heading, guessed), 3)
        body.notes.append(f"{table.name}: {numbers} is taken for a missing value, in {columns}")
