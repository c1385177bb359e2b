"""What docs/architecture.md says of the code is true."""

import ast
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import fastperf as fp
from fastperf import synthetic
from fastperf.calendar.ragged import RaggedIndex
from fastperf.data import table

PACKAGE = Path(fp.__file__).parent
ROOT = Path(__file__).parents[1]


def test_only_the_table_and_the_engines_entrance_ask_how_it_is_stored():
    asking = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute) and node.attr in ("ragged", "stored")
    }
    # The kernels know no table: what they call stored is a summary.
    assert {x for x in asking if not x.startswith(("data/", "kernels/"))} == {
        "measures/execution.py"
    }


def test_each_file_that_the_architecture_names_exists():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    named = re.findall(r"`(\w+/[\w/]+(?:\.\w+)?)`", text)
    assert len(named) > 40
    assert [x for x in named if not ((PACKAGE / x).exists() or (ROOT / x).exists())] == []


def test_a_repeated_call_on_an_array_runs_through_few_files():
    returns, files = np.random.default_rng(0).normal(0, 0.02, (240, 50)), set()
    fp.sharpe(returns, periods_per_year=12)
    sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:
        fp.sharpe(returns, periods_per_year=12)
    finally:
        sys.setprofile(None)
    assert 5 < sum(file.startswith(str(PACKAGE)) for file in files) < 15


@pytest.mark.parametrize("command", ["rate", "score"])
def test_a_run_works_out_the_calendar_once_and_makes_one_matrix(cli, monkeypatch, command):
    universe, done = synthetic.universe(series=60, funds=40, months=70), []
    fp.write(universe.unit_values, "values.csv")
    fp.write(universe.funds, "funds.csv")
    infer, matrix = table._infer_calendars, RaggedIndex.matrix

    def inferring(data, **how):
        done.append("calendar")
        return infer(data, **how)

    def spreading(runs, values):
        done.extend([] if runs.is_full else ["matrix"])
        return matrix(runs, values)

    monkeypatch.setattr(table, "_infer_calendars", inferring)
    monkeypatch.setattr(RaggedIndex, "matrix", spreading)
    cli(command, "values.csv", "--values", "nav", "--funds", "funds.csv", "--report", "out.html")
    assert done == ["matrix", "calendar"]
