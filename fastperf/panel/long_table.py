"""The three columns of a table that has a row for each series and date."""

import numpy as np
import pyarrow as pa

from fastperf.errors import InputError, suggest
from fastperf.panel.records import Records
from fastperf.tables import arrow
from fastperf.tables.dates import to_distinct


def check_columns(table: pa.Table, series: str, date: str, value: str) -> None:
    for argument, name in ("series", series), ("date", date), ("value", value):
        if (count := table.schema.names.count(name)) != 1:
            hint = "rename one of the two" if count else suggest(name, table.schema.names)
            raise InputError(f"{argument}={name!r} is not a column of the table: {hint}")
    if not arrow.is_number(table[value].type):
        raise TypeError(f"value={value!r} holds {table[value].type}: name a column of numbers")


def records_of(table: pa.Table, series: str, date: str, value: str) -> Records:
    check_columns(table, series, date, value)
    codes, names = arrow.to_codes(table[series], f"column {series!r}")
    if None in names:
        row = int(np.argmax(codes == names.index(None)))
        raise InputError(f"column {series!r} is empty in row {row}: name the series or drop it")
    rows, axis = to_distinct(table[date], f"column {date!r}")
    fields = {"values": arrow.to_floats(table[value])}
    return Records(list(map(str, names)), axis, codes, rows, fields, "row {}".format)
