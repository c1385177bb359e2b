"""What every layout is given, `Columns`, and what it gives back, a `Reading`."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise

import numpy as np

from fastperf.calendar.axis import TimeAxis
from fastperf.data import metadata
from fastperf.data.metadata import Description, Use
from fastperf.data.records import Records
from fastperf.io.cells.numbers import decimal_marks
from fastperf.io.cells.text import Labels
from fastperf.io.detection.contents import NARROW, Body, Table
from fastperf.io.detection.header import is_plainly_date
from fastperf.io.detection.vocabulary import (
    VALUES,
    Role,
    are_other_currencies,
    currency_in,
    key,
    mentions_dates,
    names_dates,
)
from fastperf.io.layouts.mending import blank_sentinels, join_date, parts_of_date
from fastperf.io.layouts.side_columns import side_columns
from fastperf.io.options import NoTable
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Finding, finding, warning
from fastperf.support import once

# What a layout is given.

A_YIELD = "a_yield"
_COUNTERS = {"", "index", "unnamed0", "x", "n", "no", "num", "row", "id", "obs", "sno", "srno"}
_PAID_IN = re.compile(r"^(?:div|distr).*(?:currency|ccy|moneda)|^(?:currency|moneda).*div")
_LONG_COUNT = 20  # so many steps of one are row numbers, wherever they start
_DATE_COLUMNS = 10  # the parts of a date stand at the left; further on, MES or DIA is a ticker
_REASONS = {
    **dict.fromkeys([*VALUES, Role.RANGE, Role.OTHER_PRICE], "other_values"),
    Role.CHANGE: "worked_out_afresh",
    Role.RETURN: "worked_out_afresh",
    Role.VOLUME: "trading_volume",
    Role.YIELD: A_YIELD,
    Role.UNITS: "a_size",
    Role.ASSETS: "a_size",
    Role.HOLDERS: "a_size",
    Role.SPLIT: "split_adjusted",
    Role.DIVIDEND: "not_a_plain_price",
}


def _has_decimals(cells: list[str]) -> bool:
    return any(decimal_marks(cell) and not cell.isdecimal() for cell in cells)


class Columns:
    """A dated table's columns, by number, and the account of what became of each."""

    def __init__(self, table: Table, stem: str) -> None:
        """`stem` names a series that the table itself does not."""
        assert table.date_column is not None
        self.table, self.stem, self.options = table, stem, table.options
        self.date = table.date_column
        if self.date >= len(table.header):
            raise self.no_values()
        self._narrow = range(len(table.header) if len(table.header) <= NARROW else 0)
        self.date_parts, self._aside = parts_of_date(table), dict[int, str]()

    @once
    def excluded(self) -> dict[int, str]:
        """The columns that no layout could take for a series, and why."""
        dates, width = {self.date, *self.date_parts}, len(self.table.header)
        found = (index for index in self.table.maybe_text if index < width and index not in dates)
        return {index: reason for index in found if (reason := self._why_no_series(index))}

    @once
    def rest(self) -> list[int]:
        """The columns that a layout must decide on."""
        taken = {self.date, *self.date_parts, *self.excluded}
        return [index for index in range(len(self.table.header)) if index not in taken]

    def _why_no_series(self, index: int) -> str | None:
        table, header = self.table, self.table.header[index]
        if not header and index < self.date and any(table.header) and index not in table.texts:
            return "row_numbers"
        if key(header) in _COUNTERS and header and not self.options.series_column:
            numbers = [int(cell) if cell.isdecimal() else -9 for cell in table.cells(index)]
            is_count = len(numbers) > 2 and all(abs(b - a) == 1 for a, b in pairwise(numbers))
            if is_count and (min(numbers) <= 1 or len(numbers) > _LONG_COUNT):
                return "row_numbers"
        # A column such as `year` beside the dates is no series, but prices under DIA are one.
        if index < _DATE_COLUMNS and names_dates(header) and not _has_decimals(table.cells(index)):
            return "other_dates"
        is_dated = index in table.texts or (mentions_dates(header) and table.present(index))
        if is_dated and all(map(is_plainly_date, table.present(index))):
            return "other_dates"
        return None

    @once
    def texts(self) -> list[int]:
        return [index for index in self.rest if index in self.table.texts]

    @once
    def numbers(self) -> list[int]:
        return [index for index in self.rest if index not in self.table.texts]

    @once
    def chosen(self) -> int | None:
        """The column of values that the user named."""
        if not self.options.value_column:
            return None
        if (index := self.table.named(self.options.value_column, "value_column")) == self.date:
            raise InputError(f"{self.table.name}: the date, series and value columns must differ")
        return index

    @once
    def currencies(self) -> tuple[int | None, int | None]:
        """In a table with dividends, the columns that give the price's currency, and theirs."""
        table, narrow = self.table, self._narrow
        if Role.DIVIDEND not in map(table.role, narrow):
            return None, None
        prices = (x for x in narrow if table.role(x) is Role.CURRENCY)
        paid = (x for x in narrow if _PAID_IN.search(key(table.header[x])))
        return next(prices, None), next(paid, None)

    def _currency(self, body: Body, column: int, stated: int | None) -> np.ndarray:
        """Of a column, by its header, or else row by row. It is empty where that is unknown."""
        if (named := currency_in(self.table.header[column])) or stated not in body.labels:
            return np.array(named)
        codes, texts = body.labels[stated]
        return np.array([currency_in(text) for text in texts])[codes]

    def drop_foreign_dividends(self, body: Body, fund: "Fields") -> None:
        """No rate is at hand to convert them."""
        for index in (index for index in fund.dividends if index not in body.percent):
            pairs = zip((fund.value, index), self.currencies, strict=True)
            amounts, currencies = body.numbers[index], [self._currency(body, *x) for x in pairs]
            rows = np.flatnonzero(amounts > 0)
            price, paid = (np.broadcast_to(x, amounts.shape)[rows].tolist() for x in currencies)
            if any(differ := list(map(are_other_currencies, price, paid))):
                body.numbers[index], row = amounts.copy(), differ.index(True)
                body.numbers[index][rows[differ]] = np.nan
                fund.warnings.append(foreign_dividends(self.table, index, paid[row], price[row]))

    def no_values(self) -> NoTable:
        return NoTable(f"{self.table.name} has dates and no numbers: add a column for each series")

    def load(
        self, labels: Iterable[int], numbers: Sequence[int], *, sentinels: bool = True
    ) -> Body:
        """The dates come too, whole, as the labels of their column."""
        money = [x for x in self.currencies if x is not None and x not in numbers]
        labels = dict.fromkeys([self.date, *self.date_parts, *labels, *money])
        body = self.table.load(list(labels), numbers)
        join_date(body, self.date, self.date_parts)
        dates, origin = body.labels[self.date], self.table.origin
        if origin.from_1904 and any(origin.dated(text) != text for text in dates.texts):
            body.labels[self.date] = dates.respelled(origin.dated)
            body.notes.append(finding("serials_from_1904", file=self.table.name))
        if sentinels:
            blank_sentinels(self.table, body)
        return body

    def load_funds(self, labels: Collection[int], funds: Collection["Fields"]) -> Body:
        """A bad cell in a column that only checks another does not stop the reading."""
        used = list(dict.fromkeys(index for fund in funds for index in fund.uses))
        labels = [*labels, *(fund.split for fund in funds if fund.split is not None)]
        if checks := [index for fund in funds for index in fund.checks.values()]:
            with suppress(InputError):
                return self.load(labels, [*used, *checks])
        return self.load(labels, used)

    def set_aside(self, body: Body, among: Sequence[int]) -> dict[int, str]:
        """Those that the numbers show to be no series, which the account then says."""
        if among[1:]:
            days = self.dates(body).stamps[body.labels[self.date].codes]
            headers = [self.table.header[index] for index in among]
            found = side_columns([body.numbers[index] for index in among], headers, days)
            self._aside = {among[at]: reason for at, reason in found.items()}
        return self._aside

    def dates(self, body: Body) -> TimeAxis:
        """Of the date column's distinct texts, which are parsed only once."""
        body.axis = body.axis or body.dates(self.date, self.options.date_order)
        return body.axis

    def _why_left_out(self, index: int, otherwise: str) -> str:
        if index in self.excluded:
            return self.excluded[index]
        if index in self.table.texts and self.table.role(index) is not Role.VOLUME:
            return "text"
        return _REASONS.get(
            self.table.role(index) or Role.CURRENCY, self._aside.get(index, otherwise)
        )

    def account_of(self, funds: Collection["Fields"], otherwise: str) -> list[Use]:
        uses = {index: use for fund in funds for index, use in fund.uses.items()}
        reasons = {index: reason for fund in funds for index, reason in fund.reasons.items()}
        return self.account(uses, otherwise, reasons)

    def account(
        self, used: Mapping[int, str], otherwise: str, reasons: Mapping[int, str] | None = None
    ) -> list[Use]:
        """Every column that a layout did not use is left out, for the best reason known."""
        table, uses = self.table, []
        used = {**dict.fromkeys([self.date, *self.date_parts], "dates"), **used}
        for index, header in enumerate(table.header):
            if index in used:
                uses.append(Use(table.heading(index), used[index]))
            elif header or table.present(index):
                reason = (reasons or {}).get(index) or self._why_left_out(index, otherwise)
                uses.append(Use(table.heading(index), reason, left_out=True))
        return uses


