"""Each benchmark records a case and a contender, which `benchmarks.ratios` then compares."""

import time

import pytest


def pytest_addoption(parser):
    parser.addoption("--short", action="store_true", help="only the quick cases, as in CI")
    parser.addoption("--passes", type=int, default=3, help="times that each contender is measured")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: left out by --short")


def pytest_generate_tests(metafunc):
    if "timed" in metafunc.fixturenames:
        metafunc.parametrize("turn", range(metafunc.config.getoption("passes")))


def pytest_collection_modifyitems(config, items):
    if config.getoption("short"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    # Contenders take turns, so that a slow spell of the machine does not fall on one alone.
    items.sort(key=lambda item: (item.path, _turn(item)))


def _turn(item):
    return item.callspec.params.get("turn", 0) if hasattr(item, "callspec") else 0


@pytest.fixture
def timed(benchmark, turn):
    """Time a call for about `seconds`, after a first one that is not timed. Return its result."""

    def run(case, contender, call, seconds=0.2, **extra):
        benchmark.group = case
        benchmark.extra_info.update(contender=contender, **extra)
        call()
        start = time.perf_counter()
        call()
        once = time.perf_counter() - start
        # Fresh memory is slow on a virtual machine, and the first few rounds pay for it.
        rounds = min(max(int(seconds / once), 6 if once < 0.8 else 1), 3000)
        return benchmark.pedantic(call, rounds=rounds)

    return run
