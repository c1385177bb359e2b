"""Which flags are distrusted, and what an analyst's corrections do to them."""

import csv

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from fastperf.data.flags import Distrusted
from tests.support import by_series, month_ends

MONTHS = pd.DatetimeIndex(month_ends("2018-01", 49))


def universe(count=12, risk=0.01, days=MONTHS):
    moves = np.random.default_rng(0).normal(0.4 * risk, risk, (len(days), count))
    return pd.DataFrame(37 * np.cumprod(1 + moves, axis=0), days).add_prefix("f")


def verdicts(returns):
    return [(x.series, x.kind, str(x.last), isinstance(x, Distrusted)) for x in returns.flags]


def test_a_default_counts_and_each_kind_of_break_does_not():
    prices = universe()
    prices.iloc[20:, 0] *= 0.6
    prices.iloc[20:, 1] *= 100
    prices.iloc[24:, 2] *= 100 / prices.iloc[24, 2]
    prices.iloc[25:30, 3] = prices.iloc[24, 3]
    prices.iloc[30:, 3] *= 1.5
    prices.iloc[35, 4] *= 0.6
    assert verdicts(fp.to_returns(prices)) == [
        ("f0", "jump", "2019-09-30", False),
        ("f1", "jump", "2019-09-30", True),
        ("f2", "jump", "2020-01-31", True),
        ("f3", "jump", "2020-07-31", True),
        ("f4", "jump", "2020-12-31", True),
        ("f4", "jump", "2021-01-31", True),
        ("f3", "stale", "2020-06-30", True),
    ]
    assert not any(x[3] for x in verdicts(fp.to_returns(prices, keep_flagged=True)))


def test_a_move_that_its_category_made_too_is_no_jump():
    prices = universe(40)
    prices.iloc[26:, :5] *= np.linspace(0.6, 0.7, 5)
    prices.iloc[26:, 5] *= 0.65
    categories = ["shares"] * 5 + ["bonds"] * 35
    assert len(fp.to_returns(prices).flags) == 6
    assert [x.series for x in fp.to_returns(prices, categories=categories).flags] == ["f5"]


def test_a_funds_own_series_do_not_vouch_for_each_other():
    prices = universe(9)
    prices.iloc[26:, :6] *= 0.6
    funds = {"series": list(prices), "fund": [*"aaaaaabcd"], "category": ["bonds"] * 9}
    assert [x.kind for x in fp.to_returns(prices, categories=funds).flags].count("jump") == 6


def test_a_five_day_fund_among_seven_day_ones_can_be_stale():
    prices = universe(3, 0.001, pd.date_range("2021-01-01", "2021-12-31"))
    prices.loc["2021-05-03":"2021-07-30", "f0"] = prices.at["2021-05-03", "f0"]
    prices.loc[prices.index.day_of_week > 4, "f0"] = np.nan
    [flag] = fp.to_returns(prices).flags
    assert flag.message == "stale, with no change, from 2021-05-04 to 2021-07-30"


def test_a_stretch_of_zeros_is_one_flag_across_weekends():
    prices = universe(3, 0.001, pd.date_range("2021-01-01", "2021-12-31"))
    prices.loc["2021-05-03":"2021-07-30", "f0"] = 0
    prices.loc[prices.index.day_of_week > 4, "f0"] = np.nan
    [flag] = fp.to_returns(prices).flags
    assert flag.message.endswith("not finite from 2021-05-03 to 2021-07-30")


def corrections(*rows):
    return pd.DataFrame(rows, columns=["series", "first", "last", "action", "factor"])


@pytest.mark.parametrize("values", ["nav", "returns"])
def test_split_drop_and_keep(values):
    sound = universe(4, 0.001, pd.bdate_range("2021-01-01", "2021-12-31"))
    prices = sound.copy()
    prices.loc["2021-03-10":, "f0"] *= 100
    prices.loc["2021-06-15":, "f1"] *= 5
    prices.loc["2021-08-02":"2021-10-29", "f2"] = prices.at["2021-08-02", "f2"]
    given = corrections(
        ("f0", "2021-03-10", None, "split", 100),
        ("f1", "2021-06-15", None, "Drop", None),
        ("f2", "2021-08-03", "2021-10-29", "keep", None),
        ("f3", "2021-08-03", None, None, None),
    )
    data, right = (x if values == "nav" else x.pct_change() for x in (prices, sound))
    before = data.copy()
    returns = fp.to_returns(data, values=values, corrections=given)
    expected = fp.to_returns(right, values=values).values
    expected[returns.dates == np.datetime64("2021-06-30"), 1] = np.nan
    expected[:, 2] = fp.to_returns(data, values=values).values[:, 2]
    assert_allclose(returns.values, expected, rtol=1e-9)
    assert not returns.flags and data.equals(before)
    assert "corrections applied, 1 to split: f0 on 2021-03-10 (×100)" in returns.notes


