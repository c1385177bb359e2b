"""`Origin`: where a table's cells were found."""

from typing import NamedTuple


class Origin(NamedTuple):
    """How a table's cells were stored."""

    form: str
    """Such as "cp1251", "workbook" or "Parquet"."""
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    hidden: bool = False
    guessed: bool = False
    """Whether the encoding is only the likeliest."""
