"""A fork waits for any compile, ours or the host's: the child would find its locks held."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial, reduce
from importlib import import_module
from itertools import chain
from typing import Any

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
