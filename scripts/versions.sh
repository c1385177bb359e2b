#!/usr/bin/env bash
# Runs the quick tier on the oldest or the newest Python and dependencies that pyproject.toml allows.
#
#     bash scripts/versions.sh oldest|newest [pytest arguments]
#
# It needs uv. A Python that is not on PATH comes from conda-forge, through micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."
which=${1:-}
folder=$PWD/build/$which
versions=$(sed -n 's/.*Python :: \(3\.[0-9]*\)".*/\1/p' pyproject.toml)
case $which in
    oldest) version=$(head -1 <<<"$versions") resolution=lowest-direct ;;
    newest) version=$(tail -1 <<<"$versions") resolution=highest ;;
    *) echo "pass oldest or newest" >&2 && exit 2 ;;
esac
shift

python=python$version
if ! "$python" -c "" 2>/dev/null; then
    python=$folder/python/bin/python
    [ -x "$python" ] ||
        micromamba create --quiet --yes --prefix "$folder/python" --channel conda-forge "python=$version"
fi
uv venv --quiet --allow-existing --python "$python" "$folder/venv"
uv pip install --quiet --python "$folder/venv" --resolution "$resolution" --editable ".[test]"

unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$folder/bytecode
"$folder/venv/bin/python" -m pytest -q -n 3 --dist worksteal -m "not full" "$@"
