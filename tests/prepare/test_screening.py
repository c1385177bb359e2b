"""What is flagged or refused."""

import numpy as np
import pytest

import fastperf as fp
from tests.prepare.support import daily, kinds, market, monthly, nan
from tests.support import days


@pytest.mark.parametrize(
    ("values", "declared", "message"),
    [
        ([100, 101, 102.0], "returns", "look like prices"),
        ([1.01, 1.02, 1.0], "returns", "look like prices"),
        ([100, 101, 102.0], "percent", "look like prices"),
        ([2.5, -3, 1.2, -4, 2, 1], "returns", "in percent"),
        ([0.01, -0.02, 0.03, -0.01], "nav", "as fractions"),
    ],
)
def test_values_of_the_wrong_kind_are_refused(values, declared, message):
    with pytest.raises(fp.InputError, match=message):
        fp.to_returns(monthly(values), values=declared)


def test_screening_flags_and_repairs_nothing():
    growth = market()
    growth[10] = np.linspace(0.55, 0.8, 20)  # a crash
    growth[15] = 0.55  # and one that hits all alike
    growth[20, 0], growth[30:36, 1], growth[25, 4] = 10, 1, 0.5
    values = 100 * np.cumprod(growth, axis=0)
    values[40, 2] = 0
    assets = np.ones_like(values)
    assets[50:, 3] = 0
    panel = monthly(values, assets=assets)
    returns = fp.to_returns(panel)
    assert sorted(kinds(returns)) == [
        ("0", "jump", "2021-09-30"),
        ("1", "stale", "2022-07-31"),
        ("2", "not positive", "2023-05-31"),
        ("3", "dormant", "2024-03-31"),
        ("4", "jump", "2022-02-28"),
    ]
    assert returns.values[19, 0] == pytest.approx(9)
    dropped = np.isnan(fp.to_returns(panel, drop_flagged=True).values)
    assert dropped.sum(axis=0).tolist() == [1, 6, 2, 10, 1] + [0] * 15


def test_a_jump_is_found_across_a_gap_of_days():
    panel = daily("2020-01-01", "2020-03-31")
    panel.values[40:43], panel.values[43:] = nan, panel.values[43:] * 1.5
    assert kinds(fp.to_returns(panel)) == [("a", "jump", "2020-02-29")]


def test_days_lost_from_a_distributing_series_are_flagged(file):
    dates = np.delete(days("2020-01-01", "2020-03-31"), range(35, 50))
    rows = [
        f"{d},{s},{100 + i / 8},{1.002 if (i, s) == (9, 'pays') else ''}"
        for i, d in enumerate(dates)
        for s in ("pays", "keeps")
    ]
    with pytest.warns(fp.DataWarning, match="lack 15 of the 91 days"):
        returns = fp.to_returns(fp.read(file("\n".join(["date,series,nav,factors", *rows]))))
    assert kinds(returns) == [("pays", "gap", "2020-02-29")]
