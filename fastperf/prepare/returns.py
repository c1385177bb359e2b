"""`to_returns`: total returns on a regular calendar, from unit values or finer returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastperf.errors import InputError, some
from fastperf.panel.currency import PESO
from fastperf.panel.panel import Flag, Panel, as_panel
from fastperf.prepare import screening
from fastperf.prepare.ending import trimmed
from fastperf.prepare.exchange import Exchange, fx_option
from fastperf.prepare.kinds import as_fractions, check_kind, from_percent
from fastperf.prepare.matching import days_of, matched
from fastperf.prepare.rates import periodic_rate
from fastperf.prepare.sampling import (
    Grid,
    level_on,
    one_row_a_month,
    pick,
    recent_rows,
    regular,
    without_closed_days,
)
from fastperf.prepare.screening import Finding
from fastperf.timeline import calendar
from fastperf.timeline.calendar import DAILY, ONE_DAY, Frequency
from fastperf.timeline.parsing import as_date


@dataclass
class _Draft:
    """Growth in every period of the grid, and the row at which each period closed."""

    growth: np.ndarray
    rows: np.ndarray
    findings: list[Finding]
    notes: list[str] = field(default_factory=list)


def _over_previous(levels: np.ndarray) -> np.ndarray:
    ratio = np.full(levels.shape, np.nan)
    with np.errstate(all="ignore"):
        np.divide(levels[1:], levels[:-1], out=ratio[1:])
    return ratio


def _from_unit_values(panel: Panel, grid: Grid, exchange: Exchange) -> _Draft:
    values, dates = panel.values, grid.dates
    rows = grid.last_rows(values)
    usable = (values > 0) & (values < np.inf)
    broken = ~(usable | np.isnan(values))
    findings = list(
        screening.stretches(broken, dates, "not positive", "unit value not positive or not finite")
    )
    # The move back from such a value is as suspect as the move to it.
    findings = [each._replace(last=min(each.last + 1, len(dates) - 1)) for each in findings]
    if findings:
        values = np.where(usable, values, np.nan)
    moves, growth = screening.growth_of(values, usable), _over_previous(pick(values, rows))
    if (factors := panel._fields.get("factors")) is not None:
        columns = np.flatnonzero(((factors < 1) | (factors > 1)).any(axis=0))
        factors = factors[:, columns]
        wrong = (factors <= 0) | (factors == np.inf)
        factors = np.where(wrong | np.isnan(factors), 1.0, factors)
        moves[:, columns] *= factors
        growth[:, columns] *= _over_previous(pick(np.cumprod(factors, axis=0), rows[:, columns]))
        unseen = screening.absences(usable[:, columns], dates)
        findings += [each._replace(column=int(columns[each.column])) for each in unseen]
        if wrong.any():
            spoilt = (
                np.diff(pick(np.cumsum(wrong, axis=0), rows[:, columns]), axis=0, prepend=0) > 0
            )
            growth[:, columns] = np.where(spoilt, np.nan, growth[:, columns])
            found = screening.stretches(wrong, dates, "not positive", "factor not positive")
            findings += [each._replace(column=int(columns[each.column])) for each in found]
    if grid.target is DAILY:
        growth[grid.after_long_gaps()] = np.nan
    exchange.excuse_changes(moves)
    findings += screening.screen(moves, dates, grid.own, panel.assets)
    return _Draft(growth, rows, findings)


def _from_returns(panel: Panel, grid: Grid) -> _Draft:
    moves, dates = 1.0 + panel.values, grid.dates
    findings = screening.screen(moves, dates, grid.own, panel.assets)
    findings += screening.stretches(moves <= 0, dates, "not positive", "return of −100% or worse")
    rows = grid.last_rows(moves)
    if grid.own is grid.target:
        return _Draft(pick(moves, rows), rows, findings)
    first = np.searchsorted(dates, grid.starts)
    with np.errstate(all="ignore"):
        growth = np.multiply.reduceat(np.where(moves < 0, np.nan, moves), first, axis=0)
    # A period is whole only if the one before it closed, or the data opens with it.
    opening_day = np.busday_offset(grid.starts[0], 0, roll="forward")
    if grid.own is DAILY:
        opens_whole = dates[0] <= opening_day + str(opening_day).endswith("01-01") * ONE_DAY
    else:
        opens_whole = grid.own.period(dates[:1])[0] <= grid.own.period(np.array([opening_day]))[0]
    closed = grid.closing[1] >= grid.closing[0]
    whole = np.concatenate([[opens_whole], closed[:-1]]) & closed
    growth[~whole] = np.nan
    growth[np.searchsorted(grid.ends, dates[grid.after_long_gaps()])] = np.nan
    note = f"the first {grid.target.unit} is left empty: the data starts on {dates[0]}"
    return _Draft(growth, rows, findings, [] if opens_whole else [note])


def _inflation(deflator: Any, grid: Grid, rows: np.ndarray, *, chained: bool) -> np.ndarray:
    """The deflator's growth between the very days that each return spans."""

    def levels(days: np.ndarray) -> np.ndarray:
        return level_on(deflator, days, "deflator", grid.target)[:, None]

    closing = pick(levels(grid.observed()), rows)
    if np.isnan(closing).all():
        covered = calendar.span(as_panel(deflator)._calendar("deflator"))
        raise InputError(
            f"the deflator ({covered}) does not overlap the data ({calendar.span(grid.dates)}): "
            "pass one that covers it"
        )
    return closing / grid.opening(closing, levels, chained=chained)


