"""Life inside someone else's process: nothing may crash, hang or change a result."""

import asyncio
import os
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastperf as fp
from fastperf.engine import threads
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
def test_fork_after_use_and_while_other_threads_compile_and_run(half_warm):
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
                os._exit(0 if same and compiles and threading.active_count() >= 2 else 1)
            print(os.waitpid(pid, 0)[1], end="", flush=True)
    """
    assert python(code, FASTPERF_CACHE_DIR=half_warm) == "000000"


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


@pytest.fixture
def offered(monkeypatch):
    """The tasks that helpers would have got. None comes."""
    tasks = []
    monkeypatch.setattr(threads, "offer", tasks.extend)
    return tasks


def test_a_caller_needs_no_helper_and_a_late_one_changes_nothing(offered):
    returns = RETURNS.copy()
    result = fp.sharpe(returns, window=36, periods_per_year=12, threads=3)
    assert_array_equal(result, fp.sharpe(returns, window=36, periods_per_year=12, threads=1))
    result[:], alive = 7, weakref.ref(returns)
    del returns
    # Whatever the call freed is used again, for something that is no job.
    litter = [np.full(size, 255, np.uint8) for size in range(10_000, 400_000, 3_000)]
    assert offered and alive() is None
    for task in offered:
        task()
    assert (result == 7).all() and all((each == 255).all() for each in litter)


def test_a_kernel_releases_the_gil():
    """The kernel returns only once Python code has run beside it."""
    code = """
        import faulthandler, threading, numpy as np
        from fastperf.engine.compiled import kernel
        from fastperf.kernels.records import CLOSED
        gate, close = np.ones(1, np.int64), kernel("driver.close", 1)
        def leave():
            while gate[0] < CLOSED:
                pass
            gate[0] = CLOSED
        faulthandler.dump_traceback_later(30, exit=True)
        threading.Thread(target=leave).start()
        print(close(gate.ctypes.data))
    """
    assert python(code) == "0"


def test_helpers_do_take_work():
    code = """
        import threading, numpy as np, fastperf as fp
        from fastperf.engine import threads
        meeting = threading.Barrier(2, timeout=30)
        print(sorted(threads.both(meeting.wait, meeting.wait)))
    """
    assert python(code, FASTPERF_THREADS="2") == "[0, 1]"


def test_tasks_do_not_pile_up_behind_a_busy_helper():
    code = """
        import threading, numpy as np, fastperf as fp
        from fastperf.engine import threads
        threads.offer([threading.Event().wait])
        for _ in range(50):
            fp.sharpe(np.zeros((240, 1000)), window=36, periods_per_year=12, threads=2)
        print(threads._pool.tasks.qsize())
    """
    assert 0 < int(python(code)) < 10


def test_any_failure_on_a_helper_reaches_the_caller():
    code = """
        import threading
        from fastperf.engine import threads
        meeting = threading.Barrier(2, timeout=30)
        def task():
            meeting.wait()
            if threading.current_thread().name == "fastperf":
                raise SystemExit("from a helper")
        for _ in range(2):
            try:
                threads.both(task, task)
            except SystemExit as error:
                print(error)
    """
    assert python(code, timeout=60, FASTPERF_THREADS="2").splitlines() == ["from a helper"] * 2