def foreign_dividends(table: Table, column: int, paid: str, price: str) -> Finding:
    place = table.column(column)
    return warning("foreign_dividends", file=table.name, column=place, paid=paid, price=price)


def whole_number(text: str) -> str:
    """A code that has been through a column of floats."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


# What a layout gives back.

MOST_SERIES_OF_A_FUND = 4
"""In a table about one fund: itself, and what it is compared with."""
_RATIO = re.compile(r"(\d+(?:[.,]\d+)?)(?: ?(?::|/|-?for-?) ?(\d+(?:[.,]\d+)?))?")


def _ratio(text: str) -> float:
    found = _RATIO.fullmatch(text)
    new, old = (float(x.replace(",", ".")) for x in found.groups("1")) if found else (0, 0)
    return new / old if new and old and new != old else np.nan


def ratios_in(column: Labels) -> dict[str, np.ndarray]:
    """From cells like 2, 2:1 or 3/2, as a field of a Panel."""
    ratios = np.array(list(map(_ratio, column.texts)))
    return {} if np.isnan(ratios).all() else {"splits": ratios[column.codes]}


@dataclass
class Fields:
    """One fund's columns, by number. `reasons` says why some others are left out."""

    value: int
    dividends: list[int] = field(default_factory=list)
    in_cents: list[int] = field(default_factory=list)
    """Those of the dividends that are in hundredths of the price's currency."""
    factors: list[int] = field(default_factory=list)
    split: int | None = None
    """The column of splits, unless the price is known to be adjusted."""
    checks: dict[str, int] = field(default_factory=dict)
    """Beside an adjusted price, the dividends that it is "adjusted_for", and the plain "close"."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The columns of "assets" and "holders"."""
    reasons: dict[int, str] = field(default_factory=dict)
    warnings: list[Finding] = field(default_factory=list)

    @property
    def uses(self) -> dict[int, str]:
        return {
            self.value: "values",
            **{index: name for name, index in self.sizes.items()},
            **dict.fromkeys(self.factors, "factors"),
            **dict.fromkeys(self.dividends, "dividends"),
        }

    def of(self, body: Body) -> dict[str, np.ndarray]:
        """The fields of a Panel, each (rows,). A factor of 1 or a dividend of 0 is none."""
        numbers = body.numbers
        found = {"values": numbers[self.value]} | {k: numbers[i] for k, i in self.sizes.items()}
        if (listed := self.checks.get("adjusted_for")) in numbers and (numbers[listed] > 0).any():
            found |= {name: numbers[index] for name, index in self.checks.items()}
        for each in (numbers[index] for index in self.factors):
            if ((each < 1) | (each > 1)).any():
                found["factors"] = found.get("factors", 1.0) * np.where(np.isnan(each), 1.0, each)
        found |= ratios_in(body.labels[self.split]) if self.split in body.labels else {}
        # A dividend with a percent sign is a share of the price.
        paid = sum(
            np.nan_to_num(numbers[i] * (found["values"] if i in body.percent else 1))
            / (100 if i in self.in_cents else 1)
            for i in self.dividends
        )
        return found | ({"dividends": np.where(paid == 0, np.nan, paid)} if np.any(paid) else {})


