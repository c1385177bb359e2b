"""The bootstrap of a universe, against fits one by one and on synthetic funds of known skill."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastperf as fp
from fastperf.analysis.luck import picks
from tests.measures.test_errors import with_gaps
from tests.measures.test_regression import world
from tests.support import month_ends, smooth

PERCENTILES = [1, 2, 3, 4, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 96, 97, 98, 99]


def alpha_and_t(y, x, least):
    y, x = y[known := ~np.isnan(y + x.sum(axis=1))], x[known]
    x = np.column_stack([np.ones(len(y)), x])
    if len(y) < least or np.linalg.matrix_rank(np.column_stack([x, y])) <= x.shape[1]:
        return np.nan, np.nan
    coefficients, [squares], *_ = np.linalg.lstsq(x, y)
    variance = squares / (len(y) - x.shape[1]) * np.linalg.inv(x.T @ x)[0, 0]
    return coefficients[0], coefficients[0] / variance**0.5


def assert_as_one_by_one(table, funds, draws, block=1, least=12):
    """`funds` has each one's excess returns and factors, on the dates that are drawn."""
    alphas, ts = np.transpose([alpha_and_t(*fund, least) for fund in funds])
    simulated = [
        [
            alpha_and_t(y[rows] - a, x[rows], least)[1]
            for (y, x), a in zip(funds, alphas, strict=True)
        ]
        for rows in picks(len(funds[0][0]), block, 0, 0, draws)
    ]
    simulated = np.array(
        [np.nanpercentile(t, PERCENTILES) for t in simulated if np.isfinite(t).sum() > 1]
    )
    actual = np.nanpercentile(ts, PERCENTILES)
    assert table["percentile"].to_pylist() == PERCENTILES
    assert_allclose(table["actual"], actual, rtol=1e-10)
    assert_allclose(table["simulated"], simulated.mean(axis=0), rtol=1e-8)
    assert_allclose(table["share_below"], (simulated < actual).mean(axis=0))


@pytest.mark.parametrize(("count", "block", "least"), [(3, 1, None), (1, 7, 30), (3, 1, 5)])
@pytest.mark.filterwarnings("ignore:.*(is long for|too short for the draws)")
def test_ragged_funds_are_refitted_as_they_would_be_one_by_one(count, block, least):
    returns, factors, rf = world(60, 23, count)
    returns, factors[:2] = with_gaps(returns), np.nan
    returns[:-7, 0], returns[:, 1] = np.nan, rf + factors[:, 0]
    table = fp.luck_test(returns, factors, rf=rf, draws=21, block=block, min_periods=least)
    funds = [((y - rf)[2:], factors[2:]) for y in returns.T]
    assert_as_one_by_one(table, funds, 21, block, least or 12)


def test_factors_span_a_funds_holidays_in_every_draw():
    returns, factors, _ = (x / 5 for x in world(80, 12))
    days, funds, long = pd.bdate_range("2021-01-04", periods=80), [], {}
    for at, y in enumerate(returns.T):
        x, holiday = factors.copy(), 7 + 5 * (at % 4)
        x[holiday + 1] = (1 + x[holiday]) * (1 + x[holiday + 1]) - 1
        long[f"f{at}"] = pd.Series(y, days).drop(days[holiday])
        funds.append((long[f"f{at}"].reindex(days).to_numpy(), x))
    long = fp.Long(pd.concat(long, names=["series", "date"]).reset_index(name="value"))
    assert_as_one_by_one(fp.luck_test(long, pd.DataFrame(factors, days), draws=9), funds, 9)


def test_draws_that_leave_the_factors_collinear_are_left_out():
    returns, factors, _ = world(40, 12)
    factors[:, 2] = np.where(np.arange(40) == 17, 0.05, -0.01)
    with pytest.warns(fp.DataWarning, match=r"\d+ of 30 draws are left out"):
        table = fp.luck_test(returns, factors, draws=30)
    assert_as_one_by_one(table, [(y, factors) for y in returns.T], 30)


def test_blocks_are_circular():
    rows = picks(10, 4, 0, 0, 50)
    assert (np.diff(rows)[:, [0, 1, 2, 4, 5, 6, 8]] % 10 == 1).all() and set(rows[:, 3]) == set(
        range(10)
    )


def test_a_seed_gives_one_table_on_any_threads():
    returns, factors, _ = world()
    one, three, other = (
        fp.luck_test(returns, factors, draws=2500, **how)
        for how in ({"threads": 1}, {"threads": 3}, {"seed": 1})
    )
    assert one == three and one["simulated"] != other["simulated"]


def shares(seed, skill=0.0, rho=0.0, **how):
    """At the 5th, 50th and 95th percentiles, for ragged funds whose residuals share a part."""
    rng = np.random.default_rng(seed)
    factors = rng.normal(0.004, 0.03, (180, 3))
    residuals = smooth(rng, (180, 200), rho, 0.02) + smooth(rng, (180, 1), rho, 0.01)
    returns = with_gaps(factors @ rng.normal(0.5, 0.5, (3, 200)) + residuals)
    returns[:, :30] += skill
    table = fp.luck_test(returns, factors, draws=200, seed=seed, **how)
    return table["share_below"].to_numpy()[[4, 9, 14]]


