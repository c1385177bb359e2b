import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import fastperf as fp
from fastperf.kernels import cache
from tests.support import COLLECT_AFTER

gc.set_threshold(COLLECT_AFTER)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or its threads spin in each new process

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("brief", max_examples=3, derandomize=True, **_COMMON)
settings.register_profile("quick", max_examples=25, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=500, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    for item in items:
        if {"browser", "shared"} & set(item.fixturenames):
            item.add_marker(pytest.mark.full)


@pytest.fixture(scope="session")
def shared():
    """The folder of real public files, which are not ours to ship."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("FASTPERF_REAL_DATA", default))
    if not (folder / "data").is_dir():
        pytest.skip("the real public files are absent; FASTPERF_REAL_DATA names their folder")
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in a scratch folder. Anything but exit code 0 or 2 fails the test."""
    from click.testing import CliRunner

    from fastperf.cli.app import app

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def file(tmp_path):
    def make(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return make


@pytest.fixture
def half_warm(tmp_path):
    """A cache from which a new process must still compile each measure, and one whole kernel."""
    fp.mean_return([0.01, 0.03], periods_per_year=1)
    (kernels := tmp_path / "half-warm" / "kernels").mkdir(mode=0o755, parents=True)
    for entry in cache.folder().glob("kernels/*"):
        if entry.is_file() and not entry.name.startswith(("scans_scan", "driver_close")):
            shutil.copy(entry, kernels)
    return str(kernels.parent)
