"""`to_returns`: total returns on a regular calendar, from unit values or finer returns."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from fastperf.calendar.axis import TimeAxis, no_year
from fastperf.calendar.frequency import DAILY, named, recent_rows, take_rows
from fastperf.calendar.parsing import as_date
from fastperf.containers.panel import Panel, panel_of, table_of
from fastperf.data.metadata import PESO, Metadata, keyed_by
from fastperf.data.table import SeriesTable
from fastperf.hints import Returns
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Severity, finding
from fastperf.messages.warning import warns_once
from fastperf.prepare import matching, tidying
from fastperf.prepare.conversion import Conversion, convert
from fastperf.prepare.corrections import with_corrections
from fastperf.prepare.ending import UNFINISHED, trimmed
from fastperf.prepare.exchange import Exchange, fx_option
from fastperf.prepare.flows import periodic_rate
from fastperf.prepare.groups import relatives_of
from fastperf.prepare.mixed_frequencies import each_on_its_own
from fastperf.quality.distributions import absent_days
from fastperf.quality.kinds import as_fractions, check_kind, from_percent
from fastperf.support import is_missing


def _without_flagged(returns: SeriesTable) -> SeriesTable:
    flagged = returns.flagged
    flagged = flagged.where(np.array([x.kind != UNFINISHED for x in flagged.flags], bool))
    if not flagged:
        return returns
    returns = returns.as_ragged().with_metadata(gap_returns=())
    values = returns.cells.copy()
    values[flagged.cells(returns.index, returns.days)] = np.nan
    names = dict.fromkeys(flag.series for flag in flagged.flags)
    return returns.with_cells(values).with_notes(finding("flagged_dropped", names=names))


def _corrected(data: SeriesTable, corrections: object, kind: str) -> SeriesTable:
    if corrections is None:
        return data
    from fastperf.io.corrections import read_corrections

    if (read := read_corrections(corrections)).rows and kind == "annual-percent":
        raise InputError("corrections mend prices or returns: edit the yearly rates themselves")
    return with_corrections(data, read, prices=kind == "nav")


def _from_annual_rates(
    data: SeriesTable, request: Conversion, funds: TimeAxis | None, per_year: float | None
) -> SeriesTable:
    data = data.as_ragged()
    known = data.rows(data.known_rows())
    known, grid = trimmed(known, request.target, request.as_of, main=request.main)
    (runs, closes), axis = grid.closes(*known.by_series()), grid.result_axis
    rates = runs.matrix(as_fractions(known)[closes])
    if request.target is DAILY and funds is not None:
        rates, axis = take_rows(rates, recent_rows(grid.ends, funds.dated())), funds
    if (per_year := axis.spacing.per_year if per_year is None else per_year) is None:
        raise no_year(axis.spacing)
    metadata = Metadata(notes=known.metadata.notes, rate_year=float(per_year))
    return SeriesTable(
        periodic_rate(rates, per_year), axis, data.names, kind="returns", metadata=metadata
    )


def _check_currency(returns: SeriesTable, funds: SeriesTable) -> None:
    own, theirs = returns.metadata.currency, funds.metadata.currency
    if len({own, theirs} - {None}) > 1:
        raise InputError(
            f"it is in {own} and the funds are in {theirs}: pass "
            f"{fx_option(theirs if own == PESO else own)} to bring both to pesos"
        )


@warns_once
def to_returns(
    panel: Returns,
    freq: str = "monthly",
    *,
    values: str | None = None,
    as_of: object = None,
    fx: Mapping[str, Returns] | None = None,
    currencies: Mapping[str, str] | None = None,
    currency: str | None = None,
    deflator: Returns | None = None,
    drop_flagged: bool = False,
    keep_flagged: bool = False,
    categories: object = None,
    corrections: object = None,
    like: Returns | None = None,
    periods_per_year: float | None = None,
) -> Panel:
    """Total returns for each period, dated at its end. See its `notes` and `flags`.

    values
        What the panel holds: "nav" (the default, unless its file said), "returns", "percent",
        or "annual-percent" for a yearly rate.
    as_of
        The last period wanted, which is kept even if unfinished.
    fx, currencies, currency
        Pesos per unit of each currency, like `{"USD": series}`; each series' currency, where
        the file has none; and "CLP" to insist on pesos when all the series share another. A
        series that cannot be converted is left empty, and flagged.
    deflator
        A price level, such as the UF, for real returns. Yearly rates are not deflated.
    drop_flagged
        Treat the returns that screening flags as missing.
    keep_flagged
        Distrust nothing: stale periods and breaks then count in ranks, stars and peers.
    categories
        A funds table, or each series' category. A move that its category made too is no jump.
    corrections
        A path or a table, with `series`, `first`, `last`, `action` and `factor`.
    like
        Returns from an earlier call, whose days and last date a benchmark or rate should share.
    periods_per_year
        For a yearly rate on days whose number in a year the dates do not show.
    """
    data, target = table_of(panel, "panel"), named(freq)
    data.axis.dated("to_returns")
    kind = values or data.kind or "nav"
    check_kind(data, kind)
    last = None if as_of is None else as_date(as_of, "as_of")
    if kind == "percent":
        data, kind = from_percent(data), "returns"
    given = data = tidying.by_day(data, compound=kind == "returns").as_ragged()
    data = _corrected(tidying.one_row_a_month(data), corrections, kind)
    data = tidying.without_closed_days(data, kind)
    funds = None if like is None else table_of(like, "like")
    if funds is not None:
        if 0 in funds.shape:
            raise InputError("like has no returns: pass those of the funds")
        data, last = matching.matched(data.as_dense(), kind, target, funds)
    stated = {name: x for name, x in (currencies or {}).items() if not is_missing(x)}
    exchange = Exchange.asked(fx, keyed_by(data.names, stated), currency)
    deflator = None if deflator is None else panel_of(table_of(deflator, "deflator"))
    relatives = (
        (
            data.metadata.stated_categories,
            {k: x.fund for k, x in data.metadata.descriptions.items()},
        )
        if categories is None
        else relatives_of(data.names, categories)
    )
    request = Conversion(kind, target, exchange, deflator, last, funds is None, *relatives)
    if kind == "annual-percent":
        days = None if funds is None else matching.observed(funds)
        return panel_of(_from_annual_rates(data, request, days, periods_per_year))
    returns = each_on_its_own(data, convert(data, request), request)
    if kind == "nav":
        returns = returns.with_notes(
            *absent_days(given, returns.metadata.until or returns.days[-1])
        )
    if funds is not None:
        _check_currency(returns, funds)
        returns = matching.without_shared_gaps(
            matching.without_overlong(returns.as_dense(), funds), funds
        )
    returns = returns.known_on(returns.days[-1])
    returns = _without_flagged(returns) if drop_flagged else returns
    if keep_flagged or drop_flagged:  # what is dropped is in no figure
        trusted = tuple(flag._replace(severity=Severity.FLAG) for flag in returns.flags)
        returns = returns.with_metadata(flags=trusted)
    return panel_of(returns.compacted() if target.has_periods else returns)
