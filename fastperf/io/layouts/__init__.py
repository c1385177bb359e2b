"""What a table's columns mean: the CMF's cartola, a price export, or any wide or long table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fastperf.errors import InputError, some
from fastperf.io.numbers import is_missing, marks_for
from fastperf.io.table import Body, ReadOptions, Table, key, names_dates
from fastperf.panel import currency
from fastperf.panel.records import Records
from fastperf.wording import option

# Headers as `key` spells them, the likeliest first.
_SERIES = (
    "series serie seriesid runfmserie ticker symbol simbolo nemo nemotecnico isin id fundid code "
    "codigo schemecode fund fondo afp name nombre schemename asset instrumento variable permno"
).split()
_VALUES = (
    "nav valorcuota unitvalue netassetvalue close cierre price precio return returns ret retorno "
    "rentabilidad rendimiento value valor"
).split()
_CLOSE = (
    "close closeprice closingprice closelast cierre preciodecierre preciocierre fechamento "
    "schluss schlusskurs cloture chiusura ultimo last price precio zuletzt dernier"
).split()
_RANGE = (
    "open high low openprice highprice lowprice apertura abrir maximo minimo max min abertura "
    "maxima minima eroffnung hoch tief"
).split()
_REMARKS = "remarks notes note comment comments nota notas comentarios observaciones fuente".split()
_CURRENCY = "currency", "moneda", "ccy", "divisa"
_FACTORS = "factors", "factordeajuste", "factordereparto", "factorajuste", "factorreparto"
_EXTRAS = {
    "assets": ("assets", "netassets", "patrimonioneto", "patrimonio"),
    "holders": ("holders", "numparticipes", "participes"),
}


@dataclass
class Reading:
    """One file's contents, ready to join with those of others."""

    parts: list[Records]
    layout: str
    kind: str | None = None
    percent: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    currencies_known: Sequence[str] = ()
    factored: Sequence[str] = ()


def _adjusted(table: Table) -> int | None:
    """A price that already has its distributions, which is preferred to any other."""
    for index, name in enumerate(map(key, table.header)):
        if re.search("adj|ajus", name) and re.search(
            "close|cierre|fecham|pri?e?c|nav|cuota|^adjusted$", name
        ):
            return index
    return None


def _long(
    table: Table, series: list[int], value: int, options: ReadOptions, layout: str
) -> Reading:
    assert table.date_column is not None
    found = {name: table.find(*keys) for name, keys in _EXTRAS.items()}
    extras = {name: index for name, index in found.items() if index not in (None, value)}
    factors = [index for name in _FACTORS if (index := table.find(name)) not in (None, value)]
    money = [
        index for index in [table.find(*_CURRENCY)] if index is not None and index not in series
    ]
    numbers = [index for index in (value, *extras.values(), *factors) if index is not None]
    body = table.load([table.date_column, *series, *money], numbers)

    fields = {"values": body.numbers[value]} | {
        name: body.numbers[i] for name, i in extras.items() if i is not None
    }
    for each in (body.numbers[index] for index in factors if index is not None):
        if ((each < 1) | (each > 1)).any():  # blank means 1, and most files have nothing else
            fields["factors"] = fields.get("factors", 1.0) * np.where(np.isnan(each), 1.0, each)
    name_index, names = body.names(series)
    date_index = body.labels[table.date_column].codes
    dates = body.dates(table.date_column, options.date_order)
    parts = [Records(names, dates, name_index, date_index, fields, body.place)]
    if money:
        parts += _foreign_rows(body, money[0], parts[0])
    percent = set(names) if value in body.percent else set()
    factored = names if factors or "cartola" in layout else ()
    return Reading(parts, layout, None, percent, body.notes, names if money else (), factored)


def _foreign_rows(body: Body, column: int, whole: Records) -> list[Records]:
    """Pesos are the default, so only the other rows need their currency recorded."""
    codes, texts = body.labels[column]
    numbers = np.array([currency.number(text) for text in texts])
    rows = np.flatnonzero(~np.isnan(numbers)[codes])
    fields, place = {"currency": numbers[codes[rows]]}, body.place
    indices = whole.name_index[rows], whole.date_index[rows]
    part = Records(whole.names, whole.axis, *indices, fields, lambda at: place(int(rows[at])))
    return [part] if len(rows) else []


def _wide(table: Table, columns: dict[int, str], options: ReadOptions, layout: str) -> Reading:
    assert table.date_column is not None
    body = table.load([table.date_column], list(columns))
    kept = [i for i in columns if table.header[i] or not np.isnan(body.numbers[i]).all()]
    if not kept:
        raise InputError(f"{table.name} has dates and no values: add a column for each series")
    names = [columns[index] for index in kept]
    if repeated := [repr(name) for name, count in Counter(names).items() if count > 1]:
        remedy = "rename or remove one"
        if table.header_rows > 1:
            remedy = "it has several header rows, so keep one, with each series' name or ticker"
        raise InputError(f"{table.name} has two columns named {some(repeated)}: {remedy}")
    fields = {"values": body.matrix(kept)}
    dates = body.dates(table.date_column, options.date_order)
    rows = body.labels[table.date_column].codes[:, None]
    part = Records(names, dates, np.arange(len(names)), rows, fields, body.place)
    return Reading([part], layout, percent={columns[i] for i in body.percent}, notes=body.notes)


def _cartola(table: Table, options: ReadOptions) -> Reading | None:
    run, series, value = (table.find(name) for name in ("runfm", "serie", "valorcuota"))
    if run is None or table.find("fechainf") is None:
        return None
    if series is None or value is None:
        raise InputError(
            f"{table.name} is a cartola without SERIE or VALOR_CUOTA: download it again"
        )
    reading = _long(table, [run, series], value, options, "CMF cartola")
    reading.kind = "nav"
    return reading


