"""Gives the address of a kernel, from memory, from the cache or from Numba."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from fastperf.kernels import cache as disk
from fastperf.kernels import snapshot
from fastperf.kernels.forking import is_inside_numba, wait_at_forks
from fastperf.kernels.symbols import undefined
from fastperf.kernels.target import target_machine
from fastperf.messages.errors import some
from fastperf.support.host import undisturbed

log = logging.getLogger("fastperf.compile")

lock = threading.RLock()
_addresses: dict[tuple[object, ...], int] = {}

wait_at_forks(lock)


class NotCompiled(Exception):
    pass


_may_compile = True


@contextmanager
def without_compiling() -> Iterator[None]:
    """Within it, a kernel that is neither loaded nor cached raises `NotCompiled`."""
    global _may_compile
    with lock:
        _may_compile = False
        try:
            yield
        finally:
            _may_compile = True


@cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    llvm.check_jit_execution()  # raises where a policy forbids executable memory
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    # Daemon threads may still be in a kernel when the interpreter exits, so it is never freed.
    engine.close = lambda: None
    return engine


def address(builder: str, *arguments: object) -> int:
    """Load the kernel that `builder` makes: "module.name" in `loops`, or a full path."""
    key = (builder, *arguments)

    def load() -> None:
        if key not in _addresses:
            _addresses[key] = _load(builder, arguments)

    if key not in _addresses:
        with lock:
            # Numba does not survive an exception in mid-import, and the host may use it too.
            load() if is_inside_numba() else undisturbed(load)
    return _addresses[key]


def _full_name(builder: str) -> str:
    return builder if builder.count(".") > 1 else f"fastperf.kernels.loops.{builder}"


@contextmanager
def _numba_enabled() -> Iterator[None]:
    """A host may set these to debug its own code. Kernels exist only compiled, and cannot raise."""
    from numba.core import config

    theirs = {x: getattr(config, x) for x in ("DISABLE_JIT", "BOUNDSCHECK") if getattr(config, x)}
    vars(config).update(dict.fromkeys(theirs, 0))
    try:
        yield
    finally:
        vars(config).update(theirs)


def _compile(builder: str, arguments: tuple[object, ...], symbol: str) -> bytes:
    snapshot.serve()
    with _numba_enabled():
        from fastperf.kernels.loops.build import object_code

        module, _, name = _full_name(builder).rpartition(".")
        kernel = getattr(import_module(module), name)(*arguments)
        return object_code(kernel, symbol, target_machine())


def _link(code: bytes, symbol: str) -> int:
    import llvmlite.binding as llvm

    engine = _engine()
    if absent := [name for name in sorted(undefined(code)) if not llvm.address_of_symbol(name)]:
        raise RuntimeError(
            f"a kernel needs {some(absent)}, which this process lacks: unset any NUMBA_ variables, "
            "and if that does not help, report it with the name of your system"
        )
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))


def _load(builder: str, arguments: tuple[object, ...]) -> int:
    entry = disk.entry_name(_full_name(builder), arguments)
    if entry and (code := disk.read(entry)):
        return _link(code, entry)
    if not _may_compile:
        raise NotCompiled(builder)
    log.info("compiling %s", builder)
    symbol = entry or f"kernel_{len(_addresses)}"
    found = _link(code := _compile(builder, arguments, symbol), symbol)
    if entry:
        disk.write(entry, code)
    return found
