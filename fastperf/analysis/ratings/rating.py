"""Star ratings: at one date, and at every month end."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view

from fastperf.analysis.ratings import stars
from fastperf.analysis.ratings.scheme import Scheme, as_scheme, blends, cuts
from fastperf.analysis.ratings.universe import Universe
from fastperf.analysis.reasons import flag_summary, thin_ending
from fastperf.calendar.frequency import MONTHLY
from fastperf.columnar import arrow
from fastperf.columnar.notes import DISTRUSTED, HOLDS, flags_by_series, in_words, scoped
from fastperf.columnar.tables import series_and_date
from fastperf.containers.opening import check_returns, open_container
from fastperf.containers.panel import table_of
from fastperf.data.periods import last_day
from fastperf.data.table import SeriesTable
from fastperf.findings.flags import Flagged
from fastperf.hints import Returns, Series
from fastperf.measures.aligned import AlignedInputs, measure_matrix
from fastperf.measures.comparators import YearlyRate, constant, on_rows_of
from fastperf.measures.options import check
from fastperf.messages.errors import InputError, whole_number
from fastperf.messages.help import explaining
from fastperf.messages.warning import warn, warnings_so_far, warns_once
from fastperf.prepare.ending import stops_early
from fastperf.prepare.tidying import one_row_a_month, regular
from fastperf.support import once

# The returns that a rating takes: one row for every month, and rf beside them.


def _dated(rf: object, given: SeriesTable) -> object:
    """A series without dates belongs to the rows as they were given."""
    if rf is None or isinstance(rf, YearlyRate) or constant(rf, "rf") is not None:
        return rf
    if (side := open_container(rf, "rf").opened).axis.days is not None:
        return side
    return SeriesTable.of(on_rows_of(given, side, "rf"), given.axis)


def monthly_returns(
    returns: object, rf: object, as_of: object
) -> tuple[SeriesTable, np.ndarray | float]:
    given = table_of(returns, "returns")
    given.axis.dated("a rating")
    check_returns(given, "returns")
    if 0 in given.shape:
        raise InputError("returns is empty: pass at least one period of one series")
    data = one_row_a_month(given)
    if (frequency := data.axis.frequency or MONTHLY) is not MONTHLY or (
        len(data.days) > 1 and data.axis.frequency is None
    ):
        seen = frequency.name if data.axis.frequency else "of no usual frequency"
        raise InputError(f"returns are {seen}, and a rating needs monthly ones: see fp.to_returns")
    if as_of is None and (stop := stops_early(data.axis)):
        warn(f"the last month is unfinished, as it stops on {stop}: pass an earlier as_of")
    data = regular(data.as_dense()).with_closed(None)
    if not data.axis.declared:
        data = replace(data, axis=replace(data.axis, declared=MONTHLY))
    options = check(("certainty_equivalent",), {"rf": _dated(rf, given)})
    table, rows = AlignedInputs(data, (), options).table, slice(last_day(data.axis, as_of)[1])
    rf = table.comparators["rf"]
    return data.rows(rows), rf if isinstance(rf, float) else table.comparator("rf")[rows]


SchemeLike = Scheme | str | os.PathLike[str]
(
    _UNLISTED,
    _UNCLASSED,
    _UNPRICED,
    _YOUNG,
    _UNDEFINED,
    _SMALL,
    _SMALL_FUND,
    _FEW,
    _MOVED,
    _DOUBTED,
) = (1 << i for i in range(10))
_REASON_SETS = 1 << 10
_WHY_NOT = ("history", "category size", "distrusted data")


class Rating:
    """Scores and stars as arrays of horizons × dates × series, for the last `dates` months."""

    def __init__(
        self,
        returns: Any,
        funds: Any,
        scheme: SchemeLike,
        rf: Any,
        as_of: object,
        uf: Any,
        fx: Any,
        dates: int | None,
    ) -> None:
        self.scheme = as_scheme(scheme)
        self.returns, self.rf = monthly_returns(returns, rf, as_of)
        available = len(self.returns.values)
        self.dates = min(dates or available, available)
        universe = self.universe = Universe(self.returns, funds, uf, fx)
        self.fees = np.nan_to_num(universe.number("entry_fee")) * self.scheme.entry_fees
        self.scores = np.stack([self._scores(months) for months in self.scheme.horizons])
        self.sizes = universe.sizes(self.dates)
        self.small_series, self.small_fund = universe.too_small(self.scheme, self.sizes, self.dates)
        self.moved = universe.newly_categorised(self.scheme.category_months, self.dates)
        admitted = universe.categorised & ~self.moved & ~self.small_series & ~self.small_fund
        self.distrusted = self._hold(self.returns.flagged.distrusted())
        self.eligible = np.where(admitted & ~self.distrusted, self.scores, np.nan)
        rankings = self.eligible.reshape(-1, len(universe))
        awarded = stars.award(rankings, universe.groups, cuts(self.scheme), self.scheme.min_funds)
        self.stars = awarded.reshape(self.scores.shape)
        self.overall = stars.overall(self.stars, blends(self.scheme))

    def _hold(self, flagged: Flagged) -> np.ndarray:
        """Which scores are over a period that has one of these flags."""
        marks, days = np.zeros(self.scores.shape, bool), self.returns.days
        for own, months in zip(marks, self.scheme.horizons, strict=True) if flagged else ():
            own[:, : flagged.count] = flagged.through_windows(days, months).marks(
                days[-self.dates :]
            )
        return marks & ~np.isnan(self.scores) if flagged else marks

    def _scores(self, months: int) -> np.ndarray:
        rows = slice(-(self.dates + months - 1), None)
        scores = measure_matrix(
            self.returns.values[rows],
            ("certainty_equivalent",),
            rf=self.rf[rows] if isinstance(self.rf, np.ndarray) else self.rf,
            gamma=self.scheme.gamma,
            window=None if self.dates == 1 else months,
            min_periods=months,
            periods_per_year=12,
        )["certainty_equivalent"]
        # A factor on every month's growth comes straight out of the mean, whatever gamma is.
        loss = np.expm1(np.log1p(-self.fees) * (12 / months))
        return self.universe.widened(np.atleast_2d(scores)[-self.dates :]) * (1 + loss) + loss

    def reasons(self) -> np.ndarray:
        """For each date and series, a bit for each reason that it has no stars."""
        universe, months = self.universe, self.scheme.horizons[0]
        recent = self.returns.values[-(self.dates + months - 1) :]
        known = np.zeros((self.dates + months - 1, len(universe)), bool)
        known[-len(recent) :, : recent.shape[1]] = ~np.isnan(recent)
        young = ~sliding_window_view(known, months, axis=0).all(axis=2)
        priced = np.arange(len(universe)) < len(self.returns.names)
        tests = {
            _UNLISTED: ~universe.listed,
            _UNCLASSED: universe.listed & ~universe.categorised,
            _UNPRICED: ~priced,
            _YOUNG: young & priced,
            _UNDEFINED: ~young & np.isnan(self.scores[0]),
            _SMALL: self.small_series,
            _SMALL_FUND: self.small_fund,
            _MOVED: self.moved,
            _DOUBTED: self.distrusted[0],
            _FEW: ~np.isnan(self.eligible[0]) & (self.overall == 0),
        }
        bits = np.zeros(young.shape, np.uint16)
        for bit, applies in tests.items():
            bits |= applies * np.uint16(bit)
        return bits

    def words(self, bits: int) -> str:
        scheme = self.scheme
        texts = {
            _UNLISTED: "no category: missing from the funds file",
            _UNCLASSED: "no category",
            _UNPRICED: "history: in the funds file, but it has no returns",
            _YOUNG: f"history: lacks some of the last {scheme.horizons[0]} months",
            _UNDEFINED: "no score: rf has a gap, or a return is infinite or under −100%",
            _SMALL: (
                f"series size: under {scheme.series_assets_uf:,.0f} UF or "
                f"{scheme.series_holders:,.0f} holders"
            ),
            _SMALL_FUND: (
                f"fund size: under {scheme.fund_assets_uf:,.0f} UF or {scheme.fund_holders:,.0f} "
                "holders"
            ),
            _FEW: f"category size: under {scheme.min_funds} eligible funds",
            _MOVED: f"category change: under {scheme.category_months} months in this category",
            _DOUBTED: f"distrusted data: in the last {scheme.horizons[0]} months",
        }
        return "; ".join(text for bit, text in texts.items() if bits & bit)

    @once
    def flagged(self) -> Flagged:
        days = self.returns.days[-self.scheme.horizons[-1] :]
        return self.returns.flagged.between(days[0], days[-1])

    def _scoped(self, note: str, marks: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """From marks on the scores: a number for each date and series, and each number's words."""
        columns, count = [f"rar_{months}" for months in self.scheme.horizons], len(marks)
        # A longer horizon holds all that a shorter one does, as far as it has a score.
        first, held = marks.argmax(axis=0), marks.sum(axis=0)
        spans = (columns[at : at + length] for length in range(count + 1) for at in range(count))
        return held * count + first, [scoped(note, own) if own else "" for own in spans]

    def note_column(self) -> Any:
        """Why there are no stars, or none at a longer horizon, at the last date."""
        horizons, bits = self.scheme.horizons, self.reasons()[-1].astype(np.int64)
        rated = (self.stars[:, -1] > 0).sum(axis=0)
        unrated = np.minimum(rated, len(horizons) - 1), -1, np.arange(len(bits))
        why = 1 - np.isnan(self.scores[unrated]) + self.distrusted[unrated]
        partly = (rated > 0) & (rated < len(horizons))
        index = np.where(partly, _REASON_SETS + len(_WHY_NOT) * rated + why, bits)
        used = np.bincount(index) > 0
        keys, index = np.flatnonzero(used), (np.cumsum(used) - 1)[index]

        def text(key: int) -> str | None:
            if key < _REASON_SETS:
                return self.words(key) or None
            horizon, why = divmod(key - _REASON_SETS, len(_WHY_NOT))
            return f"no {horizons[horizon]}-month stars: {_WHY_NOT[why]}"

        texts = [text(key) for key in keys.tolist()]
        if self.flagged:
            lost, words = self._scoped(DISTRUSTED, self.distrusted[:, -1])
            for at, flags in flags_by_series(self.flagged).items():
                parts = texts[index[at]], in_words(flags), words[lost[at]]
                texts.append("; ".join(filter(None, parts)))
                index[at] = len(texts) - 1
        return arrow.labels(texts, index)

    def dated_notes(self) -> pa.Array:
        """At each date, why there are no stars, and which scores hold a flagged period."""
        keys, parts = self.reasons().astype(np.int64), list[list[str]]()
        if flagged := self.returns.flagged:
            for note, marks in (
                (HOLDS, self._hold(flagged)),
                (DISTRUSTED, self.distrusted),
            ):
                numbers, words = self._scoped(note, marks)
                keys, parts = keys * len(words) + numbers, [*parts, words]
        used, shape = np.bincount(keys := keys.ravel("F")) > 0, (_REASON_SETS, *map(len, parts))
        texts = [
            "; ".join(filter(None, [self.words(bits), *map(list.__getitem__, parts, places)]))
            for bits, *places in zip(*np.unravel_index(np.flatnonzero(used), shape), strict=True)
        ]
        codes = (np.cumsum(used) - 1).astype(np.int16)[keys]
        return pa.DictionaryArray.from_arrays(
            arrow.from_numpy(codes), arrow.strings(texts), safe=False
        )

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

    def annotated(self, table: Any, *notes: str) -> Any:
        every = [*self.universe.notes, *notes, *warnings_so_far()]
        return arrow.annotated(
            table, as_of=self.returns.days[-1], scheme=vars(self.scheme), notes=every
        )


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

    `returns` are monthly, dated and in pesos. `funds` is a file or a table; see `read_funds`.
    `scheme` is "afm", "morningstar", a `Scheme` or a TOML file. `uf` (a number or a dated series)
    and `fx` turn assets into UF for the size screens. The table's metadata has `notes` on the run.
    """
    rating = Rating(returns, funds, scheme, rf, as_of, uf, fx, 1)
    facts = rating.universe.facts
    labels = {"series": rating.universe.names, "fund": facts["fund"], "category": facts["category"]}
    table = pa.table(labels | rating.columns() | {"note": rating.note_column()})
    ending = thin_ending(rating.returns, len(rating.returns.values))
    return rating.annotated(
        table, *ending, *flag_summary(rating.flagged, rating.distrusted[:, -1].max(axis=0), "stars")
    )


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

    It takes the arguments of `rate`, and has a row for each series and date. The `notes` in its
    metadata say where today's categories, fees and sizes stand in for past ones.
    """
    months = None if months is None else whole_number(months, "months")
    rating = Rating(returns, funds, scheme, rf, as_of, uf, fx, months)
    dates = rating.returns.axis.take(slice(-rating.dates, None))
    keys = series_and_date(rating.universe.names, dates, rating.dates)
    table = pa.table(keys | rating.columns() | {"note": rating.dated_notes()})
    return rating.annotated(table, "today's categories and entry fees stand in for past ones")
