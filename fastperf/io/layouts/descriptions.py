"""Columns of a long table that describe its series, and so can serve as the funds file."""

import numpy as np

from fastperf.data.metadata import Description
from fastperf.io.cells.labels import Labels
from fastperf.io.cells.numbers import is_missing
from fastperf.io.finding.table import Table
from fastperf.io.layouts.identities import describing_columns
from fastperf.io.layouts.reading import Reading
from fastperf.messages.errors import InputError, some
from fastperf.messages.wording import either


def columns_to_describe(table: Table, series: list[int]) -> dict[str, int]:
    """With no category there is nothing to rate or compare by, and only a currency is of use."""
    if others := sorted(set(table.options.funds_columns) - set(Description._fields[:-1])):
        remedy = either(python="to fp.read_funds", command="as --funds too")
        raise InputError(f"{others[0]} is read only from a funds file: pass {table.name} {remedy}")
    found = describing_columns(table, series, is_list=False)
    if [found.get("category")] == series and "category" not in table.options.funds_columns:
        del found["category"]  # the series are the categories, and none is alone in its own
    return {role: at for role, at in found.items() if "category" in found or role == "currency"}


def describe(reading: Reading, table: Table, labels: dict[str, Labels]) -> None:
    """Each series is described by the last of its rows that has a value and says something."""
    part, facts, changed = reading.parts[0], {}, list[str]()
    series, count = part.name_index, len(part.name_index)
    ranks = np.argsort(np.argsort(part.axis.stamps))[part.date_index] + 1
    order = np.where(np.isnan(part.fields["values"]), 0, ranks) * count + np.arange(count)

    def last_rows(counted: np.ndarray) -> np.ndarray:
        last = np.full(len(part.names), -1)
        np.maximum.at(last, series, np.where(counted, order, -1))
        return np.where(last < 0, -1, last % count)

    for role, (codes, texts) in labels.items():
        is_said = np.array([not is_missing(text) for text in texts])[codes]
        rows = last_rows(is_said)
        facts[role] = [texts[codes[row]] if row >= 0 else "" for row in rows.tolist()]
        if role == "category":
            moved = np.unique(series[is_said & (codes != codes[rows][series])])
            changed = [part.names[index] for index in moved.tolist()]
    days = part.axis.dated()[part.date_index[last_rows(np.ones(count, bool))]]
    columns = (facts.get(role, [""] * len(days)) for role in Description._fields[:-1])
    each = map(Description, *columns, map(str, days))
    reading.descriptions = dict(zip(part.names, each, strict=True))
    if changed:
        reading.notes.append(
            f"{table.name}: {len(changed):,} series have more than one category, and take their "
            f"last: {some(changed, 3)}"
        )
