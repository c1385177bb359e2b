"""Gives the address of a kernel, from memory, from the cache or from Numba."""

import hashlib
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from fastperf.kernels import cache as disk
from fastperf.kernels.target import processor, target_machine

log = logging.getLogger("fastperf.compile")

lock = threading.RLock()
_addresses: dict[tuple[object, ...], int] = {}

if hasattr(os, "register_at_fork"):
    # A child forked in mid-compile would inherit LLVM's locks held for good, so the fork waits.
    os.register_at_fork(
        before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
    )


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

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    # Daemon threads may still be in a kernel when the interpreter exits, so it is never freed.
    engine.close = lambda: None
    return engine


def address(builder: str, *arguments: object) -> int:
    """Load the kernel that `builder` makes: "module.name" in `loops`, or a full path."""
    key = (builder, *arguments)
    if key not in _addresses:
        with lock:
            if key not in _addresses:
                _addresses[key] = _load(builder, arguments)
    return _addresses[key]


def _full_name(builder: str) -> str:
    return builder if builder.count(".") > 1 else f"fastperf.kernels.loops.{builder}"


def _compile(builder: str, arguments: tuple[object, ...], symbol: str) -> bytes:
    from numba.core import config

    # A host may turn Numba off to debug its own code, but these kernels exist only compiled.
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        from fastperf.kernels.loops.build import object_code

        module, _, name = _full_name(builder).rpartition(".")
        kernel = getattr(import_module(module), name)(*arguments)
        return object_code(kernel, symbol, target_machine())
    finally:
        config.DISABLE_JIT = disabled


def _load(builder: str, arguments: tuple[object, ...]) -> int:
    import llvmlite
    import llvmlite.binding as llvm

    package = _full_name(builder).rsplit(".", 2)[0]
    identity = (disk.source_fingerprint(package), llvmlite.__version__, llvm.get_process_triple())
    digest = hashlib.sha256(repr((identity, processor(), builder, arguments)).encode())
    symbol = f"{builder.replace('.', '_')}_{digest.hexdigest()[:32]}"
    code = disk.read(symbol)
    if code is None:
        if not _may_compile:
            raise NotCompiled(builder)
        log.info("compiling %s", builder)
        code = _compile(builder, arguments, symbol)
        disk.write(symbol, code)
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))
