"""A formula gives the right number inside its range, and outside it none, with the reason."""

from fractions import Fraction
from math import floor

import numpy as np
import pytest
from pytest import approx

import fastperf as fp
from tests.support import noise

both = pytest.mark.parametrize("m", [fp, fp.reference], ids=["kernel", "twin"])
INDEX = noise(756)


@both
@pytest.mark.parametrize("level", ["0.95", "0.9", "0.8", "0.5"])
@pytest.mark.parametrize("window", ["expanding", 21])
def test_shortfall_takes_a_count_of_periods_whatever_ties(m, level, window):
    returns = np.random.default_rng(0).choice([-0.1, 0.004, 0.004, 0.004, 0.01, np.nan], (62, 3))
    found = m.expected_shortfall(returns, level=float(level), window=window, min_periods=1)
    for row, column in np.ndindex(returns.shape):
        own = returns[0 if window == "expanding" else max(0, row - 20) : row + 1, column]
        own = np.sort(own[~np.isnan(own)])
        worst = own[: floor((len(own) - 1) * (1 - Fraction(level))) + 1]
        assert found[row, column] == approx(worst.mean() if len(own) else np.nan, nan_ok=True)
