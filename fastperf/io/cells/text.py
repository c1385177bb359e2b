"""Text: from a file's bytes to lines that a CSV parser can take, and from its cells to `Labels`.

In turn: whether it is text at all, its encoding, its quotes and line ends, and its separator.
"""

import codecs
import csv
import re
import string
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fastperf.calendar.parsing import readings
from fastperf.columnar import arrow
from fastperf.io.cells.numbers import decimal_marks
from fastperf.messages.errors import InputError, option

# Files that are no table we read, told by how they begin, each with a remedy that works.

_RESAVE = "open it in a spreadsheet, and save it as .xlsx or CSV"
_UNPACK = "unpack it first"
_OTHER = "use CSV, Excel, JSON, Parquet or Arrow"
_PAGE = rb"<(?:!doctype html|html|head|body|table|meta|style|div|title|script|link|p|br|h\d)\b"
_KINDS = (
    (rb"%pdf", "a PDF", "download the data as CSV or Excel"),
    (rb"7z\xbc\xaf|rar!\x1a|bzh\d1ay|\xfd7zxz|\(\xb5/\xfd", "not zip or gzip, but packed", _UNPACK),
    (rb"(?s:.{257})ustar", "a tar archive", _UNPACK),
    (rb"mime-version:", "a saved web page", _RESAVE),
    (rb"<\?xml", "XML of a kind other than Excel's", _OTHER),
    (rb"(?:```|//|/\*).*\s+[\[{]\s*[\"{]", "JSON under a line of other text", "remove that line"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def check_is_text(content: bytes, name: str) -> None:
    start = content[:4096].lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if start.startswith(b"<") and re.search(_PAGE, start):
        if b"<table" in content[: 2**20].lower():
            raise InputError(f"{name} is a web page, whatever its name says: {_RESAVE}")
        raise InputError(f"{name} is a web page with no table: download the data again")
    for pattern, kind, remedy in _KINDS:
        if re.match(pattern, start):
            raise InputError(f"{name} is {kind}: {remedy}")
    if _CONTROL.search(start):
        raise InputError(f"{name} is binary or damaged, not a table: {_OTHER}")


# From a text file's bytes to its characters.

WESTERN = "cp1252"
_BYTE_ORDER_MARKS = (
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
_EVIDENCE = 2**16  # bytes on each side of the first that is not UTF-8
_ZEROS_IN_UTF16 = 0.8  # of the high bytes, since a table is mostly ASCII
_VALID_PER_STRAY = 4  # a code page seldom makes valid UTF-8 by chance
# Accents come singly or in pairs, and signs stand outside words.
_ACCENTS = "áéíóúüñàâãçèêëîïôõùûäößåæøœ"
_UNLIKE_WESTERN = re.compile(
    rf"[^\x00-\x7f{_ACCENTS}{_ACCENTS.upper()}\xa0€£¥°ºª¡¿©®™·«»–—‘’“”…•§]"
    rf"|[{_ACCENTS}{_ACCENTS.upper()}]{{3}}|[a-z][{_ACCENTS.upper().replace('SS', '')}]"
    r"|[A-Za-z][£¥¡¿§•…—][a-z]"
)


def check_encoding(encoding: str | None) -> None:
    try:
        b"0000".decode(encoding or "ascii", "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"{option('encoding')} is {encoding!r}: pass a name like utf-8, cp1252, cp1251 or gbk"
        ) from None


def utf16_or_32(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file is in one."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, others, name in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if zeros.count(0) > _ZEROS_IN_UTF16 * len(zeros) and 0 not in others:
            return name
    return None


def leading_text(start: bytes) -> str:
    """Enough to tell JSON or XML by, whatever the encoding."""
    return start.decode(utf16_or_32(start) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")


def is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def decode_western(content: bytes) -> str:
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
            strays = len(re.findall("[\udc80-\udcff]", text))
            if _VALID_PER_STRAY * strays < len(re.findall("[^\0-\x7f]", text)):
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


# From text as people save it to lines that a CSV parser can take.

SEPARATORS = "\t;|,"
"""In order of preference: a comma may also be a decimal mark, so it comes last."""
_NEARLY_AS_MANY = 0.7  # of the best separator's lines: a comma in a title must not decide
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
    content = one_record_a_line(content.rstrip(b"\x1a"))  # DOS's end of file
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
    return sum(bool(row[1:] and readings(row[0]) and decimal_marks(row[-1])) for row in rows)


def separator_of(lines: list[str]) -> str | None:
    """The one that sets dates apart, and then the one that gives most lines the same width."""

    def score(separator: str) -> tuple[bool, int]:
        rows = [split(line, separator) for line in lines if separator in line]
        rows = [row for row in rows if len(row) > 1]
        dated = sum(any(len(c) > 5 and readings(c) for c in row[:8]) for row in rows[-9:])
        return 2 * dated > len(rows[-9:]), max(Counter(map(len, rows)).values(), default=0)

    scores = {separator: score(separator) for separator in SEPARATORS}
    dated, most = max(scores.values())
    enough = dated, _NEARLY_AS_MANY * most if dated else most
    near = (key for key, own in scores.items() if own >= enough)
    return next(near) if most and (dated or most > _count_spaced(lines)) else None


# Text whose columns are set apart by spaces, as in Kenneth French's TXT files.

_WORD = re.compile(rb'"[^"\n]*"|[^ \r]+')
_DATA = re.compile(rb" *\d\S*(?: +[-+]?[\d.,]+%?)+\s*")
_SAMPLED_LINES = 200


def _column_ends(lines: list[bytes]) -> list[int]:
    """Where the columns end, if numbers are lined up by their last digit under a header."""
    rows = [line for line in lines[:_SAMPLED_LINES] if _DATA.fullmatch(line)]
    ends = Counter(tuple(word.end() for word in _WORD.finditer(row)) for row in rows)
    usual, count = ends.most_common(1)[0] if ends else ((), 0)
    is_padded = any(b"  " in row for row in rows)
    return list(usual) if is_padded and 2 * count > len(rows) else []


def _by_place(line: bytes, ends: list[int]) -> list[bytes] | None:
    """A name may have a space in it, and a cell may be blank. None if a word is in two columns."""
    cells: list[list[bytes]] = [[] for _ in ends]
    for word in _WORD.finditer(line):
        column = bisect_left(ends, word.start() + 1)
        if column == len(ends) or word.end() > ends[column] + 1:
            return None
        cells[column].append(word[0])
    return list(map(b" ".join, cells))


def _over_groups(words: list[bytes], below: list[bytes]) -> list[bytes] | None:
    """Words that are centred over groups of like columns, each moved to its group's first."""
    fields, size = below[1:], (len(below) - 1) // max(len(words), 1)
    if len(words) < 2 or size < 2 or not all(fields) or fields != fields[:size] * len(words):
        return None
    return [b"", *(cell for word in words for cell in [word, *[b""] * (size - 1)])]


def spaces_to_tabs(content: bytes) -> bytes:
    """With a tab between cells."""
    lines = content.split(b"\n")
    rows = [_WORD.findall(line) for line in lines]
    if ends := _column_ends(lines):
        for index, (line, words) in enumerate(zip(lines, rows, strict=True)):
            if words and len(words) != len(ends):
                is_title = len(words) != len(ends) - 1 and not _DATA.match(line)
                rows[index] = _by_place(line, ends) or ([line.strip()] if is_title else words)
        for index, (line, below) in enumerate(pairwise(lines[:_SAMPLED_LINES])):
            if not _DATA.fullmatch(below):
                rows[index] = _over_groups(_WORD.findall(line), rows[index + 1]) or rows[index]
    return b"\n".join(map(b"\t".join, rows))


# A column of text, with each distinct text cleaned once.

FORMULA = re.compile(r"'*[=+\-@\t\r]")
"""How text that a spreadsheet would run begins, with or without apostrophes to stop it."""
_NEVER_CLEANED = (string.ascii_letters + string.digits + "-/._:").encode()
_MOST_PAIRS = 2**24  # up to here a table of every possible pair is small, and spares a sort


class Labels(NamedTuple):
    """A column of text: each row's number among the distinct texts."""

    codes: np.ndarray
    """(rows,)"""
    texts: list[str]

    def each(self) -> list[str]:
        return [self.texts[code] for code in self.codes]

    @classmethod
    def of(cls, codes: np.ndarray, texts: list[str]) -> "Labels":
        """Texts that are alike become one."""
        if len(set(texts)) == len(texts):
            return cls(codes, texts)
        numbers = {text: index for index, text in enumerate(dict.fromkeys(texts))}
        return cls(np.array([numbers[x] for x in texts], np.int32)[codes], list(numbers))

    def respelled(self, spell: Callable[[str], str]) -> "Labels":
        return Labels.of(self.codes, list(map(spell, self.texts)))

    def joined(self, other: "Labels", between: str) -> "Labels":
        """Row by row, the two texts with `between` them."""
        count = len(other.texts)
        pairs = self.codes.astype(np.int64) * count + other.codes
        if len(self.texts) * count > _MOST_PAIRS:
            used, codes = np.unique(pairs, return_inverse=True)
        else:
            seen = np.zeros(len(self.texts) * count, bool)
            seen[pairs] = True
            used, codes = np.flatnonzero(seen), (np.cumsum(seen, dtype=np.int32) - 1)[pairs]
        texts = [
            self.texts[at // count] + between + other.texts[at % count] for at in used.tolist()
        ]
        return Labels(codes, texts)


def clean(text: str) -> str:
    """Trim a cell, and undo the ways that keep it text in a spreadsheet."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").strip("\ufeff\u200b ")
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text[:1] == "'" and FORMULA.match(text) else text


def to_labels(
    column: arrow.Column,
    decode: Callable[[bytes], str] = decode_western,
    *,
    all_used: bool = False,
) -> Labels:
    codes, values = arrow.encoded(column, all_used=all_used)
    distinct = values.to_pylist()
    if distinct and isinstance(distinct[0], bytes):  # together, as a few bytes may pass for UTF-8
        lines = [each or b"" for each in distinct]
        if b"\r" in (joined := b"".join(lines)) or b"\n" in joined:
            lines = [re.sub(rb"\r\n?|\n", b" ", each) for each in lines]
        distinct = decode(b"\n".join(lines)).split("\n")
    together = "".join(distinct := [text or "" for text in distinct])
    is_clean = together.isascii() and not together.encode().translate(None, _NEVER_CLEANED)
    return Labels.of(codes, distinct if is_clean else list(map(clean, distinct)))
