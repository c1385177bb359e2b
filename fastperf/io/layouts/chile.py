"""The files of Chile's regulators and its fund managers' association."""

import re

import numpy as np

from fastperf.calendar.parsing import are_dates
from fastperf.columnar import arrow
from fastperf.data.metadata import Description, Use
from fastperf.data.records import Records
from fastperf.io.cells.sheet import Sheet
from fastperf.io.cells.text import clean, to_labels
from fastperf.io.detection.contents import Body
from fastperf.io.detection.header import Heading
from fastperf.io.detection.text_table import TextTable, check_widths
from fastperf.io.detection.vocabulary import Role, key, names_dates
from fastperf.io.layouts.columns import Columns, Fields, Reading, stacked, whole_number
from fastperf.io.options import ReadOptions
from fastperf.messages.errors import InputError, either
from fastperf.messages.finding import finding

# The CMF's daily cartola: a row for each series and day, keyed by RUN_FM and SERIE.

LAYOUT = "CMF cartola"


def recognise_cartola(columns: Columns) -> Reading | None:
    table = columns.table
    run, series, value = (table.find(name) for name in ("runfm", "serie", "valorcuota"))
    if run is None or table.find("fechainf") is None:
        return None
    if columns.options.series_column:
        return None
    is_unit_value = columns.chosen in (None, value)
    value = value if is_unit_value else columns.chosen
    if series is None or value is None:
        raise InputError(
            f"{table.name} is a cartola without SERIE or VALOR_CUOTA: download it again"
        )
    every = [index for index in range(len(table.header)) if index != value]
    roles = {table.role(index): index for index in reversed(every)}
    factors = [index for index in every if table.role(index) is Role.FACTOR]
    fields = Fields(value, factors=factors if is_unit_value else [])
    fields.sizes = {
        role.value: roles[role] for role in (Role.ASSETS, Role.HOLDERS) if role in roles
    }
    currency = roles.get(Role.CURRENCY)
    labels = {run: "names", series: "names"} | ({} if currency is None else {currency: "currency"})
    body = columns.load(labels, list(fields.uses))
    body.labels |= {index: body.labels[index].respelled(whole_number) for index in (run, series)}
    reading = stacked(columns, body, body.names([run, series]), fields, currency, LAYOUT)
    reading.descriptions = {x: Description(x.partition("-")[0], *[""] * 4) for x in reading.names}
    if is_unit_value:
        reading.kind, reading.factored = "nav", reading.parts[0].names
    reading.uses = columns.account(labels | fields.uses, "", dict.fromkeys(every, "not_needed"))
    return reading


# The pension regulator's unit-value files: a block for each set of managers, in one file.

_MOST_MANAGERS = 40  # several times as many as a file has
_HEADER_ROWS = 20  # both the regulator and the AAFM put a few titles first


def _subheader(sheet: Sheet) -> int | None:
    """The row that has "Valor Cuota" and "Valor Patrimonio" under each manager."""
    for index, row in enumerate(sheet.head[:_HEADER_ROWS]):
        if index and list(map(key, row[:3])) == ["", "valorcuota", "valorpatrimonio"]:
            return index
    return None


def _fund_type(sheet: Sheet, stem: str, subheader: int) -> str | None:
    """The regulator names its downloads like vcfA2002-2020, and some have a title that says it."""
    title = " ".join(cell for row in sheet.head[: subheader - 1] for cell in row)
    for text in title, stem:
        if match := re.search(
            r"(?i)(?:vcf|fondo|tipo|cuota)[ _-]*(?:tipo )?([A-E])(?![a-z])", text
        ):
            return match[1].upper()
    return None


def recognise_pensions(sheet: Sheet, stem: str, options: ReadOptions) -> Reading | None:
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

    table = TextTable(sheet, Heading([""] * len(cells.columns)), subheader + 1, options, 0)
    labels = to_labels(cells.columns[0].take(arrow.from_numpy(rows))).respelled(sheet.origin.dated)
    dates = Body({0: labels}, {}, lambda at: sheet.place(int(rows[at]))).dates(
        0, options.date_order
    )
    width = min(len(cells.columns), int(cells.widths[rows].max()) | 1)
    values = table.numbers(cells, rows, range(1, max(width, 3))).values

    uses = [Use("Fecha", "dates"), Use("Valor Cuota", "values"), Use("Valor Patrimonio", "assets")]
    reading = Reading([], "pension unit values", "nav", uses)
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
        block = values[inside, : 2 * len(names)]  # (dates, a value and assets for each manager)
        fields = {"values": block[:, 0::2], "assets": block[:, 1::2]}
        indices = np.arange(len(names)), labels.codes[inside, None]

        def place(at: int, lines: np.ndarray = rows[inside]) -> str:
            return sheet.place(int(lines[at]))

        reading.parts.append(Records(names, dates, *indices, fields, place))
    if fund_type := _fund_type(sheet, stem, subheader):
        reading.categories = dict.fromkeys(reading.names, fund_type)
    provisional = np.flatnonzero(np.char.startswith(keys, "valoresprovisorios"))
    if len(provisional) and (after := labels.codes[rows > provisional[0]]).size:
        reading.notes.append(
            finding("provisional", file=sheet.name, day=dates.dated()[after].min())
        )
    return reading


# The AAFM's daily workbook, which lists funds and is no history.


def aafm_header_row(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.head[:_HEADER_ROWS]):
        if (
            len(row) < 30
            and "serie" in "".join(row).lower()
            and {"administradora", "run", "serie"} <= set(map(key, row))
            and not any(map(names_dates, row))
        ):
            return index
    return None


def refuse_aafm_list(sheet: Sheet) -> None:
    if aafm_header_row(sheet) is not None:
        remedy = either(python="to fp.read_funds", command="as --funds")
        raise InputError(f"{sheet.name} is the AAFM's list of funds: pass it {remedy}")
