"""Compiled code on disk: never stale, never unsafe, and never required."""

import compileall
import os
import shutil
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

import fastperf as fp
from fastperf.kernels import cache
from tests.support import posix, python

SMALL = """
    import sys, fastperf as fp
    print(round(fp.volatility([0.01, 0.02, 0.03], periods_per_year=1), 15), "numba" in sys.modules)
"""


@pytest.mark.full
def test_processes_that_start_together_on_a_cold_cache(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        said = list(pool.map(lambda _: python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path)), range(3)))
    assert {each.split()[0] for each in said} == {"0.01"}
    assert python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path)) == "0.01 False"


@pytest.mark.full
def test_no_writable_cache(tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder under a file
    assert python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path / "file" / "cache")) == "0.01 True"


@pytest.mark.full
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
    [damaged] = kernels.glob("driver_work_*")  # not the template, which a warm run never reads
    damaged.write_bytes(damaged.read_bytes()[:-100])
    assert (run(), run()) == ("0.01 True", "0.01 False")


@pytest.fixture
def copy(tmp_path):
    """Runs code on a copy of the package, whose files it may change with `edit`."""
    shutil.copytree(fp.__path__[0], tmp_path / "fastperf", ignore=lambda *_: ["__pycache__"])
    start = f"""
        import sys, pathlib
        sys.path.insert(0, {str(tmp_path)!r})
        def edit(name, old, new):
            path = pathlib.Path(sys.path[0], "fastperf", name)
            assert old in path.read_text("utf-8")
            path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    """
    return lambda *code: python(
        "\n".join(map(textwrap.dedent, (start, *code))), FASTPERF_CACHE_DIR=str(tmp_path)
    )


NO_ROOT = "edit('kernels/loops/simd.py', 'llvm.sqrt', 'llvm.fabs')"


@pytest.mark.full
def test_an_upgrade_never_runs_stale_code(copy):
    assert copy(SMALL) == "0.01 True"
    value, compiled = copy(NO_ROOT, SMALL).split()
    assert (float(value), compiled) == (pytest.approx(0.0001), "True")


@pytest.mark.full
@pytest.mark.parametrize(
    "before",
    [
        "import fastperf",
        "import fastperf.kernels.loops.simd",
        "import fastperf; sys.path_importer_cache.clear()",
    ],
)
def test_an_upgrade_under_a_running_process_mixes_nothing(copy, before):
    assert copy(before, NO_ROOT, SMALL) == "0.01 True"
    assert float(copy(SMALL).split()[0]) == pytest.approx(0.0001)


def test_a_loop_outside_the_kernels_package_is_named_by_both_sources(copy):
    code = """
        from fastperf.analysis.ratings.stars import _walk_each
        from fastperf.kernels.cache import entry_name
        print(entry_name("fastperf.kernels.loops.plain.kernel", (_walk_each,), unusual=False))
    """
    edits = "", "edit('analysis/ratings/stars.py', '1e-12', '1e-11')", NO_ROOT
    assert len({copy(each, code) for each in edits}) == 3


@pytest.mark.full
def test_a_package_with_no_source_keeps_no_cache(copy, tmp_path):
    compileall.compile_dir(tmp_path / "fastperf", legacy=True, quiet=1)
    for source in (tmp_path / "fastperf").rglob("*.py"):
        source.unlink()
    assert copy(SMALL) == "0.01 True"
    assert not (tmp_path / "kernels").exists()


@posix
def test_an_entry_is_refused_if_others_can_write_it_or_it_has_another_name(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTPERF_CACHE_DIR", str(tmp_path))
    cache.write("one", b"code")
    assert cache.read("one") == b"code"
    shutil.copy(tmp_path / "kernels" / "one", tmp_path / "kernels" / "two")
    (tmp_path / "kernels" / "one").chmod(0o664)
    assert (cache.read("one"), cache.read("two")) == (None, None)


@posix
def test_a_folder_of_another_user_is_neither_read_nor_written(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTPERF_CACHE_DIR", str(tmp_path))
    cache.write("one", b"code")
    if os.geteuid():
        monkeypatch.setattr(os, "geteuid", lambda: -1)
    else:
        os.chown(tmp_path / "kernels", 12345, -1)
    cache.write("two", b"code")
    assert cache.read("one") is None and not (tmp_path / "kernels" / "two").exists()


@pytest.mark.full
def test_each_processor_has_its_own_entries(tmp_path):
    python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path), NUMBA_CPU_NAME="generic")
    assert python(SMALL, FASTPERF_CACHE_DIR=str(tmp_path)) == "0.01 True"


def test_where_the_cache_is(monkeypatch):
    monkeypatch.delenv("FASTPERF_CACHE_DIR", raising=False)
    monkeypatch.setenv("NUMBA_CACHE_DIR", "theirs")
    assert cache.folder().parts == ("theirs", "fastperf")
    monkeypatch.setenv("FASTPERF_CACHE_DIR", "ours")
    assert cache.folder().parts == ("ours",)


@pytest.mark.full
def test_a_second_formula_takes_nothing_from_numba(tmp_path):
    code = """
        import numba, fastperf as fp
        if {forbid}:
            numba.cfunc = None
        print(fp.{name}([0.5, -0.25, 0.75, 0.0], window=2, periods_per_year=1)[-1])
    """
    first, second = (
        python(code.format(name=name, forbid=forbid), FASTPERF_CACHE_DIR=str(tmp_path))
        for name, forbid in (("mean_return", False), ("annual_return", True))
    )
    assert (float(first), float(second)) == pytest.approx((0.375, 1.75**0.5 - 1))
