"""The headline five through the containers that users hold, with a dated rf and benchmark."""

import tracemalloc
from functools import lru_cache

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import fastperf as fp
from benchmarks import peers, workloads
from fastperf.measures.registry import HEADLINE

market = lru_cache(maxsize=2)(workloads.market)


def dated(data):
    days = workloads.month_ends(len(data.returns))
    sides = {"rf": fp.Panel(data.rf, dates=days), "benchmark": fp.Panel(data.benchmark, dates=days)}
    return sides | {"window": data.window}


def expected(data, returns=None, **changes):
    returns = data.returns if returns is None else returns
    return fp.compute(returns, HEADLINE, **data.keywords | changes)


@lru_cache(maxsize=3)
def long_frame(order, series=workloads.SERIES):
    frame = workloads.long_frame(market(240, series), ragged=order == "ragged")
    return frame.sort("date", maintain_order=True) if order == "date" else frame


def five_columns(table, how):
    result = fp.compute(fp.Long(table), HEADLINE, **how)
    return [result[name] for name in HEADLINE]


@pytest.mark.parametrize("who", ["Polars table", "Arrow table", "polars"])
@pytest.mark.parametrize("name", ["series", "date", "ragged"])
def test_long(timed, name, who):
    data, frame = market(240), long_frame(name)
    table, how = frame.to_arrow() if who == "Arrow table" else frame, dated(data)
    if who == "polars":
        found = timed(f"long {name}", who, peers.over_series(frame, data))
    else:
        found = timed(f"long {name}", "fastperf", lambda: five_columns(table, how), order=who)
    cells = frame["row"].to_numpy(), frame["column"].to_numpy()
    matrix = np.full(data.returns.shape, np.nan)
    matrix[cells] = frame["value"].to_numpy()
    for column, (_, values) in zip(found, expected(data, matrix).items(), strict=True):
        np.testing.assert_allclose(np.array(column)[::7], values[cells][::7], rtol=1e-6, atol=1e-9)


@lru_cache
def wide_table():
    return workloads.wide_table(market(240).returns)


@pytest.mark.parametrize("who", ["numpy C", "numpy F", "tidy", "tables", "frames", "peers"])
def test_wide(timed, who):
    data, table = market(240, order="F" if who == "numpy F" else "C"), wide_table()
    how, exact = dated(data), expected(data)
    # A new object over the same columns, of which neither fastperf nor pyarrow remembers anything.
    fresh = table.replace_schema_metadata
    if who.startswith("numpy"):
        assert len(timed("wide", "numpy", lambda: expected(data), order=who[-1])) == 5
    elif who == "tidy":
        found = timed("wide", who, lambda x: fp.compute(x, HEADLINE, **how).to_arrow(), fresh=fresh)
        np.testing.assert_array_equal(found["rap"], exact["rap"].ravel("F"))
    elif who == "peers":
        labels = [f"category {index % 30}" for index in range(workloads.SERIES)]
        found = timed("wide", who, lambda: expected(data, benchmark=fp.peers(data.returns, labels)))
        own = expected(data, data.returns[:, ::30], benchmark=data.returns[:, ::30].mean(axis=1))
        np.testing.assert_allclose(found["rap"][:, ::30], own["rap"], rtol=1e-9)
    else:
        fresh = pl.from_arrow(table).clone if who == "frames" else fresh
        found = timed("wide", who, lambda x: fp.compute(x, HEADLINE, **how).items(), fresh=fresh)
        np.testing.assert_array_equal(fp.Panel(dict(found)["rap"]).values, exact["rap"])


@pytest.mark.long
@pytest.mark.parametrize("who", ["base", "ten times"])
@pytest.mark.parametrize("name", ["series", "date"])
def test_long_scaling(timed, name, who):
    series = workloads.SERIES * (1 if who == "base" else 10)
    frame, how = long_frame(name, series), dated(market(240, series))
    before = pa.total_allocated_bytes()
    tracemalloc.start()
    kept = five_columns(frame, how)
    peak = tracemalloc.get_traced_memory()[1] + pa.total_allocated_bytes() - before
    tracemalloc.stop()
    del kept
    found = timed(f"long scaling {name}", who, lambda: five_columns(frame, how), value=peak)
    assert found[0].null_count() == 35 * series
