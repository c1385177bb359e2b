"""The AAFM's daily workbook, which lists funds and is no history."""

from fastperf.io.cells.sheet import Sheet
from fastperf.io.finding.roles import key, names_dates
from fastperf.messages.errors import InputError
from fastperf.messages.wording import either


def header_row(sheet: Sheet) -> int | None:
    for index, row in enumerate(sheet.head[:20]):
        if (
            len(row) < 30
            and "serie" in "".join(row).lower()
            and {"administradora", "run", "serie"} <= set(map(key, row))
            and not any(map(names_dates, row))
        ):
            return index
    return None


def refuse_as_values(sheet: Sheet) -> None:
    if header_row(sheet) is not None:
        remedy = either(python="to fp.read_funds", command="as --funds")
        raise InputError(f"{sheet.name} is the AAFM's list of funds: pass it {remedy}")
