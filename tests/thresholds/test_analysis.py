"""Notes, ranks and stars, just under and just over each threshold."""

import json

import numpy as np
import pyarrow as pa

import fastperf as fp
from tests.thresholds.support import (
    apart,
    assert_edge,
    cases,
    csv,
    panel,
    prices,
    swings,
    told,
)


def notes(table):
    return "\n".join(json.loads(table.schema.metadata[b"notes"]))


def test_rap_rests_on_leverage_of_over_five_times():
    def said(times):
        index = panel(swings(0.01 * times, 36))
        return fp.score(panel(swings(0.01, 36)), ["rap"], benchmark=index)["note"][0].as_py() or ""

    assert_edge(said, 4.99, 5.01, "rests on leverage")


@cases("least, count, is_noted", [(0.5, 3, False), (0.501, 3, True), (0.501, 2, False)])
def test_returns_that_are_all_over_a_half(least, count, is_noted):
    table = fp.score(panel([least] + [0.6] * (count - 1)), ["mean_return"], window=None)
    assert ("look like prices" in str(table["note"][0])) == is_noted


@cases("jump, is_noted", [(0.299, False), (0.301, True)])
def test_a_jump_that_moves_the_mean_of_peers_by_a_point(jump, is_noted):
    moves = np.tile(swings(0.01, 36)[:, None], 30)
    moves[20, 0] = np.log1p(jump)
    returns = fp.to_returns(prices(moves))
    assert ("includes the jumps" in notes(fp.score(returns, ["beta"]))) == is_noted


def ending_with(*counts):
    """The notes on twenty series, of which so many reach each of the last months."""
    values = np.tile(swings(0.01, 12)[:, None], 20)
    for row, count in enumerate(counts, 12 - len(counts)):
        values[row, count:] = np.nan
    return notes(fp.score(panel(values), ["mean_return"], window=None))


def test_a_last_month_that_few_series_reach():
    assert "reach the last" not in ending_with(10)
    assert "only 9 of 20 series reach the last" in ending_with(9)
    assert "which 18 reach" in ending_with(18, 17, 9)


def last_year(days):
    table = fp.score(panel(swings(0.01, len(days)), days), ["mean_return"], window="1y")
    return table["mean_return"][0].is_valid


@cases("first, is_scored", [("2021-01-05", True), ("2021-01-06", False)])
def test_a_calendar_window_may_start_a_long_weekend_late(first, is_scored):
    assert last_year(np.arange(first, "2022-01-01", dtype="M8[D]")) == is_scored


@cases("absent, is_scored", [(72, True), (74, False)])
def test_a_calendar_window_may_lack_a_fifth_of_its_days(absent, is_scored):
    days = np.arange("2020-12-01", "2022-01-01", dtype="M8[D]")
    assert last_year(np.delete(days, 50 + 4 * np.arange(absent))) == is_scored


@cases("gap, has_return", [(10, True), (11, False)])
def test_a_trailing_return_may_span_ten_days_without_a_row(gap, has_return):
    days = apart([1] * 100 + [gap] + [1] * 10)
    assert fp.period_returns(panel(swings(0.01, len(days)), days))["1m"][0].is_valid == has_return


@cases("apart_by, ranks", [(0.9e-10, [1, 1]), (1.1e-10, [2, 1])])
def test_figures_that_share_a_rank(apart_by, ranks):
    values = np.tile([0.1, 0.1 * (1 + apart_by)], (12, 1))
    table = fp.score(panel(values), ["mean_return"], window=None)
    assert fp.ranks(table, "mean_return")["rank"].to_pylist() == ranks


@cases("p, sign, verdict", [(0.051, 1, "unclear"), (0.049, 1, "positive"), (0.049, -1, "negative")])
def test_an_alpha_is_significant_at_five_percent(p, sign, verdict):
    rest, alphas = np.resize([0.01, 0.01, -0.01, -0.01], 36), np.linspace(0.01, 0, 200)
    factors = {"x": swings(0.02, 36)}
    tried = fp.regress(rest[:, None] + alphas, factors, errors="ar1", periods_per_year=12)
    alpha = sign * np.interp(p, tried["alpha_p"], alphas)
    table = fp.score(panel(rest + alpha), ["mean_return"], factors=factors)
    assert table["alpha_verdict"].to_pylist() == [verdict]


