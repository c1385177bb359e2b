"""Long tables whose series each have their own dates, with `fp.Long` inside the clock."""

import tracemalloc
from functools import cache

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import fastperf as fp
from benchmarks import uneven
from fastperf.measures.registry import HEADLINE

pytestmark = pytest.mark.filterwarnings("ignore::fastperf.DataWarning")
WINDOW = 252
VALUE = pl.col("value")


@pytest.fixture(params=uneven.UNIVERSES)
def universe(request):
    if request.param == "real" and request.config.getoption("short"):
        pytest.skip("the guard holds only what every machine has")
    return request.param


@cache
def years(universe):
    """Each series' periods a year, which the peer is given and fastperf must tell."""
    frame = uneven.returns(universe).with_columns(value=1.0)
    return fp.mean_return(fp.Long(frame)).rename({"mean_return": "year"})


def with_years(universe):
    return uneven.returns(universe).join(years(universe), on="series", maintain_order="left")


def assert_agree(ours, theirs, share=0.999):
    """Polars' moving sums keep some error after a change of unit, and on a frozen price."""
    ours, theirs = np.array(ours, float), np.array(theirs, float)
    known = np.isfinite(ours)
    assert known.sum() > 0.8 * np.isfinite(theirs).sum()
    assert np.isclose(ours[known], theirs[known], rtol=1e-6, atol=1e-9).mean() > share


@pytest.mark.parametrize("who", ["fastperf", "polars"])
def test_uneven_rolling(timed, universe, who):
    def ours():
        return fp.sharpe(fp.Long(uneven.returns(universe)), window=WINDOW)

    if who == "fastperf":
        assert len(timed(f"{universe} rolling", who, ours)) > 3_000_000
        return
    ratio = (VALUE.rolling_mean(WINDOW) / VALUE.rolling_std(WINDOW)).over("series")
    frame = with_years(universe)
    found = timed(f"{universe} rolling", who, frame.lazy().select(ratio).collect)
    assert_agree(ours(), found["value"] * frame["year"].sqrt())


@pytest.mark.long
@pytest.mark.parametrize("who", ["fastperf", "polars"])
def test_uneven_whole(timed, universe, who):
    def ours():
        return fp.sharpe(fp.Long(uneven.returns(universe)))

    if who == "fastperf":
        assert len(timed(f"{universe} whole", who, ours, 0.3)) > 2500
        return
    query = uneven.returns(universe).lazy().group_by("series").agg(VALUE.mean() / VALUE.std())
    found = timed(f"{universe} whole", who, query.collect, 0.3)
    both = ours().join(found, on="series").join(years(universe), on="series")
    assert_agree(both["sharpe"], both["value"] * both["year"].sqrt())


@cache
def index(universe):
    days = uneven.returns(universe)["date"].unique().sort().to_numpy()
    return fp.Panel(np.random.default_rng(0).normal(0.0003, 0.008, len(days)), dates=days)


def five(frame, benchmark):
    result = fp.compute(fp.Long(frame), HEADLINE, window=WINDOW, benchmark=benchmark)
    return [result[name] for name in HEADLINE]


@pytest.mark.long
@pytest.mark.parametrize("who", ["fastperf", "polars"])
def test_uneven_five(timed, universe, who):
    frame, benchmark = uneven.returns(universe), index(universe)
    if who == "fastperf":
        assert len(timed(f"{universe} five", who, lambda: five(frame, benchmark), 0.3)) == 5
        return
    # Each fund meets the benchmark's growth since its own last date, as in fastperf.
    levels = pl.LazyFrame({"date": benchmark.dates, "level": np.cumprod(1 + benchmark.values)})
    joined = frame.lazy().join(levels, on="date", how="left", maintain_order="left")
    joined = joined.with_columns(b=pl.col("level").pct_change().over("series"))
    b, deviation = pl.col("b"), VALUE.rolling_std(WINDOW)
    measures = {
        "sharpe": VALUE.rolling_mean(WINDOW) / deviation * 252**0.5,
        "tracking_error": (VALUE - b).rolling_std(WINDOW) * 252**0.5,
        "downside": ((VALUE.clip(upper_bound=0) ** 2).rolling_mean(WINDOW) * 252).sqrt(),
        "equivalent": (1 / (1 + VALUE) ** 2).rolling_mean(WINDOW) ** -126 - 1,
        "rap": VALUE.rolling_mean(WINDOW) * b.rolling_std(WINDOW) / deviation * 252,
    }
    query = joined.select(**{name: x.over("series") for name, x in measures.items()})
    found, weekdays = timed(f"{universe} five", who, query.collect), with_years(universe)["year"]
    for ours, theirs in zip(five(frame, benchmark), found, strict=True):
        assert_agree(*(each.filter(weekdays == 252) for each in (ours, theirs)), share=0.99)


@pytest.mark.long
@pytest.mark.parametrize("who", ["fastperf", "one calendar"])
@pytest.mark.parametrize("name", ["score", "period_returns", "drawdowns"])
def test_uneven_tables(timed, universe, name, who):
    frame = uneven.returns(universe)
    frame = frame if who == "fastperf" else uneven.on_one_calendar(frame)
    assert len(timed(f"{universe} {name}", who, lambda: getattr(fp, name)(fp.Long(frame)))) > 2000


@pytest.mark.long
@pytest.mark.parametrize("who", ["base", "ten times"])
def test_uneven_scaling(timed, who):
    frame = uneven.returns("synthetic", 700 if who == "base" else 7000)
    before = pa.total_allocated_bytes()
    tracemalloc.start()
    kept = five(frame, index("synthetic"))
    peak = tracemalloc.get_traced_memory()[1] + pa.total_allocated_bytes() - before
    tracemalloc.stop()
    del kept
    found = timed("uneven scaling", who, lambda: five(frame, index("synthetic")), value=peak)
    assert len(found[0]) == len(frame)
