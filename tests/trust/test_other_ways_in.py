"""The rules for doubtful data hold at other frequencies, and for an input in another role."""

import pandas as pd
import pytest

import fastperf as fp
from tests.trust.support import DAYS, frame_of, funds_of, heard, lost, prices, walk

FRIDAYS = pd.date_range("2021-01-01", "2022-12-30", freq="W-FRI", name="date")


@pytest.mark.parametrize("freq", ["monthly", "quarterly"])
@pytest.mark.parametrize("day", ["2022-03-31", "2022-06-30", "2022-09-30"])
def test_weekly_values_as_of_a_month_end_take_no_friday_from_the_next_month(freq, day):
    values = prices(2, FRIDAYS)
    then = fp.to_returns(values, freq, as_of=day).to_pandas()
    pd.testing.assert_frame_equal(then, fp.to_returns(values, freq).to_pandas()[:day])


@pytest.mark.parametrize(("back", "is_lost"), [(1000, False), (500, True), (3000, True)])
def test_a_break_that_is_only_partly_taken_back_spoils_its_month(back, is_lost):
    values, level = prices(1, DAYS, size=0.005), walk(2, DAYS, 700, 0.004, 0)
    level["2022-06-15":] /= 1000
    level["2022-06-24":] *= back
    for how in (
        {"fx": {"USD": level}, "currencies": {"f0": "USD"}},
        {"deflator": level},
    ):
        assert lost(fp.to_returns(values, **how)) == ({("f0", "2022-06-30")} if is_lost else set())
    table, _ = heard(
        fp.score, fp.to_returns(values), "beta", benchmark=fp.to_returns(level), window=12
    )
    assert table["distrusted"].to_pylist() == [is_lost]


def test_a_rate_that_was_prepared_with_keep_flagged_is_not_distrusted():
    (rates := walk(5, start=0.004, drift=0))["2019-06-30"] *= 10
    kept = fp.to_returns(rates, values="returns", keep_flagged=True)
    table = fp.score(fp.to_returns(prices(2)), "sharpe", rf=kept, rank_by="sharpe")
    assert table["rank"].null_count == 0 and "(rf)" in table["note"][0].as_py()


def test_the_warning_names_the_function_that_has_its_remedies():
    (index := walk(4))["2019-06":] /= 10
    _, said = heard(fp.score, fp.to_returns(prices(2)), benchmark=fp.to_returns(index))
    assert "to_returns(corrections=" in said and "to_returns(keep_flagged=True)" in said


@pytest.mark.parametrize(("slip", "count"), [(1, 0), (100, 1)])
def test_from_one_year_to_the_next_a_rate_may_move_further(slip, count):
    years = pd.date_range("2005-12-31", periods=8, freq="YE")
    rates = pd.Series([4.5, 5.25, 6 * slip, 8.25, 0.5, 4, 5.25, 5], years)
    assert len(fp.to_returns(rates, "annual", values="annual-percent").flags) == count


def standing(size, until):
    """A level for every day of the week, which stands still from the 10th of March."""
    level = walk(3, pd.date_range("2021-01-01", "2022-12-31"), 30000, size, 1e-4)
    level["2022-03-10":until] = level["2022-03-09"]
    return level


@pytest.mark.parametrize("role", ["benchmark", "rf"])
@pytest.mark.parametrize(
    ("size", "until", "is_stale"),
    [(3e-4, "2022-05-10", False), (3e-4, "2022-05-11", True), (0.005, "2022-04-09", True)],
)
def test_a_price_level_in_another_role_may_stand_for_two_months(role, size, until, is_stale):
    returns = fp.to_returns(prices(1, DAYS, size=0.005))
    side = {"benchmark": returns, role: fp.to_returns(standing(size, until))}
    table, _ = heard(fp.score, returns, "beta", window=12, **side)
    assert table["distrusted"].to_pylist() == [is_stale]


def test_a_history_knows_of_such_a_standstill_when_a_run_does():
    returns, level = fp.to_returns(prices(1, DAYS, size=0.005)), standing(3e-4, None)
    history, _ = heard(fp.compute, returns, "beta", benchmark=fp.to_returns(level), window=6)
    for day, is_known in ("2022-04-30", False), ("2022-05-31", True):
        then = fp.to_returns(level, as_of=day)
        table, _ = heard(fp.score, returns, "beta", benchmark=then, window=6, as_of=day)
        assert table["distrusted"].to_pylist() == [is_known]
        assert frame_of(history).loc[day, "distrusted"].tolist() == [is_known]


@pytest.mark.realdata
@pytest.mark.parametrize("freq", ["daily", "weekly", "monthly", "annual"])
@pytest.mark.parametrize("role", ["benchmark", "rf"])
def test_the_real_uf_is_a_sound_benchmark_and_a_sound_rate(shared, freq, role):
    uf = fp.read(shared / "data/macro/uf.csv")
    returns = fp.to_returns(prices(2, pd.date_range("2000-01-01", "2025-12-31"), drift=0), freq)
    side = {role: fp.to_returns(uf, freq, like=returns)}
    assert "distrusted" not in heard(fp.score, returns, window=None, **side)[1]


@pytest.mark.parametrize(
    ("months", "lacking"),
    [
        (slice("2018-04", None), "16 of the months, from 2017-01 to 2018-04"),
        (slice(None, "2019-10"), "2 of the months, from 2019-11 to 2019-12"),
        (slice("2016-12", None), None),  # which the horizons that the funds reach do not need
    ],
)
def test_a_rating_blames_a_short_rate_and_not_the_funds(months, lacking):
    values, rf = prices(), fp.to_returns(walk(5, size=0.0005)[months])
    table, said = heard(fp.rate, fp.to_returns(values), funds_of(values), rf=rf)
    assert said.startswith(f"rf lacks {lacking}") if lacking else not said
    assert ("history" in table["note"][0].as_py()) == (lacking is None)


@pytest.mark.parametrize(("until", "count"), [("2019-06", 0), (None, 1)])
def test_dropping_a_slipped_rate_leaves_only_the_rates_that_are_still_off(until, count):
    (rates := walk(5, start=4, drift=0))["2019-06":until] *= 10
    row = {"series": ["0"], "first": ["2019-06-30"], "action": ["drop"]}
    rf = fp.to_returns(rates, values="annual-percent", corrections=row)
    assert [str(x.first) for x in rf.flags] == ["2019-07-31"] * count
    assert rf.to_pandas()["0"].isna().sum() == 1


@pytest.mark.parametrize("fault", ["none", "slip", "percent"])
def test_a_rate_that_has_some_flag_is_still_screened_as_a_rate(fault):
    rates = walk(5, start=0.004, drift=0)
    rates.iloc[5:10] = 0
    rates.iloc[40:41] *= 10 if fault == "slip" else 1
    rates.iloc[20:] *= 100 if fault == "percent" else 1
    rf = fp.to_returns(rates, values="returns")
    table, _ = heard(fp.score, fp.to_returns(prices(1)), "sharpe", rf=rf, window=12)
    assert table["distrusted"].to_pylist() == [fault != "none"]
