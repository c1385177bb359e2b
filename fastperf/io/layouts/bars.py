"""A price export saved with no header, as trading platforms do, is known by its highs and lows."""

import numpy as np

from fastperf.io.finding.table import Table

_FIELDS = "Open", "High", "Low", "Close"
_WIDEST_RANGE = 8
"""In usual moves of the close. Four funds that never cross lie further apart."""


def _are_bars(first: np.ndarray, high: np.ndarray, low: np.ndarray, last: np.ndarray) -> bool:
    within = (low > 0) & (low <= np.minimum(first, last)) & (high >= np.maximum(first, last))
    if not (within.all() and (first < last).any() and (first > last).any()):
        return False
    return bool(np.median(high - low) < _WIDEST_RANGE * np.median(np.abs(np.diff(last))))


def implied_header(table: Table) -> list[str] | None:
    width, rows = len(table.header), table.sample
    if any(table.header) or not 4 < width < 14 or len(rows) < 6 or min(map(len, rows)) < width:
        return None
    start = 1 + max(x for x in range(4) if x == table.date_column or x in table.texts or not x)
    if start + 4 > width or not _are_bars(*map(table.rough, range(start, start + 4))):
        return None
    before = ["Time" if ":" in rows[0][x] and x != table.date_column else "" for x in range(start)]
    return [*before, *_FIELDS, *[""] * (width - start - 4)]
