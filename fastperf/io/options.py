"""What a user may say about a file, and the errors that every stage of reading knows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fastperf.messages.errors import InputError


class Unrecognised(InputError):
    """The cells were read, but not what they stand for."""


class NoTable(Unrecognised):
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
    """Whether one file's parser may use several."""
    funds_columns: Mapping[str, str] = field(default_factory=dict)
