"""Small samples of an input, so that a check costs next to nothing."""

import numpy as np

from fastperf.engine import run, sources
from fastperf.engine.sources import Source

SERIES = 16
"""A table of under twice as many is looked at whole."""


def spread(count: int, most: int) -> slice:
    """About `most` of `count`, the last one included."""
    step = count // most | 1  # an even step could keep to the empty rows of a pattern
    step += 2 * (step % 7 == 0)
    return slice((count - 1) % step, None, step) if count else slice(0)


def some_series(source: Source) -> np.ndarray:
    if not isinstance(array := source.owner, np.ndarray):
        chosen = np.arange(source.series)[spread(source.series, SERIES)]
        return run.to_matrix(sources.chosen_series(source, chosen))
    return array[:, None] if array.ndim == 1 else array[:, spread(source.series, SERIES)]
