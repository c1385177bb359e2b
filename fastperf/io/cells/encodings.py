"""From a text file's bytes to its characters."""

import codecs
import re
from collections.abc import Iterable

from fastperf.messages.errors import InputError
from fastperf.messages.wording import option

WESTERN = "cp1252"
_WIDE = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PAGES = (
    "cp1250 cp1251 cp1252 cp1253 cp1254 cp1256 cp1257 cp874 cp866 koi8_r cp850 mac_roman "
    "cp932 euc_jis_2004 gb18030 cp949 big5hkscs"
).split()
_STRAY_BYTES = {0xDC00 + x: bytes([x]).decode(WESTERN, "replace") for x in range(128, 256)}
_CELL = re.compile(rb"[^\t\r\n,;\"]+")
_EVIDENCE = 2**16
# Accents come singly or in pairs, and signs stand outside words.
_ACCENTS = "áéíóúüñàâãçèêëîïôõùûäößåæøœ"
_UNLIKE_WESTERN = re.compile(
    rf"[^\x00-\x7f{_ACCENTS}{_ACCENTS.upper()}\xa0€£¥°ºª¡¿©®™·«»–—‘’“”…•§]"
    rf"|[{_ACCENTS}{_ACCENTS.upper()}]{{3}}|[a-z][{_ACCENTS.upper().replace('SS', '')}]"
    r"|[A-Za-z][£¥¡¿§•…—][a-z]"
)


def check_name(encoding: str | None) -> None:
    try:
        b"0000".decode(encoding or "ascii", "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"{option('encoding')} is {encoding!r}: pass a name like utf-8, cp1252, cp1251 or gbk"
        ) from None


def wide(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file is in one."""
    for mark, name in _WIDE:
        if start.startswith(mark):
            return name
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, others, name in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in others:
            return name
    return None


def is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def western(content: bytes) -> str:
    """UTF-8 wherever it can be, since files get pasted together; else Windows' page."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        if content.decode(errors="ignore").isascii():
            return content.decode(WESTERN, errors="replace")
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def _evidence(blocks: Iterable[bytes]) -> bytes:
    """The distinct cells that are not UTF-8, from the first such line on."""
    for block in blocks:
        try:
            block.decode()
        except UnicodeDecodeError as error:
            start = block.rfind(b"\n", 0, error.start) + 1
            near = block[max(start, error.start - _EVIDENCE) : error.start + _EVIDENCE]
            cells = dict.fromkeys(_CELL.findall(near))
            text = b"".join(cells).decode(errors="surrogateescape")
            if 4 * len(re.findall("[\udc80-\udcff]", text)) < len(re.findall("[^\0-\x7f]", text)):
                return b""  # UTF-8, but for a stray byte
            return b"\n".join(cell for cell in cells if not is_utf8(cell))
    return b""


def code_page(blocks: Iterable[bytes]) -> tuple[str, bool]:
    """The page of a file that is not UTF-8, and whether that is only a guess."""
    evidence = _evidence(blocks)
    if not _UNLIKE_WESTERN.search(evidence.decode(WESTERN, "replace")):
        return WESTERN, False
    import chardet

    found = chardet.detect(evidence[:4096], include_encodings=_PAGES)["encoding"]
    return codecs.lookup(found or WESTERN).name, True


def to_utf8(content: bytes, encoding: str, name: str, *, chosen: bool) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeError as error:
        if not chosen:
            raise InputError(f"{name} is cut short or damaged: save or download it again") from None
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line} is not in {encoding}: pass another {option('encoding')}, or none"
        ) from None
