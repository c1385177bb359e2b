"""A Panel that fastperf wrote as Parquet or Arrow. Nothing in it is guessed at."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastperf.data.metadata import Description
from fastperf.data.table import SeriesTable
from fastperf.io.detection.contents import ArrowTable
from fastperf.io.files import without_folders
from fastperf.io.layouts.columns import Columns, Fields, Reading, side_by_side, stacked
from fastperf.io.layouts.one_fund import fields_of
from fastperf.messages.catalogue import catalogue, words
from fastperf.messages.errors import InputError
from fastperf.messages.finding import finding
from fastperf.messages.stored import recalled

LAYOUT = "saved panel"


def facts_to_record(data: SeriesTable) -> dict[str, object]:
    """As JSON, with series by their numbers. The file may be passed on, so it names no folders."""
    metadata, flagged = data.metadata, data.flagged
    shortened = without_folders(metadata.given)
    facts: dict[str, object] = {
        "layout": metadata.layout.removeprefix(f"{LAYOUT} of "),
        "notes": [shortened(catalogue().note(note)) for note in metadata.notes],
        "note_findings": [note.record(shortened) for note in metadata.notes],
        "flag_findings": [flag.record() for flag in flagged.flags],
        "categories": [metadata.categories.get(name) for name in data.names],
    }
    if metadata.descriptions:
        facts["descriptions"] = [metadata.descriptions.get(name) for name in data.names]
    for mark in "fractions", "factored", "currencies_known":
        facts[mark] = [at for at, name in enumerate(data.names) if name in getattr(metadata, mark)]
    facts["flags"] = [
        [series, flag.kind, str(flag.first), str(flag.last), words(flag), flag.is_distrusted]
        for series, flag in zip(flagged.series.tolist(), flagged.flags, strict=True)
    ]
    facts["flags_known"] = flagged.known.astype(str).tolist()
    if "closed" in data.fields:
        bits = np.packbits(data.fields["closed"] == 1).tobytes()
        facts["closed"] = base64.b64encode(zlib.compress(bits)).decode()
    return {"names": data.names, "periods": len(data.values), **facts}


def _closed(text: str, periods: int, series: int) -> np.ndarray:
    bits = zlib.decompressobj().decompress(base64.b64decode(text), periods * series // 8 + 1)
    closed = np.unpackbits(np.frombuffer(bits, np.uint8))[: periods * series]
    return np.where(closed.reshape(periods, series), 1.0, np.nan)


def _restore(reading: Reading, facts: Mapping[str, Any]) -> None:
    names, part = facts["names"], reading.parts[0]
    reading.percent = {names[at] for at in facts["fractions"]}
    reading.factored = [names[at] for at in facts["factored"]]
    reading.currencies_known = [names[at] for at in facts["currencies_known"]]
    reading.categories = {k: str(v) for k, v in zip(names, facts["categories"], strict=True) if v}
    described = zip(names, facts.get("descriptions", ()), strict=False)
    reading.descriptions = {name: Description(*map(str, x)) for name, x in described if x}
    reading.notes += recalled(facts["notes"], facts.get("note_findings", ()))
    rows = facts.get("flags", ())
    said = recalled([row[4] for row in rows], facts.get("flag_findings", ()))
    known = facts.get("flags_known") or [row[2] for row in rows]  # earlier releases have none
    for (at, kind, first, last, _, lost), found, since in zip(rows, said, known, strict=True):
        days = np.array([first, last, since], "M8[D]")
        flag = found.flag(names[at], str(kind), days[0], days[1], distrusted=lost, known=days[2])
        reading.flags.append(flag)
    if facts["layout"] not in ("", LAYOUT):
        reading.layout = f"{LAYOUT} of {facts['layout']}"
        reading.detail = finding("saved_panel", layout=str(facts["layout"]))
    if "closed" in facts and part.names == names and facts["periods"] == len(part.axis.dated()):
        rows = np.argsort(np.argsort(part.axis.stamps))[part.date_index]
        closed = _closed(facts["closed"], facts["periods"], len(names))
        part.fields["closed"] = closed[rows, part.name_index]


def recognise(columns: Columns) -> Reading | None:
    table, options = columns.table, columns.options
    if not isinstance(table, ArrowTable) or "values" not in table.recorded:
        return None
    if options.series_column or options.value_column:
        return None
    if table.header[:3] == ["series", "date", "value"]:
        fields = fields_of(table, dict(enumerate(table.header)), 2)
        currency = table.find("currency")
        labels = {0: "names"} | ({} if currency is None else {currency: "currency"})
        body = columns.load(labels, list(fields.uses), sentinels=False)
        reading = stacked(columns, body, body.names([0]), fields, currency, LAYOUT)
        uses = labels | fields.uses
    else:
        uses = {index: "values" for index in range(len(table.header)) if index != columns.date}
        body, names = columns.load([], list(uses), sentinels=False), list(map(table.heading, uses))
        reading = side_by_side(columns, body, names, list(map(Fields, uses)), LAYOUT)
    reading.uses = columns.account(uses, "no_series")
    reading.kind = table.recorded["values"]
    try:
        if "panel" in table.recorded:  # files of the first release have only the kind
            _restore(reading, table.recorded["panel"])
    except (LookupError, TypeError, ValueError, zlib.error):
        raise InputError(f"{table.name} has damaged metadata: save it again") from None
    return reading
