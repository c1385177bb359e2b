"""Files in and results out, memory, a first compile, and a cluster."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv

import fastperf as fp
from benchmarks import processes, uneven, workloads

pytestmark = pytest.mark.long
ROOT = Path(__file__).parents[1]
NEEDED = {
    "RUN_FM": pa.int64(),
    "FECHA_INF": pa.int64(),
    **dict.fromkeys(["MONEDA", "SERIE"], pa.string()),
    **dict.fromkeys(["VALOR_CUOTA", "PATRIMONIO_NETO", "NUM_PARTICIPES"], pa.float64()),
    **dict.fromkeys(["FACTOR DE AJUSTE", "FACTOR DE REPARTO"], pa.float64()),
}


PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
print(1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    # An installed package has its bytecode, as the peers do; a checkout must be let write it.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("synthetic")
    (folder / "cartolas").mkdir()
    workloads.write_cartolas(folder / "cartolas", years=10)
    workloads.write_wide(folder / "wide.csv")
    os.sync()
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def once(benchmark):
    """Run a job of `benchmarks.processes`, and record what it returns."""

    def measure(case, contender, *job, **environment):
        benchmark.group = case
        said = benchmark.pedantic(run, ("-m", "benchmarks.processes", *job), environment)
        benchmark.extra_info.update(contender=contender, value=json.loads(said))
        return json.loads(said)

    return measure


@pytest.mark.parametrize("who", ["fastperf", "pyarrow"])
def test_cartola(timed, files, who):
    def parse():
        how = csv.ConvertOptions(include_columns=list(NEEDED), column_types=NEEDED)
        semicolons = csv.ParseOptions(delimiter=";")
        return [
            csv.read_csv(path, None, semicolons, how) for path in (files / "cartolas").iterdir()
        ]

    if who == "pyarrow":
        assert sum(map(len, timed("cartola", who, parse))) == workloads.daily_values()[1].size
    else:
        returns = timed("cartola", who, lambda: processes.cartola_returns(files / "cartolas"))
        values = workloads.daily_values()[1][[-32, -1], :2]
        np.testing.assert_allclose(
            returns.values[-1, :2] + 1, values[1] / values[0] * [1.002, 1] * _dollar_move(returns)
        )


def _dollar_move(returns):
    """The first fund's run is a multiple of 7, which puts it in dollars."""
    assert returns.names[:2] == ["1001-A", "1001-B"]
    return np.divide(*np.linspace(700, 950, 3653)[[-1, -32]])


@pytest.mark.parametrize("who", ["fastperf", "polars"])
def test_score_as_a_process(timed, files, who):
    commands = {
        "fastperf": ["-m", "fastperf", "score", files / "wide.csv", "--values", "nav", "--out"],
        "polars": ["benchmarks/polars_score.py", files / "wide.csv"],
    }
    command = *commands[who], files / f"{who}.csv"
    peak = int(run("-c", PEAK, *command))
    timed("process", who, lambda: run(*command), value=peak)
    if who == "polars":
        run(*commands["fastperf"], files / "fastperf.csv")
        ours, theirs = (csv.read_csv(files / f"{name}.csv") for name in commands)
        for name in theirs.schema.names[1:]:
            np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("who", ["fastperf", "polars"])
@pytest.mark.parametrize("name", uneven.UNIVERSES)
def test_score_of_a_long_file(timed, files, name, who):
    if not (source := files / f"{name}.parquet").exists():
        copies = (uneven.prices(name).with_columns(pl.col("series") + x) for x in "abcdef")
        pl.concat(copies).write_parquet(source)
    commands = {
        "fastperf": ["-m", "fastperf", "score", source, "--values", "nav", "--out"],
        "polars": ["benchmarks/polars_score_long.py", source],
    }
    command = *commands[who], files / f"{name} {who}.csv"
    timed(f"{name} process", who, lambda: run(*command), value=int(run("-c", PEAK, *command)))
    if who == "polars":
        run(*commands["fastperf"], files / f"{name} fastperf.csv")
        ours, theirs = (
            pl.read_csv(files / f"{name} {each}.csv", infer_schema_length=None) for each in commands
        )
        both = theirs.join(ours.drop_nulls("sharpe"), on="series")
        assert len(both) == ours["sharpe"].count() > 5000
        for column in "sharpe", "downside_deviation", "certainty_equivalent":
            np.testing.assert_allclose(both[column], both[f"{column}_right"], rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("who", ["fastperf", "polars"])
def test_small_files(timed, files, who):
    frame = uneven.synthetic(500)
    if not (folder := files / "funds").exists():
        folder.mkdir()
        for (name,), rows in frame.group_by("series"):
            rows.select("date", "nav").write_csv(folder / f"{name}.csv")
    if who == "polars":
        how = {"schema": {"date": pl.Date, "nav": pl.Float64}, "include_file_paths": "series"}
        found = timed("small files", who, pl.scan_csv(folder / "*.csv", **how).collect)["nav"]
    else:
        found = timed("small files", who, lambda: fp.read(folder, decimal=".")).values
    assert np.nansum(found) == pytest.approx(frame["nav"].sum())


def test_scattered_memory(once, files):
    uneven.scattered().write_parquet(files / "scattered.parquet")
    run("-m", "benchmarks.processes", "scattered", files / "scattered.parquet")  # it may compile
    assert once("scattered", "library", "scattered", files / "scattered.parquet") > 0.05


def test_scattered_command(benchmark, files):
    uneven.scattered().write_parquet(source := files / "scattered.parquet")
    words = "-m", "fastperf", "score", source, "--values", "returns", "--out", files / "few.csv"
    run(*words)  # it may compile
    benchmark.group = "scattered"
    peak = benchmark.pedantic(run, ("-c", PEAK, *words))
    benchmark.extra_info.update(contender="command", value=int(peak) / 1e9)
    assert len(pl.read_csv(files / "few.csv")) == 28_600


def test_cartola_memory(once, files):
    assert once("cartola memory", "fastperf", "cartola", files / "cartolas") > 0.3


@pytest.mark.parametrize("layout", ["C", "F", "arrow"])
def test_kernel_memory(once, layout):
    assert once("memory", layout, "kernels", layout) > 0.9


def test_first_compile(once, tmp_path):
    assert once("compile", "fastperf", "first_compile", FASTPERF_CACHE_DIR=str(tmp_path)) == 5
    assert any((tmp_path / "kernels").iterdir())


def test_a_new_combination(once, tmp_path):
    assert once("combination", "fastperf", "combination", FASTPERF_CACHE_DIR=str(tmp_path)) > 0


def test_cluster(once):
    found = once("cluster", "fastperf", "cluster")
    assert 2 * found["cap"] < found["data"]


@pytest.mark.parametrize("periods", ["240", "5040"])
def test_first_call(once, periods):
    run("-m", "benchmarks.processes", "first_call", periods)  # it may compile
    assert once("first call", periods, "first_call", periods) > 0


def test_memory_stays_level(once):
    assert once("months of calls", "fastperf", "months_of_calls")["rise"] < 10e6
