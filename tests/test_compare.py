"""The script that compares two commits must see every kind of change, and invent none."""

import base64
import importlib
import json
import shutil
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import feather, parquet

import fastperf as fp

ROOT = Path(__file__).resolve().parents[1]
NAN, INF = float("nan"), float("inf")
SCORES = 'series,sharpe,note\n"A",0.5,\n"B",,"too short"\n'


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("compare")


@pytest.fixture
def between(script, tmp_path):
    """The differences between two outputs, each written by `write(path, content)`."""

    def compare(name, old, new, write=Path.write_text, **options):
        for side, content in ("old", old), ("new", new):
            (tmp_path / side / "files").mkdir(parents=True, exist_ok=True)
            for stream in "status", "stdout", "stderr":
                (tmp_path / side / stream).write_text("")
            write(tmp_path / side / ("files" if "." in name else "") / name, content)
        differences = script.Differences(**options)
        differences.job(tmp_path / "old", tmp_path / "new")
        return differences.found

    return compare


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (SCORES, []),
        (SCORES.replace("0.5", "0.5000000000000001"), [("numbers", "x.csv: sharpe")]),
        (SCORES.replace('"B",', '"B",0'), [("numbers", "x.csv: sharpe")]),
        (SCORES.replace('"B",', '"B",nan'), [("shape", "x.csv: sharpe")]),
        (SCORES.replace("short", "brief"), [("words", "x.csv: note")]),
        (SCORES.replace("0.5", "0.50"), [("words", "x.csv, the same values spelled")]),
        (SCORES.replace("\n", ",more\n"), [("added", "x.csv")]),
        (SCORES.replace("sharpe", "ratio"), [("shape", "x.csv"), ("added", "x.csv")]),
        (SCORES + '"C",1,\n', [("shape", "x.csv")]),
        ('series,note,sharpe\n"A",,0.5\n"B","too short",\n', [("shape", "x.csv")]),
        ("", [("shape", "x.csv")]),
    ],
)
def test_a_table_is_compared_cell_by_cell(between, new, expected):
    assert list(between("x.csv", SCORES, new)) == expected


def write_arrow(path, content):
    columns, metadata = content
    write = parquet.write_table if path.suffix == ".parquet" else feather.write_feather
    write(pa.table(columns, metadata=metadata), path)


@pytest.mark.parametrize(
    ("tolerance", "count", "largest"), [(0, 3, 0.25), (1e-9, 1, 0.25), (0.2, 0, None)]
)
def test_numbers_are_counted_beyond_the_tolerance(between, tolerance, count, largest):
    old = {"x": [NAN, INF, None, 0.0, 1e6, 2.0]}, None
    new = {"x": [NAN, INF, None, 1e-12, 1e6 + 1e-6, 2.25]}, None
    found = between("x.parquet", old, new, write_arrow, tolerance=tolerance).values()
    assert [(x.count, x.largest) for x in found] == [(count, largest)] * bool(count)


@pytest.mark.parametrize("other", [NAN, INF, None])
def test_no_tolerance_covers_a_number_that_is_lost(between, other):
    old, new = ({"x": [1.0, 2.0]}, None), ({"x": [1.0, other]}, None)
    (found,) = between("x.parquet", old, new, write_arrow, tolerance=0.9).values()
    assert (found.kind, found.largest) == ("numbers", INF)


@pytest.mark.parametrize("name", ["x.parquet", "x.arrow"])
def test_metadata_and_types_are_compared(between, name):
    old = {"x": [1, 2]}, {"run": '{"gamma": 2, "notes": ["a gap"]}'}
    new = {"x": [1.0, 2.0]}, {"run": '{"gamma": 3, "notes": ["a gap", "a jump"], "more": 1}'}
    assert set(between(name, old, new, write_arrow)) == {
        ("numbers", f"{name}: metadata: run: gamma"),
        ("words", f"{name}: metadata: run: notes"),
        ("added", f"{name}: metadata: run"),
        ("words", f"{name}: types: x"),
    }


