"""The engine pairs a dated benchmark or rate with the returns as the plain model does.

The slow twin cannot check this, since it is given the engine's own aligned inputs.
"""

from datetime import date, timedelta
from itertools import count

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastperf as fp
from tests.measures import plain_pairing as plain

pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
arguments = pytest.mark.parametrize("argument", ["benchmark", "rf"])
layouts = pytest.mark.parametrize("layout", ["wide", "long"])
either_argument = st.sampled_from(["benchmark", "rf"])
examples = settings(max_examples=2 * settings.default.max_examples)

START, DAYS, PERIODS = date(2021, 1, 4), 84, 30
WEEKS = [(0, 1, 2, 3, 4), (6, 0, 1, 2, 3), (0, 1, 2, 3, 4, 5, 6)]


@fp.define
def benchmark_met(w):
    return w.total(w.b)


@fp.define
def rf_met(w):
    return w.total(w.rf)


def as_wide(table):
    days = sorted(set().union(*table.values()))
    columns = {name: [series.get(day) for day in days] for name, series in table.items()}
    return pd.DataFrame(columns, pd.DatetimeIndex(days), dtype=float)


def as_long(table):
    rows = [(name, day, x) for name, series in table.items() for day, x in series.items()]
    return fp.Long(pd.DataFrame(rows, columns=["series", "date", "value"]))


def met_by_engine(funds, layout, argument, other):
    """Windows of one period show what each return was paired with."""
    measure = benchmark_met if argument == "benchmark" else rf_met
    if layout == "wide":
        found = measure(frame := as_wide(funds), window=1, **{argument: other})
        cells = [(name, day) for name in funds for day in frame.index.date]
        values = found.to_numpy().ravel("F")
    else:
        cells = [(name, day) for name, series in funds.items() for day in series]
        values = measure(as_long(funds), window=1, **{argument: other}).to_numpy()
    return {cell: x for cell, x in zip(cells, values.tolist(), strict=True) if not np.isnan(x)}


def assert_met(found, expected):
    known = {(name, day): x for name in expected for day, x in expected[name].items()}
    known = {cell: x for cell, x in known.items() if x is not None}
    assert found == pytest.approx(known, rel=0, abs=1e-14)


def on_days(days, seed):
    """Synthetic returns, all different, so that a wrong partner shows."""
    values = np.random.default_rng(seed).normal(0, 0.004, len(days))
    return dict(zip(days, values.tolist(), strict=True))


def days_of(week, length=DAYS):
    days = (START + timedelta(each) for each in range(length))
    return [day for day in days if day.weekday() in week]


