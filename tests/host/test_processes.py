"""Forks, spawns, green threads, and the state that a process shares with us."""

import multiprocessing
import textwrap

import pytest

from tests.support import linux, posix, python

REQUEST = """
import numpy as np, fastperf as fp
returns = np.random.default_rng(0).normal(0.005, 0.04, (240, 2000))
def request(threads=2):
    return fp.sharpe(returns, window=36, periods_per_year=12, threads=threads)[-1].sum()
"""
PATCHES = {
    "gevent": "from gevent import monkey; monkey.patch_all()",
    "eventlet": "import eventlet; eventlet.monkey_patch()",
}


def script(*parts):
    return "\n".join(map(textwrap.dedent, parts))


@pytest.mark.full
@linux
@pytest.mark.parametrize("library", PATCHES)
@pytest.mark.parametrize("when", ["before the import", "after the import", "after a call"])
def test_green_threads_keep_their_cores_and_queue_nothing(library, when):
    parts = [REQUEST, "request()"]
    parts.insert(
        ["before the import", "after the import", "after a call"].index(when), PATCHES[library]
    )
    check = """
        from fastperf.engine import threads
        same = {request() for _ in range(20)} == {request(1)}
        print(same, threads.both(int, str), threads._pool.tasks.qsize() <= 1)
        print(os.sched_getaffinity(0) == cores)
    """
    code = script("import os; cores = os.sched_getaffinity(0)", *parts, check)
    assert python(code, FASTPERF_THREADS="2").splitlines() == ["True (0, '') True", "True"]


@pytest.mark.full
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_pool_of_processes(tmp_path, method):
    main = f"""
        if __name__ == "__main__":
            import multiprocessing
            expected = request()
            with multiprocessing.get_context({method!r}).Pool(2) as pool:
                print(set(pool.map(request, [1, 2] * 4)) == {{expected}})
    """
    (path := tmp_path / "service.py").write_text(script(REQUEST, main))
    assert python(f"import runpy; runpy.run_path({str(path)!r}, run_name='__main__')") == "True"


@pytest.mark.full
@posix
@pytest.mark.parametrize(
    "lock", ["numba.core.compiler_lock.global_compiler_lock", "llvmlite.binding.ffi.lib._lock"]
)
@pytest.mark.parametrize("ctrl_c", [False, True])
def test_a_fork_while_the_host_is_in_numba(half_warm, lock, ctrl_c):
    code = f"""
        import os, signal, threading, time, llvmlite, numba, fastperf as fp
        inside, whole = threading.Event(), threading.Event()
        def compile_slowly():
            with {lock}:
                inside.set()
                time.sleep(1)
                whole.set()
        threading.Thread(target=compile_slowly).start()
        inside.wait()
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.4 * {ctrl_c})
        if not (child := os.fork()):
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(60)
            right = whole.is_set() and fp.mean_return([0.01, 0.03], periods_per_year=1) == 0.02
            os._exit(not right)
        print(os.waitpid(child, 0)[1])
        threading.Thread(target=compile_slowly).start()  # the parent has let the lock go
    """
    assert python(code, FASTPERF_CACHE_DIR=half_warm) == "0"


def test_a_call_from_inside_the_hosts_own_compile(half_warm):
    code = """
        import fastperf as fp
        from numba.core.compiler_lock import global_compiler_lock
        with global_compiler_lock:
            print(fp.mean_return([0.01, 0.03], periods_per_year=1))
    """
    assert python(code, timeout=90, FASTPERF_CACHE_DIR=half_warm) == "0.02"


def test_a_call_at_exit_and_an_exit_in_mid_call():
    main = """
        import atexit, threading
        def busy():
            while True:
                request()
        expected = request(1)
        atexit.register(lambda: print(request(4) == expected, fp.omega([0.02, -0.01])))
        threading.Thread(target=busy, daemon=True).start()
    """
    assert python(script(REQUEST, main)) == "True 2.0"


@linux
def test_a_library_first_used_on_a_helper_sees_all_the_cores():
    """Numba and OpenBLAS size their pools by the cores of the thread that imports them."""
    main = """
        import os, threading
        from fastperf.engine.threads import both
        meeting = threading.Barrier(2, timeout=30)
        def cores():
            meeting.wait()
            return os.sched_getaffinity(0)
        for _ in range(3):
            request()
            print(both(cores, cores) == (os.sched_getaffinity(0),) * 2)
    """
    assert python(script(REQUEST, main), FASTPERF_THREADS="2").split() == ["True"] * 3


@pytest.mark.full
def test_the_state_of_the_process_is_left_as_it_was(tmp_path):
    start = """
        import decimal, gc, locale, logging, os, random, signal, sys, warnings
        import numba, numpy as np, pyarrow as pa
        def state():
            return [
                dict(os.environ), os.getcwd(), sys.path[:], sys.meta_path[:], sys.excepthook,
                sys.getswitchinterval(), sys.getrecursionlimit(), sys.stdout.errors,
                [signal.getsignal(each) for each in sorted(signal.valid_signals())],
                getattr(os, "sched_getaffinity", int)(0), gc.isenabled(), gc.get_threshold(),
                logging.root.level, logging.root.handlers[:], locale.setlocale(locale.LC_ALL),
                np.geterr(), np.get_printoptions(), np.random.get_state()[1].tolist(),
                random.getstate(), decimal.getcontext().prec, pa.cpu_count(),
                {x: getattr(numba.config, x) for x in dir(numba.config) if x.isupper()},
                sys.float_info.min / 2 > 0,
            ]
        before = state()
    """
    main = f"""
        request()
        panel = fp.Panel(returns[:, :3], dates=np.arange(240).astype("M8[M]"))
        fp.write(fp.score(panel), {str(tmp_path / "scores.csv")!r})
        fp.reference.sharpe(returns[:, 0], periods_per_year=12)
        print([index for index, pair in enumerate(zip(before, state())) if pair[0] != pair[1]])
    """
    debugging = {"NUMBA_DISABLE_JIT": "1", "NUMBA_BOUNDSCHECK": "1"}
    assert (
        python(script(start, REQUEST, main), FASTPERF_CACHE_DIR=str(tmp_path), **debugging) == "[]"
    )
