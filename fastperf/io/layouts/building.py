"""The two shapes that every layout comes to: series stacked in rows, or side by side."""

from collections.abc import Sequence

import numpy as np

from fastperf.io.layouts.columns import Columns
from fastperf.io.layouts.fields import Fields
from fastperf.io.layouts.reading import Reading
from fastperf.io.table import Body, Labels
from fastperf.panel import currency
from fastperf.panel.records import Records


def _foreign_rows(body: Body, column: int, whole: Records) -> list[Records]:
    """Pesos are the default, so only the other rows need their currency recorded."""
    codes, texts = body.labels[column]
    numbers = np.array([currency.number(text) for text in texts])
    rows = np.flatnonzero(~np.isnan(numbers)[codes])
    fields, place = {"currency": numbers[codes[rows]]}, body.place
    indices = whole.name_index[rows], whole.date_index[rows]
    part = Records(whole.names, whole.axis, *indices, fields, lambda at: place(int(rows[at])))
    return [part] if len(rows) else []


def stacked(
    columns: Columns, body: Body, names: Labels, fields: Fields, money: int | None, layout: str
) -> Reading:
    dates = body.dates(columns.date, columns.options.date_order)
    indices = names.codes, body.labels[columns.date].codes
    parts = [Records(names.texts, dates, *indices, fields.of(body), body.place)]
    return Reading(
        parts if money is None else parts + _foreign_rows(body, money, parts[0]),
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
        if fund.dividends or fund.sizes or fund.factors:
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
