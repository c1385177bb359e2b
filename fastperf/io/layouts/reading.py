"""`Reading`: what a layout makes of a table, with a word for every column."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

from fastperf.data.metadata import Description, Use
from fastperf.data.records import Records
from fastperf.findings.flags import Flag

MOST_SERIES_OF_A_FUND = 4
"""In a table about one fund: itself, and what it is compared with."""


@dataclass
class Reading:
    """One table's contents, ready to join with those of others."""

    parts: list[Records]
    layout: str
    kind: str | None = None
    uses: list[Use] = field(default_factory=list)
    percent: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    currencies_known: Sequence[str] = ()
    factored: Sequence[str] = ()
    nameless: bool = False
    """Whether its one series goes by a word like "price" or by its file, as another's may too."""
    aliases: Sequence[str] = ()
    """Other names for that series, the best first, in case it must be told from another."""
    categories: dict[str, str] = field(default_factory=dict)
    """Each series' type of fund."""
    descriptions: dict[str, Description] = field(default_factory=dict)
    flags: list[Flag] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(part.names for part in self.parts)))

    def rename(self, names: dict[str, str]) -> None:
        for part in self.parts:
            part.names = [names.get(name, name) for name in part.names]
        self.percent = {names.get(name, name) for name in self.percent}
        self.currencies_known = [names.get(name, name) for name in self.currencies_known]
        self.factored = [names.get(name, name) for name in self.factored]
        self.categories = {names.get(name, name): x for name, x in self.categories.items()}
        self.descriptions = {names.get(name, name): x for name, x in self.descriptions.items()}
