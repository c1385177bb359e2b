"""A benchmark on the days of the funds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.prepare.support import daily, monthly
from tests.support import days, month_ends


def test_a_benchmark_spans_the_same_days_as_the_fund():
    fund = fp.to_returns(daily("2020-01-01", "2020-01-31", business=True), "daily")
    index = fp.to_returns(daily("2020-01-01", "2020-02-29"), "daily", like=fund)
    assert_array_equal(index.values, fund.values)
    rate = fp.Panel(np.full(31, 5.0), dates=days("2020-01-01", "2020-01-31"))
    assert_allclose(
        fp.to_returns(rate, "daily", values="annual-percent", like=fund).values,
        1.05 ** (1 / 252) - 1,
    )


@pytest.mark.parametrize("kind", ["nav", "returns"])
def test_five_and_seven_day_calendars_meet_at_the_weekend(kind):
    five, seven = (daily("2020-01-06", "2020-01-31", business) for business in (True, False))

    def side(panel, like):
        given = fp.to_returns(panel, "daily") if kind == "returns" else panel
        return fp.to_returns(given, "daily", like=fp.to_returns(like, "daily")).values[-6:, 0]

    assert_allclose(side(seven, five), fp.to_returns(five, "daily").values[-6:, 0])
    assert_allclose(side(five, seven)[:2], [0, 1021 / 1018 - 1])


def test_a_benchmark_closes_its_months_on_the_funds_days():
    index = daily("2020-01-03", "2020-06-30")
    fund = fp.to_returns(fp.Panel(index.values[::7], dates=index.dates[::7]))
    assert_array_equal(fp.to_returns(index, like=fund).values, fund.values)
    partial = fp.to_returns(index, as_of="2020-04-10")
    assert str(fp.to_returns(monthly([1.0, 2, 3, 4, 5]), like=partial).dates[-1]) == "2020-03-31"


def test_a_gap_in_the_funds_days_is_not_flagged_on_the_benchmark():
    index = daily("2020-01-01", "2020-03-31")
    kept = np.delete(np.arange(91), range(20, 40))
    fund = fp.to_returns(fp.Panel(index.values[kept], dates=index.dates[kept]), "daily")
    assert len(fund.flags) == 1 and not fp.to_returns(index, "daily", like=fund).flags


@pytest.mark.parametrize(
    ("freq", "own", "theirs"),
    [
        ("weekly", days("2020-01-01", "2020-03-31")[::7], days("2020-01-03", "2020-03-31")[::7]),
        ("monthly", month_ends("2019-12", 6) + np.timedelta64(15, "D"), month_ends("2020-01", 6)),
    ],
)
def test_prices_that_close_their_periods_on_other_days_are_doubted(freq, own, theirs):
    fund, index = (fp.Panel(100.0 + np.arange(len(x)), dates=x) for x in (own, theirs))
    fund = fp.to_returns(fund, freq)
    with pytest.warns(fp.DataWarning, match="span different days"):
        fp.to_returns(index, freq, like=fund)


def prices_on(dates):
    """Synthetic: a day has the same price in every series."""
    return fp.Panel(1000.0 + (dates - np.datetime64("2020-01-01")).astype(float), dates=dates)


def on_days_of(fund_days, index_days, kind):
    index = prices_on(index_days)
    given = fp.to_returns(index, "daily") if kind == "returns" else index
    found = fp.to_returns(given, "daily", like=fp.to_returns(prices_on(fund_days), "daily"))
    return dict(zip(found.dates.astype(str), found.values[:, 0], strict=True))


@pytest.mark.parametrize("kind", ["nav", "returns"])
class TestTheWeekendIsAsInTheMeasures:
    every = days("2020-01-01", "2020-03-31")
    weekdays = every[np.is_busday(every)]
    saturday = np.datetime64("2020-02-01")

    def test_a_sunday_takes_the_friday_that_the_funds_had_off(self, kind):
        sunday_on = self.every[np.is_busday(self.every, "Sun Mon Tue Wed Thu")]
        found = on_days_of(sunday_on, self.weekdays, kind)
        assert_allclose(found["2020-02-02"], 1030 / 1029 - 1)

    def test_a_stray_saturday_is_not_undone_on_sunday(self, kind):
        found = on_days_of(self.every, np.union1d(self.weekdays, [self.saturday]), kind)
        assert_allclose([found["2020-02-02"], found["2020-02-03"]], [0, 1033 / 1031 - 1])

    def test_a_seven_day_series_does_not_rest_on_a_saturday_that_it_lacks(self, kind):
        found = on_days_of(self.every, self.every[self.every != self.saturday], kind)
        assert np.isnan([found["2020-02-01"], found["2020-02-02"]]).all()