def test_a_workbook_is_compared_by_its_cells(between):
    def write(path, row):
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet("stars")
            sheet.write_row(0, 0, ["series", "stars", "note"])
            sheet.write_row(1, 0, row)

    assert list(between("x.xlsx", ["A", 3, "new"], ["A", 4, "old"], write)) == [
        ("numbers", "x.xlsx: stars: stars[]"),
        ("words", "x.xlsx: stars: note[]"),
    ]


@pytest.mark.parametrize(
    ("new", "kinds"),
    [
        ("compiling kernels for this machine; later runs reuse them\nscored 9 of 10\n", []),
        ("scored 8 of 10\n", ["numbers"]),
        ("rated 9 of 10\n", ["words"]),
        ("scored  9 of 10\n", ["words"]),
        ("scored 9 of 10\nwarning: rf looks like a percentage\n", ["words"]),
        ("", ["words"]),
    ],
)
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_printed_lines_are_compared(between, stream, new, kinds):
    assert list(between(stream, "scored 9 of 10\n", new)) == [(kind, stream) for kind in kinds]


def test_a_reports_figures_are_unpacked_and_compared(between, tmp_path):
    months = np.arange("2020-02", "2024-02", dtype="M8[M]").astype("M8[D]") - np.timedelta64(1, "D")
    old = np.random.default_rng(0).normal(0.01, 0.03, (48, 2))
    new = old.copy()
    new[-1, 1] -= 0.05

    def write(path, content):
        values, note = content
        returns = fp.Panel(values, dates=months, names=["A", "B"])
        fp.write_report(path, returns, measures=["sharpe"], notes=[note])

    assert list(between("x.html", (old, "a"), (old, "b"), write)) == [
        ("words", "x.html: remarks[]")
    ]
    found = between("x.html", (old, "a"), (new, "a"), write)
    sharpe = found["numbers", "x.html: columns: sharpe: packed"]
    moved = fp.sharpe(old[-36:, 1], periods_per_year=12) - fp.sharpe(
        new[-36:, 1], periods_per_year=12
    )
    assert (sharpe.count, sharpe.largest) == (1, pytest.approx(moved, rel=1e-5))
    assert any(kind == "numbers" and ": sheet: figures" in where for kind, where in found)


def test_rounded_figures_are_unpacked_as_the_page_does(between):
    def write(path, counts):
        text = base64.b64encode(zlib.compress(bytes(counts))).decode()
        packed = {"counts": text, "width": 2, "step": 0.5, "running": True}
        path.write_text(f'<script id="data">{json.dumps({"curve": packed})}</script>')

    # Low bytes, then high ones: steps of +1, none, -2, and then of +128 or +129.
    (found,) = between("x.html", [3, 0, 4, 1, 0, 0, 0, 1], [3, 0, 4, 3, 0, 0, 0, 1], write).values()
    assert (found.count, found.examples) == (1, ["item 3: 63.5 -> 64.0"])


def git(*arguments):
    who = "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"
    subprocess.run(["git", *who, *arguments], check=True, capture_output=True)


def commit_all():
    git("init")
    git("add", "fastperf")
    git("commit", "-m", "A commit to compare")


STAND_IN = f"""
import sys
from pathlib import Path

with open(LOG, "a") as log:
    print(sys.argv[1], file=log)
Path("scores.csv").write_text({SCORES!r})
print("read", Path(sys.argv[-1]).read_text())
print("warning: a gap", file=sys.stderr)
"""


@pytest.fixture
def repository(script, tmp_path, monkeypatch, capfd):
    """A repository whose fastperf is a few lines, which log each time that they run."""
    if not shutil.which("git"):
        pytest.skip("git is absent")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FASTPERF_COMPARE_STORE", raising=False)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # an edit may keep a file's size and second
    Path("fastperf").mkdir()
    Path("fastperf/__init__.py").write_text("__all__ = []")
    Path("fastperf/__main__.py").write_text(STAND_IN.replace("LOG", repr(str(tmp_path / "log"))))
    Path("prices").mkdir()
    Path("prices/a.csv").write_text("one")
    Path("jobs.toml").write_text('folder = "prices"\n[jobs]\nmine = "score {data}/*.csv"')
    commit_all()

    def run(*arguments):
        status = script.main(["--jobs", "jobs.toml", "--only", "mine", *arguments])
        return status, "".join(capfd.readouterr())

    return run


