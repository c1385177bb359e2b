"""Text whose columns are set apart by spaces, as in Kenneth French's TXT files."""

import re
from bisect import bisect_left
from collections import Counter
from itertools import pairwise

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


def tabbed(content: bytes) -> bytes:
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
