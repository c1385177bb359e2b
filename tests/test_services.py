"""Life inside someone else's process: nothing may crash, hang or change a result."""

import asyncio
import os
import pickle
import shutil
import signal
import subprocess
import sys
import textwrap
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.engine.threads import usable_cores
from tests.support import python

RETURNS = np.random.default_rng(0).normal(0.005, 0.04, (240, 1000))
SMALL = """
    import sys, fastperf as fp
    print(fp.volatility([0.01, 0.02, 0.03], periods_per_year=1), "numba" in sys.modules)
"""
posix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and signals")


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


def test_processes_that_start_together_on_a_cold_cache(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        said = list(pool.map(lambda _: python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path)), range(3)))
    assert {each.split()[0] for each in said} == {"0.01"}
    assert python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path)) == "0.01 False"


def test_no_writable_cache(tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder under a file
    assert python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path / "file" / "cache")) == "0.01 True"


@posix
def test_a_cache_is_used_only_if_whole_current_and_private(tmp_path):
    def run(before=""):
        return python(before + textwrap.dedent(SMALL), FASTPERF_CACHE_DIR=str(tmp_path))

    assert run() == "0.01 True"
    kernels = tmp_path / "kernels"
    kernels.chmod(0o555)
    assert run() == "0.01 False"
    kernels.chmod(0o777)
    assert run() == "0.01 True"
    kernels.chmod(0o755)
    damaged = next(kernels.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:-100])
    assert (run(), run()) == ("0.01 True", "0.01 False")


def test_an_upgrade_never_runs_stale_code(tmp_path):
    shutil.copytree(fp.__path__[0], tmp_path / "fastperf")
    code = f"import sys; sys.path.insert(0, {str(tmp_path)!r})" + textwrap.dedent(SMALL)
    assert python(code, FASTPERF_CACHE_DIR=str(tmp_path)) == "0.01 True"
    callee = tmp_path / "fastperf" / "kernels" / "loops" / "simd.py"
    callee.write_text(callee.read_text().replace("llvm.sqrt", "llvm.fabs"))
    value, compiled = python(code, FASTPERF_CACHE_DIR=str(tmp_path)).split()
    assert (float(value), compiled) == (pytest.approx(0.0001), "True")


def test_a_processor_without_wide_vectors_agrees(tmp_path):
    code = "import fastperf as fp; print(fp.annual_return([0.01, -0.4, 0.9], periods_per_year=3))"
    value = python(code, FASTPERF_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic")
    assert float(value) == pytest.approx(1.01 * 0.6 * 1.9 - 1, rel=1e-13)


def test_after_a_warm_up_no_request_loads_a_kernel():
    code = """
        import numpy as np, pyarrow as pa, fastperf as fp
        from fastperf.kernels import linker
        rf = np.full(240, 0.002)
        fp.warm_up(rf=rf)
        loaded = len(linker._addresses)
        names = ["rap", "sharpe", "tracking_error", "downside_deviation", "certainty_equivalent"]
        how = dict(window=36, periods_per_year=12, rf=rf, benchmark="peers")
        for data in np.ones((240, 3)), np.ones((240, 3000), "f4"), pa.table({"a": rf}):
            fp.compute(data, names, **how).to_arrow()
            fp.rap(data, **how)
        print(loaded > 0, len(linker._addresses) - loaded)
    """
    assert python(code) == "True 0"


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


@pytest.mark.parametrize("layout", ["C", "F", "float32", "arrow"])
def test_the_input_is_not_copied(layout):
    data = np.ones(
        (2000, 1500), np.float32 if layout == "float32" else float, "C" if layout == "C" else "F"
    )
    if layout == "arrow":
        data = pa.table(
            {str(i): pa.array(x, mask=np.arange(2000) < i) for i, x in enumerate(data.T)}
        )

    def run():
        return fp.compute(data, "rap", window=36, benchmark="peers", periods_per_year=12, threads=2)

    run()
    held_by_arrow = pa.total_allocated_bytes()
    tracemalloc.start()
    result = run()
    peak = tracemalloc.get_traced_memory()[1] + pa.total_allocated_bytes() - held_by_arrow
    tracemalloc.stop()
    assert len(result) == 1 and 1 <= peak / (2000 * 1500 * 8) < 1.15


def test_a_host_that_has_turned_numba_off(tmp_path):
    assert python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path), NUMBA_DISABLE_JIT="1") == "0.01 True"


def test_a_result_crosses_to_another_process(tmp_path):
    result = fp.compute(pa.table({"a": [0.01, 0.02, 0.03]}), "volatility", periods_per_year=1)
    (tmp_path / "result").write_bytes(pickle.dumps(result))
    code = (
        f"import pickle; print(pickle.load(open({str(tmp_path / 'result')!r}, "
        "'rb')).to_arrow()[1][0])"
    )
    assert python(code) == "0.01"


def test_nothing_outlives_an_arrow_table():
    before = pa.total_allocated_bytes()
    table = pa.table({"a": pa.array(range(100_000), pa.float64())})
    assert fp.mean_return(table, periods_per_year=1)[1][0].as_py() == pytest.approx(49_999.5)
    del table
    assert pa.total_allocated_bytes() <= before
