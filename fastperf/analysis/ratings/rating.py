"""Star ratings: at one date, and at every month end."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view

from fastperf.analysis.ratings import stars
from fastperf.analysis.ratings.scheme import SchemeLike, blends, cuts
from fastperf.analysis.ratings.universe import Sizes, Universe
from fastperf.analysis.reasons import announce_inputs, flag_summary, thin_ending
from fastperf.calendar.frequency import MONTHLY
from fastperf.columnar import arrow
from fastperf.columnar.notes import (
    DISTRUSTED,
    Notes,
    Row,
    annotated,
    by_series,
    distrust_columns,
    in_columns,
    mentioned,
    statuses,
)
from fastperf.columnar.tables import series_and_date
from fastperf.data.flags import Flagged
from fastperf.hints import Returns, Series
from fastperf.measures.aligned import measure_matrix
from fastperf.messages.errors import whole_number
from fastperf.messages.finding import Finding, finding
from fastperf.messages.help import explaining
from fastperf.messages.warning import warn, warnings_so_far, warns_once
from fastperf.support import once

_SCREENS = "unlisted no_category small_series small_fund small_category new_category".split()
"""The reasons for no stars that make a series ineligible."""
_WHY_NOT = ("lacks_months", "small_category", "distrusted_data", "no_score")
"""For no stars at a longer horizon."""


def _bits(marks: Iterable[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """A number with a bit for each mark that applies."""
    bits = np.zeros(shape, np.uint16)
    for place, applies in enumerate(marks):
        bits |= applies * np.uint16(1 << place)
    return bits


class Rating:
    """Scores and stars as arrays of horizons × dates × series, for the last `dates` months."""

    def __init__(self, universe: Universe, dates: int | None = 1) -> None:
        self.universe, self.scheme, self.returns = universe, universe.scheme, universe.returns
        self.dates = min(dates or len(self.returns.days), len(self.returns.days))
        self.fees = np.nan_to_num(universe.number("entry_fee")) * self.scheme.entry_fees
        self.scores = np.stack([self._scores(months) for months in self.scheme.horizons])
        self.sizes = Sizes(universe, self.dates)
        self.small_series, self.small_fund = self.sizes.too_small()
        self.distrusted = self._hold(universe.flagged.distrusted(), distrusted=True)
        for _, is_touched in self.sizes.flags if self.returns.metadata.distrusts else ():
            # Whether they pass the screens is not known, so they are not said to fail them.
            self.small_series, self.small_fund = (
                x & ~is_touched for x in (self.small_series, self.small_fund)
            )
            self.distrusted |= is_touched & ~np.isnan(self.scores)
        self.moved = universe.newly_categorised(self.scheme.category_months, self.dates)
        admitted = universe.categorised & ~self.moved & ~self.small_series & ~self.small_fund
        self.eligible = np.where(admitted & ~self.distrusted, self.scores, np.nan)
        rankings = self.eligible.reshape(-1, len(universe))
        awarded = stars.award(rankings, universe.groups, cuts(self.scheme), self.scheme.min_funds)
        self.stars = awarded.reshape(self.scores.shape)
        self.overall = stars.overall(self.stars, blends(self.scheme))

    def _hold(self, flagged: Flagged, *, distrusted: bool = False) -> np.ndarray:
        """Which scores are over a period that has one of these flags."""
        marks, days = np.zeros(self.scores.shape, bool), self.returns.days
        for own, months in zip(marks, self.scheme.horizons, strict=True) if flagged else ():
            held = flagged.through_windows(days, months)
            own[:, : flagged.count] = (held.distrusted() if distrusted else held).marks(
                days[-self.dates :]
            )
        return marks & ~np.isnan(self.scores) if flagged else marks

    def _scores(self, months: int) -> np.ndarray:
        rows, rf = slice(-(self.dates + months - 1), None), self.universe.rf
        scores = measure_matrix(
            self.returns.values[rows],
            ("certainty_equivalent",),
            rf=rf[rows] if isinstance(rf, np.ndarray) else rf,
            gamma=self.scheme.gamma,
            window=None if self.dates == 1 else months,
            min_periods=months,
            periods_per_year=12,
        )["certainty_equivalent"]
        # A factor on every month's growth comes straight out of the mean, whatever gamma is.
        loss = np.expm1(np.log1p(-self.fees) * (12 / months))
        return self.universe.widened(np.atleast_2d(scores)[-self.dates :]) * (1 + loss) + loss

    @once
    def reasons(self) -> dict[Finding, np.ndarray]:
        """Each reason for no stars, and the dates and series to which it applies."""
        universe, scheme, months = self.universe, self.scheme, self.scheme.horizons[0]
        recent = self.returns.values[-(self.dates + months - 1) :]
        known = np.zeros((self.dates + months - 1, len(universe)), bool)
        known[-len(recent) :, : recent.shape[1]] = ~np.isnan(recent)
        young = ~sliding_window_view(known, months, axis=0).all(axis=2)
        priced = np.arange(len(universe)) < len(self.returns.names)
        series = finding(
            "small_series", assets=scheme.series_assets_uf, holders=scheme.series_holders
        )
        fund = finding("small_fund", assets=scheme.fund_assets_uf, holders=scheme.fund_holders)
        too_few = ~np.isnan(self.eligible[0]) & (self.overall == 0)
        return {
            finding("unlisted"): ~universe.listed,
            finding("no_category"): universe.listed & ~universe.categorised,
            finding("unpriced"): ~priced,
            finding("lacks_months", months=months): young & priced,
            finding("no_score"): ~young & np.isnan(self.scores[0]),
            series: self.small_series,
            fund: self.small_fund,
            finding("small_category", funds=scheme.min_funds): too_few,
            finding("new_category", months=scheme.category_months): self.moved,
            finding("distrusted_data", months=months): self.distrusted[0],
        }

    def _reasons_in(self, bits: int) -> Row:
        return tuple(reason for place, reason in enumerate(self.reasons) if bits >> place & 1)

    @once
    def flagged(self) -> Flagged:
        days = self.returns.days[-self.scheme.horizons[-1] :]
        flagged, names = self.universe.flagged.between(days[0], days[-1]), self.returns.names
        for flag, is_touched in self.sizes.flags:
            touched = compress(names, is_touched[-1])
            flagged += Flagged.of([flag._replace(series=name) for name in touched], names)
        return flagged

    def _scoped(self, found: Finding, marks: np.ndarray) -> tuple[np.ndarray, list[Row]]:
        """From marks on the scores: a number for each date and series, and each number's note."""
        columns, count = [f"rar_{months}" for months in self.scheme.horizons], len(marks)
        # A longer horizon holds all that a shorter one does, as far as it has a score.
        first, held = np.zeros((2, *marks.shape[1:]), np.int16)
        for own in marks:
            held += own
            first += held == 0
        spans = (columns[at : at + length] for length in range(count + 1) for at in range(count))
        return held * count + first * (held > 0), [
            (in_columns(found, own),) if own else () for own in spans
        ]

    @once
    def _lacks_rf(self) -> np.ndarray:
        """At the one date, the scores that are empty though their series has all the months."""
        rf, horizons = self.universe.rf, self.scheme.horizons
        if not np.isnan(np.atleast_1d(rf)[-horizons[-1] :]).any():
            return np.zeros(self.scores[:, -1].shape, bool)
        counts = [np.isfinite(self.returns.values[-x:]).sum(axis=0) / x for x in horizons]
        return np.asarray(
            (self.universe.widened(np.array(counts)) == 1) & np.isnan(self.scores[:, -1])
        )

    def _warn_of_short_rf(self) -> None:
        for months in [*compress(self.scheme.horizons, map(np.any, self._lacks_rf))][-1:]:
            is_lacking = np.isnan(np.asarray(self.universe.rf)[-months:]).any(axis=1)
            if days := [*map(MONTHLY.label, self.returns.days[-months:][is_lacking])]:
                warn("rf_lacks_months", "rf", count=len(days), first=days[0], last=days[-1])

    @once
    def notes(self) -> Notes:
        """At the one date: why there are no stars, or none at a longer horizon, and any flags."""
        horizons, sets = self.scheme.horizons, 1 << len(self.reasons)
        bits = _bits(self.reasons.values(), self.overall.shape)[-1]
        rated = (self.stars[:, -1] > 0).sum(axis=0)
        unrated = np.minimum(rated, len(horizons) - 1), -1, np.arange(len(bits))
        why = 1 - np.isnan(self.scores[unrated]) + self.distrusted[unrated]
        why[self._lacks_rf[unrated[::2]]] = _WHY_NOT.index("no_score")
        partly = (rated > 0) & (rated < len(horizons))
        keys = np.where(partly, sets + len(_WHY_NOT) * rated + why, bits)

        def row(key: int) -> Row:
            if key < sets:
                return self._reasons_in(key)
            horizon, why = divmod(key - sets, len(_WHY_NOT))
            return (finding("no_stars_at", months=horizons[horizon], why=_WHY_NOT[why]),)

        lost, scoped = self._scoped(DISTRUSTED, self.distrusted[:, -1])
        flags = {at: mentioned(x) + scoped[lost[at]] for at, x in by_series(self.flagged).items()}
        return Notes.joined([Notes.keyed(keys, row), Notes.of(flags, len(keys))])

    def statuses(self) -> pa.Array:
        """At the one date. A series with no return then is not judged by the screens."""
        values, applies = self.returns.values, {k.code: x for k, x in self.reasons.items()}
        is_current, has_ended = np.zeros((2, len(self.universe)), bool)
        is_current[: values.shape[1]] = ~np.isnan(values[-1])
        stopped = np.flatnonzero(np.isnan(values[-1]))
        has_ended[stopped] = ~np.isnan(values[:, stopped]).all(axis=0)
        screened = _bits(map(applies.__getitem__, _SCREENS), self.overall.shape)[-1] > 0
        found = {
            "partial": (self.stars[:, -1] == 0).any(axis=0),
            "too short": applies["lacks_months"][-1] | applies["unpriced"],
            "ended": has_ended,
            "distrusted": self.distrusted[:, -1].any(axis=0),
            "ineligible": screened & is_current,
        }
        return statuses(found)

    def _inputs_held(self) -> Iterator[Notes]:
        """For each flag of a shared input, the rows of the history that hold it."""
        flagged, held = self.universe.flagged, list(self.sizes.flags)
        said = [Finding(x.code, x.facts, input=x.input) if x.input else None for x in flagged.flags]
        for found in filter(None, dict.fromkeys(said)):
            own = flagged.where(np.array([each == found for each in said]))
            held.append((found, self._hold(own).max(axis=0)))
        for found, marks in held:
            yield Notes.where((marks & ~np.isnan(self.scores[0])).ravel("F"), found)

    def dated_notes(self) -> pa.Array:
        """At each date, why there are no stars, and which scores hold a flagged period."""
        keys = _bits(self.reasons.values(), self.overall.shape).astype(np.int64)
        parts = list[list[Row]]()
        if (flagged := self.universe.flagged) or self.sizes.flags:
            for found, marks in (
                (finding("holds_flag"), self._hold(flagged)),
                (DISTRUSTED, self.distrusted),
            ):
                numbers, scoped = self._scoped(found, marks)
                keys, parts = keys * len(scoped) + numbers, [*parts, scoped]
        shape = 1 << len(self.reasons), *map(len, parts)

        def row(key: int) -> Row:
            bits, *places = map(int, np.unravel_index(key, shape))
            return sum(map(list.__getitem__, parts, places), self._reasons_in(bits))

        notes = Notes.keyed(keys.ravel("F"), row, np.int16)
        if inputs := list(self._inputs_held()):
            notes = Notes.joined([notes, *inputs])
        texts = arrow.strings([text or "" for text in notes.texts])
        return pa.DictionaryArray.from_arrays(arrow.from_numpy(notes.codes), texts, safe=False)

    def distrust(self) -> dict[str, pa.Array]:
        """Of any horizon's score, and then of each."""
        each = np.ascontiguousarray(self.distrusted.transpose(0, 2, 1))
        labels = map(str, self.scheme.horizons)
        return distrust_columns({"": each.max(axis=0), **dict(zip(labels, each, strict=True))})

    def columns(self) -> dict[str, Any]:
        """A series' dates run together, as in every tidy table."""
        horizons = self.scheme.horizons
        scores = {
            f"rar_{t}": arrow.from_numpy(x.ravel("F"))
            for t, x in zip(horizons, self.scores, strict=True)
        }
        awarded = {f"stars_{t}": x for t, x in zip(horizons, self.stars, strict=True)}
        return scores | {
            k: arrow.positive(v.ravel("F")) for k, v in (awarded | {"stars": self.overall}).items()
        }

    def annotated(self, table: pa.Table, *run: Finding, rows: Notes | None = None) -> pa.Table:
        every = [
            *announce_inputs(run),
            *self.universe.notes,
            *self.sizes.notes,
            *run,
            *warnings_so_far(),
        ]
        return annotated(table, every, rows, as_of=self.returns.days[-1], scheme=vars(self.scheme))

    def table(self) -> pa.Table:
        self._warn_of_short_rf()
        facts = self.universe.facts
        labels = {
            "series": self.universe.names,
            "fund": facts["fund"],
            "category": facts["category"],
        }
        said = {"note": self.notes.column(), "status": self.statuses()}
        table = pa.table(labels | self.columns() | said | self.distrust())
        ending = thin_ending(self.returns, len(self.returns.values))
        lost = self.distrusted[:, -1].max(axis=0)
        on_flags = list(flag_summary(self.flagged, self.returns.names, lost, "a_rating"))
        return self.annotated(table, *ending, *on_flags, rows=self.notes)

    def history(self) -> pa.Table:
        dates = self.returns.axis.take(slice(-self.dates, None))
        keys = series_and_date(self.universe.names, dates, self.dates)
        table = pa.table(keys | self.columns() | {"note": self.dated_notes()} | self.distrust())
        return self.annotated(table, finding("todays_categories"))