def month_end(month):
    return date(2021 + (month + 1) // 12, (month + 1) % 12 + 1, 1) - timedelta(1)


def business_day(day, step):
    while day.weekday() > 4:
        day += timedelta(step)
    return day


LABELS = {
    "end": lambda end: end,
    "business end": lambda end: business_day(end, -1),
    "rolled end": lambda end: business_day(end, 1),
    "first": lambda end: end.replace(day=1),
    "middle": lambda end: end.replace(day=15),
}


def periods_of(frequency, label):
    if frequency == "weekly":
        return [START + timedelta(7 * week + label) for week in range(PERIODS)]
    months = plain.MONTHS[frequency]
    return [LABELS[label](month_end(months * (each + 1) - 1)) for each in range(PERIODS)]


def calendars(frequency):
    if frequency == "daily":
        return st.sampled_from(WEEKS).map(days_of)
    labels = range(7) if frequency == "weekly" else ["end", "business end", "first", "middle"]
    return st.sampled_from(labels).map(lambda label: periods_of(frequency, label))


@st.composite
def thinned(draw, days):
    """With a late start, an early end, holidays and a gap; few enough to leave a plain calendar."""
    edge = st.integers(0, len(days) // 6)
    days = days[draw(edge) : len(days) - draw(edge)]
    rows = st.integers(1, len(days) - 2)
    gone = draw(st.sets(rows, max_size=len(days) // 12))
    first, length = draw(rows), draw(st.integers(0, len(days) // 7))
    gone |= set(range(first, min(first + length, len(days) - 1)))
    return [day for row, day in enumerate(days) if row not in gone]


@st.composite
def inputs(draw, frequency):
    """Funds on shared dates or their own, and one other series for all or one for each."""
    seeds = count()
    shared = draw(thinned(usual := draw(calendars(frequency))))
    dates = st.one_of(st.just(shared), thinned(usual), calendars(frequency).flatmap(thinned))

    def series(days):
        empty = draw(st.sets(st.sampled_from(days[1:-1]), max_size=2))
        return on_days(days, next(seeds)) | dict.fromkeys(empty)

    own = st.just(shared) if draw(st.booleans()) else dates
    funds = {name: series(draw(own)) for name in "abc"[: draw(st.integers(1, 3))]}
    names = list(funds)[::-1] if draw(st.booleans()) else ["all"]
    return funds, {name: series(draw(dates)) for name in names}


def container(others):
    return as_wide(others)["all"] if "all" in others else as_long(others)


@arguments
@layouts
@examples
@given(inputs("daily"))
def test_days_meet_as_in_the_model(layout, argument, drawn):
    funds, others = drawn
    days, expected = set().union(*funds.values()), {}
    for name, fund in funds.items():
        rows = dict.fromkeys(days) | fund if layout == "wide" else fund
        expected[name] = plain.pair_days(rows, days, others.get(name) or others["all"], argument)
    assert_met(met_by_engine(funds, layout, argument, container(others)), expected)


def assert_periods_meet(funds, layout, argument, others, frequency):
    expected = {
        name: plain.pair_periods(fund, others.get(name) or others["all"], frequency)
        for name, fund in funds.items()
    }
    assert_met(met_by_engine(funds, layout, argument, container(others)), expected)


@layouts
@pytest.mark.parametrize("frequency", ["weekly", "monthly", "quarterly"])
@given(st.data(), either_argument)
def test_periods_meet_as_in_the_model(layout, frequency, data, argument):
    funds, others = data.draw(inputs(frequency))
    assert_periods_meet(funds, layout, argument, others, frequency)


@layouts
@given(st.data(), either_argument, st.booleans())
def test_a_month_with_two_rows_is_left_out(layout, data, argument, in_fund):
    ends = periods_of("monthly", "end")
    days = [data.draw(thinned(ends)), data.draw(thinned(periods_of("monthly", "business end")))]
    spare = data.draw(st.sampled_from(days[in_fund])).replace(day=15)
    days[in_fund] = sorted([*days[in_fund], spare])
    other, fund = on_days(days[0], 0), on_days(days[1], 1)
    assert_periods_meet({"a": fund}, layout, argument, {"all": other}, "monthly")


@layouts
@pytest.mark.parametrize("label", LABELS)
def test_month_ends_that_rolled_stay_in_their_months(layout, label):
    rolled, other = (on_days(periods_of("monthly", x), len(x)) for x in ("rolled end", label))
    assert_periods_meet({"a": rolled}, layout, "benchmark", {"all": other}, "monthly")
    assert_periods_meet({"a": other}, layout, "rf", {"all": rolled}, "monthly")


@layouts
@pytest.mark.parametrize("frequency", ["weekly", "monthly"])
@given(st.data(), either_argument, st.sets(st.integers(10, 600), max_size=4))
def test_a_daily_series_meets_coarser_funds_once_compounded(
    layout, frequency, data, argument, holidays
):
    days = days_of(WEEKS[0], 1000)
    daily = on_days([day for row, day in enumerate(days) if row not in holidays], 0)
    fund = on_days(data.draw(calendars(frequency).flatmap(thinned)), 1)
    finer = container({"all": daily})
    with pytest.raises(fp.InputError, match=f"is daily and the returns are {frequency}"):
        met_by_engine({"a": fund}, layout, argument, finer)
    with pytest.raises(fp.InputError, match=f"is {frequency} and the returns are daily"):
        met_by_engine({"a": daily}, layout, argument, container({"all": fund}))

    coarser = fp.to_returns(finer, frequency, values="returns")
    expected = plain.pair_periods(fund, plain.coarsened(daily, frequency), frequency)
    assert_met(met_by_engine({"a": fund}, layout, argument, coarser), {"a": expected})


def quarters_among_months(layout, argument, other):
    """What a quarterly fund's returns meet, and what they should. Its first has no known start."""
    quarters = periods_of("quarterly", "end")[: PERIODS // 3]
    funds = {"q": on_days(quarters, 0), "m": on_days(periods_of("monthly", "end"), 1)}
    found = met_by_engine(funds, layout, argument, container({"all": other}))
    expected = {
        "q": plain.pair_periods(funds["q"], plain.coarsened(other, "quarterly"), "quarterly"),
        "m": plain.pair_periods(funds["m"], other, "monthly"),
    }
    del expected["q"][quarters[0]]
    return found, expected


@arguments
@layouts
def test_a_quarterly_fund_among_monthly_ones_meets_three_months(layout, argument):
    other = on_days(periods_of("monthly", "business end"), 2)
    assert_met(*quarters_among_months(layout, argument, other))


@arguments
@layouts
def test_a_quarter_with_an_empty_month_of_the_other_is_left_out(layout, argument):
    other = on_days(periods_of("monthly", "end"), 2) | {date(2021, 5, 31): None}
    assert_met(*quarters_among_months(layout, argument, other))


def test_a_span_with_an_empty_day_of_the_benchmark_is_left_out():
    days, holiday = days_of(WEEKS[0]), date(2021, 2, 2)
    fund, other = on_days([x for x in days if x != holiday], 0), on_days(days, 1) | {holiday: None}
    found = met_by_engine({"a": fund}, "long", "benchmark", container({"all": other}))
    assert_met(found, {"a": plain.pair_days(fund, fund, other, "benchmark")})


@layouts
@pytest.mark.parametrize("frequency", ["monthly", "quarterly"])
@pytest.mark.parametrize("label", ["end", "business end", "first", "middle"])
def test_ends_that_rolled_do_not_depend_on_their_neighbours(layout, frequency, label):
    funds = {x: on_days(periods_of(frequency, x), len(x)) for x in ("rolled end", label)}
    other = on_days(periods_of(frequency, "end"), 0)
    assert_periods_meet(funds, layout, "benchmark", {"all": other}, frequency)


def test_quarter_ends_that_rolled_stay_in_their_quarters():
    fund, other = (on_days(periods_of("quarterly", x), len(x)) for x in ("rolled end", "end"))
    assert_periods_meet({"a": fund}, "long", "benchmark", {"all": other}, "quarterly")


@arguments
@layouts
def test_rolled_quarters_among_monthly_funds_meet_their_own_three_months(layout, argument):
    quarters = periods_of("quarterly", "rolled end")[: PERIODS // 3]
    fund, other = on_days(quarters, 0), on_days(periods_of("monthly", "end"), 2)
    funds = {"q": fund, "m": on_days(periods_of("monthly", "business end"), 1)}
    expected = {
        "q": plain.pair_periods(fund, plain.coarsened(other, "quarterly"), "quarterly"),
        "m": plain.pair_periods(funds["m"], other, "monthly"),
    }
    del expected["q"][quarters[0]]
    assert_met(met_by_engine(funds, layout, argument, container({"all": other})), expected)


@pytest.mark.parametrize("frequency", ["monthly", "quarterly"])
def test_prices_at_ends_that_rolled_give_the_returns_of_their_own_periods(frequency):
    prices = 100.0 + np.arange(PERIODS)
    labels = "rolled end", "business end"
    funds = {x: dict(zip(periods_of(frequency, x), prices, strict=True)) for x in labels}
    found = fp.to_returns(as_wide(funds), frequency).values
    assert found.T.tolist() == [pytest.approx(prices[1:] / prices[:-1] - 1, abs=1e-14)] * 2
