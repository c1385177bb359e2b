"""What `to_returns` flags, warns of or refuses, just under and just over each threshold."""

from pathlib import Path

import numpy as np
import pytest

import fastperf as fp
from tests.support import DAY
from tests.thresholds.support import (
    MONDAY,
    apart,
    assert_edge,
    cases,
    csv,
    dates,
    panel,
    prices,
    swings,
    told,
)


def flags(data, freq="monthly", **keywords):
    """Of the first series."""
    found = fp.to_returns(data, freq, **keywords).flags
    return "\n".join(f"{x.kind}: {x.message}" for x in found if x.series == "a")


def among(usual, *moves):
    return np.concatenate([swings(usual, 20), moves, swings(usual, 20)])


def together(*moves):
    """Calm series, each of which makes its move in the same month."""
    return prices(np.column_stack([among(0.01, move) for move in moves]))


@cases("sign", [1, -1])
@cases(
    "usual, fine, jump",
    [
        (0.2, np.log(2.99), np.log(3.01)),  # however wild the series
        (0.01, 0.249, 0.251),
        (0.03, 0.03 * 11.9, 0.03 * 12.1),
        (0.001, 0.0799, 0.0801),
        (0.002, 0.002 * 59.9, 0.002 * 60.1),
    ],
)
def test_size_of_a_jump(usual, fine, jump, sign):
    assert_edge(lambda move: flags(prices(among(usual, sign * move))), fine, jump, "jump")


def test_five_moves_show_a_habit():
    assert_edge(lambda count: flags(prices([*swings(0.05, count - 1), 0.3])), 5, 4, "jump")


def test_with_no_habit_the_usual_move_is_two_percent_times_the_root_of_the_wait():
    def jumps(move):
        data = panel(137 * np.exp([0, 0.01, 0, np.nan, np.nan, np.nan, move]))
        return "jump" in flags(data)

    # 12 × 0.02 × √4, and the drift of the three more months.
    assert (jumps(0.504), jumps(0.506)) == (False, True)


def test_a_jump_is_three_times_the_upper_quartile_of_its_peers():
    peers = 0.02, 0.04, 0.06, 0.1, 0.16
    assert_edge(lambda move: flags(together(move, *peers)), 0.299, 0.301, "jump")


def test_a_series_that_jumps_within_a_point_is_no_witness():
    assert_edge(lambda twin: flags(together(0.5, twin, 0.01, 0.01)), 0.511, 0.509, "jump")
    assert_edge(lambda twin: flags(together(0.5, twin, 0.01, 0.01)), 0.489, 0.491, "jump")


def test_a_series_that_triples_is_no_witness():
    assert_edge(lambda x: flags(together(0.5, np.log(x), 0.01, 0.01)), 2.99, 3.01, "jump")


@cases("calm, market, siblings", [(2, 5, 4), (10, 11, 10)])
def test_enough_series_that_jump_alike_are_the_market(calm, market, siblings):
    def said(alike):
        return flags(together(*[0.5] * alike, *[0.01] * calm))

    assert_edge(said, market, siblings, "jump")


def test_three_other_funds_let_the_category_decide():
    def said(peers):
        data = together(0.5, *[0.01] * peers, *[0.4] * 10)
        groups = dict(zip(data.names, "x" * (1 + peers) + "y" * 10, strict=True))
        return flags(data, categories=groups)

    assert_edge(said, 2, 3, "jump")


def tripling(growth):
    return prices(among(0.01, np.log(growth)))


def landing_on(level):
    return prices(among(0.01, 0.5), first=level / np.exp(0.5))


def undone_by(share):
    return prices(among(0.01, 0.5, -0.5 * share))


def after_standing(months):
    return prices(among(0.01, *[0] * months, 0.5))


@cases(
    "make, real, broken, words",
    [
        (tripling, 2.99, 3.01, "change of unit"),
        (tripling, 1 / 2.99, 1 / 3.01, "change of unit"),
        (landing_on, 100.051, 100.049, "par value"),
        (landing_on, 999.49, 999.51, "par value"),
        (undone_by, 0.799, 0.801, "cancel out"),
        (undone_by, 1.201, 1.199, "cancel out"),
        (after_standing, 2, 3, "after a stale stretch"),
    ],
)
def test_a_jump_is_a_break(make, real, broken, words):
    assert "may be real" in flags(make(real)) and words not in flags(make(real))
    assert words in flags(make(broken))


