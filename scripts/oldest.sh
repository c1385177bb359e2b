#!/usr/bin/env bash
# Runs the tests on the oldest version of each dependency that pyproject.toml allows.
#
#     bash scripts/oldest.sh [pytest arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
python3 -m venv build/oldest
source build/oldest/bin/activate
python - >build/oldest/floors.txt <<'END'
import re, tomllib

project = tomllib.load(open("pyproject.toml", "rb"))["project"]
extras = project["optional-dependencies"]
for line in project["dependencies"] + extras["dask"] + extras["test"]:
    if floor := re.match(r"([\w-]+).*?>=([\d.]+)", line):
        print(f"{floor[1]}=={floor[2]}")
END
python -m pip install --quiet --constraint build/oldest/floors.txt --editable ".[test]"
python -m pytest -q -n auto --maxprocesses 4 "$@"
