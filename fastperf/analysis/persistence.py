"""Whether a difference or a place lasts from one date to the next."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from fastperf.analysis.comparisons import Tidy, best_first, places_within
from fastperf.columnar import arrow, notes
from fastperf.columnar.tables import by_series
from fastperf.engine.sample import NOISE
from fastperf.measures.peers import members
from fastperf.messages.errors import InputError, option, whole_number
from fastperf.messages.finding import finding
from fastperf.messages.warning import warn, warnings_so_far, warns_once
from fastperf.prepare.groups import categories_of

# Whether one measure is persistently over or under another.


@warns_once
def persistence(
    table: object, before: str = "annual_return", after: str = "rap", *, lags: int = 0
) -> pa.Table:
    """For each series, a t test that the mean of `after` − `before` over the dates is 0.

    The columns are `periods`, `mean`, `t`, and the p-values against a mean that is not 0
    (`p_two_sided`), under 0 (`p_less`) and over 0 (`p_greater`). Overlapping windows make the plain
    test overstate significance: `lags`, such as the window less one, gives Newey–West errors.
    """
    from scipy.stats import t as student

    lags = whole_number(lags, "lags", least=0)
    tidy = Tidy(table)
    tidy.check_pair(before, after)
    gaps = tidy.matrix(after) - tidy.matrix(before)
    counts = (~np.isnan(gaps)).sum(axis=0)
    n = np.where(counts > 1, counts, np.nan)
    mean = np.nansum(gaps, axis=0) / np.where(counts > 0, counts, np.nan)
    # A missing date adds nothing to any product, and keeps the others at their true distance.
    residuals = np.where(np.isnan(gaps), 0.0, gaps - mean)
    squares = (residuals**2).sum(axis=0)
    for lag in range(1, min(lags, len(gaps) - 1) + 1):
        squares += 2 * (1 - lag / (lags + 1)) * (residuals[lag:] * residuals[:-lag]).sum(axis=0)
    variance = squares / (n - 1)
    t = mean / np.sqrt(np.where(variance >= NOISE**2, variance, np.nan) / n)
    p_values = {
        "p_two_sided": 2 * student.sf(np.abs(t), n - 1),
        "p_less": student.cdf(t, n - 1),
        "p_greater": student.sf(t, n - 1),
    }
    return by_series(tidy.names, {"periods": counts, "mean": mean, "t": t, **p_values})


# `transitions`: whether the winners of one date are still winners at a later one.

_MOST_GROUPS = 100


def _at_steps(values: np.ndarray, periods: np.ndarray, ahead: int) -> np.ndarray:
    """A row for the last period, and for every `ahead` before it; the earliest comes first."""
    back, rest = np.divmod(periods[-1] - periods, ahead)
    found = np.full((back[0] + 1, values.shape[1]), np.nan)
    for row in np.flatnonzero(rest == 0).tolist():  # series may date one period differently
        np.copyto(found[-1 - back[row]], values[row], where=~np.isnan(values[row]))
    return found


def _groups(values: np.ndarray, labels: Sequence[str | None], groups: int) -> np.ndarray:
    """⌈percentile · groups⌉, in whole numbers; 0 for a series with no rank."""
    places, found = np.nan_to_num(places_within(values, labels)), np.zeros(values.shape, int)
    most, thin = 0, list[str]()
    for label, columns in members(labels).items():
        ranked = np.count_nonzero(places[:, columns], axis=1, keepdims=True)
        found[:, columns] = -(-places[:, columns].astype(int) * groups // ranked.clip(1))
        most = max(most, ranked.max())
        thin += [label or "the table"] if ((ranked > 0) & (ranked < groups)).any() else []
    if 0 < most < groups:
        raise InputError(
            f"at most {most} series are ranked together, too few for {groups} groups: pass more "
            "series, or fewer groups"
        )
    if thin:
        warn("thin_groups", names=thin)
    return found


def _stars(values: np.ndarray) -> np.ndarray:
    if ((values % 1 > 0) | (values < 1) | (values > _MOST_GROUPS)).any():
        raise InputError("the column 'stars' must hold whole stars: pass fp.rating_history's table")
    return np.nan_to_num(values).astype(int)


@warns_once
def transitions(
    history: object, measure: str, *, ahead: int, groups: int = 4, categories: object = None
) -> pa.Table:
    """Where the series of each group are `ahead` periods later, with closed ones counted.

    `history` is a rolling Result, or a tidy table of one. At its last date, and at every `ahead`
    periods before it, the series fall in `groups` equal groups by `measure`, within `categories` if
    given. Group 1 is the best. With "stars", on a `rating_history`, the groups are the stars.

    The columns are `from`, `to`, `count`, and its `share` of that `from`. `to` is 0 for a series
    with no value then, or a distrusted one. An `ahead` shorter than the measure's window compares
    windows that share returns, and finds persistence where there is none.
    """
    ahead, groups = whole_number(ahead, "ahead"), whole_number(groups, "groups", least=2)
    tidy = Tidy(history)
    if "date" not in tidy.table.schema.names or not len(tidy.table):
        raise InputError("history has no dates: pass a result with a window, or a rating_history")
    periods, has_periods = tidy.period_numbers()
    if measure == "stars":
        placed = _stars(_at_steps(tidy.matrix(measure), periods, ahead))
        groups = int(placed.max())
    else:
        names = tidy.names
        labels = [""] * len(names) if categories is None else categories_of(names, categories)
        values = _at_steps(best_first(tidy, measure), periods, ahead)
        placed = _groups(values, labels, groups)

    is_dated = placed.max(axis=1) > 0
    starts = np.flatnonzero(is_dated[:-1] & is_dated[1:])
    if not len(starts):
        raise InputError(
            f"history has no {measure} at both ends of a step of {ahead} periods, counted back "
            f"from its last date: pass a shorter {option('ahead')}, or a longer history"
        )
    if empty := np.count_nonzero(is_dated[:-1] & ~is_dated[1:]):
        warn("empty_steps", count=empty, measure=measure)
    before, after = placed[starts], placed[starts + 1]
    returns_later = np.logical_or.accumulate(placed[::-1] > 0)[::-1][starts + 1]
    if not has_periods and (
        absent := np.count_nonzero((before > 0) & (after == 0) & returns_later)
    ):
        warn("closed_for_a_day", count=absent)

    size = groups + 1
    counts = np.bincount((before * size + after).ravel(), minlength=size**2).reshape(size, size)[1:]
    totals = counts.sum(axis=1, keepdims=True)
    origins, ends = np.divmod(np.arange(size, size**2), size)
    shares = counts / np.where(totals > 0, totals, np.nan)
    columns = {"from": origins, "to": ends, "count": counts.ravel(), "share": shares.ravel()}
    table = pa.table({name: arrow.from_numpy(x) for name, x in columns.items()})
    steps = finding("transition_steps", moves=totals.sum(), ahead=ahead, steps=len(starts))
    return notes.annotated(table, [steps, *warnings_so_far()], measure=measure, ahead=ahead)
