"""Life inside someone else's process: nothing may crash, hang or change a result."""

import asyncio
import os
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.engine.threads import usable_cores
from tests.support import posix, python

RETURNS = np.random.default_rng(0).normal(0.005, 0.04, (240, 1000))


def request(window):
    return fp.sharpe(RETURNS, window=window, periods_per_year=12, threads=3)


def test_many_threads_at_once():
    windows = [12, 24, 36, 48] * 30
    expected = {window: request(window) for window in set(windows)}
    with ThreadPoolExecutor(16) as pool:
        for window, result in zip(windows, pool.map(request, windows), strict=True):
            assert_array_equal(result, expected[window])


def test_asyncio_executors():
    async def serve():
        return await asyncio.gather(*(asyncio.to_thread(request, 36) for _ in range(12)))

    for result in asyncio.run(serve()):
        assert_array_equal(result, request(36))


@posix
def test_fork_after_use_and_while_other_threads_compile_and_run(tmp_path):
    code = """
        import os, threading, numpy as np, fastperf as fp
        returns = np.random.default_rng(0).normal(size=(240, 1000))
        def request(measure=fp.sharpe):
            return measure(returns, window=36, periods_per_year=12, threads=2)
        def busy():
            while True:
                request(fp.volatility)
        expected = request()
        threading.Thread(target=busy, daemon=True).start()
        for child in range(6):
            if not (pid := os.fork()):
                same = np.array_equal(request(), expected, equal_nan=True)
                compiles = child or np.isfinite(request(fp.mean_return)).any()
                os._exit(0 if same and compiles and threading.active_count() == 2 else 1)
            print(os.waitpid(pid, 0)[1], end="", flush=True)
    """
    assert python(code, FASTPERF_CACHE_DIR=str(tmp_path)) == "000000"


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "150000 100000"}, 2),
        ({"pod/cpu.max": "300000 100000", "pod/app/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_cpu_quota_limits_the_threads(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name, text in (files | {"cgroup": "0::/pod/app"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path, tmp_path / "cgroup") == cores


@posix
def test_ctrl_c_stops_a_run_that_would_take_hours():
    code = """
        import signal, threading, numpy as np, fastperf as fp
        signal.signal(signal.SIGINT, signal.default_int_handler)
        one = np.random.default_rng(0).normal(size=(200_000, 1))
        before = fp.volatility(one, periods_per_year=1, threads=2)
        threading.Timer(0.3, print, ["running"], {"flush": True}).start()
        vast = np.broadcast_to(one, (200_000, 50_000_000))
        try:
            fp.volatility(vast, periods_per_year=1, threads=2)
        except KeyboardInterrupt:
            print(fp.volatility(np.tile(one, 16), periods_per_year=1, threads=2)[-1] == before[0])
    """
    command = [sys.executable, "-c", textwrap.dedent(code)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            # Another thread printed this in mid-run, so the kernel does not hold the GIL either.
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120)[0] == "True\n"
        finally:
            process.kill()