def _prices(table: Table, stem: str, options: ReadOptions) -> Reading | None:
    if len(table.header) > 30:
        return None
    adjusted, ranges = _adjusted(table), set(_RANGE) & set(map(key, table.header))
    close = table.find(*_CLOSE) if adjusted is None else adjusted
    changes = [cell for cell in table.cells(len(table.header) - 1) if not is_missing(cell)]
    signed = [any(cell.endswith("%") for cell in table.cells(i)) for i in range(len(table.header))]
    if (
        len(table.header) in (6, 7)
        and "%" in table.header[-1]
        and changes
        and signed[-1]
        and not any(signed[:-1])
    ):
        close = 1  # investing.com, which has this order in every language
    elif close is None or (len(ranges) < 2 and (adjusted is None or table.find(*_CLOSE) is None)):
        return None
    if sum(key(name) == key(table.header[close]) != "" for name in table.header) > 1:
        raise InputError(
            f"{table.name} has prices of several tickers side by side: keep only the closes, named "
            "by ticker"
        )
    symbol = table.find("symbol", "ticker", "nemo", "nemotecnico", "fund", "fondo", "name")
    if symbol is not None and symbol != table.date_column:
        reading = _long(table, [symbol], close, options, "price export")
    else:
        reading = _wide(table, {close: stem}, options, "price export")
    reading.kind = "nav"
    return reading


def _is_text(cells: list[str]) -> bool:
    cells = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(
        not marks_for(cell) or bool(re.fullmatch(r"0\d+", cell)) for cell in cells
    ) > len(cells)


def _series_columns(table: Table, others: list[int], options: ReadOptions) -> list[int]:
    """Those that name the series of a long table; none in a wide one."""
    if chosen := options.series_column:
        names = [chosen] if chosen in table.header else chosen.split(",")
        return [table.named(name.strip(), "series_column") for name in names]
    if len(others) > 40:
        return []
    money = table.find(*_CURRENCY)
    texts = [index for index in others if index != money and _is_text(table.cells(index))]
    # Text comes first: a column of whole numbers named "id" may only count the rows.
    for name in sorted(_SERIES, key=lambda name: table.find(name) not in texts):
        if (index := table.find(name)) in others and index is not None:
            cells = table.cells(index)
            coded = all(cell.isalnum() for cell in cells) and (
                len(set(cells)) < len(cells) or table.find(*_VALUES) is not None
            )
            if index in texts or (coded and cells):
                fund = table.find("fund", "fondo", "run")
                short = name == "serie" and fund is not None
                return [fund, index] if short and fund is not None else [index]
    if len(texts) > 1:
        listed = some(table.describe(index) for index in texts)
        raise InputError(
            f"{table.name} has text in {listed}: name the series' with {option('series_column')}"
        )
    return texts


def _is_part_of_date(table: Table, column: int) -> bool:
    """A column such as `year` beside the dates is no series, but prices under DIA are one."""
    if column >= 10 or not names_dates(table.header[column]):
        return False
    return not any(marks_for(cell) and not cell.isdecimal() for cell in table.cells(column))


def _any_table(table: Table, stem: str, options: ReadOptions) -> Reading:
    assert table.date_column is not None
    labelled = any(table.header)
    # An unnamed column ahead of the dates is a frame's row numbers.
    others = [
        i
        for i, name in enumerate(table.header)
        if i != table.date_column and (name or not labelled or i > table.date_column)
    ]
    others = [index for index in others if not _is_part_of_date(table, index)]
    remarks = table.find(*_REMARKS)
    if remarks in others and remarks is not None and not any(map(marks_for, table.cells(remarks))):
        others.remove(remarks)
    series = _series_columns(table, others, options)
    money = table.find(*_CURRENCY)
    rest = [index for index in others if index not in series and index != money]
    if options.value_column:
        rest = [table.named(options.value_column, "value_column")]
    if {table.date_column, *series} & set(rest) or table.date_column in series:
        raise InputError(f"{table.name}: the date, series and value columns must differ")
    if series:
        numeric = (
            rest if options.value_column else [i for i in rest if not _is_text(table.cells(i))]
        )
        likeliest = (x for x in (_adjusted(table), table.find(*_VALUES)) if x is not None)
        value = numeric[0] if len(numeric) == 1 else next(likeliest, None)
        if value is None or value not in rest:
            raise InputError(
                f"{table.name} has text in {table.describe(series[0])}, as a long table does, and "
                f"no clear column of values: name it with {option('value_column')}, or remove "
                "the text"
            )
        return _long(
            table, series, value, options, f"long table, values in {table.describe(value)}"
        )
    if not rest:
        raise InputError(f"{table.name} has dates and no values: add a column for each series")
    if money is not None:
        raise InputError(
            f"{table.name} has currencies but no series column: add one, or drop the currencies"
        )
    unnamed = {index: f"column {index + 1}" if len(rest) > 1 else stem for index in rest}
    return _wide(table, {i: table.header[i] or unnamed[i] for i in rest}, options, "wide table")


def interpret(table: Table, stem: str, options: ReadOptions) -> Reading:
    """`stem` names a series that the file itself does not."""
    chosen = options.series_column or options.value_column
    known = None if chosen else _cartola(table, options) or _prices(table, stem, options)
    reading = known or _any_table(table, stem, options)
    reading.kind = reading.kind or table.kind
    return reading
