"""The host's settings, compiles and versions do no harm, and nothing is ignored in silence."""

import os
import sys
import tomllib
from pathlib import Path

import pytest

from fastperf import dependencies
from fastperf.kernels import cache, snapshot
from tests.support import posix, python

ONE_KERNEL = """
    import logging, sys
    {before}
    from fastperf.kernels import linker
    logging.basicConfig(stream=sys.stdout, level="INFO", format="%(message)s")
    from fastperf.engine.compiled import kernel
    import numpy as np
    gate = np.zeros(1, np.int64)
    kernel("driver.count", 2)(gate.ctypes.data, 1)
    print(gate[0])
"""
COMPILED, LOADED = "compiling driver.count\n1", "1"


def one_kernel(folder, before="", **variables):
    return python(ONE_KERNEL.format(before=before), FASTPERF_CACHE_DIR=str(folder), **variables)


@pytest.mark.full
@pytest.mark.parametrize(
    "setting",
    [
        {"NUMBA_DEBUG_JIT": "1"},
        {"before": "import numba; numba.config.LOOP_VECTORIZE = 0"},
        *(
            pytest.param({f"NUMBA_{name}": value}, marks=pytest.mark.full)
            for name, value in [
                ("OPT", "0"),
                ("OPT", "max"),
                ("DEBUGINFO", "1"),
                ("NRT_STATS", "1"),
            ]
        ),
    ],
    ids=str,
)
def test_what_is_compiled_under_a_setting_is_kept_for_that_setting_alone(tmp_path, setting):
    assert [one_kernel(tmp_path, **setting) for _ in range(2)] == [COMPILED, LOADED]
    assert one_kernel(tmp_path) == COMPILED


def test_a_debug_run_uses_the_usual_cache(tmp_path):
    assert one_kernel(tmp_path) == COMPILED
    assert one_kernel(tmp_path, "import numba", NUMBA_DEBUG_JIT="1") == LOADED


def test_a_compile_holds_up_no_call_that_needs_none(half_warm):
    code = """
        import logging, threading, numpy as np, pandas as pd, fastperf as fp
        returns = np.random.default_rng(0).normal(0, 0.01, (50, 4))
        how = dict(periods_per_year=12)
        fp.mean_return(returns, window=12, **how), fp.annual_return(returns, window=12, **how)
        dated = pd.DataFrame(returns, pd.date_range("2020-01-31", periods=50, freq="ME"))
        fp.mean_return(dated, window=12)
        compiling = threading.Event()
        log = logging.getLogger("fastperf.compile")
        log.setLevel("INFO")
        log.addFilter(lambda _: (compiling.set(), threading.Event().wait()))  # it never ends
        threading.Thread(target=lambda: fp.kurtosis(returns), daemon=True).start()
        compiling.wait()
        fp.mean_return(returns, window=13, **how)
        fp.compute(returns, ["mean_return", "annual_return"], window=14, **how)
        fp.mean_return(dated[1:], window=15)
        print("served")
    """
    assert python(code, FASTPERF_CACHE_DIR=half_warm) == "served"


def _give_away(folder, monkeypatch):
    if os.geteuid():
        monkeypatch.setattr(os, "geteuid", lambda: -1)
    else:
        os.chown(folder, 12345, -1)


def _each(folder, change):
    for entry in list(folder.iterdir()):
        change(entry)


@posix
@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (_give_away, "another user owns"),
        (lambda x, _: x.chmod(0o777), "others can write"),
        (lambda x, _: _each(x, lambda entry: entry.write_bytes(b"")), "damaged"),
        (lambda x, _: _each(x, lambda entry: (entry.unlink(), entry.mkdir(0o755))), "cannot read"),
        (lambda x, patch: patch.setenv("FASTPERF_CACHE_DIR", str(x / "one")), "cannot write"),
    ],
)
def test_each_reason_to_do_without_the_cache_is_logged_once(
    tmp_path, monkeypatch, caplog, spoil, reason
):
    monkeypatch.setenv("FASTPERF_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "_explained", set())
    for name in "one", "two":
        assert cache.read(name) is None
        cache.write(name, b"code")
    assert not caplog.records
    spoil(tmp_path / "kernels", monkeypatch)
    for name in "one", "two":
        assert cache.read(name) is None
        cache.write(f"new {name}", b"code")
    [record] = caplog.records
    assert (record.name, record.levelname) == ("fastperf.cache", "WARNING")
    assert reason in record.message and str(tmp_path) in record.message


@pytest.mark.full
def test_a_package_with_no_source_says_why_it_keeps_no_cache(monkeypatch, caplog):
    monkeypatch.setattr(cache, "_explained", set())
    monkeypatch.setattr(snapshot, "fingerprint", lambda: "")
    assert not any(cache.entry_name(x, (), unusual=False) for x in ("a.b", "a.c"))
    assert [".py files" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("library", "change", "fault"),
    [
        ("numba", "numba.__version__ = '0.99.0'", "0.99.0 is not supported"),
        ("llvmlite", "llvmlite.__version__ = '0.44.0'", "0.44.0 is not supported"),
        ("numpy", "numpy.__version__ = '1.26.4'", "1.26.4 is not supported"),
        ("numba", "del numba.core.compiler_lock.global_compiler_lock._lock", "no lock at"),
        ("llvmlite", "del llvmlite.binding.ffi.lib._lock._lock", "no lock at"),
        ("numba", "del numba.core.datamodel.default_manager", "default_manager"),
        ("llvmlite", "del llvmlite.binding.get_process_triple", "get_process_triple"),
    ],
)
def test_a_library_that_will_not_do_is_named_with_those_that_will(tmp_path, library, change, fault):
    code = f"""
        import os, {library}{".binding" * (library == "llvmlite")}
        {change}
        try:
            import fastperf as fp
            fp.mean_return([0.01, 0.02], periods_per_year=1)
        except ImportError as error:
            print({library}.__version__, error, sep="|", flush=True)
        os._exit(0)
    """
    installed, message = python(code, FASTPERF_CACHE_DIR=str(tmp_path)).split("|")
    assert message.startswith(f"{library} {installed} ")
    assert fault in message and dependencies.requirement(library) in message


@pytest.mark.parametrize(
    ("version", "works"),
    [("0.61.2", False), ("0.62.0rc1", True), ("0.68.12", True), ("0.69.0.dev0", False)],
)
def test_the_ends_of_a_range(monkeypatch, version, works):
    monkeypatch.setitem(dependencies.SUPPORTED, "pytest", ("0.62", "0.69"))
    monkeypatch.setattr(sys.modules["pytest"], "__version__", version)
    if works:
        assert dependencies.require("pytest") is None
    else:
        with pytest.raises(ImportError, match=r"pytest>=0\.62,<0\.69"):
            dependencies.require("pytest")


def test_the_ranges_are_those_that_an_installer_keeps_to():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert set(map(dependencies.requirement, dependencies.SUPPORTED)) <= set(
        project["project"]["dependencies"]
    )
