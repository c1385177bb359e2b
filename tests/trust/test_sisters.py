"""The series of one fund hold one portfolio."""

import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from tests.trust.support import DAYS, MONTHS, frame_of, funds_of, lost, prices, walk


def flags(*family, category=-0.1, **how):
    """Of a fund whose series make these returns in one month, beside five other funds."""
    moves = pd.DataFrame(np.random.default_rng(0).normal(0.004, 0.02, (49, 6)), MONTHS).add_prefix(
        "f"
    )
    moves = moves.assign(**{f"x-{at}": moves["f5"] for at in range(len(family))}).drop(columns="f5")
    moves.iloc[30] = [*[category] * 5, *family]
    found = fp.to_returns(100 * (1 + moves).cumprod(), categories=funds_of(moves), **how).flags
    return [(x.series, x.kind, type(x).__name__) for x in found]


DIVERGES = [("x-0", "diverges", "Distrusted")]


@pytest.mark.parametrize(
    ("family", "category", "expected"),
    [
        ((-0.0901, -0.1, -0.1), -0.1, []),
        ((-0.0899, -0.1, -0.1), -0.1, DIVERGES),
        ((-0.05, -0.1, -0.1029), -0.1, DIVERGES),
        ((-0.05, -0.1, -0.1031), -0.1, []),
        ((-0.05, -0.1, -0.1), -0.151, []),
        ((-0.05, -0.1, -0.1), -0.149, DIVERGES),
        ((-0.05, -0.1), -0.1, []),
        ((0.0, -0.1, -0.1), -0.1, DIVERGES),
        ((0.05, 0.0, 0.0), 0.01, []),  # frozen sisters are no witnesses
    ],
)
def test_a_series_that_leads_its_sisters_is_distrusted(family, category, expected):
    assert flags(*family, category=category) == expected


@pytest.mark.parametrize(
    ("family", "behind"),
    [
        ((-0.1, -0.1, -0.1099), []),
        ((-0.1, -0.1, -0.1101), ["x-2"]),
        ((-0.1, -0.13), ["x-1"]),
        ((-0.1, -0.13, -0.13), ["x-1", "x-2"]),  # a growth plan, whose sisters pay out
    ],
)
def test_one_that_falls_behind_is_marked_and_counts(family, behind):
    assert flags(*family) == [(name, "behind", "Flag") for name in behind]


def test_series_in_other_currencies_are_no_sisters():
    how = {"fx": {"USD": pd.Series(700.0, MONTHS)}, "currencies": {"x-0": "USD"}}
    assert flags(-0.05, -0.1, -0.1, **how) == []


def daily_fund():
    values = prices(5, DAYS, size=0.002)
    return values.assign(**{f"x-{at}": walk(1, DAYS, size=0.002) for at in range(3)})


@pytest.mark.parametrize(
    ("freq", "first", "last"),
    [
        ("daily", "2022-04-01", "2022-04-29"),
        ("weekly", "2022-04-03", "2022-05-01"),
        ("monthly", "2022-04-30", "2022-04-30"),
        ("quarterly", "2022-06-30", "2022-06-30"),
    ],
)
def test_the_month_is_distrusted_at_any_frequency_until_it_is_corrected(freq, first, last):
    (values := daily_fund()).loc["2022-04-12":, "x-0"] *= 1.07
    how = {"freq": freq, "categories": funds_of(values)}
    days = sorted(day for _, day in lost(fp.to_returns(values, **how)))
    assert (days[0], days[-1]) == (first, last)
    assert not lost(fp.to_returns(values, keep_flagged=True, **how))
    for action in "keep", "drop":
        row = {"series": ["x-0"], "first": ["2022-04-12"], "action": [action]}
        assert not fp.to_returns(values, corrections=row, **how).flags


@pytest.mark.parametrize(("months_apart", "count"), [(12, 1), (13, 2)])
def test_a_run_of_payouts_is_one_mark_on_its_own_row_and_is_never_dropped(months_apart, count):
    values = prices(5).assign(**{f"x-{at}": walk(1) for at in range(3)})
    for at in 30, 30 + months_apart:
        values.iloc[at:, -1] *= 0.97
    returns = fp.to_returns(values, categories=funds_of(values), drop_flagged=True)
    rows = frame_of(fp.score(returns, "sharpe", rank_by="sharpe"))
    assert len(returns.flags) == count and rows["rank"].notna().all()
    assert rows["note"].dropna().str.contains("fell behind").to_dict() == {"x-2": True}


@pytest.mark.realdata
def test_in_chile_a_series_that_missed_the_crash_has_no_stars(shared):
    funds = fp.read_funds(shared / "universes" / "chile-funds.csv.gz")
    values = fp.read(shared / "universes" / "chile-nav-monthly.csv.gz")
    stars = frame_of(fp.rate(fp.to_returns(values, categories=funds), funds))["stars"]
    assert np.isnan(stars["8305-F4"]) and stars.count() > 1740