@dataclass
class Reading:
    """One table's contents, ready to join with those of others."""

    parts: list[Records]
    layout: str
    kind: str | None = None
    uses: list[Use] = field(default_factory=list)
    percent: set[str] = field(default_factory=set)
    """The series that had percent signs."""
    notes: list[Finding] = field(default_factory=list)
    detail: Finding | None = None
    """The layout as it is shown, where its name alone does not say all."""
    currencies_known: Sequence[str] = ()
    factored: Sequence[str] = ()
    """The series that have a column of factors, even an empty one."""
    nameless: bool = False
    """Whether its one series goes by a word like "price" or by its file, as another's may too."""
    aliases: Sequence[str] = ()
    """Other names for that series, the best first, in case it must be told from another."""
    categories: dict[str, str] = field(default_factory=dict)
    """Each series' type of fund."""
    descriptions: dict[str, Description] = field(default_factory=dict)
    flags: list[Finding] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(part.names for part in self.parts)))

    def rename(self, names: dict[str, str]) -> None:
        for part in self.parts:
            part.names = [names.get(name, name) for name in part.names]
        self.percent = {names.get(name, name) for name in self.percent}
        self.currencies_known = [names.get(name, name) for name in self.currencies_known]
        self.factored = [names.get(name, name) for name in self.factored]
        self.categories = {names.get(name, name): x for name, x in self.categories.items()}
        self.descriptions = {names.get(name, name): x for name, x in self.descriptions.items()}


