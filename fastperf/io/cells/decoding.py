"""From text as people save it to lines that a CSV parser can take."""

import csv
import re
from collections import Counter

import numpy as np

from fastperf.calendar.parsing import readings
from fastperf.io.cells.numbers import marks_for

SEPARATORS = "\t;|,"
"""In order of preference: a comma may also be a decimal mark, so it comes last."""
_QUOTED_FIELD = re.compile(rb'(?:^|(?<=[,;\t|]))"[^"]*(?:""[^"]*)*"', re.MULTILINE)
_WRAPPED_LINE = re.compile(rb'^"([^"\n]*(?:""[^"\n]*)*)"[;,]*$', re.MULTILINE)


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


def normalised(content: bytes) -> bytes:
    """Plain lines, from text in an encoding that extends ASCII."""
    content = one_record_a_line(content.rstrip(b"\x1a"))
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


def _count_spaced(lines: list[str]) -> int:
    """The lines that are a date and numbers, with only spaces between them."""
    rows = map(str.split, lines)
    return sum(bool(row[1:] and readings(row[0]) and marks_for(row[-1])) for row in rows)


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
    return next(near) if most and (dated or most > _count_spaced(lines)) else None