@explaining("rf", "as_of")
@warns_once
def rate(
    returns: Returns,
    funds: object,
    *,
    scheme: SchemeLike = "afm",
    rf: Series = 0.0,
    as_of: object = None,
    uf: Series | None = None,
    fx: Mapping[str, Returns] | None = None,
) -> pa.Table:
    """Each series' risk-adjusted returns, its stars, and the reason where it has none.

    `returns` are monthly, dated and in pesos. `funds` is a file or a table; see `read_funds`. Give
    it to `to_returns` too, as `categories`, or no series is checked against its fund's others.
    `scheme` is "afm", "morningstar", a `Scheme` or a TOML file. `uf` (a number or a dated series)
    and `fx` turn assets into UF for the size screens. The table's metadata has `notes` on the run.

    After `note` come `status`, the gravest of "ok", "partial", "too short", "ended", "distrusted"
    and "ineligible" that applies; `distrusted`, if any horizon's score is; and one for each
    horizon, like `distrusted_36`.
    """
    return Rating(Universe(returns, funds, scheme, rf, as_of, uf, fx)).table()


@warns_once
def rating_history(
    returns: Returns,
    funds: object,
    *,
    scheme: SchemeLike = "afm",
    rf: Series = 0.0,
    as_of: object = None,
    uf: Series | None = None,
    fx: Mapping[str, Returns] | None = None,
    months: int | None = None,
) -> pa.Table:
    """The stars at every month end, or at the last `months`, each from the returns known then.

    It takes the arguments of `rate`, and has a row for each series and date, with no `status`. The
    `notes` in its metadata say where today's categories, fees and sizes stand in for past ones.
    """
    months = None if months is None else whole_number(months, "months")
    return Rating(Universe(returns, funds, scheme, rf, as_of, uf, fx), months).history()
