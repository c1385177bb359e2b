"""From tidy values to returns in pesos or in real terms, with all that screening found."""

from calendar import SUNDAY
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastperf.calendar.frequency import DAILY, WEEKLY, Frequency, take_rows
from fastperf.calendar.spacing import weekday
from fastperf.containers.panel import table_of
from fastperf.data.flags import GapReturn, each_once
from fastperf.data.metadata import Correction, Metadata
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError, NoReturns
from fastperf.messages.finding import Finding, finding
from fastperf.prepare import corrections, growth
from fastperf.prepare.ending import Closes, trimmed
from fastperf.prepare.exchange import Exchange
from fastperf.prepare.growth import Draft
from fastperf.prepare.sampling import PeriodGrid, level_on
from fastperf.prepare.tidying import regular, with_closed
from fastperf.quality.screening import Relatives, Screening, streaks


class Conversion(NamedTuple):
    kind: str
    target: Frequency
    exchange: Exchange
    deflator: object
    as_of: np.datetime64 | None
    main: bool
    """These are the funds. A benchmark or a rate may end sooner than they do."""
    categories: Mapping[str, str | None]
    funds: Mapping[str, object]


def _inflation(deflator: object, data: SeriesTable, grid: PeriodGrid, draft: Draft) -> np.ndarray:
    """The deflator's growth between the very days that each return spans."""

    def levels(days: np.ndarray, places: np.ndarray) -> np.ndarray:
        return take_rows(level_on(deflator, days, "deflator", grid.target), places)

    closing = levels(*grid.observed(data, draft.runs, draft.closes))
    if np.isnan(closing).all():
        raise InputError(
            f"the deflator ({table_of(deflator).axis.span()}) does not overlap the data "
            f"({grid.axis.span()}): pass one that covers it"
        )
    return closing / draft.opening(closing, levels)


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
    """Flags are dated by their periods, and corrections by their observations."""
    findings = draft.findings
    if (field := data.fields.get(corrections.FIELD)) is not None:
        findings = list(corrections.still_standing(findings, *data.by_series(), field))
    ends, days = list(grid.ends[grid.period_of_rows]), list(grid.dates)
    flags, proposals = [], []
    for found in findings:
        name, first, last = data.names[found.column], found.first, found.last
        flag = found.finding.flag(
            name,
            found.kind,
            ends[first],
            ends[last],
            distrusted=found.is_distrusted,
            known=ends[found.known],
        )
        flags.append(flag)
        proposals.append(
            Correction(name, days[first], days[last], *corrections.proposal(found), flag)
        )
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
    kind, target, exchange, deflator, _, main, categories, funds = request
    chained = kind == "nav"
    exchange = exchange.of(data)
    relatives = Relatives.of(data.names, categories, funds)
    screening = Screening(*data.by_series(), grid.dates, grid.own, relatives, grid.apart)
    if chained:
        draft = growth.from_unit_values(data, grid, screening, exchange.excuse_changes)
    else:
        draft = growth.from_returns(data, grid, screening)
    sizes = data.fields.keys() & {"assets", "holders"}
    fields = {name: take_rows(data.fields[name], draft.closes) for name in sorted(sizes)}
    adjustment = np.ones(1)
    gaps: list[tuple[str, np.ndarray, Callable[[int], Finding]]] = []
    if exchange.is_needed:
        rates, opening = exchange.over_periods(grid, draft)
        adjustment = rates / opening
        gaps.append(("currency", np.isnan(adjustment), exchange.reason))
        if "assets" in fields:
            fields["assets"] = fields["assets"] * rates
    if deflator is not None:
        inflation = _inflation(deflator, data, grid, draft)
        adjustment = adjustment / inflation
        gaps.append(("deflator", np.isnan(inflation), lambda _: finding("no_deflator")))

    if not chained and grid.own is target and not gaps:
        # 1 + r − 1 would round them.
        returns = np.where(draft.growth == 1.0 + data.cells, data.cells, draft.growth - 1.0)
    else:
        returns = draft.growth * adjustment - 1.0
    gap_returns = _across_blanks(data.names, grid.ends, draft, returns)
    ends, found = list(grid.ends), _of_findings(data, grid, draft)
    flags, closes = list(found.flags), Closes(data, grid, draft) if target.has_periods else None
    flags += closes.unfinished(returns) if closes else ()
    for cause, lacking, reason in gaps:
        series, *cells = streaks(draft.runs, lacking & ~np.isnan(draft.growth))
        lost = zip(series.tolist(), *draft.runs.rows[cells].tolist(), strict=True)
        flags += [reason(c).flag(data.names[c], cause, ends[a], ends[b]) for c, a, b in lost]
    if "assets" in fields:
        fields["opening_assets"] = take_rows(fields["assets"], draft.before)
    metadata = Metadata(
        files=data.metadata.files,
        given=data.metadata.given,
        notes=(*data.metadata.notes, *draft.notes, *_sunday_note(grid), *exchange.notes(main=main)),
        flags=each_once([*_inherited(data, grid), *flags, *draft.flags]),
        proposals=found.proposals,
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
    if chained and len(ends) < 2:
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
