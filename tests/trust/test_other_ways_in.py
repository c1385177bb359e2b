"""The rules for doubtful data hold at other frequencies, and for an input in another role."""

import pandas as pd
import pytest

import fastperf as fp
from tests.trust.support import prices

FRIDAYS = pd.date_range("2021-01-01", "2022-12-30", freq="W-FRI", name="date")


@pytest.mark.parametrize("freq", ["monthly", "quarterly"])
@pytest.mark.parametrize("day", ["2022-03-31", "2022-06-30", "2022-09-30"])
def test_weekly_values_as_of_a_month_end_take_no_friday_from_the_next_month(freq, day):
    values = prices(2, FRIDAYS)
    then = fp.to_returns(values, freq, as_of=day).to_pandas()
    pd.testing.assert_frame_equal(then, fp.to_returns(values, freq).to_pandas()[:day])
