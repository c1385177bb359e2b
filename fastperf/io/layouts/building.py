"""The two shapes that every layout comes to: series stacked in rows, or side by side."""

from collections.abc import Sequence

import numpy as np

from fastperf.data import metadata
from fastperf.data.records import Records
from fastperf.io.cells.labels import Labels
from fastperf.io.finding.table import Body
from fastperf.io.layouts.columns import Columns
from fastperf.io.layouts.fields import Fields
from fastperf.io.layouts.reading import Reading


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
