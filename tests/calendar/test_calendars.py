"""Over random calendars: a series depends on neither its neighbours nor its labels."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastperf as fp
from tests.support import noise

pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
many = settings(max_examples=4 * settings().max_examples)
MEASURES = ["sharpe", "annual_return", "max_drawdown", "beta", "tracking_error"]
WEEKS = ["Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat Sun"]
ZONES = ["Europe/London", "America/New_York", "Asia/Tokyo", "Pacific/Auckland", "UTC"]
LAST = pd.Timestamp("2023-11-30")  # a Thursday, on which every market here closes its month
CONTAINERS = {
    "pandas": lambda frame: frame,
    "pandas on arrow": lambda frame: frame.reset_index().convert_dtypes(dtype_backend="pyarrow"),
    "arrow": lambda frame: pa.table(frame.reset_index()),
    "polars": lambda frame: pl.from_pandas(frame.reset_index()),
    "lazy": lambda frame: pl.from_pandas(frame.reset_index()).lazy(),
    "xarray": lambda frame: xr.DataArray(frame, dims=("date", "fund")).T,
    "panel": fp.Panel,
}
containers = st.sampled_from(list(CONTAINERS)).map(CONTAINERS.get)
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def trading_days(rng, *, blanks):
    week, start = rng.choice(WEEKS), LAST - pd.Timedelta(days=rng.integers(150, 500))
    days = pd.bdate_range(start, LAST, freq="C", weekmask=week, name="date")
    kept = rng.random(len(days)) > rng.choice([0, 0.04])
    for _ in range(rng.integers(3) * blanks):
        at = rng.integers(30, len(days) - 30)
        kept[at : at + rng.integers(2, 16)] = False
    kept[-1] = True
    return days[kept]


def prices(rng, *, blanks=True):
    days = trading_days(rng, blanks=blanks)
    return pd.Series(100 * np.cumprod(1 + rng.normal(0.0005, 0.01, len(days))), days)


def market(rng, **how):
    return pd.DataFrame({name: prices(rng, **how) for name in "abc"}).rename_axis("date")


def own(panel, name):
    return pd.Series(panel.select(name).values[:, 0], pd.DatetimeIndex(panel.dates)).dropna()


def measured(returns, name, **how):
    """A series' results, as rows that have any."""
    table = fp.compute(returns, MEASURES, **how).to_arrow().to_pandas()
    table = table.drop(columns="part_of_span", errors="ignore")  # which goes by the others
    rows = table[table["series"] == name].drop(columns="series")
    return rows.set_index("date").dropna(how="all") if "date" in rows else rows


def assert_same(among, alone):
    assert among.size and len(among) == len(alone)
    assert among.index.equals(alone.index) or len(among) == 1
    assert_allclose(among, alone, rtol=1e-9, atol=1e-12)


@many
@given(seeds, containers, st.sampled_from(["daily", "weekly", "monthly"]), st.booleans())
def test_prices_give_the_same_alone_as_among_others(rng, container, freq, rolls):
    frame, index = market(rng), prices(rng, blanks=False)
    how = {
        "as_of": LAST,
        "deflator": 100 + pd.Series(range(600), pd.date_range(end=LAST, periods=600)) / 50,
    }
    together = fp.to_returns(container(frame), freq, **how)
    keywords = {"benchmark": fp.to_returns(index, freq, **how), "rf": 1e-4}
    keywords |= {"window": 4, "min_periods": 2} if rolls else {}
    for name in frame:
        alone = fp.to_returns(frame[[name]].dropna(), freq, **how)
        assert_same(own(together, name), own(alone, name))
        assert_same(measured(together, name, **keywords), measured(alone, name, **keywords))
        gaps = [
            [x for x in each.select(name).flags if x.kind == "gap"] for each in (together, alone)
        ]
        assert gaps[0] == gaps[1]


@many
@given(seeds, st.sampled_from([None, 20, "expanding"]))
def test_the_rows_of_a_long_table_give_the_same_alone_as_among_others(rng, window):
    rows = pd.concat({name: prices(rng).pct_change() for name in "abc"}, names=["series"])
    table = rows.rename("value").reset_index().sample(frac=1, random_state=0)
    together = fp.Panel.from_long(table)
    how = {"benchmark": prices(rng, blanks=False).pct_change(), "window": window}
    how |= {"min_periods": 5}
    for name in "abc":
        alone = rows[name].rename(name)
        assert_same(measured(together, name, **how), measured(alone, name, **how))
        months = [fp.to_returns(each, values="returns") for each in (together, alone)]
        assert_same(own(months[0], name), own(months[1], name))
        scores = [
            fp.score(x, "sharpe", window=40).to_pandas().set_index("series")
            for x in (together, alone)
        ]
        assert_allclose(scores[0].at[name, "sharpe"], scores[1].at[name, "sharpe"])


