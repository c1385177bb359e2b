"""`History`: what a Panel remembers of where its values came from, and what was done to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastperf.timeline.axis import TimeAxis
from fastperf.timeline.flags import Flag


class Use(NamedTuple):
    """What became of a column: "values", "dates" and so on, or why it was left out."""

    column: str
    use: str
    left_out: bool = False


class Account(NamedTuple):
    """How one table was read."""

    file: str
    form: str
    """Its encoding, or its kind of file."""
    sheet: str | None
    layout: str
    uses: tuple[Use, ...]


@dataclass(frozen=True)
class History:
    files: tuple[Path, ...] = ()
    given: tuple[Path, ...] = ()
    """The files as their user spelled them, which is how the notes do."""
    accounts: tuple[Account, ...] = ()
    layout: str = ""
    notes: tuple[str, ...] = ()
    flags: tuple[Flag, ...] = ()
    fields: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Laid out as the values are, and NaN where they say nothing: `assets`, `opening_assets`,
    `holders`, `factors`, `currency`; `closed`, which in a matrix is 1 on a series' own holidays;
    and `day`, each value's own day, where rows of one month were joined."""
    fractions: frozenset[str] = frozenset()
    """Series that had percent signs in the file, and so are already fractions."""
    factored: frozenset[str] = frozenset()
    """Series whose file has a column for daily factors, whether or not any is filled."""
    currencies_known: frozenset[str] = frozenset()
    """Series whose currency their file states."""
    categories: Mapping[str, str] = field(default_factory=dict)
    """Each series' type of fund, where its file states one."""
    currency: str | None = None
    """For returns, the currency that they are in, if it is known."""
    rate_year: float | None = None
    """For a yearly rate, the periods a year that it was divided into."""
    observed: TimeAxis | None = None
    """For returns, the days of the values that they came from."""
    until: np.datetime64 | None = None
    """For returns, the day on which an unfinished last period stops."""
