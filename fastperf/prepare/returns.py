"""`to_returns`: total returns on a regular calendar, from unit values or finer returns."""

from collections.abc import Mapping

import numpy as np

from fastperf.messages.errors import InputError, NoReturns, some
from fastperf.messages.warning import warn, warns_once
from fastperf.messages.wording import option
from fastperf.panel.currency import PESO
from fastperf.panel.dataset import Dataset
from fastperf.panel.history import Flag, History
from fastperf.panel.panel import Panel, dataset_of, panel_of
from fastperf.prepare import matching, tidying
from fastperf.prepare.conversion import Conversion, convert
from fastperf.prepare.distributions import absent_days
from fastperf.prepare.ending import trimmed
from fastperf.prepare.exchange import Exchange, fx_option
from fastperf.prepare.kinds import as_fractions, check_kind, from_percent
from fastperf.prepare.rates import periodic_rate
from fastperf.support.hints import Returns
from fastperf.timeline.axis import TimeAxis, no_year
from fastperf.timeline.calendars import Calendar
from fastperf.timeline.frequency import DAILY, named
from fastperf.timeline.labels import as_date
from fastperf.timeline.rows import positions, recent_rows, take_rows


def _alone(data: Dataset, calendar: Calendar, request: Conversion) -> Dataset | None:
    """The returns of series with another frequency than their table's, if they have any."""
    own = data.select([data.names[column] for column in calendar.among(len(data.names))])
    own = own if calendar.rows is None else own.rows(calendar.rows)
    own = tidying.without_closed_days(own, request.kind)
    try:
        return convert(own, request._replace(main=False))
    except NoReturns:
        return None


def _each_on_its_own(data: Dataset, returns: Dataset, request: Conversion) -> Dataset:
    """Series with another frequency than their table's get the returns that they would alone."""
    target, days = request.target, returns.days
    for calendar in tidying.other_frequencies(data):
        frequency, columns = calendar.spacing.frequency or DAILY, calendar.among(len(data.names))
        if target is DAILY and not frequency.months:
            continue  # the move across a blank of a week is kept as it is
        names = [data.names[column] for column in columns]
        flags = [flag for flag in returns.flags if flag.series not in names]
        matrices = {"values": returns.values, **returns.fields}
        for matrix in matrices.values():
            matrix[:, columns] = np.nan
        if frequency.days > target.days:
            message = f"{frequency.name}, so it has no {target.name} returns"
            flags += [Flag(name, "gap", days[0], days[-1], message) for name in names]
            warn(f"{some(names, 3)}: {message}; pass {option('freq', frequency.name)} for those")
        elif (own := _alone(data, calendar, request)) is not None:
            rows, flags = positions(days, own.days), [*flags, *own.flags]
            for name in matrices.keys() & {"values", *own.fields}:
                matrices[name][:, columns] = take_rows(own.fields.get(name, own.values), rows)
        returns = returns.recording(flags=tuple(flags))
    return returns


def _without_flagged(returns: Dataset) -> Dataset:
    if not returns.flags:
        return returns
    values, days = returns.values.copy(), returns.days
    columns = returns.columns([flag.series for flag in returns.flags])
    for flag, column in zip(returns.flags, columns, strict=True):
        rows = slice(np.searchsorted(days, flag.first), np.searchsorted(days, flag.last, "right"))
        values[rows, column] = np.nan
    names = some(dict.fromkeys(flag.series for flag in returns.flags), 3)
    return returns.holding(values).noting(f"flagged returns of {names} are treated as missing")


def _from_annual_rates(
    data: Dataset, request: Conversion, funds: TimeAxis | None, per_year: float | None
) -> Dataset:
    known = data.rows(~np.isnan(data.values).all(axis=1))
    known, grid = trimmed(known, request.target, request.as_of, main=request.main)
    rates, axis = take_rows(as_fractions(known), grid.last_rows(known.values)), grid.result_axis
    if request.target is DAILY and funds is not None:
        rates, axis = take_rows(rates, recent_rows(grid.ends, funds.dated())), funds
    if (per_year := axis.spacing.per_year if per_year is None else per_year) is None:
        raise no_year(axis.spacing)
    history = History(notes=known.history.notes, rate_year=float(per_year))
    return Dataset(periodic_rate(rates, per_year), axis, data.names, "returns", history)


def _check_currency(returns: Dataset, funds: Dataset) -> None:
    own, theirs = returns.history.currency, funds.history.currency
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
    like: Panel | None = None,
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
    like
        Returns from an earlier call, whose days and last date a benchmark or rate should share.
    periods_per_year
        For a yearly rate on days whose number in a year the dates do not show.
    """
    data, target = dataset_of(panel, "panel"), named(freq)
    data.axis.dated("to_returns")
    kind = values or data.kind or "nav"
    check_kind(data, kind)
    last = None if as_of is None else as_date(as_of, "as_of")
    if kind == "percent":
        data, kind = from_percent(data), "returns"
    given = data = tidying.by_day(data, compound=kind == "returns")
    data = tidying.without_closed_days(tidying.one_row_a_month(data), kind)
    funds = None if like is None else dataset_of(like, "like")
    if funds is not None:
        if not funds.values.size:
            raise InputError("like has no returns: pass those of the funds")
        data, last = matching.matched(data, kind, target, funds)
    exchange = Exchange.asked(fx, currencies, currency)
    deflator = None if deflator is None else panel_of(dataset_of(deflator, "deflator"))
    request = Conversion(kind, target, exchange, deflator, last, main=funds is None)
    if kind == "annual-percent":
        days = None if funds is None else matching.observed(funds)
        return panel_of(_from_annual_rates(data, request, days, periods_per_year))
    returns = _each_on_its_own(data, convert(data, request), request)
    if kind == "nav":
        returns = returns.noting(*absent_days(given, returns.history.until or returns.days[-1]))
    if funds is not None:
        _check_currency(returns, funds)
        returns = matching.without_shared_gaps(matching.without_overlong(returns, funds), funds)
    return panel_of(_without_flagged(returns) if drop_flagged else returns)
