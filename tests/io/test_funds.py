"""Lists of funds as they are found, and main files that describe their own series. Synthetic."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.support import month_ends

NAMES = [f"{8000 + at // 2}-{'AB'[at % 2]}" for at in range(24)]
DAYS = month_ends("2019-12", 14)
PRICES = 100 * np.cumprod(1 + np.random.default_rng(3).normal(0.005, 0.03, (14, 24)), axis=0)
PANEL = fp.Panel(PRICES, dates=DAYS, names=NAMES)
FUNDS = {"series": NAMES, "fund": [x[:4] for x in NAMES], "category": ["Equity"] * 24}


def stars(funds=FUNDS):
    return fp.rate(fp.to_returns(PANEL), funds)["stars"].to_pylist()


@pytest.mark.parametrize("spelling", [" - ", "\u00a0-", "-9-"])
def test_names_that_differ_only_in_spacing_or_a_check_digit_match(spelling):
    funds = FUNDS | {"series": [name.replace("-", spelling) for name in NAMES]}
    assert stars(funds) == stars() and set(stars()) == {1, 2, 3, 4, 5}
    returns = fp.to_returns(PANEL)
    assert_array_equal(fp.peers(returns, funds).values, fp.peers(returns, FUNDS).values)
    dollars = fp.to_returns(PANEL, currencies={funds["series"][0]: "USD"})
    assert np.isnan(dollars.values[:, 0]).all()  # for lack of an exchange rate


def test_a_name_that_could_mean_two_series_matches_neither():
    returns = fp.Panel(np.ones((2, 3)) * [0.01, 0.02, 0.03], names=["A B", "AB", "C"])
    peers = fp.peers(returns, {"A  B": "x", "C": "x"})
    assert np.isnan(peers.values[0, :2]).all()
