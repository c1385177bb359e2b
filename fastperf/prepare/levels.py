"""`Level`: an exchange rate, a price level or a yearly rate, screened, and then read by date."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fastperf.calendar.frequency import MONTHLY, Frequency, positions, recent_rows, take_rows
from fastperf.containers.panel import table_of
from fastperf.data.metadata import NO_CORRECTIONS, Corrections
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, either
from fastperf.messages.finding import Finding
from fastperf.messages.warning import warn
from fastperf.prepare import corrections
from fastperf.prepare.tidying import by_day
from fastperf.quality.screening import Role, Suspect
from fastperf.quality.shared_inputs import EXCHANGE_RATE, PRICE_LEVEL, RATE, off_base, screen_levels
from fastperf.support import once

_PRICE_LEVEL_FALL, _CURRENCY_FALL = -0.015, -0.12
"""In logs. A real level seldom falls by more in one step; a rate of change often does."""
_OFTEN = 1 / 8
"""The share of such falls that no crisis explains."""
_NEAR_ONE = 0.03
"""A level that stays this near 1 for a year, and falls a third of the time, is 1 + a rate."""
_UPSIDE_DOWN = 0.05
"""Dollars and euros cost hundreds of pesos, and a peso a small part of either."""


def screened(data: SeriesTable, role: Role) -> tuple[SeriesTable, list[Suspect]]:
    """In runs, with its splits taken out; and the suspects that its corrections leave standing."""
    data = data.as_ragged()
    if (field := data.fields.get(corrections.FIELD)) is None:
        return data, screen_levels(data, role)
    runs, values = data.index, data.cells.copy()
    splits = corrections.splits_in(field)
    for cell, end in zip(splits, runs.starts[runs.series_of(splits) + 1], strict=True):
        values[cell:end] *= field[cell]
    if role is RATE:  # whose value is dropped, where a level loses only its move
        values[field == corrections.DROP] = np.nan
    suspects = screen_levels(data := data.with_cells(values), role)
    return data, list(corrections.still_standing(suspects, runs, values, field))


def _check_level(values: np.ndarray, argument: str, currency: str) -> None:
    """A price level seldom falls by much, and an exchange rate does not swing as a rate does."""
    moves, is_price = np.diff(np.log(values)), not currency
    falls = np.count_nonzero(moves < (_PRICE_LEVEL_FALL if is_price else _CURRENCY_FALL))
    hovers = len(moves) > 11 and np.abs(values - 1).max() < _NEAR_ONE and np.mean(moves < 0) > 1 / 3
    if falls >= max(2, _OFTEN * len(moves)) or (is_price and hovers):
        if is_price:
            warn("not_a_level", argument)
        else:
            warn("not_an_exchange_rate", currency=currency)
    elif currency in ("USD", "EUR") and len(values) and values.max() < _UPSIDE_DOWN:
        warn("upside_down", currency=currency, limit=_UPSIDE_DOWN)


class Level:
    """One series, which `argument` names: "deflator", "uf", or with a `currency` "fx"."""

    def __init__(self, series: object, argument: str, currency: str, listed: Corrections) -> None:
        self.argument, self.currency = argument, currency
        self.subject = f"the {currency} exchange rate" if currency else argument
        self.given = table_of(series, self.subject)
        self.names = {currency or argument, *self.given.names}
        """Either of these names it in a file of corrections."""
        self.corrections = listed.of(self.names)

    @once
    def _screened(self) -> tuple[SeriesTable, list[Suspect]]:
        """Only once it is wanted, since a rate may be given for a currency that no fund is in."""
        if len((data := self.given).names) != 1:
            how = either(python="with select()", command="as FILE:COLUMN")
            raise InputError(f"{self.subject} has {len(data.names)} series: pass one, {how}")
        data.axis.dated(self.subject)
        data = by_day(SeriesTable(data.values, data.axis, data.names))
        data = data.rows(known) if not (known := ~np.isnan(data.values[:, 0])).all() else data
        if (wrong := ~((data.values > 0) & np.isfinite(data.values))).any():
            at = np.argmax(wrong)
            raise InputError(
                f"{self.subject} is {data.values[at, 0]:g} on {data.days[at]}: pass a positive "
                "level, not a rate"
            )
        own = self.corrections.renamed(data.names[0])
        data = corrections.with_corrections(data, own, prices=True)
        data, suspects = screened(data, role := EXCHANGE_RATE if self.currency else PRICE_LEVEL)
        return data, list(off_base(suspects, len(data.days), role))

    @property
    def table(self) -> SeriesTable:
        return self._screened[0]

    @property
    def notes(self) -> list[Finding]:
        """On the corrections that went into it."""
        applied = self.table.metadata.notes if self.corrections.rows else ()
        return [note._replace(input=self.argument) for note in applied]

    @classmethod
    def of(
        cls, series: object, argument: str, currency: str = "", listed: Corrections = NO_CORRECTIONS
    ) -> Level:
        return series if isinstance(series, Level) else cls(series, argument, currency, listed)

    def rows_on(self, days: np.ndarray, needed: Frequency = MONTHLY) -> np.ndarray:
        """The last on or before each day, within 10 days, or −1. A month goes by its period."""
        axis, frequency = self.table.axis, self.table.axis.frequency
        _check_level(self.table.cells, self.argument, self.currency)
        if not (frequency and frequency.months):
            return recent_rows(axis.dated(), days)
        if frequency.per_year < needed.per_year:
            raise InputError(
                f"{self.subject} is {frequency.name}, too coarse for {needed.name} returns: pass a "
                "finer series"
            )
        return positions(frequency.period(days), axis.periods)

    def on(self, days: np.ndarray, needed: Frequency = MONTHLY) -> np.ndarray:
        return take_rows(self.table.cells, self.rows_on(days, needed))

    def _flag(self, suspect: Suspect) -> Finding:
        flag = suspect.flag(self.table.names, self.table.days)
        flag = flag.of_member(self.currency) if self.currency else flag
        return flag._replace(input=self.argument)

    def flags_on(self, days: np.ndarray) -> Iterator[tuple[Finding, np.ndarray]]:
        """Each flag that is distrusted, and the days whose value it touches."""
        for found in (x for x in self._screened[1] if x.is_distrusted):
            rows = self.rows_on(days)
            yield self._flag(found), (found.first <= rows) & (rows <= found.last)

    def flags_between(
        self, opening: np.ndarray, closing: np.ndarray
    ) -> Iterator[tuple[Finding, np.ndarray]]:
        """Each flag, and the returns between two of its rows that it touches.

        A return is right if both its ends are off by the same jump.
        """
        for found in self._screened[1]:
            first, last = (
                (found.first <= rows) & (rows <= found.last) for rows in (opening, closing)
            )
            yield self._flag(found), first != last if found.kind == "jump" else first | last

    def spans_a_drop(self, opening: np.ndarray, closing: np.ndarray) -> np.ndarray:
        dropped = np.flatnonzero(self.table.fields.get(corrections.FIELD, 0) == corrections.DROP)
        first, last = (np.searchsorted(dropped, rows, "right") for rows in (opening, closing))
        return np.asarray((first < last) & (opening >= 0) & (closing >= 0))
