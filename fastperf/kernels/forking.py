"""A fork waits for any compile, ours or the host's: the child would find its locks held."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial, reduce
from typing import Any

_OTHER_LOCKS = (
    ("numba.core.compiler_lock", "global_compiler_lock", "_lock"),
    ("llvmlite.binding.ffi", "lib", "_lock", "_lock"),
)
"""In the order in which a compile takes them. Neither library minds forks itself."""
_forking = threading.local()


def _other_locks() -> Iterator[Any]:
    for module, *path in _OTHER_LOCKS:
        if lock := reduce(lambda x, name: getattr(x, name, None), path, sys.modules.get(module)):
            yield lock


def is_inside_numba() -> bool:
    """Whether the host called us in mid-compile, when no other thread could compile for us."""
    return any(lock._is_owned() for lock in _other_locks())  # noqa: SLF001


def _hold(own: AbstractContextManager[Any]) -> None:
    _forking.held = held = ExitStack()
    _wait_for(own, held)
    for lock in _other_locks():
        _wait_for(lock, held)


def _wait_for(lock: Any, held: ExitStack) -> None:
    # Python discards an exception raised here and forks anyway, so Ctrl-C must not end the wait.
    while True:
        with suppress(KeyboardInterrupt):
            held.enter_context(lock)
            return


def _release() -> None:
    _forking.held.close()


def wait_at_forks(own: AbstractContextManager[Any]) -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=partial(_hold, own), after_in_parent=_release, after_in_child=_release
        )
