"""The AAFM's daily workbook, as the columns of a funds file."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from fastperf.calendar.parsing import readings
from fastperf.data import metadata
from fastperf.io.finding.roles import key
from fastperf.io.finding.table import Table
from fastperf.messages.errors import InputError


def aafm_columns(table: Table) -> tuple[dict[str, Any], Callable[[int], str]]:
    def column(pattern: str) -> int:
        # The workbook's accents come damaged, so the patterns skip them.
        for index, name in enumerate(table.header):
            if re.fullmatch(pattern, key(name)):
                return index
        raise InputError(
            f"{table.name} lacks a column of the AAFM's workbook ({pattern}): download it again"
        )

    texts = list(map(column, ["run", "serie", "fondo", "administradora", "categor.*", "moneda"]))
    numbers = list(
        map(column, ["patrimonioneto.*", "cuotasencirc.*", "valorcuota.*", "n.*part.*cipes"])
    )
    body = table.load(texts, numbers)
    body.names(texts[:1])
    run, series, fund, manager, category, money = (body.labels[at].each() for at in texts)
    pesos, units, unit_value, holders = (body.numbers[at] for at in numbers)
    runs = [each.partition("-")[0].replace(".", "") for each in run]
    foreign = np.array(
        [metadata.currency_code(each) != metadata.PESO for each in money], dtype=bool
    )
    found = re.search(r"\d\d/\d\d/\d{4}", table.title)
    date = readings(found[0]).get("dmy") if found else None
    return {
        "series": [f"{a}-{b}" for a, b in zip(runs, series, strict=True)],
        "fund": runs,
        "category": ["" if each.upper().startswith("S/C") else each for each in category],
        "name": [" ".join(parts) for parts in zip(manager, fund, series, strict=True)],
        "currency": money,
        "assets_date": [str(date or "")] * len(runs),
        # The workbook shows 0 pesos for a dollar series, whatever it holds.
        "net_assets": np.where(foreign, units * unit_value, pesos),
        "holders": holders,
    }, body.place
