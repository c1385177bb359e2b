"""What a measure doubts about its inputs, just under and just over each threshold."""

import numpy as np

import fastperf as fp
from tests.support import DAY
from tests.thresholds.support import assert_edge, cases, dates, panel, swings, told


def of_values(values, per_year):
    return told(fp.mean_return, np.asarray(values, float), periods_per_year=per_year)


@cases("shape", [(20,), (20, 3)])
@cases(
    "per_year, rising, moving",
    [
        (200, 0.025, 0.15),
        (199, 0.1, 0.25),
        (40, 0.1, 0.25),
        (39, 0.25, 0.3),
        (10, 0.25, 0.3),
        (9, 0.95, None),
    ],
)
def test_typical_size_of_returns(per_year, rising, moving, shape):
    def said(values):
        return of_values(np.broadcast_to(values, shape[::-1]).T, per_year)

    assert_edge(said, np.full(20, 0.99 * rising), np.full(20, 1.01 * rising), "like prices")
    if moving:
        assert_edge(said, swings(0.99 * moving, 20), swings(1.01 * moving, 20), "like percents")


@cases(
    "fine, doubted, words",
    [
        ([2.99] * 7 + [-0.5], [3.01] * 7 + [-0.5], "percents"),
        ([4] * 4 + [-0.5], [4] * 5 + [-0.5], "percents"),
        (swings(0.4, 15), swings(0.4, 16), "percents"),
        ([0.4] * 5, [0.4] * 6, "prices"),
        ([0.4] * 5 + [0.601], [0.4] * 5 + [0.599], "prices"),
        ([4.99] * 2, [5.01] * 2, "prices"),
        ([1] * 2, [1] * 3, "prices"),
        ([100], [100] * 2, "prices"),
        ([0.01] * 37 + [-1.01] * 3, [0.01] * 36 + [-1.01] * 3, "percents"),
        ([0.01] * 35 + [-1] * 5, [0.01] * 35 + [-1.01] * 5, "percents"),
    ],
)
def test_few_values_and_ruinous_ones(fine, doubted, words):
    assert_edge(lambda values: of_values(values, 12), fine, doubted, f"like {words}")


def of_rate(rate, earned=0.0, noise=1e-4, *, count=36, per_year=12, kind="number"):
    """The funds' mean has a standard error of `noise`."""
    returns = earned + swings(noise * count**0.5, count)
    rf = rate if kind == "number" else np.full(count, rate)
    return told(fp.excess_return, returns, rf=rf, periods_per_year=per_year)


ODD = 0.020001
"""No round number, and 24% a year."""


@cases(
    "said, fine, doubted",
    [
        (of_rate, 0.0095, 0.0096),  # a round number, about 11.5% a year
        (of_rate, 0.1749 / 12, 0.1751 / 12),
        (lambda x: of_rate(x, kind="series"), 0.1749 / 12, 0.1751 / 12),
        (lambda x: of_rate(x, earned=x), 1.499 / 12, 1.501 / 12),
        (lambda x: of_rate(x, earned=x, per_year=2), 0.499, 0.5),
        (lambda x: of_rate(x, per_year=1), 0.499, 0.5),
        (lambda x: of_rate(x, per_year=26), 0.0049, 0.005),  # the least round number
        (of_rate, 0.01001, 0.0101),  # round means four decimals
        (lambda share: of_rate(ODD, earned=share * ODD), 0.501, 0.499),
        (lambda share: of_rate(0.02, earned=share * 0.02), 0.601, 0.599),
        (lambda errors: of_rate(ODD, noise=ODD / errors), 2.99, 3.01),
        (lambda errors: of_rate(0.0145, noise=0.0145 / errors), 2.99, 3.01),
        (lambda errors: of_rate(0.0146, noise=0.0146 / errors), 0.99, 1.01),
        (lambda count: of_rate(0.02, count=count), 5, 6),
    ],
)
def test_a_rate_that_looks_yearly(said, fine, doubted):
    assert_edge(said, fine, doubted, "looks like a rate a year")


@cases("kind", ["number", "series"])
@cases("rate", [0.0096, 0.02])
def test_a_high_rate_that_was_believed_once_is_judged_again(kind, rate):
    """A repeated call may take a shortcut, which must not skip the check."""
    rate = rate if kind == "number" else 0.1751 / 12 + rate - 0.0096
    for _ in range(3):
        assert of_rate(rate, earned=rate, count=38, kind=kind) == ""
    assert "looks like a rate a year" in of_rate(rate, count=38, kind=kind)


def test_a_series_of_rates_that_was_low_once_is_judged_again():
    for _ in range(3):
        assert of_rate(0.001, kind="series") == ""
    assert "looks like a rate a year" in of_rate(0.1751 / 12, kind="series")


@cases("argument", ["returns", "benchmark"])
def test_values_that_were_sound_once_are_judged_again(argument):
    def said(size):
        given = {"returns": swings(0.01, 20), "benchmark": swings(0.02, 20)}
        given[argument] = swings(size, 20)
        return told(fp.beta, given["returns"], benchmark=given["benchmark"], periods_per_year=12)

    assert said(0.299) == ""
    assert_edge(said, 0.299, 0.301, "like percents")


