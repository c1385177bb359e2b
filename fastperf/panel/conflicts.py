"""The words for rows that give one series two values on a date."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fastperf.messages.errors import Conflict
from fastperf.messages.wording import either
from fastperf.panel import currency

_SPELLED_OUT = 200
"""Dates, among all the series. Each series has at least one, and a count of its others."""


class Claims(NamedTuple):
    """The rows that fill a field's disputed cells, in the order of those cells."""

    field: str
    cells: np.ndarray
    values: np.ndarray
    rows: np.ndarray

    def spelled(self, cell: int, place: Callable[[int], str]) -> str:
        first, end = np.searchsorted(self.cells, [cell, cell + 1])
        other = first + np.argmax(self.values[first:end] != self.values[first])
        spell = currency.name if self.field == "currency" else repr
        return " and ".join(
            f"{spell(float(self.values[at]))} ({place(int(self.rows[at]))})"
            for at in (first, other)
        )


def conflict(
    claims: Sequence[Claims],
    label: Callable[[np.ndarray], tuple[list[str], np.ndarray]],
    place: Callable[[int], str],
) -> Conflict:
    """`label` gives some cells' series and dates, and `place` says where a row stands."""
    disputed: dict[str, dict[int, tuple[Claims, object]]] = defaultdict(dict)
    for each in claims:
        names, dates = label(cells := np.unique(each.cells))
        for cell, name, date in zip(cells.tolist(), names, dates, strict=True):
            disputed[name].setdefault(cell, (each, date))
    lines, most = [], max(1, min(5, _SPELLED_OUT // len(disputed)))
    for name, found in disputed.items():
        for cell, (each, date) in list(found.items())[:most]:
            lines.append(
                f"{name} has conflicting {each.field} on {date}: {each.spelled(cell, place)}"
            )
        if others := sorted(str(date) for _, date in list(found.values())[most:]):
            lines[-1] += f", and on {len(others):,} more dates, to {others[-1]}"
    remedy = (
        "Remove the wrong rows. If they are different series, give each a header or a name of its "
        "own" + either(python="", command=", and name a column of names with --series-column")
    )
    return Conflict.listing(lines, list(disputed), remedy)
