"""From a text file's bytes to lines that a CSV parser can take."""

import codecs
import csv
import re
from collections import Counter

import numpy as np

from fastperf.errors import InputError
from fastperf.timeline.parsing import readings

SEPARATORS = "\t;|,"
"""In order of preference: a comma may also be a decimal mark, so it comes last."""
_WIDE_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    b"%pdf": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<table": "a web page",
    b"<?xml": "XML",
    b'{"': "JSON",
    b"[{": "JSON",
    b"version https://git-lfs": "a Git LFS pointer",
}
_STRAY_BYTES = {0xDC00 + x: bytes([x]).decode("cp1252", "replace") for x in range(128, 256)}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_QUOTED_FIELD = re.compile(rb'(?:^|(?<=[,;\t|]))"[^"]*(?:""[^"]*)*"', re.MULTILINE)
_WRAPPED_LINE = re.compile(rb'^"([^"\n]*(?:""[^"\n]*)*)"[;,]*$', re.MULTILINE)


def wide_encoding(start: bytes) -> str | None:
    for mark, name in _WIDE_ENCODINGS:
        if start.startswith(mark):
            return name
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, others, name in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in others:
            return name
    return None


def decode(content: bytes) -> str:
    """UTF-8 wherever it can be, which other text almost never is by chance; else Windows' page."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        if content.decode(errors="ignore").isascii():
            return content.decode("cp1252", errors="replace")
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES)


def check_is_text(start: bytes, name: str) -> None:
    opening = start.lstrip()[:40].lower()
    kind = next((kind for magic, kind in _OTHER_KINDS.items() if opening.startswith(magic)), None)
    if kind or _CONTROL.search(start[:4096]):
        raise InputError(
            f"{name} is {kind or 'binary or damaged'}, not a table: use CSV, Excel, Parquet or "
            "Arrow"
        )


def has_open_quote(content: bytes) -> bool:
    """Whether some line ends inside quotes."""
    if b'"' not in content:
        return False
    codes = np.frombuffer(content, np.uint8)
    quotes, ends = np.flatnonzero(codes == ord('"')), np.flatnonzero(codes == ord("\n"))
    return bool((np.searchsorted(quotes, ends) % 2).any())


def is_wrapped(lines: list[bytes]) -> bool:
    """A spreadsheet that opened the file as one column saves each line as one quoted cell."""
    matches = [_WRAPPED_LINE.fullmatch(line.rstrip(b"\r\n")) for line in lines if line.strip()]
    inner = [match[1] for match in matches if match and re.search(rb"[,;\t|]", match[1])]
    # It may wrap only the lines that had quotes of their own.
    return 2 * len(inner) > len(matches) or any(
        re.search(rb'\d[,;\t|]""|""[,;\t|]\d', x) for x in inner
    )


def one_record_a_line(content: bytes) -> bytes:
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if has_open_quote(content):
        content = _QUOTED_FIELD.sub(lambda field: field[0].replace(b"\n", b" "), content)
    return content


def normalised(content: bytes, name: str) -> bytes:
    """Plain lines, in an encoding that extends ASCII."""
    if encoding := wide_encoding(content):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise InputError(f"{name} is cut short or damaged: save or download it again") from None
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    check_is_text(content, name)
    content = one_record_a_line(content)
    if is_wrapped(content.split(b"\n", 60)[:60]):
        content = _WRAPPED_LINE.sub(lambda line: line[1].replace(b'""', b'"'), content)
    return content


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def separator_of(lines: list[str]) -> str | None:
    """The one that sets dates apart, and then the one that gives most lines the same width."""

    def merit(separator: str) -> tuple[bool, int]:
        rows = [split(line, separator) for line in lines if separator in line]
        rows = [row for row in rows if len(row) > 1]
        dated = sum(any(len(c) > 5 and readings(c) for c in row[:8]) for row in rows[-9:])
        return 2 * dated > len(rows[-9:]), max(Counter(map(len, rows)).values(), default=0)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    dated, most = max(merits.values())
    # A comma in the title should not tip the balance.
    near = (key for key, own in merits.items() if own >= (dated, 0.7 * most if dated else most))
    return next(near) if most else None
