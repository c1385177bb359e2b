import os
import signal
import time

import dask
import dask.array as da
import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.measures.registry import HEADLINE
from tests.support import assert_accurate

RNG = np.random.default_rng(0)
VALUES = np.where(RNG.random((80, 50)) < 0.01, np.nan, RNG.normal(0.005, 0.04, (80, 50)))
HOW = {"rf": np.linspace(0.001, 0.003, 80), "periods_per_year": 12}


def refuse(*_, **__):
    raise AssertionError("computed too soon")


@pytest.mark.parametrize("window", [None, 12, "expanding"])
@pytest.mark.parametrize("chunks", [(-1, 7), (30, 20)])
def test_results_are_lazy_and_agree(window, chunks):
    with dask.config.set(scheduler=refuse):
        lazy = fp.compute(
            da.from_array(VALUES, chunks), HEADLINE, window=window, benchmark="peers", **HOW
        )
    expected = fp.compute(VALUES, HEADLINE, window=window, benchmark="peers", **HOW)
    for name in HEADLINE:
        assert isinstance(lazy[name], da.Array) and lazy[name].shape == expected[name].shape
        assert_accurate(lazy[name].compute(), expected[name])
    assert lazy.to_arrow()["sharpe"].equals(expected.to_arrow()["sharpe"])


def test_one_series_and_a_benchmark_for_each_fund():
    lazy = da.from_array(VALUES, (-1, 7))
    assert fp.sharpe(lazy[:, 3], **HOW).compute() == fp.sharpe(VALUES[:, 3], **HOW)
    for benchmark in VALUES[::-1], da.from_array(VALUES[::-1], (9, 11)), lazy[:, 0], 0.01:
        actual = fp.information_ratio(lazy, benchmark=benchmark, periods_per_year=12)
        expected = fp.information_ratio(
            VALUES, benchmark=dask.compute(benchmark)[0], periods_per_year=12
        )
        assert_array_equal(actual.compute(), expected)


def test_a_wrong_call_fails_at_once():
    with pytest.raises(ValueError, match="periods_per_year is required"):
        fp.sharpe(da.from_array(VALUES))
    with pytest.raises(ValueError, match="rf has 2 periods"):
        fp.sharpe(da.from_array(VALUES), rf=[0.0, 0.0], periods_per_year=12)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs signals")
def test_a_cluster_survives_a_worker_killed_midway(tmp_path):
    marker = tmp_path / "killed"

    def die_once(block, block_id=None):
        if block_id == (0, 5) and not marker.exists():
            marker.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.01)
        return block

    expected = fp.rap(VALUES, window=12, benchmark="peers", **HOW)
    lazy = fp.rap(da.from_array(VALUES, (-1, 5)), window=12, benchmark="peers", **HOW)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        workers = set(client.run(os.getpid).values())
        result = client.compute(lazy.map_blocks(die_once, meta=lazy)).result(timeout=200)
    assert len(workers) == 2 and int(marker.read_text()) in workers
    assert_accurate(result, expected)