def test_keeping_part_of_a_stretch_leaves_the_rest_distrusted():
    prices = universe()
    prices.iloc[10:21, 0] = prices.iloc[10, 0]
    given = corrections(("f0", "2018-12", "2019-04", "keep", None))
    [flag] = fp.to_returns(prices, corrections=given).flags
    assert (str(flag.first), str(flag.last)) == ("2019-05-31", "2019-09-30")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("nobody;2019-01-31;;drop;", "there is no series 'nobody'"),
        ("f1;2031-01-31;;drop;", "f1 has no move on 2031-01-31"),
        ("f1;soon;;drop;", "'soon' is not a date"),
        ("f1;;;drop;", "first is empty"),
        ("f1;2019-03-31;2019-01-31;drop;", "is before first"),
        ("f1;2019-01-31;;mend;", "the action is 'mend'"),
        ("f1;2019-01-31;;split;", "a split needs a factor"),
        ("f1;2019-01-31;2019-03-31;split;2", "a split has one observation"),
        ("f0;2019-01-31;;split;4", "another row splits f0"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(file, row, message):
    path = file(f"series;first;last;action;factor\nf0;2019-01-31;;split;0,5\n{row}\n")
    with pytest.raises(fp.InputError, match=f"line 3.*{message}"):
        fp.to_returns(universe(), corrections=path)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_the_flags_that_inspect_writes_mend_a_run(cli, ending):
    prices = universe(days=MONTHS - pd.Timedelta(days=2))
    sound = fp.score(fp.to_returns(prices), "sharpe")["sharpe"][0].as_py()
    prices.iloc[30:, 0] /= 1000
    prices.iloc[20:26, 1] = prices.iloc[20, 1]
    prices.to_csv("prices.csv", index_label="date")
    cli("inspect", "prices.csv", "--flags-out", f"flags.{ending}")
    if ending == "csv":
        with open("flags.csv", encoding="utf-8") as written:  # noqa: PTH123
            assert [row[:5] for row in csv.reader(written)] == [
                ["series", "first", "last", "action", "factor"],
                ["f0", "2020-07-29", "2020-07-29", "split", "0.001"],
                ["f1", "2019-10-29", "2020-02-27", "drop", ""],
            ]
    words = "score", "prices.csv", "--values", "nav", "--corrections", f"flags.{ending}"
    assert "to split: f0 on 2020-07-29" in cli(*words, "--out", "scores.csv").output
    scores = by_series("scores.csv")
    assert float(scores["f0"]["sharpe"]) == pytest.approx(sound) and scores["f1"]["periods"] == "31"
    assert "input" in cli(*words, "--out", f"flags.{ending}", status=2).output


def test_sound_data_gives_a_file_with_no_rows_that_still_reads(cli):
    universe().to_csv("prices.csv", index_label="date")
    cli("inspect", "prices.csv", "--flags-out", "flags.csv")
    cli("score", "prices.csv", "--values", "nav", "--corrections", "flags.csv")


def test_flags_outlive_saving_and_a_coarser_frequency(tmp_path):
    prices = universe()
    prices.iloc[19:, 0] *= 100 / prices.iloc[19, 0]
    fp.write(returns := fp.to_returns(prices), tmp_path / "returns.parquet")
    again = fp.read(tmp_path / "returns.parquet")
    assert verdicts(again) == verdicts(returns) == [("f0", "jump", "2019-08-31", True)]
    assert_array_equal(again.values, returns.values)
    assert ("f0", "jump", "2019-09-30", True) in verdicts(fp.to_returns(again, "quarterly"))


def test_returns_that_were_kept_are_distrusted_when_screened_again():
    prices = universe()
    prices.iloc[25:35, 3] = prices.iloc[24, 3]
    kept = fp.to_returns(prices, keep_flagged=True)
    assert verdicts(fp.to_returns(kept)) == [("f3", "stale", "2020-11-30", True)]
