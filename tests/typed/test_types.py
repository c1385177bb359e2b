"""Programs that use fastperf pass the type checkers, as a user would run them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.lib import NumpyVersion

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
pytestmark = pytest.mark.full


@pytest.fixture
def programs(tmp_path):
    examples = re.findall(r"(?ms)^```python\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"))
    assert examples
    (tmp_path / "readme.py").write_text("\n".join(examples), "utf-8")
    if NumpyVersion(np.__version__) >= "2.2.0":  # before it, arrays have no typed shape
        shutil.copy(HERE / "program.py", tmp_path)
    return tmp_path


def assert_passes(folder, *command, **environment):
    done = subprocess.run(
        [sys.executable, "-m", *command, *(each.name for each in folder.glob("*.py"))],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_readme_and_a_users_program_pass_mypy(programs):
    settings = "--config-file=", "--warn-unused-ignores", "--follow-imports=silent"
    assert_passes(programs, "mypy", *settings, MYPYPATH=str(ROOT))


def test_the_readme_and_a_users_program_pass_pyright(programs):
    settings = {"extraPaths": [str(ROOT)], "reportUnnecessaryTypeIgnoreComment": "error"}
    (programs / "pyrightconfig.json").write_text(json.dumps(settings))
    # With --outputjson, its launcher does not go online to look for a newer version.
    assert_passes(programs, "pyright", "--outputjson", "--pythonpath", sys.executable)
