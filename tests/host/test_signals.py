"""An exception from a signal handler, at any moment, leaves nothing running and nothing broken."""

import threading
import zipfile

import pytest

import fastperf as fp
from fastperf.support import undisturbed
from tests.support import posix, python

pytestmark = posix

ALARM = """
import mmap, signal, sys, threading, time, numpy as np, fastperf as fp
armed = False
def handler(number, frame):
    if armed and "fastperf" in frame.f_code.co_filename:
        raise {error}
signal.signal(signal.SIGALRM, handler)
"""


@pytest.mark.full
@pytest.mark.parametrize("error", ["KeyboardInterrupt", "SystemExit", "TimeoutError"])
def test_the_input_may_be_unmapped_as_soon_as_a_call_is_interrupted(error):
    """The signals keep coming, as from an impatient user. A helper that stayed would crash."""
    code = f"""{ALARM.format(error=error)}
one = np.random.default_rng(0).normal(0, 0.01, 5000)
before = fp.value_at_risk(np.tile(one[:, None], 64), window=756, threads=2)
for attempt in range(5):
    memory = mmap.mmap(-1, one.nbytes)
    memory[:] = one.tobytes()
    vast = np.ndarray((5000, 10**6), float, memory, strides=(8, 0))
    try:
        armed = True
        signal.setitimer(signal.ITIMER_REAL, 0.05, 0.0002)
        fp.value_at_risk(vast, threads=2)
    except {error}:
        armed = False
    del vast
    memory.close()
    time.sleep(0.05)
after = fp.value_at_risk(np.tile(one[:, None], 64), window=756, threads=2)
signal.setitimer(signal.ITIMER_REAL, 0)
print(np.array_equal(before, after, equal_nan=True))
"""
    assert python(code) == "True"


@pytest.mark.full
def test_ctrl_c_stops_a_run_that_would_take_hours():
    code = f"""{ALARM.format(error="KeyboardInterrupt")}
one = np.random.default_rng(0).normal(0, 0.01, size=(200_000, 1))
fp.volatility(np.tile(one, 16), periods_per_year=12, threads=2)
for threads in 1, 2:
    try:
        armed = True
        signal.setitimer(signal.ITIMER_REAL, 1, 0.1)
        fp.volatility(np.broadcast_to(one, (200_000, 50_000_000)), periods_per_year=12,
                      threads=threads)
    except KeyboardInterrupt:
        armed = signal.setitimer(signal.ITIMER_REAL, 0) and False
        print("stopped")
"""
    assert python(code, timeout=120).split() == ["stopped"] * 2


def test_an_interrupted_caller_outlasts_the_python_work_of_its_helpers():
    code = """
        import threading, time
        from fastperf.engine.threads import map_in_parallel
        meeting, ended = threading.Barrier(2, timeout=30), []
        def task(item):
            if item < 2:
                meeting.wait()
            if threading.current_thread() is threading.main_thread():
                raise KeyboardInterrupt
            time.sleep(0.5)
            ended.append(item)
        try:
            map_in_parallel(task, range(9))
        except KeyboardInterrupt:
            print(len(ended))
        time.sleep(1)
        print(len(ended))
    """
    assert python(code, FASTPERF_THREADS="2").split() == ["1", "1"]


def test_a_timeout_in_the_first_compile_breaks_neither_fastperf_nor_numba(half_warm):
    code = """
        import signal, sys, fastperf as fp
        class Late(BaseException): pass
        def handler(number, frame):
            raise Late
        class Alarm:
            def find_spec(self, name, path, target=None):
                if name == "numba.core.cpu" and not self.__dict__:
                    self.rang = signal.setitimer(signal.ITIMER_REAL, 1e-4)
        signal.signal(signal.SIGALRM, handler)
        sys.meta_path.insert(0, Alarm())
        try:
            fp.volatility([0.01, 0.02, 0.03], periods_per_year=1)
        except Late:
            print(round(fp.volatility([0.01, 0.02, 0.03], periods_per_year=1), 15))
        import numba
        print(numba.njit(lambda x: x + 1)(1))
    """
    assert python(code, FASTPERF_CACHE_DIR=half_warm).split() == ["0.01", "2"]


def test_a_compile_needs_no_thread(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert undisturbed(threading.get_ident) == threading.get_ident()


def test_a_signal_handler_may_call_fastperf_in_mid_call():
    code = """
        import signal, numpy as np, fastperf as fp
        returns, same = np.random.default_rng(0).normal(0, 0.04, (240, 1000)), []
        def request():
            return fp.sharpe(returns, window=36, periods_per_year=12, threads=2)[-1]
        def handler(number, frame):
            same.append((request() == expected).all())
            signal.setitimer(signal.ITIMER_REAL, 3e-4 * (len(same) < 100))
        expected = request()
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, 3e-4)
        while len(same) < 100:
            assert (request() == expected).all()
        print(all(same))
    """
    assert python(code) == "True"


def test_helpers_leave_signals_to_the_hosts_threads():
    code = """
        import queue, signal
        from fastperf.engine.threads import offer
        masks = queue.SimpleQueue()
        offer([lambda: masks.put(signal.pthread_sigmask(signal.SIG_BLOCK, []))])
        mask = masks.get(timeout=30)
        own = signal.pthread_sigmask(signal.SIG_BLOCK, [])
        print(signal.SIGTERM in mask, signal.SIGSEGV in mask, signal.SIGTERM in own)
    """
    assert python(code) == "True False False"


@pytest.mark.parametrize("error", [SystemExit(3), KeyboardInterrupt(), TimeoutError("too slow")])
@pytest.mark.parametrize("ending", ["xlsx", "parquet", "csv"])
def test_an_interruption_is_not_blamed_on_the_file(tmp_path, monkeypatch, error, ending):
    def interrupt(*arguments, **keywords):
        raise error

    panel, path = fp.Panel([1.0, 2.0], dates=["2020-01", "2020-02"]), tmp_path / f"a.{ending}"
    fp.write(panel, path)
    monkeypatch.setattr(zipfile, "ZipFile", interrupt)
    for name in (
        "fastperf.io.cells.arrow_files._load",
        "fastperf.io.cells.sheet.normalised",
        "os.fsync",
    ):
        monkeypatch.setattr(name, interrupt)
    for call in lambda: fp.read(path), lambda: fp.write(panel, path):
        with pytest.raises(type(error)):
            call()
    assert list(tmp_path.iterdir()) == [path]
