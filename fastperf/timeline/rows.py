"""Finding and taking rows. A row number of −1 stands for none."""

import numpy as np

from fastperf.timeline.frequency import GRACE


def positions(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where each of `wanted` last stands in the ascending `known`."""
    index = np.searchsorted(known, wanted, side="right") - 1
    return np.where(known[index] == wanted, index, -1) if len(known) else index


def recent_rows(known: np.ndarray, days: np.ndarray) -> np.ndarray:
    """For each day, the last of `known` on or before it, within 10 days."""
    rows = np.searchsorted(known, days, side="right") - 1
    return np.where(days - known[rows] <= GRACE, rows, -1) if len(known) else rows


def take_rows(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`rows` is one list for all the columns, or a matrix with a list for each. None is NaN."""
    if not len(values):
        return np.full((len(rows), *values.shape[1:]), np.nan)
    taken = values[rows] if rows.ndim == 1 else np.take_along_axis(values, rows, axis=0)
    taken = taken.astype(np.float64, copy=False)
    taken[rows < 0] = np.nan
    return taken


def lagged(values: np.ndarray) -> np.ndarray:
    """In each row, the row before it; NaN in the first."""
    return take_rows(values, np.arange(len(values)) - 1)


def latest_rows(present: np.ndarray) -> np.ndarray:
    """For each cell, the last row up to it in which its column is present."""
    rows = np.arange(len(present), dtype=np.int32)[:, None]
    return np.maximum.accumulate(np.where(present, rows, np.int32(-1)), axis=0)


def run_starts(keys: np.ndarray) -> np.ndarray:
    """The rows at which `keys` takes a new value."""
    new = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=new[1:])
    return np.flatnonzero(new)


def last_in_runs(present: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each run of rows and each column, the last row that is present."""
    rows = np.arange(len(present), dtype=np.int32)[:, None]
    return np.maximum.reduceat(np.where(present, rows, np.int32(-1)), starts)
