"""`to_returns`: total returns on a regular calendar, from unit values or finer returns."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from fastperf.calendar.axis import TimeAxis, no_year
from fastperf.calendar.frequency import (
    DAILY,
    DAY,
    MONTH,
    MONTHLY,
    ONE_DAY,
    named,
    recent_rows,
    take_rows,
)
from fastperf.calendar.parsing import as_date
from fastperf.containers.panel import Panel, panel_of, table_of
from fastperf.data.flags import each_once
from fastperf.data.metadata import NO_CORRECTIONS, PESO, Correction, Corrections, Metadata, keyed_by
from fastperf.data.table import SeriesTable
from fastperf.hints import Returns
from fastperf.messages.errors import InputError
from fastperf.messages.finding import Severity, finding
from fastperf.messages.warning import CollectedWarnings, warns_once
from fastperf.prepare import matching, tidying
from fastperf.prepare.conversion import Conversion, convert
from fastperf.prepare.corrections import proposal, with_corrections
from fastperf.prepare.ending import UNFINISHED, trimmed
from fastperf.prepare.exchange import Currencies, Exchange, exchange_rates, fx_option
from fastperf.prepare.flows import periodic_rate
from fastperf.prepare.groups import relatives_of
from fastperf.prepare.levels import Level, screened
from fastperf.prepare.mixed_frequencies import each_on_its_own
from fastperf.quality.kinds import as_fractions, check_kind, from_percent
from fastperf.quality.payments import absent_days
from fastperf.quality.screening import Relatives
from fastperf.quality.shared_inputs import RATE, off_base, without_vouched
from fastperf.quality.sisters import BEHIND, parted
from fastperf.support import is_missing


def _without_flagged(returns: SeriesTable) -> SeriesTable:
    flagged = returns.flagged
    flagged = flagged.where(
        np.array([x.kind not in (UNFINISHED, BEHIND) for x in flagged.flags], bool)
    )
    if not flagged:
        return returns
    returns = returns.without(flagged).with_metadata(gap_returns=())
    names = dict.fromkeys(flag.series for flag in flagged.flags)
    return returns.with_notes(finding("flagged_dropped", names=names))


def _read(corrections: object) -> Corrections:
    if corrections is None:
        return NO_CORRECTIONS
    from fastperf.io.corrections import read_corrections

    return read_corrections(corrections)


def _from_annual_rates(
    data: SeriesTable, request: Conversion, funds: TimeAxis | None, per_year: float | None
) -> SeriesTable:
    data = data.as_ragged()
    data = data.rows(data.known_rows())
    data, grid = trimmed(data, request.target, request.as_of, main=request.main)
    (runs, closes), axis = grid.closes(*data.by_series()), grid.result_axis
    data, suspects = screened(data.with_cells(as_fractions(data)), RATE)
    rates, rows = (runs.matrix(x[closes]) for x in (data.cells, data.index.rows * 1.0))
    if request.target is DAILY and funds is not None:
        in_force, axis = recent_rows(grid.ends, funds.dated()), funds
        rates, rows = take_rows(rates, in_force), take_rows(rows, in_force)
    if (per_year := axis.spacing.per_year if per_year is None else per_year) is None:
        raise no_year(axis.spacing)
    flags = []
    for found in off_base(suspects, len(data.days), RATE):
        own = rows[:, found.column]
        if len(days := axis.dated()[(found.first <= own) & (own <= found.last)]):
            flag = found.flag(data.names, grid.end_of(data.days))
            flags.append(
                flag._replace(first=days[0], last=days[-1], known=max(flag.known, days[0]))
            )
    metadata = Metadata(
        notes=data.metadata.notes,
        flags=tuple(flags),
        proposals=tuple(proposal(x, x.flag(data.names, data.days), data.days) for x in suspects),
        rate_year=float(per_year),
    )
    return SeriesTable(
        periodic_rate(rates, per_year), axis, data.names, kind="returns", metadata=metadata
    )


def _with_sisters(data: SeriesTable, returns: SeriesTable, request: Conversion) -> SeriesTable:
    """With flags on the periods of each month in which a series parts from its fund's others."""
    if len(set(request.funds.values())) == len(request.funds) or not request.categories:
        return returns
    days = returns.days
    if request.target is MONTHLY:
        monthly = returns = returns.compacted()
    else:
        if (data.axis.frequency or DAILY).months > 1:
            return returns
        try:
            with CollectedWarnings(quiet=True):
                monthly = _converted(data, request._replace(target=MONTHLY))
        except InputError:  # it has no whole month
            return returns
        monthly = monthly.rows(slice(None if monthly.metadata.until is None else -1))
    relatives = Relatives.of(data.names, request.categories, request.funds)
    found = parted(monthly, relatives, Exchange(data, request.currencies).by_series())
    flags, proposals = list(without_vouched(found, data.metadata.vouched, MONTHLY)), []
    starts = np.array([flag.first for flag in flags], MONTH).astype(DAY)
    for flag, start in zip(flags, starts, strict=True):
        if flag.is_distrusted:
            proposals.append(Correction(flag.series, start, flag.last, "drop", np.nan, flag))
    if request.target is not MONTHLY:

        def closing(ends: list[np.datetime64]) -> np.ndarray:
            """The last day of a month, or the longer period that holds its end."""
            is_daily = request.target is DAILY
            rows = np.searchsorted(days, np.array(ends, DAY), "right" if is_daily else "left")
            return days.take(rows - is_daily, mode="clip")

        firsts = np.append(days, days[-1] + ONE_DAY)[np.searchsorted(days, starts)]
        spans = firsts, closing([x.last for x in flags]), closing([x.first for x in flags])
        spanned = zip(flags, *spans, strict=True)
        flags = [x._replace(first=a, last=b, known=max(a, c)) for x, a, b, c in spanned if a <= b]
    own = returns.metadata
    return returns.with_metadata(
        flags=each_once([*own.flags, *flags]), proposals=(*own.proposals, *proposals)
    )


