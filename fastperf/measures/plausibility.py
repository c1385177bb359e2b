"""Warnings about numbers that are valid, but probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import isnan

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine.sources import Source
from fastperf.measures import lags
from fastperf.measures.comparators import MARKETS, Comparator
from fastperf.measures.periods import OwnPeriods, Periods, SharedPeriods
from fastperf.measures.samples import as_matrices, some_columns, some_series, spread, usual_series
from fastperf.measures.values import PERIODS, check_values, few_values
from fastperf.messages.warning import warn
from fastperf.messages.wording import either, option

_FEW_ROWS = 16
_NOTABLE_RATE, _HIGH_RATE, _ABSURD_RATE = 0.115, 0.175, 1.5
"""A year. Up to the last, a rate is believed if the funds earn about as much."""


def is_high(rate: float | None, per_year: float) -> bool:
    return rate is not None and rate * per_year > _NOTABLE_RATE


def looks_like_a_rate(series: Opened, per_year: float) -> bool:
    return max(few_values(series), default=0) * per_year <= _HIGH_RATE


def usual_year(periods: Periods) -> float:
    """The periods a year by which to judge values; 1 if there is no telling."""
    if isinstance(periods, SharedPeriods):
        per_year, told = periods.per_year, periods.spacing.per_year
    else:
        series = usual_series(periods)[0]
        per_year, told = periods.per_year[series], periods.calendars.spacings.per_year[series]
    return min(365, per_year if per_year > 1 else told or 1)


def _shortfall(periods: Periods, rate: float) -> tuple[float, float]:
    """The share of a rate that the funds earn, and by how many standard errors they miss it."""
    sample = some_series(as_matrices(periods).returns)
    sample = np.ma.masked_invalid(sample[spread(len(sample), PERIODS)])
    means = sample.mean(axis=1).compressed()
    if len(means) < 6:
        return 1, 0
    return means.mean() / rate, (rate - means.mean()) * len(means) ** 0.5 / (means.std() or 1e-9)


def _is_believed(side: Comparator, periods: Periods, rate: float, per_year: float) -> bool:
    """Where money costs 4% a month, funds make about that. Bad luck is allowed for.

    Less so for a round number like 0.02, which is how a rate a year is typed.
    """
    share, errors = _shortfall(periods, rate)
    if side.number is not None and round(rate, 4) == rate and rate >= 0.005:
        return share > 0.6 or errors < (1 if rate * per_year > _HIGH_RATE else 3)
    return share > 0.5 or errors < 3 or rate * per_year <= _HIGH_RATE


def _check_rate(side: Comparator, periods: Periods, per_year: float) -> None:
    rate = side.number
    if side.opened is not None:
        if side.opened.single and looks_like_a_rate(side.opened, per_year):
            return
        sample = some_columns(side.opened)
        known = sorted(x for x in sample[spread(len(sample), _FEW_ROWS), 0].tolist() if x == x)
        rate = known[len(known) // 2] if known else None
    if rate is None or not is_high(rate, per_year):
        return
    if (
        rate * per_year <= _ABSURD_RATE
        and rate < 0.5
        and _is_believed(side, periods, rate, per_year)
    ):
        return
    if per_year == 1 and rate < 0.5:
        return
    remedy = either(
        python="pass fp.periodic_rate(yearly, periods_per_year), with yearly as a fraction",
        command="pass a yearly rate as --rf-annual, or a series of them with --rf-values",
    )
    warn(
        f"{option(side.argument)} is taken per period, and {rate:.4g} looks like a rate a year, or "
        f"one in percent: {remedy}"
    )


def check(returns: Opened, comparators: Mapping[str, Comparator], periods: Periods) -> None:
    per_year = usual_year(periods)
    if returns.kind is None:
        own = periods.calendars.spacings.per_year if isinstance(periods, OwnPeriods) else None
        check_values(returns, "returns", per_year, own)
    for argument, side in comparators.items():
        if side.peers or (side.opened is not None and side.opened.kind):
            pass
        elif argument in ("rf", "mar"):
            _check_rate(side, periods, per_year)
        elif side.argument in MARKETS and side.opened is not None:
            check_values(side.opened, side.argument, per_year)
        elif argument == "expected_premium":
            _check_premium(side.number)
        if side.argument in MARKETS and side.dated:
            axis, sample = side.dated.table.opened.axis, as_matrices(periods)
            market = sample.comparators[argument]
            lags.check(sample, market, axis, side.argument, prepared=bool(returns.kind))
            if (
                not returns.kind
                and sample.axis.skipped is not None
                and sample.axis.frequency is axis.frequency
            ):
                lags.check_skips(sample, side.dated, side.argument)


def check_spare_rows(periods: Periods) -> None:
    if found := periods.spare_row():
        warn(
            f"the returns have two rows in the {found[0].unit} of {found[1]}, and each counts as a "
            "period: keep one"
        )


def _check_premium(premium: float | None) -> None:
    if premium is not None and abs(premium) >= 1:
        warn(
            f"{option('expected_premium')} is a fraction a year, so {premium:g} is {premium:.0%}: "
            f"for {premium:g}%, pass {premium / 100:g}"
        )


def check_numbers(numbers: Mapping[str, float]) -> None:
    _check_premium(numbers.get("expected_premium"))
    if (level := numbers.get("level", 0.5)) < 0.5:
        warn(
            f"{option('level')} is the confidence, so {level:g} measures the best periods: for the "
            f"worst {100 * level:g}%, pass {option('level', round(1 - level, 12))}"
        )


def _loses_most_windows(present: np.ndarray, window: int) -> bool | None:
    """None if the series is too short to have any."""
    rows = np.flatnonzero(present)
    due = rows[-1] - rows[0] + 2 - window if len(rows) else 0
    if due < 1:
        return None
    full = np.count_nonzero(rows[window - 1 :] - rows[: max(0, len(rows) - window + 1)] < window)
    return bool(2 * full < due)


def check_windows(periods: Periods, results: Sequence[np.ndarray], window: int) -> None:
    if isinstance(periods, OwnPeriods):
        usual = usual_series(periods)
        few = periods.select(usual[spread(len(usual), 8)])
        present = [~np.isnan(few.matrix(few.array(x))) for x in few.sources.values()]
        _check_present(np.all(present, axis=0), window)
    else:
        check_matrix_windows(periods.returns, periods.comparators.values(), results, window)


def check_matrix_windows(
    returns: Source, sides: Iterable[Source], results: Sequence[np.ndarray], window: int
) -> None:
    rows = slice(window - 1, None, max(0, returns.periods - window) // _FEW_ROWS | 1)
    columns = spread(returns.series, 8)
    if returns.periods < window or not any(isnan(each[rows, columns].sum()) for each in results):
        return
    present = ~np.isnan(some_series(returns))
    for source in (source for source in sides if not source.is_number):
        present &= ~np.isnan(some_series(source))
    _check_present(present, window)


def _check_present(present: np.ndarray, window: int) -> None:
    verdicts = [
        _loses_most_windows(column, window) for column in present.T[:: present.shape[1] // 8 or 1]
    ]
    if verdicts.count(True) >= max(1, verdicts.count(False)):
        gaps_empty_windows(window)


def gaps_empty_windows(window: int) -> None:
    warn(
        f"gaps in the data leave most windows empty, as each needs all {window} of its periods: "
        f"pass a lower {option('min_periods')}"
    )
