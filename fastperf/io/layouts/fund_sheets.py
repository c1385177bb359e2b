"""A workbook with a sheet for each fund: those that are laid out as the first one is."""

from collections.abc import Iterator

from fastperf.io.cells.origin import Origin
from fastperf.io.cells.sheet import Sheet
from fastperf.io.finding.opening import Contents
from fastperf.io.finding.roles import Role, fits_any_fund, key, meaning
from fastperf.io.layouts.reading import MOST_SERIES_OF_A_FUND, Reading
from fastperf.io.layouts.recognise import recognise
from fastperf.io.options import NoTable, ReadOptions
from fastperf.messages.errors import InputError


def _is_of_a_fund(sheet: str, readings: list[Reading]) -> bool:
    """Sheets such as "Prices" and "Returns" are about the same fund, however alike they look."""
    roles = {meaning(name).role for name in (sheet, sheet.removesuffix("s"))}
    is_small = len(readings) == 1 and len(readings[0].names) <= MOST_SERIES_OF_A_FUND
    return is_small and roles <= {None, Role.VALUE}


def _headers(sheet: str, reading: Reading) -> list[str]:
    """Over its values. A fund's own name there counts for nothing."""
    headers = (key(use.column) for use in reading.uses if use.use == "values")
    return ["" if header == key(sheet) else header for header in headers]


def _has_headers(found: Sheet, headers: list[str]) -> bool:
    wanted = {header or key(found.origin.sheet or "") for header in headers}
    return any(wanted <= set(map(key, row)) for row in found.head)


def other_funds(
    contents: Contents, origin: Origin, first: list[Reading], stem: str, options: ReadOptions
) -> Iterator[tuple[Origin, Reading]]:
    """A fault in a sheet that is unlike the first is no concern of the reader's."""
    if origin.sheet is None or origin.hidden or not _is_of_a_fund(origin.sheet, first):
        return
    headers, names = _headers(origin.sheet, first[0]), set(first[0].names)
    is_nameless = first[0].nameless or fits_any_fund(first[0].names[0])
    for name in filter(contents.sheets.__contains__, origin.other_sheets):
        found = None
        try:
            found = contents.sheets[name]()
            readings = recognise(found, stem, options) if found else []
        except InputError as error:
            is_alike = isinstance(found, Sheet) and _has_headers(found, headers)
            if is_alike and not isinstance(error, NoTable):
                raise
            continue
        if found is None or not _is_of_a_fund(name, readings):
            continue
        is_another = is_nameless or readings[0].names[0] not in names
        if is_another and _headers(name, readings[0]) == headers:
            names.update(readings[0].names)
            yield found.origin, readings[0]
