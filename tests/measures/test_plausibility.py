"""Doubts reach the caller as one warning. Any that a test does not expect fails it."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import fastperf as fp
from tests.support import noise

DAYS = pd.bdate_range("2022-01-03", periods=500)
MONTHS = pd.date_range("2010-01-31", periods=120, freq="ME")
DAILY, MONTHLY = pd.Series(noise(500), DAYS), pd.Series(3 * noise(120) + 0.004, MONTHS)
PRICES = 100 * (1 + DAILY).cumprod()


@pytest.mark.parametrize(
    ("returns", "keywords", "words"),
    [
        (PRICES, {}, "look like prices.*fp.to_returns"),
        (PRICES / 2000, {}, "look like prices"),
        (list(1 + MONTHLY), {"periods_per_year": 12}, "look like prices"),
        (pd.DataFrame({"a": DAILY, "level": PRICES[300:]}), {}, "in level look like prices"),
        (pa.table({"date": DAYS, "a": DAILY, "level": PRICES}), {}, "in level look like prices"),
        (np.tile(PRICES, (3000, 1)).T, {"periods_per_year": 252}, "look like prices"),
        ([100, 90], {"periods_per_year": 12}, "look like prices"),
        (0.25 + 12 * MONTHLY, {}, "look like percents"),
        (MONTHLY[2::3], {"rf": 0.045}, "rf is taken per period"),
        (100 * DAILY, {}, "look like percents.*divide"),
        (30 * DAILY, {}, "look like percents"),
        (100 * MONTHLY, {}, "look like percents"),
        (DAILY, {"benchmark": PRICES}, "benchmark look like prices"),
        (DAILY, {"rf": 0.02}, "rf is taken per period.*periodic_rate"),
        (DAILY, {"rf": pd.Series(5.25, DAYS)}, "rf is taken per period"),
        (MONTHLY, {"rf": 0.045}, "rf is taken per period"),
        (MONTHLY, {"mar": 0.05}, "mar is taken per period"),
        (MONTHLY, {"level": 0.05}, "pass level=0.95"),
        (DAILY.mask(np.arange(500) % 50 == 9), {"window": 60}, "most windows.*min_periods"),
        (DAILY, {"rf": (0 * DAILY).mask(np.arange(500) % 50 == 9), "window": 60}, "min_periods"),
        (DAILY.to_frame().T, {"periods_per_year": 252}, "dates across"),
    ],
)
def test_a_doubt_names_its_cause_and_points_at_the_caller(returns, keywords, words):
    measures = ["sharpe", "sortino", "value_at_risk", "beta"]
    with pytest.warns(fp.DataWarning, match=words) as seen:
        fp.compute(returns, measures, **{"benchmark": "peers"} | keywords)
    assert [each.filename for each in seen] == [__file__]


def test_many_doubts_are_one_warning_and_reach_the_tables_notes():
    with pytest.warns(UserWarning, match="(?s)percents.*per period") as seen:
        table = fp.score(100 * MONTHLY, rf=4.5)
    assert [each.filename for each in seen] == [__file__]
    assert b"warning: rf is taken per period" in table.schema.metadata[b"notes"]
    with pytest.warns(fp.DataWarning, match="min_periods"):
        fp.score(MONTHLY.mask(np.arange(120) == 100))


@pytest.mark.parametrize("seed", range(20))
def test_sound_data_raises_none(seed):
    rng = np.random.default_rng(seed)
    coins = pd.DataFrame(rng.normal(0.004, 0.08, (400, 30)), pd.date_range("2021", periods=400))
    assert fp.sharpe(coins, rf=1e-4, window=30).notna().any().all()
    assert np.isfinite(fp.sharpe(coins[0][:10].to_numpy(), periods_per_year=365))
    inflated = pd.Series(rng.normal(0.04, 0.1, 120), MONTHS)
    assert np.isfinite(fp.sharpe(inflated, rf=0.04))
    assert np.isfinite(fp.sharpe(0.04 + inflated / 100, rf=pd.Series(0.04, MONTHS)))
    assert np.isfinite(fp.sharpe(rng.normal(0.2, 0.3, 20).clip(-0.9), rf=0.12, periods_per_year=1))
    years = [0.35, 1.25, 13.7, -0.74, 0.92, 3.03, 0.6, -0.64, 1.55, 1.21]
    assert fp.sharpe(years, periods_per_year=1) and fp.sharpe(years[4:7], periods_per_year=1)
    late = pd.DataFrame({"a": MONTHLY, "b": MONTHLY[70:], "c": MONTHLY[:20]})
    assert fp.sharpe(late, window=36)["b"].count() == 15