def edit(old, new):
    source = Path("fastperf/__main__.py")
    assert old in source.read_text()
    source.write_text(source.read_text().replace(old, new))


@pytest.mark.full
@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        ("import sys", "import sys  # moved", 0, "mine: same\n"),
        ("0.5", "0.75", 1, "numbers: 1 in scores.csv: sharpe, the largest by 0.25"),
        ("too short", "too brief", 1, "row 1 (B): 'too short' -> 'too brief'"),
        ("a gap", "a jump", 1, "'warning: a gap' -> 'warning: a jump'"),
        ("\\n", ",status\\n", 0, "mine: added\n"),
        ("scores.csv", "others.csv", 1, "only the old side wrote it"),
        ("sys.stderr)", "sys.stderr); sys.exit(2)", 1, "0 -> 2"),
        ("sys.stderr)", "sys.stderr); 1 / 0", 1, "ZeroDivisionError"),
    ],
)
def test_a_commit_is_compared_with_the_working_tree(repository, old, new, status, said):
    edit(old, new)
    outcome, printed = repository("HEAD")
    assert outcome == status and said in printed, printed


@pytest.mark.full
def test_two_commits_are_compared_whatever_the_working_tree_holds(repository):
    edit("0.5", "0.75")
    commit_all()
    edit("0.75", "0.5")
    status, printed = repository("HEAD~", "HEAD", "--keep", "kept")
    assert status == 1 and "0.5 -> 0.75" in printed
    assert "0.75" in Path("kept/mine/new/files/scores.csv").read_text()


@pytest.mark.full
def test_a_commit_runs_again_only_when_an_input_changes(repository):
    def runs():
        Path("log").write_text("")
        assert repository("HEAD")[0] == 0
        return len(Path("log").read_text().split())

    assert [runs(), runs()] == [2, 1]
    Path("prices/a.csv").write_text("another")
    assert [runs(), runs()] == [2, 1]


@pytest.mark.full
def test_each_file_of_a_bare_folder_is_inspected_and_scored(repository):
    Path("prices/b.bin").write_bytes(b"\xff")
    status, printed = repository("HEAD", "--data", "prices", "--only", "^prices")
    assert status == 0 and "6 of 6 jobs are the same" in printed
    assert "prices/a.csv/inspect: same\n" in printed
    assert "prices/b.bin/score: same (exit status 1)" in printed


@pytest.mark.full
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["absent"], "absent"),
        (["HEAD", "--only", "absent"], "no job's name matches"),
        (["HEAD", "--only", "*"], "no regular expression"),
        (["HEAD", "--data", "absent"], "a folder with files"),
        (["HEAD", "--jobs", "absent.toml"], "cannot read the jobs"),
        (["HEAD", "--tolerance", "nan"], "--tolerance"),
    ],
)
def test_what_cannot_be_compared_is_never_called_the_same(repository, arguments, said):
    status, printed = repository(*arguments)
    assert status == 2 and said in printed


@pytest.mark.full
def test_the_installed_package_never_stands_in_for_a_tree(repository):
    shutil.rmtree("fastperf")
    status, printed = repository("HEAD")
    assert status == 2 and "could not be run on the working tree" in printed


@pytest.mark.full
def test_the_quick_jobs_on_the_demo_run_and_repeat(repository):
    shutil.rmtree("fastperf")
    shutil.copytree(ROOT / "fastperf", "fastperf", ignore=shutil.ignore_patterns("__pycache__"))
    commit_all()
    status, printed = repository("HEAD", "--only", "^demo.*(quick|itself)")
    failed = [line for line in printed.splitlines() if "exit status" in line]
    assert (status, failed) == (0, ["demo/refusal-quick: same (exit status 2)"]), printed