def convert(
    panel: Panel,
    target: Frequency,
    kind: str,
    exchange: Exchange,
    deflator: Any,
    as_of: np.datetime64 | None,
    *,
    main: bool = True,
) -> Panel:
    if kind != "nav":
        panel = regular(panel)
    panel, grid = trimmed(panel, target, as_of, main=main)
    exchange = exchange.of(panel)
    chained = kind == "nav"
    draft = _from_unit_values(panel, grid, exchange) if chained else _from_returns(panel, grid)
    fields = {
        k: pick(v, draft.rows) for k, v in panel._fields.items() if k in ("assets", "holders")
    }
    adjustment = np.ones((1, 1))
    gaps: list[tuple[str, np.ndarray, Callable[[int], str]]] = []
    if exchange.is_needed:
        rates, opening = exchange.over_periods(grid, draft.rows, chained=chained)
        adjustment = rates / opening
        gaps.append(("currency", np.isnan(adjustment), exchange.reason))
        if "assets" in fields:
            fields["assets"] = fields["assets"] * rates
    if deflator is not None:
        inflation = _inflation(deflator, grid, draft.rows, chained=chained)
        adjustment = adjustment / inflation
        gaps.append(("deflator", np.isnan(inflation), lambda _: "no deflator within 10 days"))

    if not chained and grid.own is target and not gaps:
        returns = pick(panel.values, draft.rows)  # 1 + r − 1 would round them
    else:
        returns = draft.growth * adjustment - 1.0
    ends = grid.ends[np.searchsorted(grid.ends, grid.dates)]
    flags = [
        Flag(panel.names[f.column], f.kind, ends[f.first], ends[f.last], f.message)
        for f in draft.findings
    ]
    for cause, lacking, reason in gaps:
        lost = screening.runs(lacking & ~np.isnan(draft.growth))
        flags += [
            Flag(panel.names[c], cause, grid.ends[a], grid.ends[b], reason(c)) for c, a, b in lost
        ]
    if "assets" in fields:
        fields["opening_assets"] = calendar.lagged(fields["assets"])
    result = Panel._of(
        returns,
        grid.ends,
        panel.names,
        kind="returns",
        notes=(*panel.notes, *draft.notes, *exchange.notes(main=main)),
        flags=tuple(dict.fromkeys([*panel.flags, *flags])),
        _fields=fields,
        _files=panel._files,
        _observed=grid.dates,
        _until=grid.until,
        _currencies_known=exchange.known,
        _currency=exchange.outcome,
    )
    if chained and len(returns) < 2:
        raise InputError(
            f"the data, {calendar.span(grid.dates)}, ends only one {target.unit}, and a return "
            "needs two: add earlier files"
        )
    return result._rows(slice(1, None)) if chained else result


def without_flagged(returns: Panel) -> Panel:
    values, dates = returns.values.copy(), returns._calendar("drop_flagged")
    columns = returns._columns([flag.series for flag in returns.flags])
    for flag, column in zip(returns.flags, columns, strict=True):
        values[
            np.searchsorted(dates, flag.first) : np.searchsorted(dates, flag.last, "right"), column
        ] = np.nan
    note = (
        f"flagged returns of {some(dict.fromkeys(f.series for f in returns.flags), 3)} are treated "
        "as missing"
    )
    return returns._with(values=values, notes=(*returns.notes, note)) if returns.flags else returns


def _from_annual_rates(
    panel: Panel, target: Frequency, as_of: np.datetime64 | None, days: np.ndarray | None
) -> Panel:
    known = panel._rows(~np.isnan(panel.values).all(axis=1))
    known, grid = trimmed(known, target, as_of, main=days is None)
    rates, dates = pick(as_fractions(known), grid.last_rows(known.values)), grid.ends
    if target is DAILY and days is not None:
        rates, dates = calendar.take_rows(rates, recent_rows(dates, days)), days
    per_year = calendar.periods_per_year(dates) if target is DAILY else target.per_year
    return Panel._of(
        periodic_rate(rates, per_year), dates, panel.names, kind="returns", notes=known.notes
    )


def to_returns(
    panel: Any,
    freq: str = "monthly",
    *,
    values: str | None = None,
    as_of: object = None,
    fx: Mapping[str, Any] | None = None,
    currencies: Mapping[str, str] | None = None,
    currency: str | None = None,
    deflator: Any = None,
    drop_flagged: bool = False,
    like: Panel | None = None,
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
    """
    panel, target = as_panel(panel), calendar.named(freq)
    kind = values or panel.kind or "nav"
    check_kind(panel, kind)
    last = None if as_of is None else as_date(as_of, "as_of")
    panel = one_row_a_month(panel)
    if kind == "percent":
        panel, kind = from_percent(panel), "returns"
    if like is None:
        panel = without_closed_days(panel, kind)
    else:
        panel, last = matched(panel, kind, target, like)
    if kind == "annual-percent":
        return _from_annual_rates(panel, target, last, None if like is None else days_of(like))
    exchange = Exchange.asked(fx, currencies, currency)
    returns = convert(panel, target, kind, exchange, deflator, last, main=like is None)
    if like is not None and len({like._currency, returns._currency} - {None}) > 1:
        foreign = like._currency if returns._currency == PESO else returns._currency
        raise InputError(
            f"it is in {returns._currency} and the funds are in {like._currency}: pass "
            f"{fx_option(foreign)} to bring both to pesos"
        )
    return without_flagged(returns) if drop_flagged else returns
