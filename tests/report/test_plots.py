"""`fp.plot` draws the library's own numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from tests.support import month_ends, noise

KINDS = "growth", "drawdown", "risk-return", "rolling"


def monthly(values, names=None):
    return fp.Panel(values, dates=month_ends("2015-01", len(values)), names=names)


def test_growth_and_drawdown_start_from_before_the_first_return():
    values = noise(48, 2)
    values[:12, 1], values[12, 1] = np.nan, -0.5
    growth, falls = (fp.plot(monthly(values), kind=kind).data for kind in KINDS[:2])
    assert_allclose(growth[0].y, 100 * np.cumprod([1, *1 + values[:, 0]]))
    assert [str(line.x[0])[:10] for line in growth] == ["2014-12-31", "2015-12-31"]
    assert growth[0].xperiodalignment == "start"
    assert_allclose([min(x.y) for x in falls], fp.max_drawdown(values))


def test_a_line_breaks_at_a_gap_and_not_at_a_holiday():
    values = noise(300)
    values[[50, *range(100, 130)]] = np.nan
    [line] = fp.plot(fp.Panel(values, dates=np.busday_offset("2020-01-06", np.arange(300)))).data
    assert np.isnan(line.y).sum() == 1
    assert line.y[-1] == pytest.approx(100 * np.nanprod(1 + values))
    assert fp.plot([0.1, 0.1]).data[0].y[-1] == pytest.approx(121)


def test_risk_and_return_has_every_series():
    [points] = fp.plot(values := noise(48, 30), "risk-return", periods_per_year=12).data
    assert_allclose(points.x, fp.volatility(values, periods_per_year=12))
    assert_allclose(points.y, fp.mean_return(values, periods_per_year=12))


def test_a_result_has_a_chart_for_each_measure_and_says_what_it_leaves_out():
    result = fp.compute(returns := monthly(noise(48, 25)), ["sharpe", "volatility"], window=12)
    figure = fp.plot(result)
    assert len(figure.data) == 40 and "first 20 of 25" in figure.layout.title.text
    assert figure.data[23].name == "3"
    assert_allclose(figure.data[23].y, result["volatility"].values[11:, 3])
    alone = fp.plot(fp.sharpe(returns.to_pandas(), window=12), "rolling")
    assert_allclose(alone.data[3].y, figure.data[3].y)


@pytest.mark.parametrize("kind", KINDS)
def test_a_flag_is_marked(kind):
    prices = np.cumprod(1 + noise(49, 2), axis=0)
    prices[20:, 1] *= 100
    returns = fp.to_returns(monthly(prices))
    data = fp.compute(returns, "sharpe", window=6) if kind == "rolling" else returns
    [marked] = [x for x in fp.plot(data, kind).data if "flagged" in x.name]
    assert len(marked.x) == (6 if kind == "rolling" else 1)


def test_a_name_stays_text(browser, tmp_path):
    name = '<b>S&P</b> &lt; $1$ %{x} <a href="x">y</a>'
    plots = [fp.plot(monthly(noise(24, 2), [name, "other"]), kind) for kind in KINDS]
    parts = (
        x.to_html(full_html=False, include_plotlyjs=x is plots[0], div_id=kind)
        for kind, x in zip(KINDS, plots, strict=True)
    )
    (tmp_path / "plot.html").write_text(f"<meta charset='utf-8'>{''.join(parts)}", "utf-8")
    with browser.new_page() as page:
        page.goto((tmp_path / "plot.html").as_uri())
        for kind in KINDS:
            page.wait_for_selector(f"#{kind} :is(.legendtext, .textpoint)")
            assert name in page.locator(f"#{kind} svg text").all_text_contents()


@pytest.mark.parametrize(
    ("data", "kind", "message"),
    [
        (noise(9), "drawdowns", "did you mean 'drawdown'"),
        (np.empty((0, 2)), None, "data is empty"),
        (lambda: fp.compute(noise(9), "hit_rate"), None, "with a window"),
        (lambda: fp.compute(noise(9), "hit_rate", window=3), "growth", "draws returns"),
    ],
)
def test_what_cannot_be_drawn(data, kind, message):
    with pytest.raises(fp.InputError, match=message):
        fp.plot(data() if callable(data) else data, kind)


def test_prices_are_not_taken_for_returns():
    with pytest.warns(fp.DataWarning, match="to_returns"):
        fp.plot(monthly(100 * np.cumprod(1 + noise(24))))
