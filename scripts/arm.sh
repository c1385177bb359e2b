#!/usr/bin/env bash
# Runs the known-value tests, or any others, on Linux aarch64 under qemu-user, from Debian on x86-64.
#
#     bash scripts/arm.sh [pytest arguments]
#
# It needs the package qemu-user, and unpacks Debian's arm64 Python into build/arm.
set -euo pipefail
cd "$(dirname "$0")/.."
home=$PWD/build/arm root=$PWD/build/arm/root
command -v qemu-aarch64 >/dev/null || { echo "install the package qemu-user first" >&2; exit 2; }

if [ ! -e "$home/ready" ]; then
    mkdir -p "$home"/{lists,archives}/partial "$root"
    touch "$home/status"
    # apt keeps its state in our folder, so the system never learns of another architecture.
    apt=(
        apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
        -o "Dir::State::lists=$home/lists" -o "Dir::State::status=$home/status"
        -o "Dir::Cache=$home" -o "APT::Sandbox::User=$(id -un)"
    )
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends python3 libstdc++6 tzdata
    for package in "$home"/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    version=$(readlink "$root/usr/bin/python3")
    python3 -m pip install --quiet --target "$home/packages" --only-binary :all: \
        --python-version "${version#python}" --platform=manylinux{2014,_2_{17..36}}_aarch64 \
        . pytest hypothesis pandas polars
    rm -r "$home"/packages/fastperf*  # the checkout's own is tested
    touch "$home/ready"
fi

[ $# -gt 0 ] || set -- tests/measures/test_known_values.py
PYTHONPATH=$home/packages FASTPERF_CACHE_DIR=$home/cache \
    qemu-aarch64 -cpu neoverse-n1 -L "$root" "$root/usr/bin/python3" -m pytest -q "$@"
