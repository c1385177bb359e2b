"""Quantiles across series."""

import numpy as np


def quantiles(values: np.ndarray, shares: list[float] | np.ndarray) -> np.ndarray:
    """Of each row's known values, linearly. NumPy's own takes the rows one at a time."""
    ordered = np.sort(values, axis=1)
    places = (np.count_nonzero(~np.isnan(values), axis=1)[:, None] - 1).clip(0) * np.array(shares)
    low, high = (np.take_along_axis(ordered, f(places).astype(int), 1) for f in (np.floor, np.ceil))
    return low + (high - low) * (places % 1)
