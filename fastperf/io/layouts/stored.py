"""A Panel that fastperf wrote as Parquet or Arrow. Nothing in it is guessed at."""

from fastperf.io.finding.arrow_table import ArrowTable
from fastperf.io.layouts.building import side_by_side, stacked
from fastperf.io.layouts.columns import Columns
from fastperf.io.layouts.fields import Fields, fields_of
from fastperf.io.layouts.reading import Reading
from fastperf.io.layouts.remembered import LAYOUT, recall


def recognise(columns: Columns) -> Reading | None:
    table, options = columns.table, columns.options
    if not isinstance(table, ArrowTable) or "values" not in table.recorded:
        return None
    if options.series_column or options.value_column:
        return None
    if table.header[:3] == ["series", "date", "value"]:
        fields = fields_of(table, dict(enumerate(table.header)), 2)
        money = table.find("currency")
        labels = {0: "names"} | ({} if money is None else {money: "currency"})
        body = columns.load(labels, list(fields.uses), marks=False)
        reading = stacked(columns, body, body.names([0]), fields, money, LAYOUT)
        uses = labels | fields.uses
    else:
        uses = {index: "values" for index in range(len(table.header)) if index != columns.date}
        body, names = columns.load([], list(uses), marks=False), list(map(table.heading, uses))
        reading = side_by_side(columns, body, names, list(map(Fields, uses)), LAYOUT)
    reading.uses = columns.account(uses, "no series")
    recall(reading, table.recorded, table.name)
    return reading
