"""The columns that say which series a row is about, and what that is, in a table or a list."""

import re
from collections.abc import Sequence

from fastperf.io.cells.labels import Labels
from fastperf.io.finding import vocabulary
from fastperf.io.finding.roles import Role, key
from fastperf.io.finding.table import Body, Table
from fastperf.messages.wording import either

_SEARCHED = 200
_A_CATEGORY = re.compile(r"(?:\w*categor(?:y|ia)|categoria(?!desde)\w*|categoryname)")


def are_letters(series: Labels, funds: Labels) -> bool:
    """Whether many funds use the same names, like A and B. A few may only have been renamed."""
    return 2 * len(funds.joined(series, "\n").texts) >= 3 * len(series.texts)


def plain_runs(table: Table, body: Body) -> dict[int, Labels]:
    """The AAFM gives a fund's RUN with its check digit, and the cartola without."""
    if (column := table.find("fundrun")) not in body.labels:
        return {}
    return {column: body.labels[column].respelled(lambda run: run.partition("-")[0])}


def column_option(role: str) -> str:
    return either(
        python=f"funds_columns={{{role!r}: header}}", command=f"--funds-column {role}=HEADER"
    )


def column_for(table: Table, role: str, headers: Sequence[str]) -> int | None:
    """The one that the user named, or else the first with a usual header. An empty name is none."""
    if (chosen := table.options.funds_columns.get(role)) is None:
        return table.find(*headers)
    return table.named(chosen, "funds_columns") if chosen else None


def describing_columns(table: Table, series: Sequence[int], *, is_list: bool) -> dict[str, int]:
    """Those of a series' fund, category, name and currency."""
    others = [index for index in range(min(len(table.header), _SEARCHED)) if index not in series]
    worded = (key(table.header[index]) for index in others if index in table.texts)
    headers = {
        "fund": [*vocabulary.FUNDS, *vocabulary.FUND_CODES],
        "category": [
            *vocabulary.CATEGORIES,
            *filter(_A_CATEGORY.fullmatch, worded),
            *(vocabulary.LISTED_CATEGORIES if is_list else ()),
        ],
        "name": vocabulary.NAMES,
        "currency": [key(table.header[x]) for x in others if table.role(x) is Role.CURRENCY],
    }
    found = {role: column_for(table, role, usual) for role, usual in headers.items()}
    if found["fund"] is None and series[1:] and "fund" not in table.options.funds_columns:
        found["fund"] = series[0]
    return {role: index for role, index in found.items() if index is not None}
