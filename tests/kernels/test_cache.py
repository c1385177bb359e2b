"""Compiled code on disk: never stale, never unsafe, and never required."""

import shutil
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

import fastperf as fp
from tests.support import posix, python

SMALL = """
    import sys, fastperf as fp
    print(fp.volatility([0.01, 0.02, 0.03], periods_per_year=1), "numba" in sys.modules)
"""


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


def test_a_host_that_has_turned_numba_off(tmp_path):
    assert python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path), NUMBA_DISABLE_JIT="1") == "0.01 True"
