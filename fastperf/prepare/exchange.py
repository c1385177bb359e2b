"""Conversion to pesos. Series in different currencies are never left side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fastperf.calendar.frequency import take_rows
from fastperf.calendar.ragged import RaggedIndex
from fastperf.containers.panel import Panel, panel_of, table_of
from fastperf.data import metadata
from fastperf.data.metadata import PESO
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, either
from fastperf.messages.finding import Finding, finding
from fastperf.prepare.growth import Draft
from fastperf.prepare.sampling import PeriodGrid, level_on
from fastperf.support import once


def fx_option(code: str | None) -> str:
    return either(python=f"fx={{{code!r}: rates}}", command=f"--fx {code}=FILE")


@dataclass(frozen=True)
class Exchange:
    fx: Mapping[str, Panel]
    stated: Mapping[str, str]
    insist: bool
    converted: SeriesTable | None = None

    @classmethod
    def asked(
        cls,
        fx: Mapping[str, object] | None,
        currencies: Mapping[str, str] | None,
        target: str | None,
    ) -> Exchange:
        if fx is not None and not isinstance(fx, Mapping):
            raise TypeError("fx must name its currencies: pass {'USD': pesos_per_dollar}")
        if target not in (None, PESO):
            raise InputError(f"currency is {target!r}: only {PESO!r} can be asked for")
        rates = {
            metadata.currency_code(name): panel_of(table_of(series, "fx"))
            for name, series in (fx or {}).items()
        }
        return cls(rates, currencies or {}, bool(target or rates))

    def of(self, data: SeriesTable) -> Exchange:
        return replace(self, converted=data)

    @property
    def _data(self) -> SeriesTable:
        assert self.converted is not None
        return self.converted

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
            return next(iter(self._foreign.values()))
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

    def _held(self, runs: RaggedIndex, cells: np.ndarray) -> np.ndarray:
        """The currency of some of the data's cells, which are laid out as `runs`."""
        stated, own = runs.each(self._stated), self._data.fields.get("currency")
        held = stated if own is None else np.fmax(take_rows(own, cells), stated)
        return np.where(cells < 0, np.nan, held)

    @once
    def _foreign(self) -> dict[int, str]:
        """The currency of each series that is not always in pesos."""
        highest, runs = self._stated.copy(), self._data.index
        if "currency" in self._data.fields and len(listed := np.flatnonzero(runs.lengths)):
            own = np.fmax.reduceat(self._data.fields["currency"], runs.starts[listed])
            highest[listed] = np.fmax(highest[listed], own)
        return {
            int(at): metadata.currency_name(highest[at])
            for at in np.flatnonzero(~np.isnan(highest))
        }

    @once
    def is_needed(self) -> bool:
        if not self._foreign or self.insist or len(self._foreign) < len(self._data.names):
            return bool(self._foreign)
        cells = np.flatnonzero(~np.isnan(self._data.cells))
        used = self._held(self._data.index.keeping(cells), cells)
        return not (used == used[:1]).all()

    def excuse_changes(self, moves: np.ndarray) -> None:
        """A series that changes currency jumps for a good reason."""
        if "currency" in self._data.fields:
            cells = self._data.index.select(np.array(list(self._foreign), int))[1]
            held = np.nan_to_num(self._data.fields["currency"][cells])
            moves[cells[1:][held[1:] != held[:-1]]] = np.nan

    def over_periods(self, grid: PeriodGrid, draft: Draft) -> tuple[np.ndarray, np.ndarray]:
        """Pesos per unit at each period's close, and at its opening."""
        held = self._held(draft.runs, draft.closes)

        def rates_on(days: np.ndarray, places: np.ndarray) -> np.ndarray:
            rates = np.where(np.isnan(held), 1.0, np.nan)
            for name, series in self.fx.items():
                levels = level_on(series, days, "fx", grid.target, currency=name)
                rates = np.where(held == metadata.currency_number(name), levels[places], rates)
            return rates

        closing = rates_on(*grid.observed(self._data, draft.runs, draft.closes))
        closing[draft.closes < 0] = np.nan
        return closing, draft.opening(closing, rates_on)

    def reason(self, column: int) -> Finding:
        name = self._foreign.get(column, PESO)
        return finding("no_recent_rate" if name in self.fx else "no_rate", currency=name)

    def notes(self, *, main: bool) -> Iterator[Finding]:
        names = self._data.names
        for code in sorted({*self._foreign.values(), *(self.fx if main else ())}):
            held = [names[column] for column, name in self._foreign.items() if name == code]
            if not held:
                yield finding("unused_rate", currency=code)
            elif not self.is_needed:
                yield finding("one_currency", currency=code)
            elif code in self.fx:
                yield finding("converted", count=len(held), currency=code)
            else:
                yield finding("not_converted", count=len(held), currency=code, names=held)
