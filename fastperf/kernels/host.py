"""What a compile must not disturb in its host: forks, and Numba's settings."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial, reduce
from importlib import import_module
from itertools import chain
from typing import Any

from fastperf.kernels.target import processor

# A fork waits for any compile, ours or the host's: the child would find its locks held.

_OTHER_LOCKS = {
    "numba": ("numba.core.compiler_lock", "global_compiler_lock", "_lock"),
    "llvmlite": ("llvmlite.binding.ffi", "lib", "_lock", "_lock"),
}
"""In the order in which a compile takes them. Neither library minds forks itself."""
_forking = threading.local()


def _lock_of(library: str) -> Any:
    """None until the library has been imported."""
    module, *path = _OTHER_LOCKS[library]
    lock = reduce(lambda x, name: getattr(x, name, None), path, sys.modules.get(module))
    return lock if hasattr(lock, "_is_owned") else None


def require_lock(library: str) -> None:
    """Without it all would seem well, until a forked child hung."""
    import_module(module := _OTHER_LOCKS[library][0])
    if _lock_of(library) is None:
        raise ImportError(f"no lock at {'.'.join(_OTHER_LOCKS[library])}", name=module)


def _other_locks() -> Iterator[Any]:
    return filter(None, map(_lock_of, _OTHER_LOCKS))


def is_inside_numba() -> bool:
    """Whether the host called us in mid-compile, when no other thread could compile for us."""
    return any(lock._is_owned() for lock in _other_locks())  # noqa: SLF001


def _hold(own: tuple[AbstractContextManager[Any], ...]) -> None:
    _forking.held = held = ExitStack()
    for lock in chain(own, _other_locks()):
        _wait_for(lock, held)


def _wait_for(lock: Any, held: ExitStack) -> None:
    # Python discards an exception raised here and forks anyway, so Ctrl-C must not end the wait.
    while True:
        with suppress(KeyboardInterrupt):
            held.enter_context(lock)
            return


def _release() -> None:
    _forking.held.close()


def wait_at_forks(*own: AbstractContextManager[Any]) -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=partial(_hold, own), after_in_parent=_release, after_in_child=_release
        )


# Numba's settings, which are the host's. None may shape a kernel that other processes load.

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
