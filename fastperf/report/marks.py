"""Which figures and points a flag touches: 1 where one does, and 2 if that one is distrusted."""

from dataclasses import replace

import numpy as np

from fastperf.findings.flags import Flagged


def doubt_by_series(flagged: Flagged) -> np.ndarray:
    return 1.0 * flagged.by_series() + flagged.distrusted().by_series()


def doubt_on(flagged: Flagged, days: np.ndarray) -> np.ndarray:
    """Days × series."""
    return 1.0 * flagged.marks(days) + flagged.distrusted().marks(days)


def doubt_by_date(flagged: Flagged, ends: np.ndarray) -> np.ndarray:
    """As `doubt_on`, but each date stands for all the days since the one before."""
    closing = ends.take(np.searchsorted(ends, flagged.last), mode="clip")
    return doubt_on(replace(flagged, last=closing).where(flagged.first <= ends[-1]), ends)


def doubt_between(flagged: Flagged, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """For each series, between its own two day numbers. A span with no last day is open."""
    first, last = (days.astype(np.int64) for days in (flagged.first, flagged.last))
    touches = (last >= firsts[flagged.series]) & ~(first > lasts[flagged.series])
    return doubt_by_series(flagged.where(touches))