@many
@given(seeds, containers)
def test_each_column_of_a_wide_table_has_its_own_year(rng, container):
    spacings = ["B", "D", "W-FRI", "ME", "BME", "MS", "QE"]
    dates = [pd.date_range("2019-01-01", "2022-12-31", freq=x) for x in rng.choice(spacings, 3)]
    dates = [each[rng.integers(len(each) // 2) :] for each in dates]
    columns = {
        x: pd.Series(rng.normal(0, 0.01, len(at)), at) for x, at in zip("abc", dates, strict=True)
    }
    frame = pd.DataFrame(columns).rename_axis("date")
    for window in None, 5:
        found = fp.compute(container(frame), "volatility", window=window).to_arrow().to_pandas()
        for name, series in columns.items():
            expected = pd.Series(fp.volatility(series, window=window)).dropna()
            assert_allclose(found["volatility"][found["series"] == name].dropna(), expected)


@many
@given(seeds, containers, st.sampled_from(["daily", "weekly", "monthly"]))
def test_returns_compound_to_the_last_price_over_the_first_unless_flagged(rng, container, freq):
    frame = market(rng)
    returns = fp.to_returns(container(frame), freq, as_of=LAST)
    for name, column in frame.items():
        series, found = column.dropna(), own(returns, name)
        opening = series.index[0].to_period(freq[0].upper()).end_time
        growth = series.iloc[-1] / series[:opening].iloc[-1]
        flagged = bool(returns.select(name).flags)
        if series.index.to_series().diff().max().days <= 10:
            assert not flagged
        if not flagged and (freq != "monthly" or (opening - series[:opening].index[-1]).days < 10):
            assert np.prod(1 + found) == pytest.approx(growth)


@many
@given(seeds, containers, containers, st.lists(st.sampled_from(ZONES), min_size=3, max_size=3))
def test_relabelling_the_same_instants_changes_nothing(rng, first, second, zones):
    step = rng.choice(["B", "D", "W-FRI", "ME", "MS", "h"])
    at = pd.date_range(
        "2021-01-01", periods=rng.integers(30, 300), freq=step, tz=zones[0], name="date"
    )
    at += pd.Timedelta(hours=rng.choice([0, 0, 16]))
    funds = pd.DataFrame(rng.normal(0, 0.01, (len(at), 2)), at, ["a", "b"])
    index = pd.DataFrame({"index": rng.normal(0, 0.01, len(at))}, at)[rng.integers(4) :]
    how = {"periods_per_year": 8760} if step == "h" else {}
    how |= {"window": rng.choice([None, 10])}
    expected = fp.compute(funds, MEASURES, benchmark=index, **how).to_arrow()
    benchmark = second(index.tz_convert(zones[2]))
    found = fp.compute(first(funds.tz_convert(zones[1])), MEASURES, benchmark=benchmark, **how)
    for name in MEASURES:
        assert_array_equal(found.to_arrow()[name], expected[name])


def test_month_ends_and_business_month_ends_are_one_month():
    ends = [pd.date_range("2020-01-01", periods=40, freq=each) for each in ("ME", "BME")]
    values = noise(40, 2)
    frame = pd.DataFrame({x: pd.Series(values[:, i], ends[i]) for i, x in enumerate("ab")})
    even = pd.DataFrame(values, ends[0], ["a", "b"])
    rolling = fp.rap(frame, benchmark="peers", window=12)
    assert rolling["b"].dropna().index.equals(ends[1][11:])
    assert_allclose(rolling["b"].dropna(), fp.rap(even, benchmark="peers", window=12)["b"][11:])
    assert_allclose(
        fp.beta(frame["a"], benchmark=frame["b"]), fp.beta(even["a"], benchmark=even["b"])
    )
    assert fp.score(frame).equals(fp.score(even))
    assert_allclose(fp.peers(frame, ["x", "x"])["b"].dropna(), values.mean(axis=1))
    funds = {"series": ["a", "b"], "fund": ["a", "b"], "category": ["x", "x"]}
    assert fp.rate(frame, funds).equals(fp.rate(even, funds))
    halves = {"late": ("2021-01", "2021-10-29")}
    assert fp.subperiods(frame, "sharpe", halves)["periods"].to_pylist() == [10, 10]


def test_a_series_whose_year_cannot_be_told_is_empty_and_named():
    frame = pd.DataFrame(noise(200, 2), pd.date_range("2020-01-01", periods=200), ["a", "b"])
    frame.loc[frame.index.day_of_week == 6, "b"] = np.nan
    with pytest.warns(fp.DataWarning, match="of b cannot be told.*6 days a week.*periods_per_year"):
        result = fp.compute(frame, ["sharpe", "max_drawdown"])
    assert (
        result["sharpe"].isna().tolist() == [False, True] and result["max_drawdown"].notna().all()
    )
    assert "cannot be told" in fp.score(frame, "sharpe")["note"][1].as_py()


def test_a_quarterly_fund_meets_monthly_peers_over_its_quarters_and_can_die():
    months = pd.date_range("2015-01-31", periods=72, freq="ME")
    index = pd.Series(noise(72), months)
    frame = pd.DataFrame({"a": index, "b": (1 + index).resample("QE").prod()[:-3] - 1})
    assert_allclose(fp.tracking_error(frame, benchmark=index), 0, atol=1e-12)
    assert fp.score(frame, "sharpe", window=12)["periods"].to_pylist() == [12, 9]
