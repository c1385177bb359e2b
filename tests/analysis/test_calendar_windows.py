"""A score's window in calendar time, on synthetic returns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from tests.support import by_series, month_ends, noise

DAYS = pd.date_range("2018-01-01", "2021-03-17")


def own_calendars():
    values = pd.Series(noise(len(DAYS)) / 5, DAYS)
    weekdays = values[DAYS.day_of_week < 5]
    return {
        "every day": values,
        "weekdays": weekdays,
        "holidays": weekdays[np.arange(len(weekdays)) % 29 != 3],
        "monthly": values[DAYS.is_month_end],
        "young": weekdays["2019-04-15":],
        "closed": weekdays[:"2021-01-29"],
        "holed": weekdays.mask(weekdays.index == "2020-06-02"),
    }


def long(own):
    return fp.Long(pd.concat(own, names=["series", "date"]).reset_index(name="value"))


def test_months_are_so_many_monthly_periods():
    returns = fp.Panel(noise(60, 5), dates=month_ends("2015-01", 60))
    counted, dated = (fp.score(returns, window=x, rank_by="rap") for x in ([36, 18], ["3y", "18m"]))
    assert dated.schema.names[1:3] == ["periods_3y", "sharpe_3y"]
    assert dated.rename_columns(counted.schema.names).to_pydict() == counted.to_pydict()
    assert (
        fp.ranks(dated, "tracking_error_18m")["rank"]
        == fp.ranks(counted, "tracking_error_18")["rank"]
    )


def test_each_series_has_the_periods_of_its_own_dates():
    own = own_calendars()
    rows = by_series(fp.score(long(own), "cumulative_return", window="2y"))
    for name in "every day", "weekdays", "holidays", "monthly":
        inside = own[name]["2019-03-18":]
        assert rows[name]["periods"] == len(inside) and not rows[name]["note"]
        assert_allclose(rows[name]["cumulative_return"], (1 + inside).prod() - 1)
    for name in "young", "closed", "holed":
        assert rows[name]["cumulative_return"] is None and "too little" in rows[name]["note"]
    rows = by_series(fp.score(long(own), "cumulative_return", window="2y", min_periods=400))
    assert all(row["cumulative_return"] for row in rows.values())


@pytest.mark.parametrize("as_of", ["2020-02-28", "2020-07-31", "2021-01-13"])
def test_it_is_the_span_of_the_trailing_returns(as_of):
    returns = own_calendars()["weekdays"]
    scored = fp.score(returns, "cumulative_return", window="1y", as_of=as_of)
    assert_allclose(scored["cumulative_return"], fp.period_returns(returns, as_of)["1y"])


def test_data_that_starts_too_late_gives_no_score():
    returns = own_calendars()["weekdays"]
    assert fp.score(returns["2018-03-19":], "sharpe", window="3y")["sharpe"].null_count == 0
    [row] = fp.score(returns["2018-03-26":], "sharpe", window="3y").to_pylist()
    assert row["sharpe"] is None and "too little history" in row["note"]


def test_a_gap_in_the_benchmark_empties_only_its_own_measures():
    own = own_calendars()
    table = fp.score(own["weekdays"], ["sharpe", "beta"], benchmark=own["holed"], window="2y")
    [row] = table.to_pylist()
    assert row["sharpe"] and row["beta"] is None and "benchmark covers only" in row["note"]


@pytest.mark.parametrize(
    ("returns", "window", "message"),
    [
        (noise(40), "3y", "window='3y' needs dates"),
        (noise(40), "3 years", "a span like 3y or 18m"),
        (
            fp.Panel(noise(20), dates=month_ends("2015-03", 60)[::3]),
            "7m",
            "whole number of quarters",
        ),
    ],
)
def test_spans_that_cannot_be(returns, window, message):
    with pytest.raises(fp.InputError, match=message):
        fp.score(returns, "sharpe", window=window, periods_per_year=12)


def test_on_the_command_line(cli, tmp_path):
    own = {name: own_calendars()[name] for name in ("every day", "weekdays")}
    pd.concat(own, names=["series", "date"]).rename("return").to_csv(tmp_path / "r.csv")
    asked = "score", "r.csv", "--values", "returns", "--window", "1y,18m"
    said = cli(*asked, "--freq", "daily", "--out", "o.csv", "--report", "r.html").output
    assert "12 months, 18 months" in said and "warning" not in said
    assert by_series("o.csv")["every day"]["periods_1y"] == "365"
    assert "pass a number" in cli(*asked, "--freq", "daily", "--history", "h.csv", status=2).output
    cli(*asked, "--history", "h.csv")
    assert "sharpe_18m" in (tmp_path / "h.csv").read_text()


def test_months_with_no_rows_are_no_holidays():
    returns = own_calendars()["weekdays"]
    returns = returns.drop(returns["2020-01":"2020-08"].index)
    [row] = fp.score(returns, "cumulative_return", window="2y").to_pylist()
    assert row["cumulative_return"] is None and "of the 504 periods needed" in row["note"]
