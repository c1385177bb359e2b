"""Long series are cut into segments of time, and a short one takes a shortcut. No bit changes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.measures import evaluate, execution
from tests.support import NAMES, hostile_series, noise


@pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
@settings(max_examples=2 * settings().max_examples)
@given(st.integers(0, 2**32))
def test_a_long_series_gives_what_it_does_among_many(seed):
    rng = np.random.default_rng(seed)
    window = int(rng.choice([2, 5, 36, 130, 300]))
    periods = int(rng.choice([15 * window + 900, 20_000, 90_000])) + int(rng.integers(50))
    few = np.column_stack([hostile_series(rng, periods) for _ in range(rng.integers(1, 3))])
    few = np.asarray(few, order=rng.choice(["C", "F"]))[:: rng.choice([1, -1])]
    index = rng.normal(0, 0.01, periods)
    how = {"window": window, "min_periods": rng.choice([window, 2]), "periods_per_year": 12}
    how |= {
        "rf": [0.001, index[::-1] / 100][rng.integers(2)],
        "benchmark": index,
        "expected_premium": 0.05,
    }
    names = ["sharpe", "rap", "max_drawdown", "value_at_risk", "alpha", "kurtosis"]
    found = fp.compute(few, names, threads=int(rng.integers(1, 4)), **how)
    many = fp.compute(np.tile(few, 6), names, **how)
    for name in names:
        assert_array_equal(found[name], many[name][:, : few.shape[1]])


def test_a_long_series_is_cut_and_a_wide_table_is_not(monkeypatch):
    extents = []
    monkeypatch.setattr(
        execution, "run", lambda *given, run=execution.run: extents.append(given[3]) or run(*given)
    )
    for series in 1, 8:
        fp.sharpe(noise(100_000, series), window=36, periods_per_year=12)
    assert [extent.series for extent in extents] == [16, 8]


@pytest.mark.parametrize("window", [None, 12, "expanding"])
@pytest.mark.parametrize("dated", [False, True])
def test_a_shortcut_gives_what_the_whole_way_does(window, dated, monkeypatch):
    def call(seed, rf):
        fund, index = noise(60, seed=seed), noise(60, seed=seed + 9)
        if dated:
            fund, index = (pd.Series(x, pd.bdate_range("2020", periods=60)) for x in (fund, index))
        how = {"rf": rf, "benchmark": index, "periods_per_year": 252, "expected_premium": 0.05}
        return fp.compute(fund, NAMES[::4], window=window, **how).to_arrow()

    evaluate._known.clear()
    calls = [
        (seed, rf) for rf in (0.0, 1e-4, np.full(60, 2e-4), np.full(60, 3e-4)) for seed in (1, 2)
    ]
    found = [call(*each) for each in calls]
    assert len(evaluate._known) == 3
    monkeypatch.setattr(evaluate, "LONGEST", 0)
    assert found == [call(*each) for each in calls]


def test_a_shortcut_misses_no_doubt_and_no_calendar():
    days = pd.date_range("2024-01-01", periods=140)
    sound, rf = pd.Series(noise(140), days), pd.Series(1e-4, days)
    for _ in range(2):
        fp.sharpe(sound, rf=rf, window=20)
    for returns, rate in (
        (100 + sound, rf),
        (100 * sound, rf),
        (sound, 450 * rf),
        (sound.mask(days.day == 9), rf),
    ):
        with pytest.warns(fp.DataWarning):
            fp.sharpe(returns, rf=rate, window=20)
    fp.sharpe(sound)
    weekdays = sound[days.day_of_week < 5]
    assert fp.sharpe(weekdays.reindex(days)) == fp.sharpe(weekdays)
    matrix = noise(140, 9)
    for _ in range(2):
        fp.sharpe(matrix, window=20, periods_per_year=252)
    for odd in (
        np.where(np.arange(9) == 4, 100, matrix),
        np.where(days.day == 9, np.nan, matrix.T).T,
    ):
        with pytest.warns(fp.DataWarning):
            fp.sharpe(odd, window=20, periods_per_year=252)
    with pytest.raises(TypeError, match="window is True"):
        [fp.mean_return(sound, window=each) for each in (1, True)]


def test_new_dates_share_a_shortcut_only_with_their_own_kind(monkeypatch):
    def rolled(days):
        return fp.sharpe(pd.Series(noise(40), days[:40]), window=6).to_numpy()

    months = pd.date_range("2001-01-31", periods=50, freq="ME")
    calendars = months, months.delete(20), pd.bdate_range("2003", periods=40), months[7:]
    expected = [evaluate._known.clear() or rolled(days) for days in calendars]
    for days, wanted in zip(calendars, expected, strict=True):
        assert_array_equal(rolled(days), wanted)
    assert np.isnan(expected[1][22]) and expected[2][-1] != expected[0][-1]
    monkeypatch.setattr(evaluate, "AlignedInputs", None)
    assert_array_equal(rolled(months[3:]), expected[0])
