"""Numba's settings, which are the host's. None may shape a kernel that other processes load."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from fastperf.kernels.target import processor

_DEBUGGING = {
    "BOUNDSCHECK": None,
    "DEBUGINFO_DEFAULT": 0,
    "DEBUG_JIT": 0,
    "DISABLE_JIT": 0,
    "EXTEND_VARIABLE_LIFETIMES": 0,
}
"""With their defaults. Kernels exist only compiled, and can neither raise nor print."""
_BUILT_IN = {
    "DEBUG_NRT": 0,
    "ENABLE_PROFILING": 0,
    "LLVM_REFPRUNE_FLAGS": "all",
    "LLVM_REFPRUNE_PASS": 1,
    "LOOP_VECTORIZE": 1,
    "NRT_STATS": 0,
    "OPT": 3,
    "SLP_VECTORIZE": 0,
}
"""Numba builds these into the one compiler that it shares with the host, so they must stand."""

unusual: set[str] = set()
"""All that were ever seen, as Numba reuses pieces that it has compiled. They name cache entries."""


def _find_unusual(settings: dict[str, object]) -> Iterator[str]:
    for name, default in (_DEBUGGING | _BUILT_IN).items():
        if ((value := settings.get(name, default)) or 0) != (default or 0):
            yield f"{name}={value}"
    if getattr(settings["OPT"], "is_opt_max", False):
        yield "OPT=max"
    # `processor` names entries by the variables. These may come from code or a file instead.
    for name in "CPU_NAME", "CPU_FEATURES":
        if settings[name] and settings[name] != os.environ.get(f"NUMBA_{name}"):
            yield f"{name}={settings[name]}"
    if not settings["ENABLE_AVX"] and "+avx2" in (has := processor()[1]) and has[-5:] != ",-avx":
        yield "ENABLE_AVX=0"


@contextmanager
def for_kernels() -> Iterator[None]:
    """Note what is unusual, and suspend what the host set to debug its own code."""
    from numba.core import config

    config.reload_config()  # or Numba does it in mid-compile, if a variable has changed
    settings = vars(config)
    unusual.update(_find_unusual(settings))
    theirs = {x: settings[x] for x, default in _DEBUGGING.items() if settings[x] != default}
    settings.update({name: _DEBUGGING[name] for name in theirs})
    try:
        yield
    finally:
        settings.update(theirs)
