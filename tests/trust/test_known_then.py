"""A history holds what was known at each date, and a cut takes its findings with it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastperf as fp
from fastperf.measures import aligned
from tests.trust.support import DAYS, MONTHS, frame_of, funds_of, heard, prices, walk

SCHEME = fp.Scheme(horizons=[6, 12], weights=[[100], [50, 50]], min_funds=3)
FAULTS = st.lists(
    st.tuples(
        st.sampled_from(["stale", "slip", "unit", "parts", "pays", "rf"]),
        st.integers(0, 7),
        st.integers(25, 48),
        st.integers(1, 5),
    ),
    min_size=1,
    max_size=4,
)


def damaged(faults, dates):
    """The last eight series are two funds. `at` and `length` count months."""
    step = len(dates) // len(MONTHS)
    values, rates = prices(6, dates, size=0.01 / step**0.5), walk(5, dates, 4, 0.01, 0)
    for fund in "gh":
        own = walk(ord(fund), dates, size=0.01 / step**0.5)
        values = values.assign(
            **{f"{fund}-{k}": own * np.exp(-1e-5 * k * np.arange(len(own))) for k in range(4)}
        )
    for kind, series, at, length in faults:
        at, end, column = at * step, (at + length) * step, values.iloc[:, series + 4].copy()
        if kind == "stale":
            column.iloc[at:end] = column.iloc[at - 1]
        elif kind == "rf":
            rates.iloc[at:end] *= 10
        else:
            factor = {"slip": 1.4, "unit": 100, "parts": 1.06, "pays": 0.96}[kind]
            column.iloc[at : at + 1 if kind == "slip" else None] *= factor
        values.iloc[:, series + 4] = column
    return values, rates


def prepared(values, rates, **how):
    returns = fp.to_returns(values, categories=funds_of(values), **how)
    return returns, fp.to_returns(rates, values="annual-percent", like=returns)


@given(
    FAULTS, st.integers(0, 3), st.sampled_from([MONTHS, pd.bdate_range("2015-12-31", "2020-01-31")])
)
def test_a_historys_row_equals_a_run_as_of_its_date(faults, later, dates):
    values, rates = damaged(faults, dates)
    day, funds = MONTHS[min(faults[0][2] + later, 48)], funds_of(values)
    (returns, rf), (then, rf_then) = prepared(values, rates), prepared(values, rates, as_of=day)

    def stars(call, *arguments, **how):
        return frame_of(heard(call, *arguments, funds, scheme=SCHEME, **how)[0])

    expected = stars(fp.rate, then, rf=rf_then).filter(regex="rar|stars|distrusted")
    for found in (
        stars(fp.rating_history, returns, rf=rf).loc[day],
        stars(fp.rate, returns, rf=rf, as_of=day),
    ):
        pd.testing.assert_frame_equal(
            found[expected.columns], expected, check_dtype=False, rtol=1e-9
        )

    names, how = ["sharpe", "tracking_error", "beta"], {"window": 6, "benchmark": "peers"}
    expected = frame_of(heard(fp.score, then, names, rf=rf_then, **how)[0])
    rolled = frame_of(heard(fp.compute, returns, names, rf=rf, **how)[0]).loc[day]
    for found in rolled, frame_of(heard(fp.score, returns, names, rf=rf, as_of=day, **how)[0]):
        np.testing.assert_allclose(found[names], expected[names], rtol=1e-8, atol=1e-12)
        assert (
            found.get("distrusted", expected["distrusted"] & False).tolist()
            == expected["distrusted"].tolist()
        )


@pytest.mark.parametrize(
    ("dates", "freq", "window", "days"),
    [
        (MONTHS, "monthly", "12", ["2018-07-31", "2018-08-31", "2018-09-30"]),
        (DAYS, "daily", "40", ["2021-03-01", "2021-04-15"]),
    ],
)
def test_the_commands_history_equals_its_run_as_of_a_date(cli, dates, freq, window, days):
    values = prices(5, dates, size=0.01)
    values.iloc[31:70, 0] = values.iloc[30, 0]
    values.iloc[[10, 20], 1] = np.nan if freq == "daily" else values.iloc[[10, 20], 1]
    values.to_csv("v.csv")
    flags = "score", "v.csv", "--values", "nav", "--freq", freq, "--window", window
    cli(*flags, "--history", "h.csv", "--out", "o.csv")
    history = pd.read_csv("h.csv").set_index(["date", "series"]).drop(columns="note")
    for day in days:
        cli(*flags, "--as-of", day, "--out", "o.csv")
        then = pd.read_csv("o.csv").set_index("series")[history.columns]
        pd.testing.assert_frame_equal(history.loc[day], then, rtol=1e-9)
    assert history["distrusted"].unstack()["f0"][days].tolist()[-2:] == [False, True]


def frozen(first, end):
    values = prices(3)
    values.iloc[first:end, 0] = values.iloc[first - 1, 0]
    return fp.to_returns(values)


def test_too_large_a_history_says_that_its_peers_are_in_hindsight(monkeypatch):
    monkeypatch.setattr(aligned, "_MOST_REDONE", 2 * 48 * 3 - 1)
    assert "only told later" in heard(fp.beta, frozen(20, 25), benchmark="peers", window=6)[1]
    monkeypatch.setattr(aligned, "_MOST_REDONE", 2 * 48 * 3)
    fp.beta(frozen(20, 25), benchmark="peers", window=6)


def test_cutting_dates_away_cuts_their_findings_away():
    returns = frozen(5, 12)
    assert returns.between("2017-06").flags == returns.between(None, "2016-06").flags == ()
    [flag] = returns.between("2016-08", "2016-09").flags
    assert (str(flag.first), str(flag.last)) == ("2016-08-31", "2016-09-30")
    returns.values, returns.dates = returns.values[20:], returns.dates[20:]
    assert fp.ranks(fp.compute(returns, "sharpe"), "sharpe")["rank"].null_count == 0


def test_a_saved_panel_remembers_when_each_flag_was_known(tmp_path):
    fp.write(frozen(20, 25), tmp_path / "r.parquet")
    saved = fp.read(tmp_path / "r.parquet")
    found = [
        fp.score(saved, window=6, as_of=MONTHS[at])["distrusted"][0].as_py() for at in (21, 22)
    ]
    assert found == [False, True]


@pytest.mark.parametrize(("calm", "count"), [(256, 1), (100, 0)])
def test_a_jump_is_judged_by_the_moves_before_it(calm, count):
    moves = np.concatenate(
        [
            np.resize([0.02, -0.02], 200),
            np.resize([1e-3, -1e-3], calm),
            [0.1],
            np.resize([0.02, -0.02], 600),
        ]
    )
    values = pd.Series(
        137 * np.exp(np.cumsum(moves)), pd.bdate_range("2015-01-01", periods=len(moves))
    )
    assert len(fp.to_returns(values).flags) == count
