"""`Origin`: where a table's cells were found."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fastperf.messages.wording import option


class Origin(NamedTuple):
    """How a table's cells were stored."""

    form: str
    """Such as "cp1251", "workbook" or "Parquet"."""
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    hidden: bool = False
    guessed: bool = False
    """Whether the encoding is only the likeliest."""

    def encoding_notes(self, file: str, names: Iterable[str]) -> Iterator[str]:
        """Only names depend on a code page."""
        if self.guessed and (odd := next((name for name in names if not name.isascii()), None)):
            yield (
                f"{file}: read as {self.form}, its likeliest encoding; if names such as {odd!r} "
                f"look wrong, pass {option('encoding')}"
            )
