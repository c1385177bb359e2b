"""The corrections file: what an analyst says of each flag."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pyarrow as pa

from fastperf.calendar.parsing import parse_axis
from fastperf.columnar import arrow
from fastperf.data.metadata import Correction, Corrections
from fastperf.io.cells.numbers import is_missing
from fastperf.io.cells.sheet import Sheet, as_typed
from fastperf.io.detection.contents import ArrowTable, Body, Table, header_row, read_listing
from fastperf.io.detection.text_table import TextTable
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.catalogue import words
from fastperf.messages.errors import BadCell, InputError

_ACTIONS = ("drop", "keep", "split")


def _days(body: Body, columns: list[list[str]], order: str | None) -> dict[str, np.datetime64]:
    """Both columns together, since one may show the order of the other's day and month."""
    texts = [x for x in dict.fromkeys(x for each in columns for x in each) if not is_missing(x)]
    try:
        return dict(zip(texts, parse_axis(texts, order).dated(), strict=True)) if texts else {}
    except BadCell as error:
        wrong = texts[error.row]
        raise error.at(body.place(min(x.index(wrong) for x in columns if wrong in x))) from None


def _fault(row: Correction) -> str | None:
    if row.action not in ("", *_ACTIONS):
        return f"the action is {row.action!r}; write drop, keep or split, or leave it empty"
    if np.isnat(row.first):
        return "first is empty; give the date of the observation"
    if row.last < row.first:
        return f"last, {row.last}, is before first; correct one"
    if row.action == "split" and not 0 < row.factor < np.inf:
        return "a split needs a factor over 0; give the new unit value over the old"
    return None


def _read(table: Table, *, whole: bool) -> Corrections:
    wanted = {name: table.find(name) for name in ("series", "first", "action", "last", "factor")}
    if absent := [name for name in ("series", "first", "action") if wanted[name] is None]:
        raise NoTable(
            f"{table.name} has no column {absent[0]!r}: corrections need series, first and "
            "action, as `fastperf inspect --flags-out` writes them"
        )
    factor, found = wanted.pop("factor"), {x: at for x, at in wanted.items() if at is not None}
    others = [at for at in range(len(table.header) * whole) if at not in (factor, *found.values())]
    body = table.load([*found.values(), *others], [] if factor is None else [factor])
    remarks = {table.heading(at): list(map(as_typed, body.labels[at].each())) for at in others}
    texts = {name: body.labels[at].each() for name, at in found.items()}
    firsts, lasts = (
        list(map(table.origin.dated, texts.get(x, texts["first"]))) for x in ("first", "last")
    )
    days, rows = _days(body, [firsts, lasts], table.options.date_order), list[Correction]()
    for at, series in enumerate(body.names([found["series"]]).each()):
        first, action = days.get(firsts[at], np.datetime64("NaT", "D")), texts["action"][at].lower()
        row = Correction(
            series,
            first,
            days.get(lasts[at], first),
            "" if action in ("nan", "null") else action,
            np.nan if factor is None else float(body.numbers[factor][at]),
            remarks=tuple((header, own[at]) for header, own in remarks.items()),
        )
        if fault := _fault(row):
            raise InputError(f"{body.place(at)}: {fault}")
        rows.append(row)
    return Corrections(rows, list(map(body.place, range(len(rows)))))


def read_corrections(
    source: object,
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    whole: bool = False,
) -> Corrections:
    """From a path or a table. To be written again, it is read `whole`, with its other columns."""
    if isinstance(source, Corrections):
        return source
    options = ReadOptions(decimal, date_order)

    def reader(found: Sheet | ArrowTable) -> Corrections:
        if isinstance(found, ArrowTable):
            return _read(found, whole=whole)
        return _read(TextTable.listed(found, header_row(found, ("series",)), options), whole=whole)

    return read_listing(source, "corrections", options, reader)


def corrections_table(rows: Sequence[Correction]) -> pa.Table:
    columns = {name: [getattr(row, name) for row in rows] for name in Correction._fields[:-2]}
    said = [
        {"kind": x.flag.kind, "message": words(x.flag)} if x.flag else dict(x.remarks) for x in rows
    ]
    for header in dict.fromkeys(["kind", "message", *chain.from_iterable(said)]):
        columns.setdefault(header, [own.get(header) for own in said])
    numbers = {"first": "M8[D]", "last": "M8[D]", "factor": "f8"}
    return pa.table(
        {
            name: arrow.from_numpy(np.array(values, numbers[name]))
            if name in numbers
            else arrow.strings([value or None for value in values])
            for name, values in columns.items()
        }
    )
