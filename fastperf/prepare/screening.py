"""Finds what would make a score nonsense. It repairs nothing."""

from collections.abc import Iterator
from math import log
from typing import NamedTuple

import numpy as np

from fastperf.engine.threads import in_slices, map_in_parallel
from fastperf.timeline.frequency import DAILY, WEEKLY, Frequency

_ALWAYS = log(3)
"""No fund triples, or loses two thirds, from one observation to the next."""
_TIERS = ((0.25, 12), (0.08, 60))
"""Smaller jumps: a size in logs, and how many times the series' usual move it must also be."""
_OVER_MARKET = 3
_STALE_ROWS = {DAILY: 30, WEEKLY: 6}
_STALE_PERIODS = 3
_WORTH_THREADS = 1_000_000


class Finding(NamedTuple):
    column: int
    kind: str
    first: int
    last: int
    """The rows whose move from the row before is suspect."""
    message: str


def runs(mask: np.ndarray, least: int = 1) -> Iterator[tuple[int, int, int]]:
    """The column, first row and last row of each stretch of `least` or more true cells."""
    columns = (
        np.flatnonzero(np.count_nonzero(mask, axis=0) >= least) if mask.any() else np.empty(0, int)
    )
    padded = np.zeros((len(columns), len(mask) + 2), bool)
    padded[:, 1:-1] = mask[:, columns].T
    edges = np.flatnonzero(padded[:, 1:] != padded[:, :-1])
    which, first = np.divmod(edges[0::2], len(mask) + 1)
    length = edges[1::2] - edges[0::2]
    long = length >= least
    return zip(
        columns[which[long]].tolist(),
        first[long].tolist(),
        (first + length - 1)[long].tolist(),
        strict=True,
    )


def _cells(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of a few true cells, in whichever order memory has them."""
    if mask.flags.f_contiguous:
        return np.divmod(np.flatnonzero(mask.T), len(mask))[::-1]
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


def growth_of(values: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Each value over the one before it, across any gap. `values` is NaN where it is not usable."""
    growth, periods = np.empty_like(values), len(values)
    growth[0], by_column = np.nan, values.flags.f_contiguous

    def divide(first: int, end: int) -> None:
        some = np.s_[:, first:end] if by_column else np.s_[first:end]
        np.divide(values[1:][some], values[:-1][some], out=growth[1:][some])

    with np.errstate(all="ignore"):
        in_slices(divide, values.shape[by_column], values.size)
        rows, columns = _cells(usable[1:] != usable[:-1])
        # In each column, a value before a gap and the one after it come as neighbours.
        columns, rows = np.divmod(np.sort(columns * periods + rows), periods)
        resumes = 1 + np.flatnonzero(~usable[rows[1:], columns[1:]] & (columns[1:] == columns[:-1]))
        after, before, columns = rows[resumes] + 1, rows[resumes - 1], columns[resumes]
        growth[after, columns] = values[after, columns] / values[before, columns]
    return growth


def _sizes(growth: np.ndarray) -> np.ndarray:
    return np.abs(np.log(growth[(growth > 0) & (growth < np.inf)]))


def _usual_move(growth: np.ndarray) -> float:
    sizes = _sizes(growth[growth != 1])
    return float(np.median(sizes)) if len(sizes) >= 5 else 0.02


def _is_unusual(sizes: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return np.asarray(np.any([sizes > np.maximum(least, k * usual) for least, k in _TIERS], axis=0))


def _market_explains(size: float, others: np.ndarray) -> bool:
    # A few that jump alike are the same fund's other series. If most do, it is the market.
    alike = np.abs(others - size) <= 0.01
    if alike.sum() < max(4, len(others) / 2):
        others = others[~alike]
    return bool(len(others) and size < _OVER_MARKET * np.quantile(others, 0.75))


def jumps(growth: np.ndarray, dates: np.ndarray) -> Iterator[Finding]:
    """Moves far beyond both the series' own habit and what the others did at the time."""
    smallest = np.exp(_TIERS[-1][0])
    rows, columns = _cells((growth > smallest) | (growth < 1 / smallest))
    factors = growth[rows, columns]
    real = (factors > 0) & (factors < np.inf)
    rows, columns, factors = rows[real], columns[real], factors[real]
    sizes = np.abs(np.log(factors))
    # A few hundred moves tell a series' habit as well as all of them.
    habits = growth[:: max(1, len(growth) // 256) | 1]
    distinct, index = np.unique(columns, return_inverse=True)
    usual = np.array([_usual_move(habits[:, column]) for column in distinct])[index]
    for at in np.flatnonzero(_is_unusual(sizes, usual) | (sizes > _ALWAYS)):
        row, column, size = int(rows[at]), int(columns[at]), sizes[at]
        if size <= _ALWAYS:
            if _market_explains(size, _sizes(np.delete(growth[row], column))):
                continue
            # Across a gap, a series has had longer to move.
            known = np.flatnonzero(~np.isnan(growth[:row, column]))
            if len(known) and not _is_unusual(size, usual[at] * (row - known[-1]) ** 0.5):
                continue
        message = f"jump of ×{factors[at]:.4g} on {dates[row]}, perhaps a change of unit"
        yield Finding(column, "jump", row, row, message)


def stretches(
    mask: np.ndarray, dates: np.ndarray, kind: str, what: str, least: int = 1
) -> Iterator[Finding]:
    for column, first, last in runs(mask, least):
        when = f"on {dates[first]}" if first == last else f"from {dates[first]} to {dates[last]}"
        yield Finding(column, kind, first, last, f"{what} {when}")


def _standstills(
    growth: np.ndarray, dates: np.ndarray, own: Frequency, assets: np.ndarray | None
) -> Iterator[Finding]:
    unchanged = growth == 1
    if assets is not None:
        unchanged &= ~(dormant := assets == 0)
        yield from stretches(dormant, dates, "dormant", "dormant, with no assets,")
    least = _STALE_ROWS.get(own, _STALE_PERIODS)
    yield from stretches(unchanged, dates, "stale", "stale, with no change,", least)


def screen(
    growth: np.ndarray, dates: np.ndarray, own: Frequency, assets: np.ndarray | None
) -> list[Finding]:
    searches = jumps(growth, dates), _standstills(growth, dates, own, assets)
    each = map_in_parallel if growth.size > _WORTH_THREADS else map
    return [finding for found in each(list[Finding], searches) for finding in found]


def absences(present: np.ndarray, dates: np.ndarray) -> Iterator[Finding]:
    """Factors are daily, so those of the days that a series lacks are lost with them."""
    days = dates.astype(np.int64)[:, None]
    latest = np.maximum.accumulate(np.where(present, days, -(2**40)), axis=0)
    waited = days[1:] - latest[:-1]
    for row, column in zip(*_cells(present[1:] & (waited > 5) & (waited < 2**39)), strict=True):
        since = latest[row, column].astype(dates.dtype)
        message = f"no rows between {since} and {dates[row + 1]}, so a distribution may be lost"
        yield Finding(int(column), "gap", int(row) + 1, int(row) + 1, message)
