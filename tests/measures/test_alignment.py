"""How `rf` and the benchmark meet the returns."""

import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.samples import FRAME, VALUES


def test_monthly_series_align_by_period_and_funds_by_name():
    rf = pd.Series(np.linspace(0, 0.007, 8), pd.date_range("2019-12-01", periods=8, freq="MS"))
    expected = fp.sharpe(VALUES, rf=rf.to_numpy()[1:7], periods_per_year=12)
    assert_array_equal(fp.sharpe(FRAME, rf=rf[::-1]), expected)
    assert_array_equal(fp.sharpe(FRAME.to_period("M"), rf=rf), expected)
    numbered = FRAME.set_axis(range(202001, 202007))
    assert fp.tracking_error(numbered["a"], benchmark=numbered["a"][::-1]) == 0
    assert_array_equal(fp.tracking_error(FRAME, benchmark=FRAME[["b", "a"]]), [0, 0])
