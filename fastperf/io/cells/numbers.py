"""Numbers from text. A column's decimal mark comes from all its values, or else from the file's."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.columnar import arrow
from fastperf.messages.errors import BadCell, option

_MISSING = (
    "|na|n/a|n.a.|n.a|nan|null|none|nil|nd|n/d|n.d.|n.d|s/i|s/d|s.i.|sin informacion|"
    "sin información|sin datos|-|--|---|–|—|−|.|..|...|#n/a|#n/d|#na|<na>|#n/a n/a|\\n|#value!|"
    "#¡valor!|#div/0!|#¡div/0!|#num!|#ref!|#name?|-nan|+nan|-nan(ind)|nan(ind)|"
    "#n/a invalid security|#n/a field not applicable|n.v.|k.a.|#nv|nat|"
    "…|‥|....|----|\u2010|\u2012|\u2015|\uff0d|:|n/c|n.c.|n/v|n.s.|n.m.|(na)|(n/a)|no data|"
    "not available|no disponible|sin dato|missing|#null!|#n/a requesting data..."
)
MISSING = frozenset(_MISSING.split("|"))
MISSING_SPELLINGS = sorted({"NaN", *MISSING, *map(str.upper, MISSING), *map(str.title, MISSING)})

_CURRENCY = r"(?:US\$|R\$|CLP\$?|USD|EUR|UF|[$€£¥₹円])"
_CLEANING = (
    (r"^'|^=\x22|\x22$", ""),
    ("[\u00a0\u202f\u2009]", " "),
    ("[−–]", "-"),
    (r"^\((.*)\)$", r"-\1"),
    (rf"^([+-]?) *{_CURRENCY} *| *(?:%|{_CURRENCY})$", r"\1"),
    (r"^([\d.,]+)-$", r"-\1"),
    (r"^\+", ""),
)
_SPACED = r"^-?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?$"
_EXPONENT = r"^-?(?:(?:\d+[.,]?\d*|[.,]\d+)[eE][+-]?\d+|(?i:inf|infinity))$"
_PLAIN = {
    ".": r"^-?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)$",
    ",": r"^-?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)$",
}
_LONGEST = 400  # characters: more than any double takes, written out in full
_TIDY = re.compile(r"-?[\d.,]+")
_POINTED, _ISO_DATE = re.compile(r"-?\d+\.(?:\d\d?|\d{4,})"), re.compile(r"\d{4}-\d\d-\d\d")
"""The commonest cells, which need none of the other patterns."""


class Numbers(NamedTuple):
    values: np.ndarray
    """(rows, columns). A number with a percent sign is already a fraction."""
    percent: np.ndarray
    """(columns,): whether the numbers had percent signs."""


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING


def decimal_marks(text: str) -> set[str]:
    """The decimal marks under which one cell is a number."""
    if len(text := text.strip()) > _LONGEST:
        return set()
    if text.isascii() and text.isdecimal():
        return set(_PLAIN)
    if _POINTED.fullmatch(text):
        return {"."}
    if _ISO_DATE.fullmatch(text):
        return set()
    if not _TIDY.fullmatch(text):
        for pattern, replacement in _CLEANING:
            text = re.sub(pattern, replacement, text)
        if re.match(_EXPONENT, text):
            return set(_PLAIN)
        text = re.sub("[ '’]", "", text) if re.match(_SPACED, text) else text
    return {mark for mark, pattern in _PLAIN.items() if re.match(pattern, text)}


def proven_marks(texts: Iterable[str]) -> set[str]:
    return {next(iter(marks)) for marks in map(decimal_marks, texts) if len(marks) == 1}


def _matches(cells: Any, pattern: str) -> np.ndarray:
    return arrow.truth(pc.match_substring_regex(cells, pattern))


def _cleaned(cells: Any) -> tuple[Any, np.ndarray, np.ndarray]:
    """Bare numbers; which cells are missing; which had a percent sign."""
    cells = pc.utf8_trim_whitespace(cells)
    missing = arrow.truth(pc.is_in(pc.utf8_lower(cells), arrow.strings(sorted(MISSING))))
    percent = _matches(cells, r"%\)?$")
    if (~_matches(cells, r"^-?[\d.,]*$") & ~missing).any():
        for pattern, replacement in _CLEANING:
            cells = pc.replace_substring_regex(cells, pattern, replacement)
        joined = pc.replace_substring_regex(cells, "[ '’]", "")
        cells = pc.if_else(pc.match_substring_regex(cells, _SPACED), joined, cells)
    return cells, missing, percent


def parse_numbers(columns: Sequence[Any], decimal: str | None, elsewhere: set[str]) -> Numbers:
    """Read equally long columns of text. `elsewhere` has the marks seen in the file's others."""
    shape = len(columns), len(columns[0])  # of every mask below
    raw = pa.chunked_array([chunk for each in columns for chunk in each.chunks], pa.string())
    raw = arrow.whole(raw.cast(pa.large_string()))
    cells, missing, percent = _cleaned(raw)
    present, percent = ~missing.reshape(shape), percent.reshape(shape)
    scientific = _matches(cells, _EXPONENT).reshape(shape)
    dot, comma = (_matches(cells, _PLAIN[mark]).reshape(shape) & present for mark in ".,")

    def refuse(wrong: np.ndarray, why: str, *, ambiguous: bool = False) -> None:
        if wrong.any():
            row, column = map(int, np.argwhere(wrong.T)[0])
            text = raw[column * shape[1] + row].as_py().strip()[:40]
            raise BadCell(f"{text!r} {why}", row, column, ambiguous=ambiguous)

    refuse(present & ~(dot | comma | scientific), "is not a number: correct it or empty the cell")
    # 1,234 reads both ways, so only the cells that read one way have a vote.
    for_dot, for_comma = (dot & ~comma).sum(axis=1), (comma & ~dot).sum(axis=1)
    if decimal:
        uses_comma = np.full(shape[0], decimal == ",")
    else:
        seen = elsewhere | {mark for mark, n in ((".", for_dot), (",", for_comma)) if n.any()}
        undecided = for_dot + for_comma == 0
        if len(seen) != 1:
            marked = _matches(cells, "[.,]").reshape(shape) & dot & comma & undecided[:, None]
            why = (
                f"could be decimal or thousands: pass {option('decimal', '.')} or "
                f"{option('decimal', ',')}"
            )
            refuse(marked, why, ambiguous=True)
        uses_comma = np.where(undecided, seen == {","}, for_comma > for_dot)
    fits = np.where(uses_comma[:, None], comma, dot) | scientific
    refuse(
        present & ~fits,
        f"has the other decimal mark: use one in the column, and check {option('decimal')}",
    )

    commas = arrow.booleans((uses_comma[:, None] & ~scientific).ravel())
    with_comma = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
    with_dot = pc.if_else(
        arrow.booleans(scientific.ravel()),
        pc.replace_substring(cells, ",", "."),
        pc.replace_substring(cells, ",", ""),
    )
    bare = pc.if_else(
        arrow.booleans(missing),
        pa.nulls(len(cells), cells.type),
        pc.if_else(commas, with_comma, with_dot),
    )
    values = arrow.to_floats(bare.cast(pa.float64())).reshape(shape)
    signed = np.asarray(percent.any(axis=1))
    unsigned = signed[:, None] & present & ~percent & (values != 0)
    refuse(unsigned, "has no percent sign, unlike others in its column: write them all one way")
    return Numbers(np.where(percent, values / 100, values).T, signed)