def test_with_no_skill_the_share_below_is_uniform():
    for found in np.transpose([shares(seed) for seed in range(200)]):
        assert stats.kstest(found, "uniform").pvalue > 0.01


def test_planted_skill_is_found():
    assert np.median([shares(seed, skill=0.008)[2] for seed in range(20)]) > 0.99


def test_blocks_keep_smooth_returns_from_passing_for_skill():
    single, blocks = (
        np.mean([shares(seed, rho=0.6, block=block)[2] > 0.95 for seed in range(40)])
        for block in (1, 12)
    )
    assert single > 0.5 and blocks < 0.25


def test_memory_does_not_grow_with_the_draws():
    def peak(draws):
        tracemalloc.start()
        fp.luck_test(returns, factors, draws=draws, threads=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    returns, factors, _ = world()
    fp.luck_test(returns, factors)
    assert peak(50_000) < 1.2 * peak(5000)


def test_a_distrusted_fund_takes_no_part():
    returns, factors, _ = world(60, 14)
    prices = np.cumprod(1 + np.vstack([np.zeros(14), returns]), axis=0)
    prices[30:, 0] *= 100
    returns = fp.to_returns(fp.Panel(prices, dates=month_ends("2014-12", 61)))
    table = fp.luck_test(returns, factors, draws=10)
    assert table == fp.luck_test(returns.values[:, 1:], factors, draws=10)
    assert b"13 of 14 series" in b"".join(table.schema.metadata.values())


@pytest.mark.parametrize(
    ("shape", "how", "message"),
    [
        ((60, 1), {}, "needs several funds, and 1 of 1"),
        ((11, 20), {}, "0 of 20 have a sound fit over 12 periods"),
        ((60, 20), {"block": 31}, "block is 31.*at most 30"),
        ((60, 20), {"draws": 0}, "draws is 0"),
        ((60, 20), {"seed": -1}, "seed is -1"),
    ],
)
def test_too_little_to_draw_from(shape, how, message):
    with pytest.raises(fp.InputError, match=message):
        fp.luck_test(*world(*shape)[:2], **how)


def test_a_few_funds_draw_a_warning():
    with pytest.warns(fp.DataWarning, match="only 4 funds"):
        fp.luck_test(*world(60, 4)[:2], draws=10)


def living(dates, lives, factors=3):
    """Funds with no skill, each alive for its own number of the dates."""
    rng, lives = np.random.default_rng(0), np.array(lives)
    starts, rows = rng.integers(0, dates + 1 - lives), np.arange(dates)[:, None]
    funds = rng.normal(0, 0.02, (dates, len(lives)))
    funds[(rows < starts) | (rows >= starts + lives)] = np.nan
    return funds, rng.normal(0.004, 0.03, (dates, factors))


@pytest.mark.parametrize(
    ("factors", "dates", "enough", "short", "message"),
    [
        (3, 240, [30] * 20, [29] * 20, "20 of 20 funds have under 30 periods"),
        (1, 240, [18] * 20, [17] * 20, "20 of 20 funds have under 18 periods"),
        (3, 240, [12] * 3 + [240] * 17, [12] * 4 + [240] * 16, "4 of 20 funds"),
    ],
)
def test_short_lives_draw_a_warning(factors, dates, enough, short, message):
    fp.luck_test(*living(dates, enough, factors), draws=8)
    with pytest.warns(fp.DataWarning, match=message):
        fp.luck_test(*living(dates, short, factors), draws=8)


def test_funds_that_live_throughout_need_fewer_periods():
    fp.luck_test(*living(23, [23] * 20), draws=8)
    with pytest.warns(fp.DataWarning, match="too short"):
        fp.luck_test(*living(22, [22] * 20), draws=8)


@pytest.mark.parametrize(("dates", "life", "most"), [(36, 36, 4), (120, 120, 13), (240, 60, 7)])
def test_a_block_that_is_long_for_the_lives_draws_a_warning(dates, life, most):
    fp.luck_test(*living(dates, [life] * 20), draws=8, block=most)
    with pytest.warns(fp.DataWarning, match=f"about {life} periods.*at most {most},"):
        fp.luck_test(*living(dates, [life] * 20), draws=8, block=most + 1)


def test_factors_may_be_columns_of_a_long_table():
    funds, factors = living(40, [40] * 12)
    wide = pd.DataFrame(funds, pd.DatetimeIndex(month_ends("2019-01", 40), name="date"))
    table = wide.melt(var_name="series", ignore_index=False).reset_index()
    columns = pd.DataFrame(np.tile(factors, (12, 1)))
    for given in columns, dict(columns.items()):
        found = fp.luck_test(fp.Long(table[::-1]), given, draws=9)
        assert_as_one_by_one(found, [(y, factors) for y in funds.T], 9)
