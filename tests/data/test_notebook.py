"""A Panel and a Result show themselves, and turn into frames."""

import html

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from tests.support import month_ends, noise

NAMES = ["<b>a</b>", "line\nbreak\x1b[2J", *"cdefgh"]


@pytest.fixture
def panel():
    values = noise(40, 8)
    values[0, 0] = np.nan
    return fp.Panel(values, dates=month_ends("2020-01", 40), names=NAMES)


def test_a_panel_as_frames(panel):
    frame = panel.to_pandas()
    assert list(frame.columns) == NAMES and frame.index[-1] == pd.Timestamp("2023-04-30")
    frame.iloc[1, 1] = 9
    assert panel.values[1, 1] != 9
    for each in panel.to_pandas(), panel.to_polars():
        assert_array_equal(fp.Panel(each).values, panel.values)
        assert_array_equal(fp.Panel(each).dates, panel.dates)
    assert panel.to_polars()[NAMES[0]].null_count() == 1
    assert fp.Panel([[1.0, 2.0]]).to_pandas().to_dict("list") == {"0": [1], "1": [2]}


@pytest.mark.parametrize("window", [None, 12])
def test_a_result_as_frames(panel, window):
    result = fp.compute(panel, ["sharpe", "volatility"], window=window)
    table = result.to_arrow()
    for frame in result.to_pandas(), result.to_polars():
        assert list(frame.columns) == table.schema.names
        assert list(frame["series"]) == table["series"].to_pylist()
        assert_array_equal(frame["sharpe"].to_numpy(), np.array(table["sharpe"]))
    assert not window or result.to_pandas()["date"].dtype.kind == "M"


def test_a_glance_is_short_true_and_text(panel):
    result = fp.compute(panel, ["sharpe", "volatility"], window=12)
    for shown, value in (panel, panel.values[-1, 2]), (result, result["sharpe"].values[-1, 7]):
        text, page = repr(shown), shown._repr_html_()
        assert len(text.splitlines()) <= 10 and "8 series" in text and "\x1b" not in text
        assert f"{value:.6g}" in text and f"<td>{value:.6g}</td>" in page
        assert "<b>" not in page and html.escape(NAMES[0]) in page


def test_a_glance_at_uneven_dates_makes_no_matrix():
    days = np.busday_offset("2020-01-06", np.arange(30)).astype(str).tolist()
    table = {"series": ["a"] * 30 + ["b"] * 5, "date": days + days[:5], "value": noise(35)}
    panel = fp.Panel.from_long(table)
    assert repr(panel).splitlines()[-1].split() == [days[-1], f"{table['value'][29]:.6g}", "nan"]
    assert "values" not in vars(panel)
    result = fp.compute(panel, "volatility", window=3)
    assert f"{result['volatility'].values[-1, 0]:.6g}" in repr(result)


def test_a_glance_never_fails_and_computes_nothing(panel):
    panel.names = ["too few"]
    assert "names has 1 entries" in repr(panel)
    for shape in (0, 3), (3, 0):
        assert f"{shape[1]} series" in repr(fp.Panel(np.empty(shape)))
        assert "series" in repr(fp.compute(np.empty(shape), "hit_rate", window=2))
    lazy = da.zeros((9, 2)).map_blocks(lambda block: 1 / 0, meta=np.empty((0, 0)))
    assert repr(fp.compute(lazy, "hit_rate")) == "<Result: hit_rate; 2 series>"


def test_a_glance_tells_of_flags():
    prices = np.cumprod(1 + noise(40, 2), axis=0)
    prices[20:, 0] *= 100
    returns = fp.to_returns(fp.Panel(prices, dates=month_ends("2020-01", 40)))
    assert "flagged series: 1" in repr(returns)
    assert "flagged" in repr(fp.compute(returns, "sharpe"))
