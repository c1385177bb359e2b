import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.lib import NumpyVersion

HERE = Path(__file__).parent


@pytest.mark.skipif(NumpyVersion(np.__version__) < "2.2.0", reason="its arrays have no typed shape")
def test_a_users_program_has_the_types_that_it_expects(tmp_path):
    settings = ["--config-file=", "--warn-unused-ignores", "--follow-imports=silent"]
    command = [sys.executable, "-m", "mypy", *settings, f"--cache-dir={tmp_path}", "program.py"]
    (tmp_path / "program.py").write_bytes((HERE / "program.py").read_bytes())
    environment = os.environ | {"MYPYPATH": str(HERE.parents[1])}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
