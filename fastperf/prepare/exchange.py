"""Conversion to pesos. Series in different currencies are never left side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fastperf.calendar.frequency import run_starts, take_rows
from fastperf.calendar.ragged import RaggedIndex
from fastperf.data import metadata
from fastperf.data.metadata import NO_CORRECTIONS, PESO, Corrections
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import either
from fastperf.messages.finding import Finding, finding
from fastperf.prepare.levels import Level
from fastperf.support import once


def fx_option(code: str | None) -> str:
    return either(python=f"fx={{{code!r}: rates}}", command=f"--fx {code}=FILE")


class Currencies(NamedTuple):
    """What the caller says of them."""

    fx: Mapping[str, Level]
    stated: Mapping[str, str]
    insist: bool


def exchange_rates(fx: object, listed: Corrections = NO_CORRECTIONS) -> dict[str, Level]:
    if fx is not None and not isinstance(fx, Mapping):
        raise TypeError("fx must name its currencies: pass {'USD': pesos_per_dollar}")
    coded = {metadata.currency_code(name): series for name, series in (fx or {}).items()}
    return {code: Level.of(series, "fx", code, listed) for code, series in coded.items()}


class Exchange:
    def __init__(self, data: SeriesTable, currencies: Currencies) -> None:
        self._data, (self.fx, self.stated, self.insist) = data, currencies

    @once
    def known(self) -> frozenset[str]:
        """The series whose currency the data or the caller states."""
        data = self._data
        return frozenset(
            x for x in data.names if x in data.metadata.currencies_known or self.stated.get(x)
        )

    @property
    def outcome(self) -> str | None:
        """The currency that the returns are in, if anything says."""
        if self._foreign and not self.is_needed:
            return next(iter(self._foreign))
        return PESO if self.known or self._foreign else None

    @once
    def _stated(self) -> np.ndarray:
        """Each series' currency, as `currency.number` gives it. The data's word wins."""
        data = self._data
        numbers = np.full(len(data.names), np.nan)
        for index, name in enumerate(data.names if self.stated else ()):
            if name not in data.metadata.currencies_known:
                numbers[index] = metadata.currency_number(self.stated.get(name) or PESO)
        return numbers

    def held(self, runs: RaggedIndex, cells: np.ndarray) -> np.ndarray:
        """The currency of some of the data's cells, which are laid out as `runs`."""
        stated, own = runs.each(self._stated), self._data.fields.get("currency")
        held = stated if own is None else np.fmax(take_rows(own, cells), stated)
        return np.where(cells < 0, np.nan, held)

    @once
    def _foreign(self) -> dict[str, np.ndarray]:
        """For each currency but pesos, the series that are ever in it."""
        runs, own = self._data.index, self._data.fields.get("currency", np.empty(0))
        cells = np.flatnonzero(~np.isnan(own))
        numbers = np.append(self._stated, own[cells])
        series = np.append(np.arange(runs.series), runs.series_of(cells))
        changes = np.union1d(run_starts(numbers), run_starts(series))
        numbers, series = numbers[changes], series[changes]  # a series' cells are mostly alike
        return {
            metadata.currency_name(number): np.unique(series[numbers == number])
            for number in np.unique(numbers[~np.isnan(numbers)]).tolist()
        }

    @once
    def _abroad(self) -> np.ndarray:
        return np.unique(np.concatenate([np.empty(0, int), *self._foreign.values()]))

    def by_series(self) -> np.ndarray:
        """A number that the series of one currency share."""
        numbers = np.zeros(len(self._data.names), int)
        for number, series in enumerate(self._foreign.values(), 1):
            numbers[series] = number
        return numbers

    @once
    def is_needed(self) -> bool:
        if not self._foreign or self.insist or len(self._abroad) < len(self._data.names):
            return bool(self._foreign)
        cells = np.flatnonzero(~np.isnan(self._data.cells))
        used = self.held(self._data.index.keeping(cells), cells)
        return not (used == used[:1]).all()

    def excuse_changes(self, moves: np.ndarray) -> None:
        """A series that changes currency jumps for a good reason."""
        if "currency" in self._data.fields:
            cells = self._data.index.select(self._abroad)[1]
            held = np.nan_to_num(self._data.fields["currency"][cells])
            moves[cells[1:][held[1:] != held[:-1]]] = np.nan

    def currencies(self) -> Iterator[tuple[float, Level | None, Finding]]:
        """Each foreign one as a cell holds it, its rate, and the flag for a period with none."""
        for code in self._foreign:
            lacking = finding("no_recent_rate" if code in self.fx else "no_rate", currency=code)
            yield metadata.currency_number(code), self.fx.get(code), lacking

    def notes(self, *, main: bool) -> Iterator[Finding]:
        names = self._data.names
        for code in sorted({*self._foreign, *(self.fx if main else ())}):
            held = [names[column] for column in self._foreign.get(code, ())]
            if not held:
                yield finding("unused_rate", currency=code)
            elif not self.is_needed:
                yield finding("one_currency", currency=code)
            elif code in self.fx:
                yield finding("converted", count=len(held), currency=code)
            else:
                yield finding("not_converted", count=len(held), currency=code, names=held)
