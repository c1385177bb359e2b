"""Currencies and deflators."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from tests.prepare.support import daily, kinds, market, monthly, nan


def test_currencies_convert_on_the_day_of_the_value():
    panel = monthly([[10.0, 10], [11, 11], [11, 11]], names=["p", "d"])
    dollar = fp.Panel(
        [800.0, 880, 900, 999], dates=["2020-01-31", "2020-02-19", "2020-03-01", "2020-03-02"]
    )
    returns = fp.to_returns(panel, fx={"USD": dollar}, currencies={"d": "USD"})
    assert_allclose(returns.values, [[0.1, 0.21], [0, nan]])
    assert kinds(returns) == [("d", "currency", "2020-03-31")]


def test_a_dollar_fund_is_never_left_beside_peso_funds():
    panel = monthly([[10.0, 10], [11, 12]], names=["p", "d"])
    returns = fp.to_returns(panel, currencies={"d": "USD"})
    assert_allclose(returns.values, [[0.1, nan]])
    assert "fx={'USD'" in returns.flags[0].message and "fx={'USD'" in returns.notes[0]
    dollars = {"p": "USD", "d": "USD"}
    assert_allclose(fp.to_returns(panel, currencies=dollars).values, [[0.1, 0.2]])
    assert np.isnan(fp.to_returns(panel, currencies=dollars, currency="CLP").values).all()


def test_real_returns_from_values_or_returns():
    prices = fp.Panel([100.0, 102, 102], dates=["2020-01-01", "2020-02-01", "2020-03-01"])
    real = [[1.1 / 1.02 - 1], [0.1]]
    assert_allclose(fp.to_returns(monthly([10, 11, 12.1]), deflator=prices).values, real)
    nominal = monthly([0.1, 0.1], "2020-02")
    assert_allclose(fp.to_returns(nominal, values="returns", deflator=prices).values, real)
    with pytest.raises(fp.InputError, match="does not overlap"):
        fp.to_returns(monthly([10, 11.0], "1990-01"), deflator=prices)


def test_a_benchmark_in_another_currency_is_converted_or_refused():
    panel, listed = monthly([[10.0, 10], [11, 11]], names=["p", "d"]), {"p": "CLP", "d": "USD"}
    for fund, index in "pd", "dp":
        funds = fp.to_returns(panel.select(fund), currencies=listed)
        with pytest.raises(fp.InputError, match=r"fx=\{'USD'"):
            fp.to_returns(panel.select(index), currencies=listed, like=funds)
    how = {"currencies": listed, "fx": {"USD": monthly([800.0, 880])}}
    funds = fp.to_returns(panel.select("p"), **how)
    assert_allclose(fp.to_returns(panel.select("d"), like=funds, **how).values, [[0.21]])


def test_listed_currencies_fill_in_for_a_file_that_has_none(file):
    stating = file("date,series,nav,currency\n2020-01,a,10,USD\n2020-02,a,11,USD\n", "1.csv")
    panel = fp.read([stating, file("date,b,c\n2020-01,10,10\n2020-02,11,11\n", "2.csv")])
    assert_allclose(fp.to_returns(panel, currencies={"b": "USD"}).values, [[nan, nan, 0.1]])


def test_a_coarser_deflator_is_refused_and_tiny_percents_are_doubted():
    with pytest.raises(fp.InputError, match="too coarse"):
        fp.to_returns(daily("2020-01-01", "2020-03-31"), "daily", deflator=monthly([1.0, 2, 3]))
    fractions = market()[:, :2] - 1
    with pytest.warns(fp.DataWarning, match="typically only"):
        assert "typically only" in fp.to_returns(monthly(fractions), values="percent").notes[0]
    assert not fp.to_returns(monthly(100 * fractions), values="percent").notes


def test_a_currency_that_pandas_left_empty_is_not_stated():
    panel = monthly([[10.0, 10], [11, 12]], names=["p", "d"])
    assert_allclose(fp.to_returns(panel, currencies={"p": nan, "d": "USD"}).values, [[0.1, nan]])
