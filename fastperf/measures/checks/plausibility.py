"""Warnings about numbers that are valid, but probably not what was meant. Each check samples."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import isnan
from typing import cast

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine.sources import Source
from fastperf.measures.alignment.comparators import Comparator
from fastperf.measures.alignment.dated import MARKETS
from fastperf.measures.alignment.periods import OwnPeriods, Periods, SharedPeriods
from fastperf.measures.checks import lags
from fastperf.measures.checks.samples import (
    SERIES,
    as_matrices,
    some_columns,
    some_series,
    spread,
    usual_series,
)
from fastperf.messages.errors import some
from fastperf.messages.warning import warn
from fastperf.messages.wording import either, option

_FEW_ROWS, _PERIODS = 16, 256
"""Rows for a first look, and for a closer look."""
_HIGH_RATE, _ABSURD_RATE = 0.175, 1.5
"""A year. Between the two, a rate is believed if the funds earn about as much."""


def _limits(per_year: float) -> tuple[float, float]:
    """The usual size past which values that never fall are no returns, and past which none are."""
    if per_year >= 200:
        return 0.025, 0.15
    return (0.1, 0.25) if per_year >= 40 else (0.25, 0.3) if per_year >= 10 else (0.95, 3)


def _resemblance(values: np.ndarray, per_year: float) -> str:
    values = values[np.isfinite(values) & (values != 0)]
    if len(values) < 2:
        return ""
    # A few values may be large by luck, but not all much the same size, as prices are.
    enough = len(values) >= 16 or (len(values) > 5 and 0 < values.max() < 1.5 * values.min())
    rising, moving = _limits(per_year if enough else 1)
    typical, losses = float(np.median(np.abs(values))), np.count_nonzero(values < 0)
    if not losses and typical > (rising if len(values) > 2 else 5):
        return "prices"
    ruin = np.count_nonzero(values < -1) > 1 + len(values) / 20
    return "percents" if ruin or (len(values) > 5 and typical > moving) else ""


def _few_values(series: Opened) -> list[float]:
    """For one short series, even a NumPy call would cost as much as the measure."""
    array = cast(np.ndarray, series.array)
    return array[:: -(len(array) // 8 | 1)].tolist()


def looks_like_returns(opened: Opened, per_year: float) -> bool:
    """False only calls for a closer look. Percents swing, and prices never fall."""
    (rising, moving), array = _limits(per_year), opened.array
    if array is None or not array.size:
        return False
    if opened.single:
        values = _few_values(opened)
        return -moving < min(values) < rising and max(values) < moving
    sample = array[:: -(len(array) // 8 | 1), spread(array.shape[1], SERIES)]
    lows = np.minimum.reduce(sample).tolist()
    return -moving < min(lows) and max(lows) < rising and bool(sample.max() < moving)


def is_high(rate: float | None, per_year: float) -> bool:
    return rate is not None and rate * per_year > _HIGH_RATE


def looks_like_a_rate(series: Opened, per_year: float) -> bool:
    return max(_few_values(series), default=0) * per_year <= _HIGH_RATE


def usual_year(periods: Periods) -> float:
    """The periods a year by which to judge values; 1 if there is no telling."""
    if isinstance(periods, SharedPeriods):
        per_year, told = periods.per_year, periods.spacing.per_year
    else:
        series = usual_series(periods)[0]
        per_year, told = periods.per_year[series], periods.calendars.spacings.per_year[series]
    return min(365, per_year if per_year > 1 else told or 1)


def _check_values(opened: Opened, argument: str, per_year: float) -> None:
    rising, source = _limits(per_year)[0], opened.source
    if looks_like_returns(opened, per_year):
        return
    sample = some_columns(opened)
    few = sample[spread(len(sample), _FEW_ROWS)]
    unseen = np.isnan(few).all(axis=0)
    found = {}
    for column in np.flatnonzero(unseen | (2 * _large(few, rising) >= _known(few))):
        known = sample[:, column][~np.isnan(sample[:, column])]
        if kind := _resemblance(known[spread(len(known), _PERIODS)], per_year):
            found[int(column)] = kind
    if not found:
        return
    names = opened.labels()[spread(source.series, SERIES)]
    where = "" if source.series == 1 else f" in {some((names[at] for at in found), 3)}"
    remedy = {
        "prices": either(python="convert them with fp.to_returns", command="check --values"),
        "percents": either(python="divide them by 100", command="pass --values percent"),
    }[kind := next(iter(found.values()))]
    also = " or percents" if kind == "prices" and np.nanmedian(sample[:, min(found)]) < 1 else ""
    warn(
        f"the values of {argument}{where} look like {kind}{also}, and not returns as fractions: "
        f"{remedy}"
    )


def _large(sample: np.ndarray, rising: float) -> np.ndarray:
    return ((sample > rising) | (sample < -0.1)).sum(axis=0)


def _known(sample: np.ndarray) -> np.ndarray:
    return (sample == sample).sum(axis=0)


def _earns_as_much(periods: Periods, rate: float) -> bool:
    """Where money costs 4% a month, funds make about that. Bad luck is allowed for."""
    sample = some_series(as_matrices(periods).returns)
    sample = np.ma.masked_invalid(sample[spread(len(sample), _PERIODS)])
    means = sample.mean(axis=1).compressed()
    if len(means) < 6:
        return True
    return bool(means.mean() > min(rate / 2, rate - 3 * means.std() / len(means) ** 0.5))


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
    if rate * per_year <= _ABSURD_RATE and rate < 0.5 and _earns_as_much(periods, rate):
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
        _check_values(returns, "returns", per_year)
    for argument, side in comparators.items():
        if side.peers or (side.opened is not None and side.opened.kind):
            pass
        elif argument in ("rf", "mar"):
            _check_rate(side, periods, per_year)
        elif side.argument in MARKETS and side.opened is not None:
            _check_values(side.opened, side.argument, per_year)
        elif argument == "expected_premium":
            _check_premium(side.number)
        if side.argument in MARKETS and side.dated:
            axis, sample = side.dated.table.opened.axis, as_matrices(periods)
            market = sample.comparators[argument]
            lags.check(sample, market, axis, side.argument, prepared=bool(returns.kind))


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
