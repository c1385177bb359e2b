"""The head of a sheet's table: its dates, down or across, its first row, and its columns' names.

In a header of several rows, a column has a *field*, such as Close, and an *owner*, such as SPY.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from fastperf.calendar.parsing import epoch, readings
from fastperf.io.cells.numbers import decimal_marks, is_missing
from fastperf.io.cells.sheet import Grid
from fastperf.io.detection import vocabulary
from fastperf.io.detection.vocabulary import (
    LONGEST_DATE_HEADER,
    VALUES,
    Row,
    cell_at,
    filled,
    is_fact,
    key,
    may_head_dates,
    meaning,
    mentions_dates,
    names_dates,
    names_in,
)
from fastperf.io.options import NoTable
from fastperf.messages.errors import InputError, option

# Where a table with a column of dates starts.

_SEARCHED_COLUMNS = 30  # dates stand near the left, or else last
_SAMPLED = 60  # columns, which are enough to tell a row of dates, of fields or of names
_MOST_SUBHEADERS = 10  # tickers, units and the like, between "Date" and the first date
FEWEST_DATES = 3  # of a history: one or two may be the "from" and "to" of a title or a summary
_OTHER_DATES = re.compile(vocabulary.OTHER_DATES, re.IGNORECASE)
_YEAR_POINT_MONTH = re.compile(r"((?:1[789]|2[01])\d\d)\.(0[1-9]|1[012]?)(?:e0)?")


class Region(NamedTuple):
    date_column: int
    start: int
    """The first row of data."""
    named: int | None
    """The row in which a header names the dates."""
    decimal_months: bool = False


def decimal_month(text: str) -> str:
    """Months kept as numbers, where 2022.01 is January and so 2022.1 is October."""
    match = _YEAR_POINT_MONTH.fullmatch(text)
    return f"{match[1]}-{match[2]:0<2}" if match else text


def _has_decimal_months(cells: list[str]) -> bool:
    """Without a month such as .07 they could be quarters, or fractions of a year."""
    found = [_YEAR_POINT_MONTH.fullmatch(cell) for cell in cells if cell[:1].isdigit()]
    return all(found) and any(match and match[2][0] == "0" for match in found)


def _is_unnamed_date(cell: str) -> bool:
    """It takes a header to tell an epoch from a volume or an identifier."""
    return bool(readings(cell)) and not epoch(cell)


def is_plainly_date(cell: str) -> bool:
    """A price of 2015 or 43000 reads as a date too, but not plainly."""
    return _is_unnamed_date(cell) and (len(cell) > 7 or not decimal_marks(cell))


def _heads_dates(cell: str, chosen: str | None) -> bool:
    if chosen:
        return cell == chosen or key(cell) == key(chosen) != ""
    if not (cell.lstrip("<")[:1].isalpha() and len(cell) < LONGEST_DATE_HEADER):
        return False
    return names_dates(cell) or (mentions_dates(cell) and not _OTHER_DATES.search(cell))


def _named_dates(head: list[Row], chosen: str | None) -> Region | None:
    """From a header for dates that has dates under it."""
    for index, row in enumerate(head):
        if max(map(filled, head[max(0, index - 1) : index + 1])) < 2 or is_fact(row):
            continue
        if sum(map(bool, row)) == 2 and any(map(is_plainly_date, row)):  # like "As of, 2020-01-31"
            continue
        found = []
        for column in (i for i, x in enumerate(row) if _heads_dates(x.strip(), chosen)):
            cells = [cell_at(each, column) for each in head[index + 1 :]]
            decimal = _has_decimal_months(cells)
            dated = [i for i, x in enumerate(cells) if readings(decimal_month(x) if decimal else x)]
            between = list(filter(None, cells[: dated[0]])) if dated else []
            above = head[index + 1 : index + 1 + dated[0]] if dated and filled(row) == 1 else []
            if any(_is_header(x, column) for x in above) and not names_dates(row[column]):
                continue  # a title, such as "Monthly data"
            if (
                dated
                and len(between) <= _MOST_SUBHEADERS
                and not any(_heads_dates(x, None) for x in between)
            ):
                header = key(row[column])
                # "date" is a better guess than the "year" or the "record date" beside it.
                score = (
                    names_dates(header) and bool(re.search("date|fecha", header)),
                    2 * len(dated) > sum(map(bool, cells)),
                    mentions_dates(row[column]),
                    len({cells[at] for at in dated}),
                )
                found.append((score, Region(column, index + 1 + dated[0], index, decimal)))
        if found:
            return max(found, key=lambda each: each[0])[1]
        if filled(row) > 4 and sum(map(is_plainly_date, row[:8])) == 1 and decimal_marks(row[-1]):
            break  # a row of data, so no header is still to come
    return None


def _likeliest_dates(head: list[Row]) -> int:
    rows = [row for row in head if filled(row)][-20:]
    width = max(map(len, rows), default=1)

    def score(column: int) -> tuple[bool, int]:
        cells = [cell_at(row, column) for row in rows]
        dates = list(filter(is_plainly_date if column else _is_unnamed_date, cells))
        return 2 * len(dates) > len(rows) and not all(map(str.isdecimal, dates)), len(dates)

    return max([*range(min(width, _SEARCHED_COLUMNS)), width - 1], key=score)


def _unnamed_dates(sheet: Grid, chosen: str | None) -> Region:
    head = sheet.head
    column = int(chosen) - 1 if chosen and chosen.isdecimal() else _likeliest_dates(head)
    is_date = readings if chosen else _is_unnamed_date
    dated = [i for i, row in enumerate(head) if is_date(cell_at(row, column))]
    # A date in the title has no values beside it, and other lines before the table.
    while len(dated) > 1 and not _has_number_beside(head[dated[0]], column):
        if not any(_is_header(row, column) for row in head[dated[0] + 1 : dated[1]]):
            break
        del dated[0]
    above = [cell_at(row, column) for row in head[: dated[0]]] if dated else []
    if dated and (chosen or not _OTHER_DATES.search("".join(above[-1:]))):
        return Region(column, dated[0], None)
    _check_under_header(sheet)
    raise NoTable(
        f"{sheet.name} has no column of dates with rows under it: give each row a date, "
        f"like 2020-01-31, or name the column with {option('date_column')}"
    )


def _check_under_header(sheet: Grid) -> None:
    """If a header promises dates, the fault is in what follows it."""
    rows = [(index, row) for index, row in enumerate(sheet.head) if filled(row) > 1]
    for place, (index, row) in enumerate(rows[:20]):
        for column in (i for i, cell in enumerate(row[:_SEARCHED_COLUMNS]) if names_dates(cell)):
            if place + 1 == len(rows):
                raise NoTable(f"{sheet.place(index)} is a header with no rows: download it again")
            below, cells = rows[place + 1]
            if any(map(str.isdigit, text := cell_at(cells, column))):
                raise NoTable(
                    f"{sheet.place(below)}: {text[:40]!r}, under {row[column].strip()!r}, is not a "
                    "date; write the dates like 2020-01-31"
                )


def _has_number_beside(row: Row, column: int) -> bool:
    return any(map(decimal_marks, _beside(row[: column + 50], column)))


def _is_header(row: Row, column: int) -> bool:
    return filled(row) > 1 and not _has_number_beside(row, column)


def _follows_a_table(sheet: Grid, region: Region) -> bool:
    """Whether the header that names dates is that of a second table."""
    head, column, named = sheet.head, region.date_column, region.named or 0
    rows = [
        index
        for index, row in enumerate(head[:named])
        if readings(cell_at(row, column)) and filled(row) >= filled(head[named])
    ]
    if len(rows) >= FEWEST_DATES and not any(_is_header(row, column) for row in head[: rows[0]]):
        raise InputError(f"{sheet.place(named)} is a header, but data comes before it: move it up")
    return len(rows) >= FEWEST_DATES


def _is_data(row: Row, above: Row, column: int, *, under_header: bool) -> bool:
    """A first row whose date is mistyped or absent is still data, and must not pass for a title."""
    if not _has_number_beside(row, column) or is_fact(row):
        return False
    return under_header or cell_at(row, column)[:1].isdigit() or filled(above) == len(row)


def find_region(sheet: Grid, chosen: str | None) -> Region:
    """Of the first table whose rows each have a date. `chosen` is the user's name for them."""
    head, region = sheet.head, _named_dates(sheet.head, chosen)
    if region is None or _follows_a_table(sheet, region):
        region = _unnamed_dates(sheet, chosen)
    column, start, named = region[:3]
    above = [i for i in range(start) if filled(head[i]) > 1]
    while above and above[-1] > (-1 if named is None else named):
        before = head[above[-2]] if len(above) > 1 else []
        if not _is_data(head[above[-1]], before, column, under_header=named is not None):
            break
        start = above.pop()
    return region._replace(start=start)


