"""Each benchmark records a case and a contender, which `benchmarks.ratios` then compares."""

import os
import time
from pathlib import Path

import pytest

_ONE_THREAD = ("FASTPERF_THREADS", "NUMBA_NUM_THREADS", "POLARS_MAX_THREADS")


def pytest_addoption(parser):
    parser.addoption("--short", action="store_true", help="the quick cases on one thread, as in CI")
    parser.addoption("--passes", type=int, default=3, help="turns that each contender takes")
    parser.addoption("--only", type=Path, help="a file of the tests to run, as the guard prints it")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: left out by --short")
    if config.getoption("short"):
        # A shared machine's second core comes and goes, which would double the noise of a ratio.
        os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))


def pytest_benchmark_update_machine_info(config, machine_info):
    from fastperf.kernels.target import instruction_set

    machine_info["instruction_set"] = instruction_set()


def pytest_generate_tests(metafunc):
    if "timed" in metafunc.fixturenames:
        metafunc.parametrize("turn", range(metafunc.config.getoption("passes")))


def pytest_collection_modifyitems(config, items):
    if config.getoption("short"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    if only := config.getoption("only"):
        wanted = set(only.read_text("utf-8").splitlines())
        items[:] = [item for item in items if item.nodeid in wanted]
    # A case's contenders take turns, so that a slow spell of the machine falls on them all.
    cases = {}
    items.sort(key=lambda item: (cases.setdefault(_case(item), len(cases)), _given(item, "turn")))


def _given(item, name):
    return item.callspec.params.get(name, 0) if hasattr(item, "callspec") else 0


def _case(item):
    return item.path, item.originalname, *(_given(item, x) for x in ("periods", "name", "universe"))


@pytest.fixture
def timed(benchmark, turn):
    """Time a call for about `seconds`, after a first one that is not timed. Return its result.

    `fresh` makes the call's argument anew for each round, before the clock starts.
    """

    def run(case, contender, call, seconds=0.08, fresh=None, **extra):
        benchmark.group = case
        benchmark.extra_info.update(contender=contender, **extra)
        setup = fresh and (lambda: ((fresh(),), {}))
        start = time.perf_counter()
        call(*setup()[0]) if setup else call()
        once = time.perf_counter() - start
        for _ in range(2 if once < 0.5 else 0):  # the first may load something, and pages settle
            start = time.perf_counter()
            call(*setup()[0]) if setup else call()
            once = time.perf_counter() - start
        rounds = min(max(int(seconds / once), 3 if once < 0.5 else 1), 3000)
        return benchmark.pedantic(call, setup=setup, rounds=rounds)

    return run