@cases("power, action", [(0.949, "drop"), (0.951, "split"), (-2.049, "split"), (-2.051, "drop")])
def test_a_break_near_a_power_of_ten_is_proposed_as_a_split(cli, file, power, action):
    data = tripling(10**power)
    cli("inspect", file(csv("date,a", data.dates, data.values.ravel())), "--flags-out", "out.csv")
    assert action in Path("out.csv").read_text(encoding="utf-8")


@cases("after", [0, 10])
@cases("freq, stale", [("daily", 30), ("weekly", 6), ("monthly", 3)])
def test_stale_prices(freq, stale, after):
    def said(still):
        return flags(prices([*swings(0.01, 10), *[0] * still, *swings(0.01, after)], freq), freq)

    assert_edge(said, stale - 1, stale, "stale")


def test_dormant_means_no_assets_at_all():
    def said(assets):
        data = prices(swings(0.01, 7))
        held = np.array([9, 9, 9, assets, assets, 9, 9, 9.0])
        return flags(fp.Panel(data.values, dates=data.dates, names=["a"], assets=held))

    assert_edge(said, 1e-6, 0, "dormant")


@cases("values, usual, least, none", [("returns", 0, -0.9999, -1), ("nav", 137, 1e-9, 0)])
def test_not_positive(values, usual, least, none):
    for last, expected in (least, False), (none, True):
        data = panel([*usual + swings(0.01, 12), last])
        assert ("not positive" in flags(data, values=values)) == expected


@cases("freq", ["daily", "weekly"])
def test_a_blank_of_ten_days_is_a_holiday(freq):
    def said(gap):  # from a Friday
        return flags(prices(swings(0.01, 73), apart([1] * 32 + [gap] + [1] * 40)), freq)

    assert_edge(said, 10, 11, "gap")


def test_a_series_with_distributions_may_lack_five_days(file):
    def converted(resumes):
        days = dates("daily", 65)
        days = days[
            (days <= MONDAY + 31 * DAY) | (days >= MONDAY + (31 + resumes) * DAY)
        ]  # from a Thursday
        paid = np.where(np.arange(len(days)) == 5, 1.01, 1)
        text = csv(
            "series,date,value,factors", ["a"] * len(days), days, 137 + swings(1, len(days)), paid
        )
        return fp.read(file(text, "a.csv"))

    assert flags(converted(5)) == ""
    with pytest.warns(fp.DataWarning, match="the files lack"):
        assert "a distribution may be lost" in flags(converted(6))


def stopping_early(days, last, by):
    """Series a has no price in the days before `last`, nor after. Series b goes on."""
    last = np.datetime64(last)
    values = 137 + np.column_stack([np.arange(len(days))] * 2) / 10
    values[days > last - by * DAY, 0] = np.nan
    return panel(values, days)


@cases("freq, last, fine", [("monthly", "2021-04-30", 4), ("weekly", "2021-05-02", 3)])
def test_daily_prices_that_stop_before_their_period_ends(freq, last, fine):
    def said(by):
        return flags(stopping_early(apart([1] * 180), last, by), freq)

    assert_edge(said, fine, fine + 1, "unfinished")


@cases(
    "early, is_flagged, has_return",
    [(6, False, True), (7, True, True), (9, True, True), (10, True, False)],
)
def test_monthly_prices_that_stop_before_their_month_ends(early, is_flagged, has_return):
    ends = dates("monthly", 12)
    own = np.append(ends[:7], ends[7] - early * DAY)
    table = {"series": ["a"] * 8 + ["b"] * 12, "date": np.append(own, ends)}
    data = fp.Panel.from_long(table | {"value": 137.0 + np.arange(20)})
    assert ("unfinished" in flags(data)) == is_flagged
    assert np.isfinite(fp.to_returns(data).values[6, 0]) == has_return


@cases("early, months", [(6, 11), (7, 10)])
def test_a_running_month_is_left_out(early, months):
    days = dates("monthly", 12)
    days[-1] -= early * DAY
    assert len(fp.to_returns(prices(swings(0.01, 11), days)).dates) == months


@cases("last, months", [("2021-04-29", 2), ("2021-04-30", 3), ("2021-07-30", 6)])
def test_a_month_is_whole_on_its_last_business_day(last, months):
    days = dates("daily", 200)
    days = days[days <= np.datetime64(last)]
    assert len(fp.to_returns(prices(swings(0.01, len(days) - 1), days)).dates) == months


def mixed(count, value, rest, total=100):
    return [value] * count + [rest] * (total - count)


