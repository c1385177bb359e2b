"""Gives the address of a kernel, from memory, from the cache or from Numba."""

import logging
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from importlib import import_module
from typing import Any, TypeVar

from fastperf.dependencies import using_internals
from fastperf.kernels import cache as disk
from fastperf.kernels import host, snapshot
from fastperf.kernels.host import is_inside_numba, require_lock, wait_at_forks
from fastperf.kernels.target import target_machine
from fastperf.messages.errors import first_few
from fastperf.support import undisturbed

# The symbols that object code needs from the process. LLVM aborts on one that it cannot find.
# They show only in the object: the code generator adds calls of its own, such as `floor` on a
# processor with no such instruction, and `__chkstk` on Windows, where LLVM's JIT uses ELF too.

_ELF_SECTION, _ELF_SYMBOL = struct.Struct("<4xI16xQQI20x"), struct.Struct("<I2xH16x")
_ELF_SYMBOL_TABLE = 2
_MACH_SYMBOL = struct.Struct("<IB11x")
_MACH_HEADER_BYTES, _MACH_SYMBOL_TABLE, _MACH_UNDEFINED = 32, 2, 1


def _text(code: bytes, start: int) -> str:
    return code[start : code.index(0, start)].decode()


def _elf(code: bytes) -> Iterator[str]:
    start, count = struct.unpack_from("<Q12xH", code, 40)
    sections = list(_ELF_SECTION.iter_unpack(code[start : start + count * _ELF_SECTION.size]))
    for kind, offset, size, link in sections:
        if kind == _ELF_SYMBOL_TABLE:
            for name, section in _ELF_SYMBOL.iter_unpack(code[offset : offset + size]):
                if name and not section:
                    yield _text(code, sections[link][1] + name)


def _mach_o(code: bytes) -> Iterator[str]:
    at, [commands] = _MACH_HEADER_BYTES, struct.unpack_from("<I", code, 16)
    for _ in range(commands):
        kind, size = struct.unpack_from("<II", code, at)
        if kind == _MACH_SYMBOL_TABLE:
            offset, count, names = struct.unpack_from("<III", code, at + 8)
            table = code[offset : offset + count * _MACH_SYMBOL.size]
            for name, place in _MACH_SYMBOL.iter_unpack(table):
                if place == _MACH_UNDEFINED:
                    yield _text(code, names + name).removeprefix("_")
        at += size


def undefined(code: bytes) -> set[str]:
    """By their names in C."""
    if code.startswith(b"\x7fELF\x02\x01"):
        return set(_elf(code)) - {"_GLOBAL_OFFSET_TABLE_"}  # the loader makes that one
    if code.startswith(b"\xcf\xfa\xed\xfe"):
        return set(_mach_o(code))
    raise RuntimeError("fastperf needs a 64-bit, little-endian processor and Python")


log = logging.getLogger("fastperf.compile")

Done = TypeVar("Done")
_Key = tuple[str, *tuple[object, ...]]
_addresses: dict[_Key, int] = {}
# Two locks, so that a kernel in the cache waits for no compile. A loaded one takes neither.
_compiling, _linking = threading.RLock(), threading.RLock()

wait_at_forks(_compiling, _linking)


class NotCompiled(Exception):
    pass


_may_compile = ContextVar("may_compile", default=True)


@contextmanager
def without_compiling() -> Iterator[None]:
    """Within it, a kernel that is neither loaded nor cached raises `NotCompiled`."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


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
    key: _Key = (builder, *arguments)
    if key not in _addresses and not _sheltered(partial(_load, key)):
        if not _may_compile.get():
            raise NotCompiled(builder)
        with_numba(partial(_compile, key))
    return _addresses[key]


def _sheltered(work: Callable[[], Done]) -> Done:
    """Numba does not survive an exception in mid-import, and the host may use it too."""
    return work() if is_inside_numba() else undisturbed(work)


def with_numba(work: Callable[[], Done]) -> Done:
    """Run `work`, which may import `loops` and compile."""

    def prepared() -> Done:
        snapshot.serve()
        with using_internals("llvmlite", "numba"), host.for_kernels():
            require_lock("numba")
            return work()

    with _compiling:
        return _sheltered(prepared)


def _full_name(builder: str) -> str:
    return f"fastperf.kernels.loops.{builder}"


def _link(code: bytes, symbol: str) -> int:
    import llvmlite.binding as llvm

    engine = _engine()
    if absent := [name for name in sorted(undefined(code)) if not llvm.address_of_symbol(name)]:
        raise RuntimeError(
            f"a kernel needs {first_few(absent)}, which this process lacks: unset any "
            "NUMBA_ variables, "
            "and if that does not help, report it with the name of your system"
        )
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))


def _load(key: _Key, *, unusual: bool = False) -> bool:
    """Whether it is loaded now, from the cache."""
    with _linking, using_internals("llvmlite"):
        require_lock("llvmlite")
        entry = disk.entry_name(_full_name(key[0]), key[1:], unusual=unusual)
        if key not in _addresses and entry and (code := disk.read(entry)):
            _addresses[key] = _link(code, entry)
    return key in _addresses


def _compile(key: _Key) -> None:
    if _load(key, unusual=True):
        return
    log.info("compiling %s", key[0])
    from fastperf.kernels.loops.build import object_code

    builder, arguments = _full_name(key[0]), key[1:]
    module, _, name = builder.rpartition(".")
    entry = disk.entry_name(builder, arguments, unusual=True)
    symbol = entry or f"kernel_{len(_addresses)}"
    code = object_code(getattr(import_module(module), name)(*arguments), symbol, target_machine())
    with _linking:
        if key not in _addresses:  # or another process has cached it, and a thread loaded that
            _addresses[key] = _link(code, symbol)
    if entry:
        disk.write(entry, code)