def _converted(data: SeriesTable, request: Conversion) -> SeriesTable:
    return each_on_its_own(data, convert(data, request), request)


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
    fx: Mapping[str, Returns | Level] | None = None,
    currencies: Mapping[str, str] | None = None,
    currency: str | None = None,
    deflator: Returns | Level | None = None,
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
        A path or a table, with `series`, `first`, `last`, `action` and `factor`. A currency's code,
        or "deflator", names that input.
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
    if currency not in (None, PESO):
        raise InputError(f"currency is {currency!r}: only {PESO!r} can be asked for")
    listed = _read(corrections)
    others = listed.of(set(data.names), others=True)
    rates = exchange_rates(fx, others)
    prices = None if deflator is None else Level.of(deflator, "deflator", listed=others)
    levels = [*rates.values(), *filter(None, [prices])]
    own = listed.of({name for x in levels for name in x.names} - set(data.names), others=True)
    given = data = tidying.by_day(data, compound=kind == "returns").as_ragged()
    data = with_corrections(tidying.one_row_a_month(data), own, prices=kind != "returns")
    data = data.with_notes(*(note for level in levels for note in level.notes))
    data = tidying.without_closed_days(data, kind)
    funds = None if like is None else table_of(like, "like")
    if funds is not None:
        if 0 in funds.shape:
            raise InputError("like has no returns: pass those of the funds")
        data, last = matching.matched(data.as_dense(), kind, target, funds)
    stated = {name: x for name, x in (currencies or {}).items() if not is_missing(x)}
    exchange = Currencies(rates, keyed_by(data.names, stated), bool(currency or rates))
    relatives = (
        (
            data.metadata.stated_categories,
            {k: x.fund for k, x in data.metadata.descriptions.items()},
        )
        if categories is None
        else relatives_of(data.names, categories)
    )
    request = Conversion(kind, target, exchange, prices, last, funds is None, *relatives)
    if kind == "annual-percent":
        days = None if funds is None else matching.observed(funds)
        returns = _from_annual_rates(data, request, days, periods_per_year)
    else:
        returns = _with_sisters(data, _converted(data, request), request)
    if kind == "nav":
        returns = returns.with_notes(
            *absent_days(given, returns.metadata.until or returns.days[-1])
        )
    if funds is not None and kind != "annual-percent":
        _check_currency(returns, funds)
        returns = matching.without_overlong(returns.as_dense(), funds)
        returns = matching.without_shared_gaps(returns, funds)
    returns = returns.known_on(returns.days[-1])
    returns = _without_flagged(returns) if drop_flagged else returns
    if keep_flagged or drop_flagged:  # what is dropped is in no figure
        trusted = tuple(flag._replace(severity=Severity.FLAG) for flag in returns.flags)
        returns = returns.with_metadata(flags=trusted, distrusts=not keep_flagged)
    return panel_of(returns.compacted() if target.has_periods else returns)
