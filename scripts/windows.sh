#!/usr/bin/env bash
# Runs the known-value tests, or any others, on Python for Windows under Wine, from Linux on x86-64.
#
#     bash scripts/windows.sh [pytest arguments]
#
# It needs Wine and micromamba, and unpacks conda-forge's Python for Windows into build/windows.
# Polars' binary does not load under Wine 8, so the tests that use Polars fail there.
set -euo pipefail
cd "$(dirname "$0")/.."
home=$PWD/build/windows
version=3.11  # later ones ask Windows for its version in a way that Wine 8 lacks
for program in wine micromamba; do
    command -v $program >/dev/null || { echo "install $program first" >&2; exit 2; }
done

if [ ! -e "$home/ready" ]; then
    rm -rf "$home"
    CONDA_OVERRIDE_WIN=10 micromamba create --yes --quiet --prefix "$home/python" \
        --platform win-64 --override-channels --channel conda-forge "python=$version"
    # pip reads markers as on Linux, so what only Windows needs is named here.
    python3 -m pip install --quiet --no-compile --target "$home/packages" --only-binary :all: \
        --python-version $version --platform win_amd64 \
        . pytest hypothesis pandas polars statsmodels colorama tzdata
    rm -r "$home"/packages/fastperf*  # the checkout's own is tested
    touch "$home/ready"
fi

[ $# -gt 0 ] || set -- tests/measures/test_known_values.py
export WINEPREFIX=$home/wine WINEDEBUG=-all WINEPATH=Z:$home/python/Library/bin
# Microsoft's own C runtime, which comes with that Python, and no offer to install Mono or Gecko.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
# Python under Wine needs pipes for its standard streams.
: | PYTHONPATH=Z:$home/packages FASTPERF_CACHE_DIR=Z:$home/cache \
    wine "$home/python/python.exe" -m pytest -q "$@" 2>&1 | cat
