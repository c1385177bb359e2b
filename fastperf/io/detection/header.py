"""The columns' names, from a header of one row or of several.

In a header of several rows, a column has a *field*, such as Close, and an *owner*, such as SPY.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from fastperf.io.cells.numbers import decimal_marks, is_missing
from fastperf.io.detection.region import Region, is_plainly_date
from fastperf.io.detection.vocabulary import (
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

_MOST_ROWS = 12  # of a header: Bloomberg and Datastream stack several
_SAMPLED = 60  # columns, which are enough to tell a row of fields from one of names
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