def test_level_is_a_confidence():
    def said(level):
        return told(fp.value_at_risk, swings(0.01, 20), level=level)

    assert_edge(said, 0.5, 0.499, "is the confidence")
    assert_edge(said, 0.999, 1, "refused")


@cases("sign", [1, -1])
def test_an_expected_premium_in_percent(sign):
    def said(premium):
        given = {"benchmark": swings(0.02, 20), "target_beta": 1, "periods_per_year": 12}
        return told(fp.manager_expected_risk, swings(0.01, 20), **given, expected_premium=premium)

    assert_edge(said, 0.999 * sign, sign, "is a fraction a year")


def with_a_gap(count, holed=1, whole=0):
    """One gap, which empties ten windows of ten."""
    values = np.tile(swings(0.01, count)[:, None], holed + whole)
    values[12, :holed] = np.nan
    return told(fp.mean_return, values, window=10, periods_per_year=12)


def test_gaps_that_empty_most_windows():
    assert_edge(with_a_gap, 29, 28, "most windows empty")
    assert_edge(lambda whole: with_a_gap(28, 2, whole), 3, 2, "most windows empty")


def echo(index):
    index[0] = index[1:-1].mean()  # no input has this period, so it must add nothing
    return abs(np.corrcoef(index[:-1], index[1:])[0, 1])


def following(before, same, count):
    """Funds with exactly these correlations to the market's period before, and to the same one."""
    rng = np.random.default_rng(1)
    # Of many markets, the one whose own periods are least correlated.
    index = min(rng.normal(0, 0.03, (200, count + 1)), key=echo)
    known = np.column_stack([index[:-1], index[1:], rng.normal(size=count)])
    known -= known.mean(axis=0)
    known /= np.linalg.norm(known, axis=0)
    basis, weights = np.linalg.qr(known)
    own = np.linalg.solve(weights[:2, :2].T, [before, same])
    funds = basis @ [*own, np.sqrt(1 - own @ own)]
    return 0.1 * funds, index[1:]


def of_lag(before, same, count=100, days="monthly", moved=0):
    funds, index = following(before, same, count)
    days = dates(days, count)
    return told(fp.beta, panel(funds, days + moved * DAY), benchmark=panel(index, days))


@cases(
    "said, fine, doubted, words",
    [
        (lambda x: of_lag(x, 0), 0.59, 0.61, "far better a period apart"),
        (lambda x: of_lag(0.8, x), 0.41, 0.39, "far better a period apart"),
        (lambda x: of_lag(x, 0, 36), 0.73, 0.77, "far better a period apart"),
        (lambda x: of_lag(x, 0, 16), 0.94, 0.96, "far better a period apart"),
        (lambda n: of_lag(0.99, 0, n), 11, 12, "far better a period apart"),
        (lambda x: of_lag(x, 0, days="weekly", moved=2), 0.34, 0.36, "better a week apart"),
        (lambda x: of_lag(x, 0.3, days="weekly", moved=-2), 0.19, 0.21, "close on different days"),
        (lambda x: of_lag(x, 0.75, days="weekly", moved=-2), 0.24, 0.26, "close on different"),
        (lambda x: of_lag(0.4, 0.6, days="weekly", moved=x), -1, -2, "close on different days"),
    ],
)
def test_funds_that_follow_another_period_of_the_benchmark(said, fine, doubted, words):
    assert_edge(said, fine, doubted, words)


@cases("fine, doubted", [(22, 21), (5, 6)])
def test_the_days_of_the_month_that_are_its_middle(fine, doubted):
    funds, index = following(0.5, 0.6, 100)
    firsts = dates("monthly", 100).astype("M8[M]").astype("M8[D]")

    def said(day):
        return told(fp.beta, panel(funds, firsts + (day - 1) * DAY), benchmark=panel(index))

    assert_edge(said, fine, doubted, "close on different days")


def of_factor(low=0.0, high=0.01, count=24):
    returns = np.random.default_rng(0).normal(0, 0.02, count)
    return told(fp.regress, returns, {"x": np.linspace(low, high, count)}, periods_per_year=12)


@cases("name, fine, doubted", [("low", -1e-6, 0), ("high", 0.02, 0.0199), ("count", 23, 24)])
def test_a_factor_that_never_falls(name, fine, doubted):
    assert_edge(lambda x: of_factor(**{name: x}), fine, doubted, "risk-free")


def test_a_regression_refuses_eleven_factors_and_needs_two_more_periods_than_factors():
    def said(factors, count=36):
        values = np.random.default_rng(0).normal(0, 0.02, (count, 1 + factors))
        return told(fp.regress, values[:, 0], values[:, 1:], periods_per_year=12)

    assert "refused" in said(11)
    assert_edge(lambda count: said(1, count), 3, 2, "period")
