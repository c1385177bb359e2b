"""What differs on Windows, as far as another system can show it."""

import os
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import fastperf as fp
from tests.support import month_ends, noise, python


@pytest.mark.full
@pytest.mark.parametrize("page", ["cp1252", "cp437", "ascii"])
def test_the_console_in_a_legacy_code_page(tmp_path, page):
    def run(*arguments):
        command = [sys.executable, "-m", "fastperf", *arguments]
        environment = os.environ | {"PYTHONIOENCODING": page}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout, done.stderr.decode(page)

    values = noise(40, 2).cumsum(axis=0) + 1
    values[30:, 0] *= 1000
    panel = fp.Panel(values, dates=month_ends("2020-01", 40), names=["Ñuñoa", "基金"])
    fp.write(panel, tmp_path / "nav.csv")
    for command in [], ["score"], ["rate"], ["demo"]:
        assert b"\\u" not in run(*command, "--help")[0]
    table, summary = run("score", "nav.csv", "--values", "nav")
    assert rb"\u57fa\u91d1" in table and "\\xd7" not in summary + table.decode(page)
    assert "基金" in run("score", "nav.csv", "--values", "nav", "--out", "-")[0].decode()


def test_a_system_with_none_of_the_posix_calls(half_warm):
    code = """
        import ctypes, os, signal, sys, numpy as np, llvmlite.binding, numba, pyarrow
        for name in "sched_getaffinity sched_setaffinity register_at_fork geteuid fork".split():
            vars(os).pop(name, None)
        for name in "pthread_sigmask", "SIGBUS":
            vars(signal).pop(name, None)
        platform, sys.platform = sys.platform, "win32"
        import fastperf as fp
        from fastperf.engine.threads import both
        sys.platform = platform
        print(fp.mean_return(np.full((240, 1000), 1 / 64), periods_per_year=16).sum())
        meeting = __import__("threading").Barrier(2, timeout=30)
        print(sum(both(meeting.wait, meeting.wait)))
    """
    said = python(code, FASTPERF_THREADS="2", FASTPERF_CACHE_DIR=half_warm)
    assert said.split() == ["250.0", "1"]


def test_zones_where_pyarrow_has_no_database(monkeypatch):
    def absent(*arguments):
        raise pa.ArrowInvalid("Cannot locate timezone")

    monkeypatch.setattr(pc, "local_timestamp", absent)
    ends = month_ends("1987-01", 24)
    evenings = (pd.DatetimeIndex(ends) + pd.Timedelta("23h30min")).tz_localize("America/New_York")
    assert (fp.Panel(pa.table({"date": evenings, "a": noise(24)})).dates == ends).all()
    nowhere = pa.array(range(2), pa.timestamp("s", "Nowhere/Else"))
    with pytest.raises(fp.InputError, match="does not know"):
        fp.Panel(pa.table({"date": nowhere, "a": [0.0, 0.0]}))


@pytest.mark.parametrize("zone", ["-03:00", "+05:30", "America/Santiago"])
@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
def test_zoned_times_go_through_a_file_where_pyarrow_lacks_the_zone(
    tmp_path, monkeypatch, zone, ending
):
    def cast(values, kind=None, *more, **keywords):
        if getattr(values.type, "tz", None) and kind == pa.string():
            raise pa.ArrowInvalid("Cannot locate timezone")
        return real(values, kind, *more, **keywords)

    real = pc.cast
    monkeypatch.setattr(pc, "cast", cast)
    hours = pd.date_range("2020-04-03", periods=120, freq="h", tz=zone)
    panel = fp.Panel(pd.Series(noise(120), hours, name="a"))
    fp.write(panel, tmp_path / f"a.{ending}")
    assert (fp.read(tmp_path / f"a.{ending}").dates == panel.dates).all()
