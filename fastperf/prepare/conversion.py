"""From tidy values to returns in pesos or in real terms, with all that screening found."""

from calendar import SUNDAY
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from fastperf.calendar.frequency import DAILY, WEEKLY, Frequency, take_rows
from fastperf.calendar.spacing import weekday
from fastperf.data.flags import GapReturn, each_once
from fastperf.data.metadata import Correction, Metadata
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, NoReturns
from fastperf.messages.finding import Finding, finding
from fastperf.prepare import corrections, growth
from fastperf.prepare.ending import Closes, trimmed
from fastperf.prepare.exchange import Currencies, Exchange
from fastperf.prepare.growth import Draft
from fastperf.prepare.levels import Level
from fastperf.prepare.sampling import PeriodGrid
from fastperf.prepare.tidying import regular, with_closed
from fastperf.quality.screening import Relatives, Screening, streaks
from fastperf.support import once


class Conversion(NamedTuple):
    kind: str
    target: Frequency
    currencies: Currencies
    deflator: Level | None
    as_of: np.datetime64 | None
    main: bool
    """These are the funds. A benchmark or a rate may end sooner than they do."""
    categories: Mapping[str, str | None]
    funds: Mapping[str, object]


class _Adjustment:
    """What exchange rates and a deflator do to each period, over the very days that it spans."""

    def __init__(self, data: SeriesTable, grid: PeriodGrid, draft: Draft) -> None:
        self.data, self.grid, self.draft = data, grid, draft
        self.growth, self.pesos = np.ones((2, 1))
        self.marked = list[tuple[Finding, np.ndarray]]()
        """Flags that have no series or dates yet, each with its cells."""
        self.dropped = np.zeros(1, bool)

    @once
    def _observed(self) -> tuple[np.ndarray, np.ndarray]:
        return self.grid.observed(self.data, self.draft.runs, self.draft.closes)

    def _ends(
        self, level: Level | None, lacking: Finding, opens: np.ndarray, closes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Its values where each period starts and ends, of those that do so in its terms."""

        def rows_on(days: np.ndarray, places: np.ndarray) -> np.ndarray:
            rows = level.rows_on(days, self.grid.target) if level else np.full(len(days), -1)
            return take_rows(np.where(rows < 0, np.nan, rows), places)

        closing = rows_on(*self._observed)
        opening = self.draft.opening(closing, rows_on)
        self.marked.append((lacking, np.isnan(opening) & opens | np.isnan(closing) & closes))
        first, last = (
            np.where(x & (rows >= 0), rows, -1).astype(int)
            for x, rows in ((opens, opening), (closes, closing))
        )
        if level is None:
            return np.full(len(first), np.nan), np.full(len(last), np.nan)
        self.marked += level.flags_between(first, last)
        self.dropped = self.dropped | level.spans_a_drop(first, last)
        return take_rows(level.table.cells, first), take_rows(level.table.cells, last)

    def to_pesos(self, exchange: Exchange) -> None:
        draft = self.draft
        closed_in = exchange.held(draft.runs, draft.closes)
        opened_in = take_rows(closed_in, draft.before) if draft.eves is None else closed_in
        opening, closing = np.ones((2, len(closed_in)))
        for number, level, lacking in exchange.currencies():
            opens, closes = opened_in == number, closed_in == number
            first, last = self._ends(level, lacking._replace(kind="currency"), opens, closes)
            opening, closing = np.where(opens, first, opening), np.where(closes, last, closing)
        self.growth, self.pesos = closing / opening, closing

    def deflate(self, level: Level) -> None:
        lacking = finding("no_deflator")._replace(kind="deflator")
        opening, closing = self._ends(level, lacking, *np.ones((2, 1), bool))
        if np.isnan(closing).all():
            raise InputError(
                f"the deflator ({level.table.axis.span()}) does not overlap the data "
                f"({self.grid.axis.span()}): pass one that covers it"
            )
        self.growth = self.growth / (closing / opening)

    def flags(self, returns: np.ndarray) -> Iterator[Finding]:
        """One that says why there is no return is on those that the values would have given."""
        runs, ends = self.draft.runs, list(self.grid.ends)
        for found, cells in self.marked:
            cells = cells & ~np.isnan(returns if found.input else self.draft.growth)
            series, *edges = streaks(runs, cells)
            known = self.grid.end_of(found.known) if found.input else None
            for column, first, last in zip(
                series.tolist(), *runs.rows[edges].tolist(), strict=True
            ):
                place = self.data.names[column], found.kind, ends[first], ends[last]
                yield found.flag(*place, distrusted=found.is_distrusted, known=known)


def _sunday_note(grid: PeriodGrid) -> list[Finding]:
    sundays = (
        grid.own is WEEKLY and not grid.axis.declared and (weekday(grid.dates) == SUNDAY).all()
    )
    return [finding("sunday_closes")] if sundays else []


def _with_spanned_weeks(returns: SeriesTable, draft: Draft) -> SeriesTable:
    """A week with no close is no period of a series whose next return spans it."""
    runs = draft.runs
    after = np.flatnonzero((draft.before >= 0) & (np.diff(runs.rows, prepend=0) > 1))
    return with_closed(returns, runs.series_of(after), runs.rows[after] - 1)


def _of_findings(data: SeriesTable, grid: PeriodGrid, draft: Draft) -> Metadata:
    findings = draft.findings
    if (field := data.fields.get(corrections.FIELD)) is not None:
        findings = list(corrections.still_standing(findings, *data.by_series(), field))
    ends = grid.ends[grid.period_of_rows]
    flags = [found.flag(data.names, ends) for found in findings]
    proposals = list(map(corrections.proposal, findings, flags, repeat(grid.dates)))
    proposals += [Correction(x.series, x.first, x.last, "", np.nan, x) for x in draft.flags]
    return Metadata(flags=tuple(flags), proposals=tuple(proposals))


def _inherited(data: SeriesTable, grid: PeriodGrid) -> Iterator[Finding]:
    """The flags of finer returns, on the periods that hold them."""
    inside = data.flagged.between(grid.dates[0], grid.dates[-1])
    spans = map(grid.end_of, (inside.first, np.minimum(inside.last, grid.dates[-1]), inside.known))
    for flag, first, last, known in zip(inside.flags, *spans, strict=True):
        yield flag._replace(first=first, last=last, known=known)


def _across_blanks(
    names: list[str], ends: np.ndarray, draft: Draft, returns: np.ndarray
) -> tuple[GapReturn, ...]:
    """Takes the moves across long blanks out of the returns."""
    runs, cells = draft.runs, draft.lost[np.isfinite(returns[draft.lost])]
    found = runs.series_of(cells), ends[runs.rows[cells - 1] + 1], ends[runs.rows[cells]]
    gap_returns = tuple(
        GapReturn(names[series], first, last, move)
        for series, first, last, move in zip(*found, returns[cells].tolist(), strict=True)
    )
    returns[draft.lost], draft.growth[draft.lost], draft.before[draft.lost] = np.nan, np.nan, -1
    return gap_returns


def convert(data: SeriesTable, request: Conversion) -> SeriesTable:
    """All the series by the table's frequency."""
    if request.kind != "nav" and data.axis.frequency is not DAILY:
        is_regular = data.axis.spacing.per_year or data.axis.frequency is request.target
        data = regular(data.as_dense()) if is_regular else data.as_dense()
    return on_grid(
        *trimmed(data.as_ragged(), request.target, request.as_of, main=request.main), request
    )


def on_grid(data: SeriesTable, grid: PeriodGrid, request: Conversion) -> SeriesTable:
    """From runs, and in runs."""
    kind, target, currencies, deflator, _, main, categories, funds = request
    chained = kind == "nav"
    exchange = Exchange(data, currencies)
    relatives = Relatives.of(data.names, categories, funds)
    screening = Screening(*data.by_series(), grid.dates, grid.own, relatives, grid.apart)
    if chained:
        draft = growth.from_unit_values(data, grid, screening, exchange.excuse_changes)
    else:
        draft = growth.from_returns(data, grid, screening)
    sizes = data.fields.keys() & {"assets", "holders"}
    fields = {name: take_rows(data.fields[name], draft.closes) for name in sorted(sizes)}
    adjustment = _Adjustment(data, grid, draft)
    if exchange.is_needed:
        adjustment.to_pesos(exchange)
        if "assets" in fields:
            fields["assets"] = fields["assets"] * adjustment.pesos
    if deflator is not None:
        adjustment.deflate(deflator)

    if not chained and grid.own is target and not adjustment.marked:
        # 1 + r − 1 would round them.
        returns = np.where(draft.growth == 1.0 + data.cells, data.cells, draft.growth - 1.0)
    else:
        returns = np.where(adjustment.dropped, np.nan, draft.growth * adjustment.growth - 1.0)
    gap_returns = _across_blanks(data.names, grid.ends, draft, returns)
    found = _of_findings(data, grid, draft)
    flags, closes = list(found.flags), Closes(data, grid, draft) if target.has_periods else None
    flags += closes.unfinished(returns) if closes else ()
    flags += adjustment.flags(returns)
    if "assets" in fields:
        fields["opening_assets"] = take_rows(fields["assets"], draft.before)
    metadata = Metadata(
        files=data.metadata.files,
        given=data.metadata.given,
        notes=(*data.metadata.notes, *draft.notes, *_sunday_note(grid), *exchange.notes(main=main)),
        flags=each_once([*_inherited(data, grid), *flags, *draft.flags]),
        proposals=found.proposals,
        vouched=data.metadata.vouched,
        gap_returns=gap_returns,
        closings=tuple(closes.habits() if closes else ()),
        categories=data.metadata.categories,
        descriptions=data.metadata.descriptions,
        currencies_known=exchange.known,
        currency=exchange.outcome,
        observed=grid.axis,
        until=grid.until,
    )
    facts = {"kind": "returns", "metadata": metadata, "fields": fields}
    result = SeriesTable.of_runs(draft.runs, returns, grid.result_axis, data.names, **facts)
    if chained and len(grid.ends) < 2:
        raise NoReturns(
            f"the data, {grid.axis.span()}, ends only one {target.unit}, and a return needs two: "
            "add earlier files"
        )
    if chained:
        result = _with_spanned_weeks(result, draft) if target is WEEKLY else result
        result = result.rows(slice(1, None))
    if chained and target is DAILY:
        return replace(result, axis=replace(result.axis, eve=grid.dates[0]))
    return result