@cases(
    "declared, fine, doubted, words",
    [
        ("returns", swings(0.299, 20), swings(0.301, 20), "returns in percent"),
        ("returns", swings(0.4, 5), swings(0.4, 6), "returns in percent"),
        ("returns", mixed(5, -1.01, 0.01), mixed(7, -1.01, 0.01), "returns in percent"),
        ("returns", mixed(7, -0.99, 0.01), mixed(7, -1.01, 0.01), "returns in percent"),
        ("returns", [0.499] * 5, [0.501] * 5, "prices or unit values"),
        ("nav", mixed(10, -1, 137), mixed(11, -1, 137), "declared as 'nav'"),
        ("nav", mixed(1, -1, 137, 5), mixed(2, -1, 137, 5), "declared as 'nav'"),
        ("percent", [4.99] * 20, [5.01] * 20, "prices or unit values"),
        ("percent", mixed(5, -1, 6), mixed(4, -1, 6), "prices or unit values"),
        ("annual-percent", [199] * 20, [201] * 20, "prices or unit values"),
        ("percent", swings(0.201 / 12**0.5, 20), swings(0.199 / 12**0.5, 20), "as percents"),
        ("percent", swings(0.01, 5), swings(0.01, 6), "as percents"),
        ("percent", mixed(10, -0.01, 0.01), mixed(11, -0.01, 0.01), "as percents"),
    ],
)
def test_values_unlike_their_declared_kind(declared, fine, doubted, words):
    assert_edge(lambda x: told(fp.to_returns, panel(x), values=declared), fine, doubted, words)


def converted(keyword, levels):
    data = prices(swings(0.01, len(levels.dates) - 1))
    if keyword == "deflator":
        return fp.to_returns(data, deflator=levels)
    return fp.to_returns(data, fx={"USD": levels}, currencies={"a": "USD"})


def falling(times, by, moves=12):
    return prices(mixed(times, -by, 0.01, moves))


def hovering(most, falls=6, moves=12):
    steps = np.cumsum([0, *mixed(falls, -0.001, 0.0001, moves)])
    return panel(1 + most + steps)


@cases(
    "keyword, fine, doubted, words",
    [
        ("deflator", falling(2, 0.0149), falling(2, 0.0151), "rate of change"),
        ("fx", falling(2, 0.119), falling(2, 0.121), "rate of change"),
        ("deflator", falling(1, 0.02, 6), falling(2, 0.02, 6), "rate of change"),
        ("deflator", falling(4, 0.02, 33), falling(4, 0.02, 32), "rate of change"),
        ("deflator", hovering(0.0301), hovering(0.0299), "rate of change"),
        ("deflator", hovering(0.01, moves=11), hovering(0.01, moves=12), "rate of change"),
        ("deflator", hovering(0.01, 10, 30), hovering(0.01, 11, 30), "rate of change"),
        ("fx", panel([0.0501] * 12), panel([0.0499] * 12), "upside down"),
    ],
)
def test_levels_that_look_like_something_else(keyword, fine, doubted, words):
    assert_edge(lambda levels: told(converted, keyword, levels), fine, doubted, words)


@cases("keyword, kind", [("fx", "currency"), ("deflator", "deflator")])
@cases("age, is_flagged", [(10, False), (11, True)])
def test_a_level_stands_for_ten_days(keyword, kind, age, is_flagged):
    days, end = apart([1] * 200), np.datetime64("2021-04-30")
    days = days[(days <= end - age * DAY) | (days > end)]
    levels = panel(800.0 + np.arange(len(days)), days)
    given = {"fx": {"USD": levels}, "currencies": {"a": "USD"}}
    found = flags(prices(swings(0.01, 5)), **given if keyword == "fx" else {keyword: levels})
    assert found.startswith(kind) == is_flagged


@cases("excess", [1, -1])
def test_fixed_weights_add_up_to_one(excess):
    def said(off):
        weights = {"a": 0.5, "b": 0.5 + excess * off}
        return told(fp.combine, panel(np.full((12, 2), 0.01)), {"both": weights})

    assert_edge(said, 0.9e-9, 1.1e-9, "add up to 1")


def test_rates_and_fees_stop_short_of_everything():
    assert_edge(lambda rate: told(fp.periodic_rate, rate, 12), -0.999, -1, "refused")
    for fine, refused in (0.999, 1), (0, -0.001):
        assert_edge(lambda fee: told(fp.deduct_fee, swings(0.01, 6), fee, 6), fine, refused, "fee")


@cases("opening, unit", [(1e-9, 1.1), (-1e-9, np.nan)])
def test_a_unit_value_needs_a_positive_opening(opening, unit):
    assert fp.unit_values([opening, 1.1 * opening])[1] == pytest.approx(unit, nan_ok=True)
