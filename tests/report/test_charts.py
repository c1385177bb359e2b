"""The charts over time: their ranges, end values, months and marks."""

import numpy as np
import pytest

import fastperf as fp
from tests.report.test_honesty import monthly
from tests.report.test_page import number, row_of, traces
from tests.support import month_ends, noise


def legend(page, card):
    return page.locator(f"{card} .legend strong").all_text_contents()


def zoomed(page, label, chart, points):
    page.click(f".zoom button:text-is('{label}')")
    page.wait_for_function(f"() => document.getElementById('{chart}').data[0].x.length == {points}")


@pytest.mark.plotly
def test_a_range_starts_from_100_and_states_where_each_line_ends(visit, path):
    returns, market = monthly(), noise(84, seed=3)
    fp.write_report(path, fp.score(returns, benchmark=market), returns, benchmark=market)
    page = visit(path, fund="f2")
    assert page.is_disabled(".zoom button:text-is('10y')")
    for label, months in ("1y", 12), ("5y", 60), ("All", 84):
        zoomed(page, label, "growth-chart", months + 1)
        lines = returns.values[:, 2], market, returns.values.mean(axis=1)
        expected = [100 * np.prod(1 + each[-months:]) for each in lines]
        assert list(map(number, legend(page, "#growth"))) == pytest.approx(expected, abs=0.06)
    page.check("#log")
    page.wait_for_function(
        "() => document.getElementById('growth-chart').layout.yaxis.type == 'log'"
    )
    assert "the last 36 months" in page.text_content("#over-time .caption")


def test_a_thinned_curve_says_so_and_its_range_starts_on_the_day(visit, path):
    days, values = np.busday_offset("2000-01-03", np.arange(6000)), noise(6000, 2) / 5
    values[-2:, 0] = -0.1, 0.05
    returns = fp.Panel(values, dates=days)
    fp.write_report(path, fp.score(returns), returns)
    page = visit(path, fund="0")
    assert "one period in 3" in page.text_content("#growth .caption")
    assert number(legend(page, "#falls")[0]) == pytest.approx(
        fp.current_drawdown(values[:, 0]), abs=6e-5
    )
    page.click(".zoom button:text-is('1y')")
    page.wait_for_function("() => document.getElementById('growth-chart').data[0].x.length < 99")
    year = fp.period_returns(returns)["1y"][0].as_py()
    assert number(legend(page, "#growth")[0]) == pytest.approx(100 * (1 + year), abs=0.06)


@pytest.mark.plotly
def test_a_months_point_stands_on_its_own_tick(visit, path):
    values = np.full((84, 12), 0.01) + noise(84, 12) / 100
    values[62, 0] = -0.2
    fp.write_report(path, fp.score(monthly(values)), monthly(values))
    points = visit(path, fund="f0").evaluate(
        "document.getElementById('falls-chart').calcdata[0].map(({ x, y }) => [y, x])"
    )
    assert np.datetime64(min(points)[1], "ms") == np.datetime64("2020-03-01")


@pytest.mark.plotly
def test_each_chart_crosses_the_points_that_a_break_touches(visit, path):
    prices = np.cumprod(1 + noise(85, 12), axis=0)
    prices[60:, 1] *= 10
    returns = fp.to_returns(monthly(prices))
    fp.write_report(path, fp.score(returns), returns)
    assert len(traces(visit(path), "market")["Distrusted"]["x"]) == 1
    page, days = visit(path, fund="f1"), month_ends("2015-01", 85).astype(str).tolist()
    for chart, marked in (
        ("growth-chart", days[60:61]),
        ("falls-chart", days[60:61]),
        ("rolling", days[60:]),
    ):
        assert traces(page, chart)["Distrusted"]["x"] == marked
    assert page.locator("#growth .legend .doubt-2").count() == 1
    zoomed(page, "1y", "growth-chart", 13)
    assert not page.locator("#growth .legend .doubt-2").count()
    assert "Distrusted" not in traces(visit(path, fund="f2"), "growth-chart")


def test_the_heading_has_what_the_risk_free_rate_paid(visit, path):
    returns, rf = monthly(), np.linspace(0.001, 0.005, 84)
    fp.write_report(path, fp.score(returns, rf=rf), returns, rf=rf)
    paid = np.prod(1 + rf[-36:]) ** (1 / 3) - 1
    assert f"{paid:.2%} a year over the last 36 months" in visit(path).text_content("#basis")


def test_what_rounds_to_zero_is_not_red(visit, path):
    values = noise(84, 12)
    values[:, 0] -= values[-36:, 0].mean() + 1e-7
    fp.write_report(path, fp.score(monthly(values)), monthly(values))
    page = visit(path, fund="f0")
    assert row_of(page, "#own-row", "Sharpe") == ["0.00"]
    assert all(x.startswith("-") for x in page.locator("#view .negative").all_text_contents())


def test_past_a_size_the_page_says_what_it_leaves_out(visit, path, monkeypatch):
    fp.write_report(path, monthly())
    assert visit(path, fund="f7").locator("#measure option").count() == 5
    monkeypatch.setattr("fastperf.report.page._LARGEST", 1)
    fp.write_report(path := path.with_name("small.html"), monthly())
    assert "only these have a chart over time: Sharpe." in visit(path).text_content("#remarks")
    assert visit(path, fund="f7").locator("#measure option").all_text_contents() == ["Sharpe"]


def test_a_weekday_fund_among_daily_ones_has_a_whole_curve_and_its_own_years(visit, path):
    days = np.arange("2019-01-01", "2023-07-01", dtype="M8[D]")
    prices = np.cumprod(1 + noise(len(days), 2) / 8, axis=0)
    prices[~np.is_busday(days), 0] = np.nan
    returns = fp.to_returns(fp.Panel(prices, dates=days, names=["stock", "coin"]), "daily")
    fp.write_report(path, returns, window="1y")
    page = visit(path, fund="stock")
    assert None not in traces(page, "rolling")["stock"]["y"]
    expected = fp.score(returns, "sharpe", window=["1y", "3y"]).to_pylist()[0]
    shown = list(map(number, row_of(page, "#measures", "Sharpe")[:2]))
    assert shown == pytest.approx([expected["sharpe_1y"], expected["sharpe_3y"]], abs=6e-3)
    assert "at 252 periods" in page.text_content("#measures")
