import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyarrow import csv, parquet
from pytest import approx

import fastperf as fp
from tests.support import NAMES, by_series, days, month_ends, noise

RETURNS = np.random.default_rng(0).normal(0.006, 0.03, (48, 4)) * [1, 1, 1, 0.05]
DATES = month_ends("2019-12", 49)
NAV = 100 * np.cumprod(1 + np.vstack([np.zeros(4), RETURNS]), axis=0)
SCORE = ["score", "nav.csv", "--values", "nav"]


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    fp.write(fp.Panel(NAV, dates=DATES, names=["a", "b", "index", "bills"]), tmp_path / "nav.csv")
    percent = fp.Panel(100 * RETURNS[:, 2:], dates=DATES[1:], names=["index", "bills"])
    fp.write(percent, tmp_path / "percent.csv")
    fp.write(fp.Panel(np.tile([3.0, 4.5], 25)[:49], dates=DATES), tmp_path / "yield.csv")
    fp.write(fp.Panel(NAV[:, 0], dates=month_ends("1990-01", 49)), tmp_path / "old.csv")
    (tmp_path / "two.csv").write_text("date;z\n2020-01-31;1.234\n")
    (tmp_path / "funds.csv").write_text("series,fund,category\na,a,x\nb,b,x\nindex,i,y\n")


def test_defaults_are_applied_and_stated(cli):
    result = cli(*SCORE, "--out", "-")
    assert result.stdout.splitlines()[0].replace('"', "") == (
        "series,periods,sharpe,tracking_error,downside_deviation,certainty_equivalent,rap,note,"
        "status,distrusted"
    )
    for default in "monthly", "36 months", "0 (default)", "peers", "2023-12":
        assert default in result.stderr
    assert "Leaders by sharpe" in cli(*SCORE).stdout


@pytest.mark.parametrize(
    "sides",
    [
        "--rf bills --benchmark index",
        "--rf nav.csv:bills --benchmark percent.csv:index --benchmark-values percent",
    ],
)
def test_rf_and_benchmark_come_from_columns_or_files(cli, sides):
    cli(*SCORE, *sides.split(), "--as-of", "2023-06", "--out", "out.csv")
    rows, window = by_series("out.csv"), RETURNS[6:42]
    expected = fp.rap(window[:, 1], benchmark=window[:, 2], rf=window[:, 3], periods_per_year=12)
    assert float(rows["b"]["rap"]) == approx(expected, rel=1e-10)
    assert ("index" in rows) == (":" in sides)


def test_yearly_rates(cli):
    cli(*SCORE, "--rf-annual", "12%", "--window", "all", "--out", "out.csv")
    expected = fp.sharpe(RETURNS[:, 0], rf=1.12 ** (1 / 12) - 1, periods_per_year=12)
    assert float(by_series("out.csv")["a"]["sharpe"]) == approx(expected)
    cli(*SCORE, "--rf", "yield.csv", "--rf-values", "annual-percent", "--out", "out.csv")
    rf = np.tile([1.045, 1.03], 18) ** (1 / 12) - 1
    expected = fp.sharpe(RETURNS[-36:, 0], rf=rf, periods_per_year=12)
    assert float(by_series("out.csv")["a"]["sharpe"]) == approx(expected)


def test_history_ranks_categories_and_correlations(cli):
    outputs = "--out o.parquet --history h.csv --categories-out c.csv --correlations-out r.csv"
    result = cli(*SCORE, "--funds", "funds.csv", "--rank-by", "rap", *outputs.split())
    scores, history = parquet.read_table("o.parquet"), csv.read_csv("h.csv")
    rows = by_series(scores)
    assert history.schema.names[:3] == ["series", "date", "sharpe"] and len(history) == 4 * 48
    assert history["rap"][47].as_py() == approx(rows["a"]["rap"], rel=1e-12)
    assert {rows["a"]["category_rank"], rows["b"]["category_rank"]} == {1, 2}
    assert "no peers" in rows["index"]["note"] and "no category" in rows["bills"]["note"]
    assert "missing from the funds file: bills" in result.stderr
    assert json.loads(scores.schema.metadata[b"fastperf"])["settings"]["window"] == "36 months"
    assert (len(csv.read_csv("c.csv")), len(csv.read_csv("r.csv"))) == (15, 5)


def test_all_measures_are_listed_and_scored(cli):
    assert {line.split()[0] for line in cli("metrics").stdout.splitlines()} == set(NAMES)
    assert "--expected-premium" in cli(*SCORE, "--metrics", "all").stderr
    cli(*SCORE, "--metrics", "all", "--expected-premium", "5%", "--out", "out.csv")
    assert all(by_series("out.csv")["a"][name] for name in NAMES)


