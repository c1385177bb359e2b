import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from benchmarks import pandas_rating
from fastperf import synthetic


@pytest.fixture(scope="module")
def calls():
    universe = synthetic.universe()
    returns, rf, funds = (
        fp.to_returns(universe.unit_values),
        fp.to_returns(universe.riskless),
        universe.funds,
    )
    frames = (
        pd.DataFrame(returns.values, columns=returns.names),
        pd.Series(rf.values[:, 0]),
        funds.to_pandas().set_index("series"),
    )
    return {
        "fastperf": lambda: fp.rate(returns, funds, rf=rf),
        # A new table object, so that nothing is remembered about it.
        "first call": lambda: fp.rate(returns, funds.slice(0), rf=rf),
        "pandas": lambda: pandas_rating.rate(*frames),
        "history": lambda: fp.rating_history(returns, funds, rf=rf, months=180),
    }


@pytest.mark.parametrize("who", ["fastperf", "first call", "pandas", "history"])
def test_rating(timed, calls, who):
    stars = np.array(timed("rating", who, calls[who], 0.15)["stars"], dtype=float)
    last = stars[179::180] if who == "history" else stars
    np.testing.assert_array_equal(last, calls["pandas"]()["stars"])
