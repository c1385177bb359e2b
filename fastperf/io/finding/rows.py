"""Questions about one row of cells."""

import re

from fastperf.io.cells.labels import clean
from fastperf.io.finding.roles import key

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
