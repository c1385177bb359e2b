"""What a column's header says that it holds."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from fastperf.calendar import parsing
from fastperf.io.cells.labels import clean
from fastperf.io.finding import vocabulary

_NOT_A_WORD = re.compile(r"[\W_]")


class Role(StrEnum):
    ADJUSTED = "adjusted price"
    NAV = "unit value"
    CLOSE = "close"
    RETURN = "return"
    VALUE = "value"
    RANGE = "range"
    OTHER_PRICE = "other price"
    CHANGE = "change"
    VOLUME = "volume"
    ASSETS = "assets"
    HOLDERS = "holders"
    UNITS = "units"
    DIVIDEND = "dividend"
    SPLIT = "split"
    FACTOR = "factor"
    CURRENCY = "currency"
    YIELD = "yield"


PRICES = Role.ADJUSTED, Role.NAV, Role.CLOSE
VALUES = (*PRICES, Role.RETURN, Role.VALUE)


class Meaning(NamedTuple):
    role: Role | None
    rank: int = 0
    """Lower for the header that is likelier to be over the values."""


def key(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    return _NOT_A_WORD.sub("", unicodedata.normalize("NFKD", header).lower())


_KNOWN = {
    key(word): Meaning(role, 100 * order + place)
    for order, role in enumerate(Role)
    for place, word in enumerate(vocabulary.WORDS[role].split("|"))
}
_WORD = re.compile(r"[^\W_]+")
_PARTS = {"adj", "adjclose", "adjustedclose", *_KNOWN} | {
    key(word) for words in vocabulary.WORDS.values() for word in _WORD.findall(words)
}
_ADJUSTED = re.compile(r"adj|ajus|reinv|再投資")
_NOT_ADJUSTED = re.compile(r"unadj|nonadj|factor|adjustment|ajuste|^reinvest(?:ment)?(?:pr|nav)")
_PRICE = re.compile(r"close|cierre|fecham|pri?e?c|nav|cuota")
_DATES = re.compile(vocabulary.DATES)
_ANY_SERIES = {*vocabulary.ANY_FUND, *vocabulary.ANY_BENCHMARK}
_NOTHING = Meaning(None)


def _bare(header: str) -> str:
    """Without its unit or its number, as in "NAV per share (USD)" and "4. close"."""
    text = re.sub(r"[(\[].*?[)\]]|^\d\. ", " ", unicodedata.normalize("NFKC", header).lower())
    return key("".join(word for word in _WORD.findall(text) if word not in vocabulary.QUALIFIERS))


def _listed(header: str) -> Meaning:
    if found := _KNOWN.get(key(header)) or _KNOWN.get(bare := _bare(header)):
        return found
    plain = _KNOWN.get(re.sub(r"^adj(?:usted)?|ajustad[oa]$", "", bare), _NOTHING)
    return Meaning(Role.ADJUSTED) if plain.role in PRICES else plain


@lru_cache(maxsize=2**13)
def meaning(header: str) -> Meaning:
    found, spelled = _listed(header), key(header)
    is_price = found.role in PRICES or (found.role is None and _PRICE.search(spelled))
    if is_price and _ADJUSTED.search(spelled):
        return found if _NOT_ADJUSTED.search(spelled) else Meaning(Role.ADJUSTED)
    return found


def owner_and_field(header: str) -> tuple[str, str] | None:
    """The two halves of a header such as "SPY.Close" or "('Volume', 'SPY')"."""
    words = list(_WORD.finditer(header))
    if len(words) < 2 or not {key(words[0][0]), key(words[-1][0])} & _PARTS:
        return None
    if key(header) in _KNOWN:
        return None
    for count in range(min(3, len(words) - 1), 0, -1):
        head, tail = words[count - 1].end(), words[-count].start()
        for owner, field in (header[:tail], header[tail:]), (header[head:], header[:head]):
            spelled = re.sub("^adj(?:usted)?(?=.)", "", key(field))
            if spelled in _KNOWN or key(field) in _KNOWN:
                return owner.strip(" ._-:|/(),'\""), field.strip(" (),'\"")
    return None


def fits_any_fund(header: str) -> bool:
    """Such as "price" or "Benchmark", which do not say whose."""
    return meaning(header).role in (*PRICES, Role.RETURN) or key(header) in _ANY_SERIES


def names_dates(header: str) -> bool:
    return key(header) in parsing.HEADERS


def mentions_dates(header: str) -> bool:
    """Such as "Effective date", which is over dates only if some follow."""
    return len(header) < 40 and bool(_DATES.search(header.strip().lower()))


# Questions about one row of cells.

Row = list[str]
_FACTS = re.compile(
    r"currency|moneda|ccy|units?|unidad(es)?|frequency|frecuencia|source|fuente|type|tipo|"
    r"(start|end|base|publication|inception|launch)(date)?|category|categoria|fee|ter|datatype"
)
_NUMBERED = re.compile(r"\d{5,}(?:\(\w+\))?")
"""Datastream's codes, in a row under the names."""


def filled(row: Row) -> int:
    """The row's width without its empty cells at the end."""
    return next((n for n in range(len(row), 0, -1) if row[n - 1].strip()), 0)


def names_in(row: Row) -> list[str]:
    return list(map(clean, row[: filled(row)]))


def cell_at(row: Row, column: int) -> str:
    return clean(row[column]) if column < len(row) else ""


def is_fact(row: Row) -> bool:
    """Whether it states something about the series, like "Currency" or "As of:", and no names."""
    label, *rest = [cell.strip() for cell in row[:12] if cell.strip()] or [""]
    if key(label) == "code" and rest and all(map(_NUMBERED.fullmatch, rest)):
        return True
    if not rest or not (label.endswith(":") or _FACTS.fullmatch(key(label))):
        return False
    # A header may well begin with such a word, and go on to "Date" or "Value".
    return not any(re.search(r"(?i)date|fecha|value|valor|nav|price|return", x) for x in rest)