# The two shapes that every layout comes to: series stacked in rows, or side by side.


def _currencies(labels: Labels) -> dict[str, np.ndarray]:
    """Pesos are the default, so a table that is all in pesos needs no such field."""
    numbers = np.array([metadata.currency_number(text) for text in labels.texts])
    return {} if np.isnan(numbers).all() else {"currency": numbers[labels.codes]}


def stacked(
    columns: Columns, body: Body, names: Labels, fields: Fields, currency: int | None, layout: str
) -> Reading:
    """A row for each series and date, so every field is (rows,)."""
    dates = columns.dates(body)
    indices = names.codes, body.labels[columns.date].codes
    columns.drop_foreign_dividends(body, fields)
    values = fields.of(body) | ({} if currency is None else _currencies(body.labels[currency]))
    return Reading(
        [Records(names.texts, dates, *indices, values, body.place)],
        layout,
        percent=set(names.texts) if fields.value in body.percent else set(),
        notes=[*body.notes, *fields.warnings],
        currencies_known=() if currency is None else names.texts,
        factored=names.texts if fields.factors else (),
    )


def side_by_side(
    columns: Columns, body: Body, names: Sequence[str], funds: Sequence[Fields], layout: str
) -> Reading:
    """A row for each date, so every field is (rows, funds)."""
    matrices = {"values": body.matrix([fund.value for fund in funds])}
    for index, fund in enumerate(funds):
        if fund.dividends or fund.sizes or fund.factors or fund.split or fund.checks:
            columns.drop_foreign_dividends(body, fund)
            for name, values in fund.of(body).items():
                if name not in matrices:
                    matrices[name] = np.full(matrices["values"].shape, np.nan)
                if name != "values":
                    matrices[name][:, index] = values
    dates = columns.dates(body)
    rows = body.labels[columns.date].codes[:, None]
    named = list(zip(names, funds, strict=True))
    return Reading(
        [Records(names, dates, np.arange(len(names)), rows, matrices, body.place)],
        layout,
        percent={name for name, fund in named if fund.value in body.percent},
        notes=[*body.notes, *(warning for fund in funds for warning in fund.warnings)],
        factored=[name for name, fund in named if fund.factors],
    )