# A header whose dates run across, so that each row under it is a series.

_DATE_WITHIN = re.compile(r"(?:1[789]|2[01])\d\d(?:[-._]\d\d){1,2}(?!\d)|\d\d?/\d\d?/\d{4}")
_NO_DATE = str.maketrans("._", "--")


def dated_columns(header: Row) -> dict[str, dict[int, str]]:
    """Each column's date, grouped by the words around it, as in "NAV 2020-01-31"."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for index, cell in enumerate(header):
        if readings(cell):
            groups[""][index] = cell
        elif not decimal_marks(cell) and (within := _DATE_WITHIN.findall(cell)):
            words = " ".join(_DATE_WITHIN.sub(" ", cell).split()).strip(" ._-()")
            groups[words if key(words) else ""][index] = within[-1].translate(_NO_DATE)
    return {words: dates for words, dates in groups.items() if len(dates) >= FEWEST_DATES}


def _are_periods(dates: dict[int, str], header: Row, *, worded: bool) -> bool:
    """Unlike a row of data, which may hold several dates, or prices that look like years."""
    days = [min(readings(text).values(), default=None) for text in dates.values()]
    if len(set(days)) < FEWEST_DATES or any(
        decimal_marks(x) for i, x in enumerate(header) if i not in dates
    ):
        return False
    if all(text.isdecimal() for text in dates.values()):
        numbers = list(map(int, dates.values()))
        rises = {b > a for a, b in pairwise(numbers) if a != b}
        if len(rises) > 1:
            return False
    return worded or any(index + 1 in dates and index + 2 in dates for index in dates)


def has_dates_across(header: Row) -> bool:
    groups = dated_columns(header := header[:_SAMPLED])
    return any(_are_periods(dates, header, worded=bool(words)) for words, dates in groups.items())


def row_of_dates(head: list[Row], most: int = 30) -> int | None:
    """The first such header among the `most` first rows, if no dates stand under its own."""
    for index, row in enumerate(head[:most]):
        if filled(row) >= FEWEST_DATES and has_dates_across(header := names_in(row[:_SAMPLED])):
            columns = [at for dates in dated_columns(header).values() for at in dates]
            below = [cell_at(each, at) for each in head[index + 1 : index + 4] for at in columns]
            dates = sum(is_plainly_date(cell) and not decimal_marks(cell) for cell in below)
            if 2 * dates < len(below):
                return index
    return None


# The columns' names, from a header of one row or of several.

_MOST_ROWS = 12  # of a header: Bloomberg and Datastream stack several
_FEWEST_FIELDS = 0.5  # of a row's cells, since some fields are in no vocabulary
_UNIT = re.compile(r"[(\[].*[)\]]|[%$€£]|US\$|CLP|USD|EUR|UF")
_CONTINUATION = re.compile(r"(?i:net|gross|after|before|in|of|at|ex|hedged|unhedged|index)(?: |$)")
"""How the second line of a title begins, and no name does."""
_NAMING = "name nombre title ticker security symbol fund fondo fundname code codigo isin".split()


class Heading(NamedTuple):
    names: list[str]
    """Empty if the table has no header."""
    owners: list[str] | None = None
    """Where `names` has fields."""
    caption: str = ""


def _beside(row: Row, column: int) -> Row:
    return row[:column] + row[column + 1 :]


def _is_units(row: Row, column: int) -> bool:
    return all(is_missing(cell) or _UNIT.fullmatch(cell.strip()) for cell in _beside(row, column))


def _main_row(head: list[Row], above: list[int], region: Region) -> int | None:
    column, named = region.date_column, region.named
    if named is not None and filled(head[named]) > 1:
        return named
    above = [index for index in above if not is_fact(head[index])] or above
    if named is not None:  # yfinance has a row of fields, one of tickers, and then "Date"
        return next(iter(above[-2:]), None)
    if len(above) > 1 and _is_units(head[above[-1]], column):
        return above[-2]
    return above[-1] if above else None


def _names(head: list[Row], header: int, region: Region) -> list[str]:
    names, column = names_in(head[header]), region.date_column
    body = [row for row in head[region.start : region.start + 5] if filled(row)]
    one_short = all(len(row) == len(head[header]) + 1 for row in body)
    is_shifted = column == 0 and one_short and any(filled(row) > len(names) for row in body[:1])
    if is_shifted and names[0] and not names_dates(names[0]):
        return ["", *names]  # R writes no header over its row names
    return names + [""] * (column + 1 - len(names))


def _are_distinct(cells: Sequence[object]) -> bool:
    return len(set(cells)) == len(cells)


def _share_of_fields(cells: Row) -> float:
    cells = list(filter(None, cells[:_SAMPLED]))
    return sum(meaning(cell).role is not None for cell in cells) / max(len(cells), 1)


def _or_before(before: str, cell: str) -> str:
    return cell or before


def _forward_filled(cells: Row) -> Row:
    """A merged cell has its text in the first of its columns."""
    return list(accumulate(cells, _or_before))


def _owns(owners: Row, fields: Row) -> bool:
    """Whether one row says whose the fields in another are."""
    pairs = [pair for pair in zip(owners, fields, strict=True) if pair[1]]
    if not _are_distinct(pairs) or not all(owner for owner, _ in pairs):
        return False
    if not _are_distinct([field for _, field in pairs]):
        return True
    valued = {owner for owner, field in pairs if meaning(field).role in VALUES}
    return valued == {owner for owner, _ in pairs}


def _owner_and_field_rows(
    main: Row, others: list[Row], naming: list[Row]
) -> Iterator[tuple[Row, Row]]:
    """Pairs of rows that could be owners and their fields, the likeliest first."""
    # LOW and DIV are tickers too, so a label such as "Ticker" or a likelier row outranks them.
    shares = (_share_of_fields(row) for row in [main, *others] if row not in naming)
    least = max([_FEWEST_FIELDS, *shares])

    def are_fields(row: Row) -> bool:
        return row not in naming and _share_of_fields(row) >= least

    counts = Counter(filter(None, main))
    repeats = 2 * sum(count for count in counts.values() if count > 1) > counts.total()
    if not are_fields(main):
        yield from ((_forward_filled(main), row) for row in others if are_fields(row))
    if repeats or are_fields(main):
        yield from ((_forward_filled(row), main) for row in others if not are_fields(row))
    if repeats:
        yield from ((_forward_filled(main), row) for row in others)
        stacked = zip(*map(_forward_filled, others[::-1]), strict=True)
        yield [" ".join(filter(None, cells)) for cells in stacked] or main, main


def _could_name(cells: Row) -> bool:
    some = list(filter(None, cells[:12]))
    return bool(some) and not all(
        is_plainly_date(x) or (decimal_marks(x) and "." in x) for x in some
    )


def _caption(head: list[Row], header: int, region: Region) -> str:
    """A lone cell just above the header, or the name beside a label such as "Security"."""
    rows = [[x for x in names_in(row[:20]) if x] for row in head[:header][::-1][:_MOST_ROWS]]
    for cells in rows:
        if len(cells) == 2 and key(cells[0]) in _NAMING:
            return cells[1]
    over_dates = cell_at(head[header], region.date_column) if header < region.start else ""
    if over_dates and not may_head_dates(over_dates):
        return over_dates
    lone = (cells[0] for cells in rows if len(cells) == 1 and _could_name(cells))
    return next((text for text in lone if not _UNIT.fullmatch(text)), "")


def _in_two_lines(upper: Row, lower: Row) -> bool:
    """Whether the lower line carries on the upper. Over several series, it may be their names."""
    texts = list(filter(None, lower))
    if list(map(bool, upper)) != list(map(bool, lower)) or not _could_name(upper):
        return False
    if any(meaning(x).role or _UNIT.fullmatch(x) for x in [*upper[:_SAMPLED], *lower[:_SAMPLED]]):
        return False
    return any(map(_CONTINUATION.match, texts)) or (len(texts) == 1 and " " in texts[0])


def find_heading(head: list[Row], region: Region) -> Heading:
    column = region.date_column
    above = [index for index in range(region.start) if filled(head[index]) > 1]
    if (header := _main_row(head, above, region)) is None:
        return Heading([], caption=_caption(head, region.named or region.start, region))
    names, caption = _names(head, header, region), _caption(head, header, region)
    near = [x for x in above[-_MOST_ROWS:] if x != header and not is_fact(head[x])]
    near.sort(key=lambda x: (key(cell_at(head[x], column)) not in _NAMING, abs(x - header)))
    width = max([len(names), *(min(filled(head[x]), len(head[region.start])) for x in near)])

    def cells(row: Row) -> Row:
        return _beside(row + [""] * (width - len(row)), column)[: width - 1]

    def whole(row: Row, over_dates: str) -> Row:
        return [*row[:column], over_dates, *row[column:]]

    main = cells(names)
    others = [row for x in near if _could_name(row := cells(names_in(head[x])))]
    labelled = [x for x in [header, *near] if key(cell_at(head[x], column)) in _NAMING]
    for owners, fields in _owner_and_field_rows(
        main, others, [cells(names_in(head[x])) for x in labelled]
    ):
        if not _owns(owners, fields):
            continue
        owners = [owner if field else "" for owner, field in zip(owners, fields, strict=True)]
        # One owner is only the table's caption, and owners with a column each are its names.
        if fields is main and len(set(filter(None, owners))) == 1:
            return Heading(names, caption=next(filter(None, owners)))
        if _are_distinct(list(filter(None, owners))):
            rows = zip(owners, fields, main, strict=True)
            named = [field if mentions_dates(field) else x or y for x, field, y in rows]
            return Heading(whole(named, names[column]), caption=caption)
        return Heading(whole(fields, names[column]), whole(owners, ""), caption)
    upper = cells(names_in(head[header - 1])) if header - 1 in near else []
    if upper and not cell_at(head[header - 1], column) and _in_two_lines(upper, main):
        joined = [f"{first} {second}".strip() for first, second in zip(upper, main, strict=True)]
        return Heading(whole(joined, names[column]), caption=caption)
    return Heading(names, caption=caption)
