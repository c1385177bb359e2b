"""Jobs that need a process of their own, so that its memory can be measured."""

import itertools
import json
import os
import sys
import time
from pathlib import Path

import numpy as np

import fastperf as fp
from fastperf.measures.registry import HEADLINE


def _status(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def cartola_returns(folder: str) -> fp.Panel:
    dates = np.arange(np.datetime64("2016-01-01"), np.datetime64("2026-01-01"))
    dollar = fp.Panel(np.linspace(700, 950, len(dates)), dates=dates)
    return fp.to_returns(fp.read(folder), fx={"USD": dollar})


def cartola(folder: str) -> float:
    """Peak resident gigabytes."""
    cartola_returns(folder)
    return _status("VmHWM") / 1e9


def scattered(path: str) -> float:
    """Peak resident gigabytes."""
    from pyarrow import parquet

    table = fp.Long(parquet.ParquetFile(path).read())
    result = fp.compute(table, HEADLINE, window=6, benchmark="peers", periods_per_year=12)
    assert len(result["rap"]) == 28_600 * 12
    return _status("VmHWM") / 1e9


def kernels(layout: str) -> float:
    """The rise in resident memory, over the size of the one output: a copy would double it."""
    from benchmarks import workloads

    data = workloads.market(5040, order="C" if layout == "C" else "F")
    returns = (
        workloads.wide_table(workloads.ragged(data.returns)) if layout == "arrow" else data.returns
    )
    fp.warm_up("rap", **data.keywords)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = _status("VmRSS")
    fp.compute(returns, "rap", **data.keywords)
    return (_status("VmHWM") - before) / data.returns.nbytes


def first_compile() -> float:
    data = np.random.default_rng(0).normal(0.006, 0.04, (240, 2860))
    return len(fp.compute(data, HEADLINE, window=36, benchmark="peers", periods_per_year=12))


def first_call(periods: str) -> float:
    """Seconds, with the kernels in the cache on disk and no page yet touched."""
    from benchmarks import workloads

    data, start = workloads.market(int(periods)), time.perf_counter()
    fp.compute(data.returns, HEADLINE, **data.keywords)
    return time.perf_counter() - start


def months_of_calls() -> dict[str, float]:
    """The rise in resident bytes over 100,000 calls with ever-new dates, windows and constants."""
    import pandas as pd

    rng, days = np.random.default_rng(0), pd.bdate_range("1900", periods=60_000)

    def request(number: int) -> None:
        first, count, hurdle = rng.integers(59_000), rng.integers(400, 900), rng.uniform(0, 0.01)
        returns = pd.Series(rng.normal(0, 0.01, count), days[first : first + count])
        own = fp.define(lambda w: w.mean(w.maximum(w.r - hurdle, 0)))
        measure = own if number % 2 else fp.sharpe
        measure(returns, window=int(rng.integers(20, 400)), rf=hurdle / 100)

    for number in range(10_000):  # until every bounded cache is full
        request(number)
    before = _status("VmRSS")
    for number in range(100_000):
        request(number)
    return {"rise": _status("VmRSS") - before}


def combination() -> float:
    """The median seconds of the first call of any three of five measures already used alone."""
    data = np.random.default_rng(0).normal(0.006, 0.04, (240, 2860))
    how = {"window": 36, "benchmark": "peers", "rf": 0.002, "periods_per_year": 12}
    names = "sharpe", "sortino", "alpha", "rap", "max_drawdown"
    alone, seconds = {name: fp.compute(data, name, **how)[name] for name in names}, []
    for three in itertools.combinations(names, 3):
        start = time.perf_counter()
        result = fp.compute(data, three, **how)
        seconds.append(time.perf_counter() - start)
        for name, values in result.items():
            np.testing.assert_array_equal(values, alone[name])
    return float(np.median(seconds))


def cluster() -> dict[str, float]:
    """Rolling measures of 286,000 daily series, on two workers that cannot hold them."""
    import dask.array as da
    from dask.distributed import Client, LocalCluster

    periods, series, limit = 1260, 286_000, 700e6
    how = {"window": 756, "rf": 0.0001, "benchmark": "peers", "periods_per_year": 252}
    fp.warm_up(**how)
    returns = da.random.default_rng(0).normal(0.0003, 0.01, (periods, series), chunks=(-1, 715))
    settings = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": limit}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as workers,
        Client(workers) as client,
    ):
        pids = client.run(os.getpid)
        start = time.perf_counter()
        result = fp.compute(returns, HEADLINE, **how)
        last = da.stack([values[-1] + 0 for _, values in result.items()]).compute()
        seconds, peaks = time.perf_counter() - start, client.run(_status, "VmHWM")
        assert client.run(os.getpid) == pids, "a worker ran out of memory"
    assert np.isfinite(last).all()
    first = fp.sharpe(returns[-756:, :8].compute(), rf=0.0001, periods_per_year=252)
    np.testing.assert_allclose(last[0, :8], first, rtol=1e-10)
    return {
        "seconds": seconds,
        "data": returns.nbytes / 1e9,
        "cap": limit / 1e9,
        "peak": max(peaks.values()) / 1e9,
    }


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
