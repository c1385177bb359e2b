"""`Reading`: what a layout makes of a table, with a word for every column."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from fastperf.data import metadata
from fastperf.data.metadata import Description, Use
from fastperf.data.records import Records
from fastperf.findings.flags import Flag
from fastperf.io.cells.labels import Labels
from fastperf.io.finding.table import Body
from fastperf.io.layouts.columns import Columns
from fastperf.io.layouts.fields import Fields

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


# The two shapes that every layout comes to: series stacked in rows, or side by side.


def _currencies(labels: Labels) -> dict[str, np.ndarray]:
    """Pesos are the default, so a table that is all in pesos needs no such field."""
    numbers = np.array([metadata.currency_number(text) for text in labels.texts])
    return {} if np.isnan(numbers).all() else {"currency": numbers[labels.codes]}


def stacked(
    columns: Columns, body: Body, names: Labels, fields: Fields, money: int | None, layout: str
) -> Reading:
    dates = body.dates(columns.date, columns.options.date_order)
    indices = names.codes, body.labels[columns.date].codes
    values = fields.of(body) | ({} if money is None else _currencies(body.labels[money]))
    return Reading(
        [Records(names.texts, dates, *indices, values, body.place)],
        layout,
        percent=set(names.texts) if fields.value in body.percent else set(),
        notes=[*body.notes, *fields.warnings],
        currencies_known=() if money is None else names.texts,
        factored=names.texts if fields.factors else (),
    )


def side_by_side(
    columns: Columns, body: Body, names: Sequence[str], funds: Sequence[Fields], layout: str
) -> Reading:
    matrices = {"values": body.matrix([fund.value for fund in funds])}
    for index, fund in enumerate(funds):
        if fund.dividends or fund.sizes or fund.factors or fund.split:
            for name, values in fund.of(body).items():
                if name not in matrices:
                    matrices[name] = np.full(matrices["values"].shape, np.nan)
                if name != "values":
                    matrices[name][:, index] = values
    dates = body.dates(columns.date, columns.options.date_order)
    rows = body.labels[columns.date].codes[:, None]
    named = list(zip(names, funds, strict=True))
    return Reading(
        [Records(names, dates, np.arange(len(names)), rows, matrices, body.place)],
        layout,
        percent={name for name, fund in named if fund.value in body.percent},
        notes=[*body.notes, *(warning for fund in funds for warning in fund.warnings)],
        factored=[name for name, fund in named if fund.factors],
    )
