"""The examples in the docs run, and their numbers are right."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fastperf as fp
from tests.support import NAMES, python

ROOT = Path(__file__).parents[1]
DEMO = "fastperf demo --out demo\n"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, kind):
    return re.findall(rf"(?ms)^```{kind}\n(.*?)^```", page.read_text("utf-8"))


def pages_with(kind):
    return pytest.mark.parametrize(
        "page", [x for x in PAGES if blocks(x, kind)], ids=lambda x: x.name
    )


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stderr + done.stdout


def assert_shown(page, kind, printed):
    """A block of output follows its example, and has some of the lines that it prints."""
    pattern = rf"(?m)^```{kind}\n(?:(?!```).*\n)*```\n\n```text output\n((?:(?!```).*\n)*)"
    shown = "".join(re.findall(pattern, page.read_text("utf-8")))
    assert not set(filter(None, shown.splitlines())) - set(map(str.rstrip, printed.splitlines()))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    shell(DEMO, folder)
    return folder


@pytest.mark.full
@pages_with("python")
def test_python_examples(page, demo, monkeypatch):
    monkeypatch.chdir(demo)
    printed = python("\n".join(["print('start')", *blocks(page, "python")]), PYTHONUTF8="1")
    assert_shown(page, "python", printed)


@pytest.mark.full
@pages_with("sh")
def test_shell_examples(page, demo, tmp_path):
    shutil.copytree(demo / "demo", tmp_path / "demo")
    for sample in blocks(page, "csv"):
        (tmp_path / "prices.csv").write_text(sample, "utf-8")
    printed = "".join(shell(script.replace(DEMO, ""), tmp_path) for script in blocks(page, "sh"))
    assert_shown(page, "sh", printed)


@pytest.mark.realdata
@pages_with("sh real")
def test_examples_on_real_files(page, shared, tmp_path):
    data = shared / "data"
    (tmp_path / "cartolas").mkdir()
    shutil.copy(data / "mutual-funds/cartola-reexported.csv", tmp_path / "cartolas")
    for path in [
        *data.glob("macro/*"),
        *data.glob("*/*.xlsx"),
        data / "pensions",
        shared / "universes/chile-aafm-as-found.csv.gz",
        ROOT / "scripts",
    ]:
        (tmp_path / path.name).symlink_to(path)
    assert_shown(page, "sh real", "".join(shell(x, tmp_path) for x in blocks(page, "sh real")))


def test_each_measure_has_its_worked_number():
    page, example = ROOT / "docs/measures.md", {}
    exec(blocks(page, "python")[0], example)
    rows = re.findall(r"(?m)^\| `(\w+)` \|.*\| (−?\d+\.\d{4}) \|$", page.read_text("utf-8"))
    result = fp.compute(example["fund"], NAMES, **example["settings"])
    assert dict(rows) == {name: f"{result[name]:.4f}".replace("-", "−") for name in NAMES}


@pytest.mark.full
def test_the_recipes_for_a_new_measure_and_a_new_container(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "fastperf", tmp_path / "fastperf")
    recipe = (ROOT / "docs/architecture.md").read_text("utf-8")
    for name, code in re.findall(r"(?ms)^```python file=(\S+)\n(.*?)^```", recipe):
        with (tmp_path / name).open("a", encoding="utf-8") as source:
            source.write(f"\n\n{code}")
    monkeypatch.chdir(tmp_path)
    check = """
        import fastperf as fp
        r = [0.5, -0.25, 0.75]
        rolling = fp.compute(r, "gain_to_pain", window=3)["gain_to_pain"]
        print(rolling[-1], fp.reference.gain_to_pain(r))
    """
    assert python(check) == "4.0 4.0"
    check = """
        import collections, fastperf as fp
        months = collections.OrderedDict({"2020-01": 0.125, "2020-02": 0.0, "2020-03": -0.25})
        print(fp.mean_return(months, window=2)["2020-03"])
    """
    assert python(check) == "-1.5"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target
        assert path.exists(), target
        titles = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8")) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
        ]
