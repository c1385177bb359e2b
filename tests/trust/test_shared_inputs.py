"""A fault in an input that many series share marks the figures that used it, and no other."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastperf as fp
from tests.trust.support import DAYS, MONTHS, frame_of, funds_of, heard, lost, prices, walk

MEASURES = ["volatility", "sharpe", "tracking_error", "downside_deviation"]
MONEY = {f"f{at}": "USD" if at < 2 else "CLP" for at in range(4)}


def inputs():
    return {
        "fund": walk(1),
        "fx": walk(2, start=700),
        "deflator": walk(3, size=0.002),
        "benchmark": walk(4),
        "rf": walk(5, start=4, drift=0),
        "mar": walk(6, size=0.0005),
        "factors": walk(7),
    }


def histories(given, window):
    """Each figure at each date, and whether it is distrusted."""
    values = prices(4).assign(f3=given["fund"])
    values.iloc[:20, 1] = np.nan
    returns = fp.to_returns(
        values, fx={"USD": given["fx"]}, currencies=MONEY, deflator=given["deflator"]
    )
    sides = {x: fp.to_returns(given[x], like=returns) for x in ("benchmark", "mar", "factors")}
    rf = fp.to_returns(given["rf"], values="annual-percent", like=returns)
    factors = sides.pop("factors")
    results = (
        fp.compute(returns, MEASURES, window=window, rf=rf, **sides),
        fp.regress(returns, factors, rf=rf, window=window),
    )
    for result, names in zip(results, (MEASURES, ["alpha"]), strict=True):
        frame = frame_of(result)
        for name in names:
            marks = frame.get(
                f"distrusted_{name}", frame.get("distrusted", pd.Series(False, frame.index))
            )
            yield name, frame[name], marks


@given(
    st.sampled_from(list(inputs())),
    st.integers(8, 48),
    st.sampled_from([1, 3, 99]),
    st.sampled_from([10, 0.1, 1000]),
    st.integers(4, 12),
)
def test_a_break_in_any_one_input_marks_just_the_figures_that_it_changed(
    name, at, length, factor, window
):
    broken = inputs()
    broken[name].iloc[at : at + length] *= factor
    if name == "rf" and broken[name].median() > 200:
        return  # which is refused as a price
    clean = list(histories(inputs(), window))
    found, _ = heard(lambda: list(histories(broken, window)))
    marked = 0
    for (figure, right, none), (_, values, marks) in zip(clean, found, strict=True):
        known = right.notna() & values.notna()
        is_wrong = ~np.isclose(values, right, rtol=1e-9, atol=0)
        assert not none.any()
        assert not (known & is_wrong & ~marks).any(), figure
        # A downside deviation may use a period and not show it.
        assert figure == "downside_deviation" or not (known & marks & ~is_wrong).any(), figure
        marked += marks.sum()
    assert marked


def in_pesos(dollar, **how):
    return fp.to_returns(
        prices(4, DAYS, size=0.005, drift=0), fx={"USD": dollar}, currencies=MONEY, **how
    )


def dollar():
    return walk(9, DAYS, 700, 0.004, 0)


def months_lost(returns):
    assert {name for name, _ in lost(returns)} <= {"f0", "f1"}
    return sorted({day[:7] for _, day in lost(returns)})


@pytest.mark.parametrize(
    ("days", "months"),
    [
        (slice("2022-06-30", "2022-06-30"), ["2022-06", "2022-07"]),
        (slice("2022-06-15", "2022-06-21"), []),  # which no month's close has
        (slice("2022-06-15", "2022-09-15"), ["2022-06", "2022-09"]),
        (slice("2022-06-15", None), ["2022-06"]),
    ],
)
def test_a_slip_in_an_exchange_rate_marks_the_returns_with_one_end_in_it(days, months):
    (rates := dollar())[days] *= 10
    returns = in_pesos(rates)
    assert months_lost(returns) == months
    assert all(
        x.message.startswith("USD: jump of ×") and "(fx)" in x.message for x in returns.flags
    )


@pytest.mark.parametrize(("factor", "months"), [(4.9, []), (5.1, ["2022-06"])])
def test_a_devaluation_is_marked_and_counts(factor, months):
    (rates := dollar())["2022-06-15":] *= factor
    assert months_lost(returns := in_pesos(rates)) == months
    assert len(returns.flags) == 2


def test_a_peg_is_not_stale_and_neither_is_the_next_peg():
    rates = pd.Series(np.where(DAYS < "2022-03-10", 700.0, 1000.0), DAYS)
    assert months_lost(in_pesos(rates)) == []


@pytest.mark.parametrize(("days", "months"), [(29, []), (30, ["2022-06"])])
def test_a_rate_that_used_to_move_and_has_stopped_is_stale(days, months):
    rates, at = dollar(), DAYS.get_loc("2022-06-01")
    rates.iloc[at : at + days] = rates.iloc[at - 1]
    assert months_lost(in_pesos(rates))[:1] == months


@pytest.mark.parametrize(("factor", "count"), [(0.97, 0), (0.85, 4), (1.2, 4)])
def test_a_price_level_with_a_new_base_is_a_break(factor, count):
    (level := walk(3, size=0.002, drift=0.002))["2018-06":] *= factor
    assert lost(fp.to_returns(prices(4), deflator=level)) == {
        (f"f{at}", "2018-06-30") for at in range(count)
    }


@pytest.mark.parametrize(("months", "is_stale"), [(11, False), (12, True)])
def test_a_price_level_may_stand_for_some_months(months, is_stale):
    level = walk(3, size=0.002)
    level.iloc[20 : 20 + months] = level.iloc[19]
    assert bool(lost(fp.to_returns(prices(1), deflator=level))) is is_stale


def rate_flags(rates):
    return fp.to_returns(pd.Series(rates, MONTHS[: len(rates)]), values="annual-percent").flags


def test_a_policy_rate_stands_for_years_and_is_cut_steeply():
    assert rate_flags([1.5] * 6 + [1.75] * 20 + [0.25] * 10 + [0.01] * 3 + [0.5] * 10) == ()


@pytest.mark.parametrize(("months", "count"), [(14, 0), (15, 1)])
def test_a_yield_that_used_to_move_and_has_stopped_is_stale(months, count):
    moving = walk(5, start=4, drift=0).tolist()[:25]
    assert len(rate_flags(moving + moving[-1:] * months)) == count


@pytest.mark.parametrize(("factor", "spans"), [(7.4, []), (7.6, [("2016-10-31", "2017-07-31")])])
def test_a_rate_is_distrusted_for_as_long_as_it_is_off_its_base(factor, spans):
    flags = rate_flags([3.0] * 10 + [3.0 * factor] * 10 + [3.0] * 10)
    assert [(str(x.first), str(x.last)) for x in flags] == spans


def broken_index():
    (index := walk(4))["2019-06":] /= 10
    return index


CONTAINERS = {
    "screened": lambda r: fp.to_returns((1 + r.fillna(0)).cumprod()),
    "pandas": lambda r: r,
    "Polars": lambda r: pl.DataFrame({"date": r.index.to_numpy(), "index": r.to_numpy()}),
    "long": lambda r: fp.Long(pd.DataFrame({"series": "i", "date": r.index, "value": r.values})),
    "undated": lambda r: r.to_numpy()[1:],
    "one for each": lambda r: pd.DataFrame(dict.fromkeys(prices(4), r)),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_benchmark_takes_only_the_ranks_of_the_measures_that_read_it(container):
    benchmark, returns = (
        CONTAINERS[container](broken_index().pct_change()),
        fp.to_returns(prices(4)),
    )
    table, said = heard(
        fp.score, returns, ["sharpe", "beta"], benchmark=benchmark, window=[3, 12], rank_by="sharpe"
    )
    assert said.startswith("benchmark is distrusted, and so are the figures of 4 series")
    assert json.loads(table.schema.metadata[b"notes"])[0] == f"warning: {said}"
    assert table["rank_12"].null_count == 0
    assert all("(benchmark)" in x and "not ranked by beta" in x for x in table["note"].to_pylist())
    for kept in table, table.to_pandas().assign(note=None):
        unranked = [
            fp.ranks(kept, x)["rank"].null_count for x in ("sharpe_12", "beta_12", "beta_3")
        ]
        assert unranked == [0, 4, 0]


def test_a_fund_that_began_later_did_not_use_it():
    values = prices(4)
    values.loc[:"2019-06", "f0"] = np.nan
    table, _ = heard(fp.beta, fp.to_returns(values), benchmark=fp.to_returns(broken_index()))
    assert table["distrusted"].to_pylist() == [False, True, True, True]


def test_a_day_on_which_a_fund_is_closed_is_in_its_next_return():
    values, index = prices(2, DAYS, size=0.005), walk(4, DAYS, size=0.005)
    values.loc["2022-06-15", "f0"] = np.nan
    index["2022-06-15":] /= 10
    returns = fp.to_returns(values, "daily")
    result, _ = heard(
        fp.compute, returns, "beta", benchmark=fp.to_returns(index, "daily"), window=2
    )
    marks = frame_of(result)["distrusted"].unstack()["2022-06-14":"2022-06-20"]
    assert marks["f0"].tolist() == [False, False, True, True, False]
    assert marks["f1"].tolist() == [False, True, True, False, False]


@pytest.mark.parametrize(
    "call",
    [
        lambda r, b: fp.subperiods(r, "beta", {"all": (None, None)}, benchmark=b),
        lambda r, b: fp.fama_history(r, benchmark=b, window=12),
        lambda r, b: fp.market_timing(r, benchmark=b).to_arrow(),
        lambda r, b: fp.regress(r, {"market": b}).to_arrow(),
        lambda r, b: fp.score(r, "volatility", factors={"market": b}, window=12),
        lambda r, b: fp.reference.beta(r, benchmark=b),
    ],
)
def test_every_table_carries_it(call):
    table, said = heard(call, fp.to_returns(prices(4)), fp.to_returns(broken_index()))
    assert " is distrusted, and so are the figures of 4 series" in said
    assert table["distrusted"][-1].as_py()


def test_funds_with_no_dates_get_the_warning_and_luck_names_the_input():
    returns, index = fp.to_returns(prices()), fp.to_returns(broken_index())
    assert "benchmark is distrusted" in heard(fp.beta, returns.values, benchmark=index)[1]
    with pytest.raises(fp.InputError, match=r"factors is distrusted.*market: jump"):
        fp.luck_test(returns, {"market": index})


def test_a_slip_that_one_month_undoes_is_in_no_monthly_return():
    (index := walk(4, DAYS, size=0.005))["2022-06-15"] *= 10
    returns = fp.to_returns(prices(4, DAYS, size=0.005))
    table = fp.score(returns, "beta", benchmark=fp.to_returns(index, like=returns), window=12)
    assert table["note"].null_count == 4


@pytest.mark.parametrize(("before", "is_stale"), [(0.0008, False), (0.0009, True)])
def test_a_deposit_may_stop_earning_where_rates_have_fallen_to_nothing(before, is_stale):
    earned = pd.Series([0.003] * 30 + [0.002, 0.001, before] + [0.0] * 16, MONTHS)
    rf = fp.to_returns(100 * (1 + earned).cumprod())
    table, _ = heard(fp.score, fp.to_returns(prices(2)), "sharpe", rf=rf)
    assert table["distrusted"].to_pylist() == [is_stale] * 2


def test_a_rate_that_comes_as_returns_is_screened_and_zeros_or_a_market_are_meant():
    returns, rates = fp.to_returns(prices(2)), walk(5, start=0.004, drift=0)
    for sound in rates, 0 * rates, walk(6, size=0.01).pct_change():
        assert fp.score(returns, rf=sound, benchmark=0 * rates)["status"].to_pylist() == ["ok"] * 2
    rates["2019-06-30"] *= 10
    assert "rf is distrusted" in heard(fp.score, returns, rf=rates)[1]
    vouching = {"series": ["0"], "first": ["2019-06-30"], "action": ["keep"]}
    kept = fp.to_returns(rates, values="returns", corrections=vouching)
    assert fp.score(returns, rf=kept)["status"].to_pylist() == ["ok"] * 2


def test_keep_flagged_distrusts_no_input():
    returns = fp.to_returns(prices(4), keep_flagged=True)
    table = fp.score(returns, "beta", benchmark=fp.to_returns(broken_index()), rank_by="beta")
    assert table["rank"].null_count == 0 and "(benchmark)" in table["note"][0].as_py()
    (rates := dollar())["2022-06-30"] *= 10
    assert not lost(in_pesos(rates, keep_flagged=True))


@pytest.mark.parametrize("name", ["USD", "dolar"])
def test_corrections_mend_an_exchange_rate(name):
    (rates := dollar().rename("dolar"))["2022-06-15":] *= 10
    row = {"series": [name], "first": ["2022-06-15"], "factor": [10]}
    split, dropped, kept = (
        in_pesos(rates, corrections=row | {"action": [x]}) for x in ("split", "drop", "keep")
    )
    np.testing.assert_allclose(split.values, in_pesos(dollar()).values, atol=1e-14)
    assert np.argwhere(np.isnan(dropped.values)).tolist() == [[16, 0], [16, 1]]
    assert kept.values[16, 0] > 8 and split.flags == dropped.flags == kept.flags == ()
    assert split.notes[0].endswith("(fx)")


def test_a_second_currency_is_named_in_its_own_flag(file):
    money = np.where(DAYS < "2022-01-01", "USD", "EUR")
    table = pd.DataFrame({"date": DAYS, "series": "a", "nav": dollar().values, "currency": money})
    returns = fp.to_returns(fp.read(file(table.to_csv(index=False))), fx={"USD": dollar()})
    assert [(x.message[:6], str(x.first)) for x in returns.flags] == [("in EUR", "2022-01-31")]


def test_rf_and_the_uf_take_the_stars_that_hold_them():
    values, uf, rates = prices(), walk(3, start=27000, size=0.002), walk(5, start=4, drift=0)
    funds = funds_of(values) | {"net_assets": [1e11] * 12}
    returns = fp.to_returns(values)
    rates["2018-06-30"] *= 10
    table, said = heard(
        fp.rate, returns, funds, rf=fp.to_returns(rates, values="annual-percent"), uf=uf
    )
    assert said.startswith("rf is distrusted")
    assert (table["stars_12"].null_count, table["stars_36"].null_count) == (0, 12)
    uf.iloc[-1] *= 100
    table, said = heard(fp.rate, returns, funds, uf=uf)
    assert said.startswith("uf is distrusted") and set(table["status"].to_pylist()) == {
        "distrusted"
    }
    assert "(uf)" in frame_of(fp.rating_history(returns, funds, uf=uf))["note"].iloc[-1]


def test_the_command_line_says_it_first_and_once_and_takes_corrections_for_each_input(cli, file):
    given = inputs()
    flags = [
        "--funds",
        file(
            pd.DataFrame(funds_of(MONEY) | {"currency": MONEY.values()}).to_csv(index=False),
            "f.csv",
        ),
    ]
    flags += ["--rf-values", "annual-percent", "--factors-values", "nav", "--values", "nav"]
    flags += [
        "--fx",
        "USD=fx.csv",
        *(
            x
            for name in ("deflator", "benchmark", "rf", "factors")
            for x in (f"--{name}", f"{name}.csv")
        ),
    ]

    def score(*more):
        for name, series in given.items():
            series.rename(f"{name} level").to_csv(f"{name}.csv")
        said = cli(
            "score", file(prices(4).to_csv()), *flags, "--out", "o.csv", "--history", "h.csv", *more
        ).stderr
        return pd.read_csv("o.csv"), [
            x for x in said.splitlines() if x.startswith(("warning", "note"))
        ]

    right, _ = score()
    for series in given.values():
        series["2019-06":] *= 10
    table, said = score("--report", "r.html")
    assert table["distrusted"].all()
    assert sorted(x.split()[1] for x in said[:5]) == [
        "--benchmark",
        "--deflator",
        "--factors",
        "--fx",
        "--rf",
    ]
    assert not any("is distrusted" in x or "flagged as" in x for x in said[5:])
    names = "USD", "deflator", "benchmark level", "rf", "factors level"
    rows = "series,first,action,factor\n" + "".join(f"{x},2019-06-30,split,10\n" for x in names)
    mended, _ = score("--corrections", file(rows, "c.csv"))
    pd.testing.assert_frame_equal(mended, right, rtol=1e-9)
    wrong = file(rows + "dolar,2019-06-30,keep,\n", "c.csv")
    assert (
        "line 7: there is no series 'dolar'"
        in cli("score", "table.csv", *flags, "--corrections", wrong, status=2).stderr
    )


@pytest.mark.parametrize("role", ["benchmark", "rf"])
def test_an_input_that_starts_late_is_blamed_and_not_the_funds(role):
    late = fp.to_returns(walk(5, size=0.001)["2018-04":])
    _, said = heard(fp.score, fp.to_returns(prices(3)), **{role: late})
    assert said.startswith(f"{role} starts in 2018-05") and "gaps" not in said


@pytest.mark.realdata
def test_the_real_dollar_uf_and_policy_rate_are_sound(shared):
    dollars, uf, policy = (
        fp.read(shared / "data/macro" / f"{x}.csv") for x in ("usdclp", "uf", "tpm")
    )
    days = pd.bdate_range(str(dollars.dates[0]), str(min(dollars.dates[-1], uf.dates[-1])))
    values = pd.DataFrame({"a": walk(0, days, size=0.005, drift=0)})
    for freq in "daily", "monthly":
        how = {
            "fx": {"USD": dollars},
            "currencies": {"a": "USD"},
            "currency": "CLP",
            "deflator": uf,
        }
        assert not lost(fp.to_returns(values, freq, **how))
        assert not fp.to_returns(policy, freq, values="annual-percent").flags
