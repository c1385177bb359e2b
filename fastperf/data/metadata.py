"""What a table remembers of its series: their origin, currency and names."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.data.flags import GapReturn
from fastperf.messages.finding import Finding

# `Metadata`: what a Panel remembers of where its values came from, and what was done to them.


class Correction(NamedTuple):
    """What to do with the moves to a series' observations from `first` to `last`."""

    series: str
    first: np.datetime64
    last: np.datetime64
    action: str
    factor: float
    flag: Finding | None = None
    """The one for which it is proposed."""
    remarks: tuple[tuple[str, str], ...] = ()
    """What its file's other columns say, by their headers."""


class Corrections(NamedTuple):
    """As they were read, and the words for where each stands."""

    rows: Sequence[Correction] = ()
    places: Sequence[str] = ()

    def of(self, names: set[str], *, others: bool = False) -> "Corrections":
        """Those of some series, or of all the `others`."""
        kept = [at for at, row in enumerate(self.rows) if (row.series in names) != others]
        return Corrections([self.rows[at] for at in kept], [self.places[at] for at in kept])

    def renamed(self, name: str) -> "Corrections":
        return self._replace(rows=[row._replace(series=name) for row in self.rows])


NO_CORRECTIONS = Corrections()


class Closing(NamedTuple):
    """A series whose weeks or months, up to `last`, always close so many days `early`."""

    series: str
    last: np.datetime64
    early: int


_OF_A_SERIES = "flags", "proposals", "vouched", "gap_returns", "closings"


class Description(NamedTuple):
    """What a file says of a series beside its values, up to the `day` of its last one."""

    fund: str
    category: str
    name: str
    currency: str
    day: str


class Use(NamedTuple):
    """What became of a column: "values", "dates" and so on, or the term for why it was left out."""

    column: str
    use: str
    left_out: bool = False


class Account(NamedTuple):
    """How one table was read."""

    file: str
    form: str
    """Its encoding, or its kind of file."""
    sheet: str | None
    layout: str | Finding
    uses: tuple[Use, ...]


@dataclass(frozen=True)
class Metadata:
    files: tuple[Path, ...] = ()
    given: tuple[Path, ...] = ()
    """The files as their user spelled them, which is how the notes do."""
    accounts: tuple[Account, ...] = ()
    layout: str = ""
    notes: tuple[Finding, ...] = ()
    flags: tuple[Finding, ...] = ()
    proposals: tuple[Correction, ...] = ()
    vouched: tuple[Correction, ...] = ()
    """The corrections that keep a move, which hold for any later screening too."""
    distrusts: bool = True
    """False if its user would have nothing distrusted, in it or in an input beside it."""
    gap_returns: tuple[GapReturn, ...] = ()
    closings: tuple[Closing, ...] = ()
    fractions: frozenset[str] = frozenset()
    """Series that had percent signs in the file, and so are already fractions."""
    factored: frozenset[str] = frozenset()
    """Series whose file has a column for daily factors, whether or not any is filled."""
    currencies_known: frozenset[str] = frozenset()
    """Series whose currency their file states."""
    categories: Mapping[str, str] = field(default_factory=dict)
    """Each series' type of fund, where its file states one."""
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    currency: str | None = None
    """For returns, the currency that they are in, if it is known."""
    rate_year: float | None = None
    """For a yearly rate, the periods a year that it was divided into."""
    observed: TimeAxis | None = None
    """For returns, the days of the values that they came from."""
    until: np.datetime64 | None = None
    """For returns, the day on which an unfinished last period stops."""

    @property
    def stated_categories(self) -> Mapping[str, str]:
        described = {name: x.category for name, x in self.descriptions.items() if x.category}
        return {**self.categories, **described}

    def with_each(self, change: Callable[[Any], Any] = lambda _: None) -> "Metadata":
        """With a change to all that it records of single series. None leaves a record out."""
        changed: dict[str, Any] = {
            name: tuple(filter(None, map(change, getattr(self, name)))) for name in _OF_A_SERIES
        }
        return replace(self, **changed)

    def renamed(self, names: Mapping[str, str], since: np.datetime64 | None) -> "Metadata":
        def renaming(each: Any) -> Any:
            is_later = since is None or each.last >= since
            return each._replace(series=names.get(each.series, each.series)) if is_later else each

        changed: dict[str, Any] = {}
        for mark in "fractions", "factored", "currencies_known":
            held = getattr(self, mark)
            changed[mark] = held | {names[name] for name in held & set(names)}
        for fact in "categories", "descriptions":
            held = getattr(self, fact)
            changed[fact] = {new: held[old] for old, new in names.items() if old in held} | held
        return replace(self.with_each(renaming), **changed)

    def with_series_of(self, other: "Metadata") -> "Metadata":
        both = {name: getattr(self, name) + getattr(other, name) for name in _OF_A_SERIES}
        return replace(self, **both)


# Currencies, as the files spell them and as a Panel holds them.

PESO = "CLP"
_SPELLINGS = {
    **dict.fromkeys(["", "$$", "$", "P", "PESO", "PESOS", "CLP$"], PESO),
    **dict.fromkeys(["D", "PROM", "US$", "DOLAR", "DÓLAR", "DOLARES", "DÓLARES", "DOLLAR"], "USD"),
    **dict.fromkeys(["E", "EURO", "EUROS", "€"], "EUR"),
}


def currency_code(text: str) -> str:
    spelled = text.strip().upper()
    return _SPELLINGS.get(spelled, spelled.encode("ascii", "replace")[:6].decode())


def currency_number(text: str) -> float:
    """A code's bytes as a number, so that a matrix can hold it. Pesos, the default, are NaN."""
    return (
        math.nan
        if currency_code(text) == PESO
        else float(int.from_bytes(currency_code(text).encode()))
    )


def currency_name(value: float) -> str:
    return PESO if math.isnan(value) else int(value).to_bytes(6).lstrip(b"\0").decode()


# One series may be spelled `8172 - A` in a list of funds and `8172-A` beside its values.

Fact = TypeVar("Fact")
_CHECK_DIGIT = re.compile(r"^(\d{4,5})-[\dK]-")


def _bare(name: str) -> str:
    """Without spaces, nor the check digit that some give a Chilean RUN."""
    return _CHECK_DIGIT.sub(r"\1-", "".join(name.split()))


def _by_bare(names: Iterable[str]) -> dict[str, str]:
    spelled = {name: _bare(name) for name in names}
    counts = Counter(spelled.values())
    return {bare: name for name, bare in spelled.items() if counts[bare] == 1}


def respellings(listed: Collection[str], names: Collection[str]) -> dict[str, str]:
    """For the listed names that have no match, the one of `names` that each can only mean."""
    if not (unmatched := set(names).difference(listed)):
        return {}
    own, theirs = _by_bare(unmatched), _by_bare(set(listed).difference(names))
    return {name: own[bare] for bare, name in theirs.items() if bare in own}


def keyed_by(names: Collection[str], known: Mapping[Any, Fact]) -> Mapping[str, Fact]:
    """With text for keys, spelled as in `names`."""
    if not set(map(type, known)) <= {str}:
        known = {str(name): fact for name, fact in known.items()}
    if not known or all(map(known.__contains__, names)):
        return known
    return {**known, **{own: known[name] for name, own in respellings(known, names).items()}}
