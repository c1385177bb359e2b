"""The pension regulator's unit-value files: a block for each set of managers, in one file."""

import numpy as np

from fastperf.errors import InputError
from fastperf.io.header import Heading
from fastperf.io.layouts import Reading
from fastperf.io.sheet import Sheet, clean
from fastperf.io.table import Body, ReadOptions, key
from fastperf.io.text_table import TextTable, check_widths, to_labels
from fastperf.panel.records import Records
from fastperf.tables import arrow
from fastperf.timeline.parsing import are_dates

_MOST_MANAGERS = 40


def _subheader(sheet: Sheet) -> int | None:
    """The row that has "Valor Cuota" and "Valor Patrimonio" under each manager."""
    for index, row in enumerate(sheet.head[:20]):
        if index and list(map(key, row[:3])) == ["", "valorcuota", "valorpatrimonio"]:
            return index
    return None


def read_pensions(sheet: Sheet, options: ReadOptions) -> Reading | None:
    if (subheader := _subheader(sheet)) is None:
        return None
    cells = sheet.cells(range(1 + 2 * _MOST_MANAGERS))
    codes, texts = to_labels(cells.columns[0])
    keys = np.array(list(map(key, texts)))[codes]
    headers = np.flatnonzero(keys == "fecha")
    dated = are_dates(texts)[codes]
    second = to_labels(cells.columns[1])
    subheaders = np.array([key(text) == "valorcuota" for text in second.texts])[second.codes]
    starts_with_digit = np.array([text[:1].isdigit() for text in texts])[codes]
    rows = np.flatnonzero(
        dated | starts_with_digit | ((cells.filled > 1) & (keys != "fecha") & ~subheaders)
    )
    rows = rows[(rows > subheader) | (cells.filled[rows] > 2)]
    if not len(rows) or not len(headers) or headers[0] > rows[0]:
        raise InputError(f"{sheet.name} has no unit values under a header: download it again")

    table = TextTable(sheet, Heading([""] * len(cells.columns), subheader + 1, 0), options)
    labels = to_labels(cells.columns[0].take(arrow.from_numpy(rows)))
    dates = Body({0: labels}, {}, lambda at: sheet.place(int(rows[at]))).dates(
        0, options.date_order
    )
    width = min(len(cells.columns), int(cells.widths[rows].max()) | 1)
    values = table.numbers(cells, rows, range(1, max(width, 3))).values

    reading = Reading([], "pension unit values", "nav")
    for header, end in zip(headers.tolist(), [*headers[1:], len(codes)], strict=True):
        columns = range(1, min(int(cells.filled[header]), len(cells.columns)), 2)
        names = [clean(cells.columns[index][header].as_py()) for index in columns]
        inside = np.flatnonzero((rows > header) & (rows < end))
        if not len(inside):
            continue
        if not names or not all(names):
            raise InputError(
                f"{sheet.place(header)}: a manager's name is missing; download it again"
            )
        check_widths(sheet, cells, rows[inside], 1 + 2 * len(names))
        block = values[inside, : 2 * len(names)]
        fields = {"values": block[:, 0::2], "assets": block[:, 1::2]}
        indices = np.arange(len(names)), labels.codes[inside, None]

        def place(at: int, lines: np.ndarray = rows[inside]) -> str:
            return sheet.place(int(lines[at]))

        reading.parts.append(Records(names, dates, *indices, fields, place))
    provisional = np.flatnonzero(np.char.startswith(keys, "valoresprovisorios"))
    if len(provisional) and (after := labels.codes[rows > provisional[0]]).size:
        reading.notes.append(
            f"{sheet.name}: values from {dates.dated()[after].min()} are provisional"
        )
    return reading
