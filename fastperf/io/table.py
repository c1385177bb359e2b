"""`Table`: a header and a body, whatever kind of file they came from."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fastperf.errors import BadCell, InputError, suggest
from fastperf.once import once
from fastperf.timeline import parsing
from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.labels import parse_axis
from fastperf.wording import option


class NoTable(InputError):
    """A sheet has no table of the kind wanted, so the next sheet may be tried."""


@dataclass(frozen=True)
class ReadOptions:
    decimal: str | None = None
    date_order: str | None = None
    date_column: str | None = None
    series_column: str | None = None
    value_column: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    threads: bool = True


class Origin(NamedTuple):
    """How a table's cells were stored."""

    form: str
    """Such as "cp1251", "workbook" or "Parquet"."""
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    hidden: bool = False
    guessed: bool = False
    """Whether the encoding is only the likeliest."""


class Labels(NamedTuple):
    """A column of text: each row's number among the distinct texts."""

    codes: np.ndarray
    texts: list[str]

    def each(self) -> list[str]:
        return [self.texts[code] for code in self.codes]


@dataclass
class Body:
    labels: dict[int, Labels]
    numbers: dict[int, np.ndarray]
    place: Callable[[int], str]
    percent: set[int] = field(default_factory=set)
    """Columns whose numbers had percent signs, and are now fractions."""
    notes: list[str] = field(default_factory=list)
    block: np.ndarray | None = None
    """All of `numbers` side by side, where they were read that way."""

    def matrix(self, columns: Sequence[int]) -> np.ndarray:
        if self.block is not None and list(columns) == list(self.numbers):
            return self.block
        return np.array([self.numbers[index] for index in columns]).T

    def dates(self, column: int, order: str | None) -> TimeAxis:
        """The date that each of the column's distinct texts stands for."""
        codes, texts = self.labels[column]
        try:
            return parse_axis(texts, order)
        except BadCell as error:
            raise error.at(self.place(int(np.argmax(codes == error.row)))) from None

    def names(self, columns: Sequence[int]) -> Labels:
        """The columns' texts, joined by hyphens. Only the first is required: ETFs have no SERIE."""
        codes, texts = self.labels[columns[0]]
        if "" in texts:
            place = self.place(int(np.argmax(codes == texts.index(""))))
            raise InputError(f"{place}: the series has no name; fill it in or remove the row")
        for column in columns[1:]:
            more_codes, more = self.labels[column]
            pairs = codes.astype(np.int64) * len(more) + more_codes
            if len(texts) * len(more) > 2**24:
                used, codes = np.unique(pairs, return_inverse=True)
            else:
                seen = np.zeros(len(texts) * len(more), bool)
                seen[pairs] = True
                used, codes = np.flatnonzero(seen), (np.cumsum(seen, dtype=np.int32) - 1)[pairs]
            texts = [f"{texts[at // len(more)]}-{more[at % len(more)]}" for at in used.tolist()]
        return Labels(codes, texts)


def key(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", header).lower())


def names_dates(header: str) -> bool:
    return key(header) in parsing.HEADERS


def aafm_header(head: list[list[str]]) -> int | None:
    """The header's row, if these are the first rows of the AAFM's daily workbook."""
    for index, row in enumerate(head[:20]):
        if (
            len(row) < 30
            and {"administradora", "run", "serie"} <= set(map(key, row))
            and not any(map(names_dates, row))
        ):
            return index
    return None


class Table:
    """`sample` has the first rows of the body as text."""

    name: str
    header: list[str]
    sample: list[list[str]]
    header_rows: int = 1
    date_column: int | None = None
    kind: str | None = None

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        raise NotImplementedError

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.sample if column < len(row)]

    def find(self, *keys: str) -> int | None:
        """The column of the first of `keys` that the header has."""
        return next((self._keys[each] for each in keys if each in self._keys), None)

    @once
    def _keys(self) -> dict[str, int]:
        return {key(name): index for index, name in reversed(list(enumerate(self.header)))}

    def named(self, wanted: str, keyword: str) -> int:
        """A column that the user chose, by its header or by its number from 1."""
        if wanted in self.header:
            return self.header.index(wanted)
        if key(wanted) and (found := self.find(key(wanted))) is not None:
            return found
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.header):
            return int(wanted) - 1
        hint = suggest(wanted, filter(None, self.header))
        raise InputError(f"{self.name} has no column {wanted!r} for {option(keyword)}: {hint}")

    def describe(self, column: int) -> str:
        return f"column {self.header[column]!r}" if self.header[column] else f"column {column + 1}"
