"""`Labels`: a column of text, with each distinct text cleaned once."""

import re
import string
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastperf.columnar import arrow
from fastperf.io.cells.text import decode_western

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