def test_a_jump_is_flagged_and_can_be_dropped(cli):
    values = NAV[:, :3] * np.where(np.arange(49)[:, None] > 30, [100, 1, 1], 1)
    fp.write(fp.Panel(values, dates=DATES), "nav.csv")
    assert "warning" not in cli(*SCORE, "--out", "out.csv").stderr
    assert float(by_series("out.csv")["1"]["tracking_error"]) < 0.2
    kept = cli(*SCORE, "--keep-flagged", "--out", "out.csv")
    assert "peer benchmark includes the jumps of 0" in kept.stderr
    assert "jump" in by_series("out.csv")["0"]["note"]
    assert "warning" not in cli(*SCORE, "--drop-flagged", "--out", "out.csv").stderr
    rows = by_series("out.csv")
    assert rows["0"]["periods"] == "35" and float(rows["1"]["tracking_error"]) < 0.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("score nav.csv", "look like prices"),
        ("score nav.csv --values returns", "look like prices"),
        ("score nav.csv --values prices", "--values is 'prices'"),
        ("score absent.csv", "absent.csv does not exist"),
        ("score funds.csv --values nav", "no column of dates"),
        ("+ --metrics sharp", "did you mean 'sharpe'"),
        ("+ --metrics total_timing", "--expected-premium"),
        ("+ --window 0", "--window is '0'"),
        ("+ --min-periods 40", "--min-periods is 40"),
        ("+ --level 95 --metrics value_at_risk", "--level is 95"),
        ("score two.csv nav.csv --values nav", "pass --decimal . or --decimal ,"),
        ("+ --as-of soon", "--as-of is 'soon'"),
        ("+ --as-of 2030-01", "outside the data"),
        ("+ --freq daily", "no daily returns"),
        ("+ --rf-annual 3", "like 3% or 0.03"),
        ("+ --rf bills --rf-annual 3%", "pass one"),
        ("+ --rf bils", "did you mean 'bills'"),
        ("+ --rf yield.csv", "annual-percent"),
        ("+ --benchmark old.csv", "do not overlap"),
        ("+ --benchmark percent.csv", "several series"),
        ("+ --benchmark percent.csv:index", "--benchmark-values percent"),
        ("+ --fx old.csv", "like USD="),
        ("+ --out nav.csv", "is an input"),
        ("+ --benchmark percent.csv:index --history percent.csv", "is an input"),
        ("+ --out x.csv --history x.csv", "both name"),
        ("+ --out x.json", "the ending picks"),
        ("+ --out x.csv --report no/x.html", "does not exist"),
        ("rate nav.csv --values nav --funds funds.csv --scheme best", "scheme 'best' is unknown"),
        ("rate nav.csv --values nav --funds funds.csv --explain c --out x.csv", "no series 'c'"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, tmp_path, arguments, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = cli(*arguments.replace("+", " ".join(SCORE)).split(), status=2)
    assert message in result.stderr.splitlines()[-1] and not result.stdout
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.full
def test_the_demos_commands_remake_its_files(cli):
    result = cli("demo", "--out", "the demo")
    assert "synthetic" in result.stderr and "2,860 series" in result.stderr
    assert all(x in result.stdout.split("Open the report")[1] for x in ("report.html", "inspect"))
    made = {
        path: path.read_bytes()
        for path in Path("the demo").iterdir()
        if "synthetic" not in path.name
    }
    assert sorted(path.name for path in made) == ["ratings.csv", "report.html", "scores.csv"]
    for path in made:
        path.unlink()
    for line in result.stdout.splitlines():
        if line.startswith("fastperf "):
            cli(*shlex.split(line)[1:])
    assert all(path.read_bytes() == content for path, content in made.items())
    assert list(by_series("the demo/ratings.csv")["SYN1001-A"]) == (
        "series fund category rar_12 rar_36 rar_60 stars_12 stars_36 stars_60 stars note "
        "status distrusted distrusted_12 distrusted_36 distrusted_60".split()
    )


def imported(tmp_path, *arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_heavy_libraries_load_only_when_needed(tmp_path):
    heavy = {"numba", "pandas", "polars", "scipy", "plotly", "dask"}
    assert not imported(tmp_path, "-c", "import fastperf") & {
        *heavy,
        "pyarrow",
        "llvmlite",
        "click",
    }
    assert not imported(tmp_path, "-m", "fastperf", "--help") & {*heavy, "pyarrow", "llvmlite"}
    for _ in range(2):  # the first run may compile
        loaded = imported(tmp_path, "-m", "fastperf", *SCORE, "--out", "out.csv")
    assert "pyarrow" in loaded and not loaded & heavy


def test_each_daily_series_has_its_own_year_and_doubts_are_notes(cli):
    dates = days("2020-01-01", "2020-12-31")
    values = 100 * np.cumprod(1 + noise(len(dates), 3), axis=0)
    values[~np.is_busday(dates), 1] = np.nan
    values[~np.is_busday(dates, "1111110"), 2] = np.nan
    fp.write(fp.Panel(values, dates=dates, names=["seven", "five", "six"]), "nav.csv")
    daily = [*SCORE, "--freq", "daily", "--rf-annual", "5%", "--window", "100", "--out", "out.csv"]
    said = cli(*daily).stderr
    assert "252 or 365 periods a year" in said and "warning: the periods a year of six" in said
    assert "--periods-per-year" in said and "periods_per_year" not in said

    def expected(column, per_year):
        prices = values[:, column][~np.isnan(values[:, column])][-101:]
        rf = fp.periodic_rate(0.05, per_year)
        return approx(fp.sharpe(prices[1:] / prices[:-1] - 1, rf=rf, periods_per_year=per_year))

    rows = by_series("out.csv")
    assert float(rows["five"]["sharpe"]) == expected(1, 252) and not rows["six"]["sharpe"]
    assert float(rows["seven"]["sharpe"]) == expected(0, 365)
    cli(*daily, "--periods-per-year", "312", "--report", "r.html", "--history", "h.csv")
    assert float(by_series("out.csv")["six"]["sharpe"]) == expected(2, 312)
