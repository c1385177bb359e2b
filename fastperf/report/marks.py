"""Which figures and points a flag touches: 1 where one does, and 2 if that one is distrusted."""

from dataclasses import replace

import numpy as np

from fastperf.timeline.flags import Flagged


def doubt_by_series(flagged: Flagged) -> np.ndarray:
    return 1.0 * flagged.by_series() + flagged.distrusted().by_series()


def doubt_by_date(flagged: Flagged, ends: np.ndarray) -> np.ndarray:
    """Dates × series. Each date stands for all the days since the one before."""
    closing = ends.take(np.searchsorted(ends, flagged.last), mode="clip")
    flagged = replace(flagged, last=closing).where(flagged.first <= ends[-1])
    return 1.0 * flagged.marks(ends) + flagged.distrusted().marks(ends)
