"""The symbols that object code needs from the process. LLVM aborts on one that it cannot find.

They show only in the object: the code generator adds calls of its own, such as `floor` on a
processor with no such instruction, and `__chkstk` on Windows, where LLVM's JIT uses ELF too.
"""

import struct
from collections.abc import Iterator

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
