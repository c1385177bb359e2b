"""A command that is told to end leaves each output whole or absent."""

import signal
import subprocess
import sys

import pytest

from tests.support import posix

pytestmark = posix

SIGNALLED_IN_MID_WRITE = """
import os, signal, sys
from fastperf.__main__ import main
def send(_):
    assert any(name.endswith(".part") for name in os.listdir())
    signal.raise_signal(signal.{name})
signal.signal(signal.{name}, signal.SIG_DFL)  # the tests themselves may run under nohup
{before}
os.fsync = send
main()
"""


def score(folder, name, *outputs, before=""):
    days = (f"{2015 + at // 12}-{at % 12 + 1:02}-28" for at in range(48))
    rows = (f"{day},{100 + at + at % 3},{100 + at + at % 5}" for at, day in enumerate(days))
    (folder / "in.csv").write_text("\n".join(["date,a,b", *rows]))
    code = SIGNALLED_IN_MID_WRITE.format(name=name, before=before)
    command = [sys.executable, "-c", code, "score", "in.csv", "--values", "nav", *outputs]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=240)
    return done.returncode, sorted(each.name for each in folder.iterdir())


@pytest.mark.parametrize(
    ("name", "outputs"),
    [
        ("SIGTERM", ["--out", "out.csv"]),
        ("SIGHUP", ["--history", "out.parquet"]),
        pytest.param("SIGTERM", ["--report", "out.html"], marks=pytest.mark.full),
    ],
)
def test_no_part_file_is_left_and_the_signal_is_the_cause_of_death(tmp_path, name, outputs):
    assert score(tmp_path, name, *outputs) == (-getattr(signal, name), ["in.csv"])


def test_a_command_under_nohup_carries_on(tmp_path):
    nohup = "signal.signal(signal.SIGHUP, signal.SIG_IGN)"
    assert score(tmp_path, "SIGHUP", "--out", "out.csv", before=nohup) == (0, ["in.csv", "out.csv"])