def of_luck(funds=10, months=24, block=1):
    values = np.random.default_rng(0).normal(0, 0.02, (months, funds + 1))
    return told(fp.luck_test, values[:, 1:], {"x": values[:, 0]}, draws=10, block=block)


@cases(
    "name, warned, refused, words",
    [("months", 12, 11, "needs several funds"), ("block", 12, 13, "much the same")],
)
def test_what_the_luck_test_refuses(name, warned, refused, words):
    assert "refused" not in of_luck(**{name: warned})
    assert words in of_luck(**{name: refused})


@cases(
    "name, fine, doubted, words",
    [
        ("funds", 10, 9, "only 9 funds"),
        ("months", 14, 13, "too short"),
        ("block", 3, 4, "is long"),
    ],
)
def test_what_the_luck_test_needs(name, fine, doubted, words):
    assert_edge(lambda x: of_luck(**{name: x}), fine, doubted, words)


def has_stars(scheme="afm", count=10, months=60, twins=False, **facts):
    """Whether the first series has. `facts` are its own, and its twin's in the same fund."""
    returns = panel(np.tile(np.arange(count + twins) / 1000, (months, 1)))
    usual = {"net_assets_uf": 1e6, "holders": 1e3, "category_since": "2000-01-01"}
    funds = [{"series": x, "fund": x, "category": "x", **usual} for x in returns.names]
    funds[0] |= facts
    if twins:
        funds[1]["fund"] = "a"
    return fp.rate(returns, pa.Table.from_pylist(funds), scheme=scheme)["stars"][0].is_valid


@cases(
    "given, name, rated, unrated",
    [
        ({}, "count", 10, 9),
        ({}, "months", 12, 11),
        ({}, "net_assets_uf", 20_000, 19_999),
        ({}, "holders", 100, 99),
        ({"twins": True, "count": 11}, "net_assets_uf", 10_000, 9_999),
        ({"twins": True, "count": 11}, "holders", 60, 59),
        ({}, "category_since", "2024-12-31", "2025-01-01"),
        ({"scheme": "morningstar"}, "count", 5, 4),
        ({"scheme": "morningstar"}, "months", 36, 35),
    ],
)
def test_what_stars_need(given, name, rated, unrated):
    assert has_stars(**given, **{name: rated})
    assert not has_stars(**given, **{name: unrated})


def pays_out(cli, file, *series):
    data = prices(np.log1p(np.column_stack(series)))
    path = file(csv(",".join(["date", *data.names]), data.dates, *data.values.T))
    funds = file("series,fund,category\na,f,x\nb,f,x\n", "funds.csv")
    given = ["--funds", funds] if len(series) > 1 else []
    flags = "--values", "nav", "--metrics", "mean_return", "--window", "all", "--out", "out.csv"
    return "fall in steps" in cli("score", path, *flags, *given).output


def saw(falls=3, by=0.03, months=12, high=0.01):
    """Gains of 1% a month, and a few falls."""
    return np.array([0.01] * (months - falls - 4) + [high] * 4 + [-by] * falls)


@cases(
    "fine, noted",
    [
        (saw(falls=2), saw(falls=3)),
        (saw(months=11), saw(months=12)),
        (saw(by=0.0149), saw(by=0.0151)),
        (saw(by=0.501), saw(by=0.499)),
        (saw(high=0.0201), saw(high=0.0199)),
        (saw(by=0.0299, months=24), saw(by=0.0301, months=24)),  # half of the gains go
    ],
)
def test_gains_that_a_few_falls_take_back(cli, file, fine, noted):
    assert not pays_out(cli, file, fine)
    assert pays_out(cli, file, noted)


def behind(steps=3, by=0.01, drift=0.0, months=12):
    """A series that steps under its fund's other one, in months when that falls."""
    other = swings(-0.02, months)
    own = other - drift
    own[: 2 * steps : 2] = other[: 2 * steps : 2] - by
    return own, other


@cases(
    "fine, noted",
    [
        (behind(steps=2), behind(steps=3)),
        (behind(by=0.0049), behind(by=0.0051)),
        (behind(drift=0.0021), behind(drift=0.0019)),
        (behind(steps=6, months=15), behind(steps=6, months=16)),
    ],
)
def test_a_series_that_steps_under_another_of_its_fund(cli, file, fine, noted):
    assert not pays_out(cli, file, *fine)
    assert pays_out(cli, file, *noted)
