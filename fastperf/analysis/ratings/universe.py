"""`Universe`: the monthly returns joined to the funds file, and the size screens on them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.analysis.ratings.scheme import SchemeLike, as_scheme
from fastperf.analysis.ratings.stars import Groups
from fastperf.analysis.reasons import unmatched
from fastperf.calendar.frequency import DAY, MONTH, MONTHLY
from fastperf.columnar import arrow
from fastperf.columnar.arrow import per_table
from fastperf.columnar.dates import to_axis
from fastperf.containers.opening import open_container
from fastperf.containers.panel import returns_of
from fastperf.data import metadata
from fastperf.data.flags import Flagged
from fastperf.data.periods import last_day
from fastperf.data.table import SeriesTable
from fastperf.io.funds import checked_funds, notes_on, spelled_as
from fastperf.measures.aligned import ONLY_LIVES, AlignedInputs
from fastperf.measures.comparators import YearlyRate, constant, on_rows_of
from fastperf.measures.options import check
from fastperf.messages.errors import InputError, finite_number, option
from fastperf.messages.finding import Finding, Severity, finding, warning
from fastperf.messages.warning import warn
from fastperf.prepare.ending import stops_early
from fastperf.prepare.exchange import exchange_rates
from fastperf.prepare.levels import Level
from fastperf.prepare.tidying import one_row_a_month, regular
from fastperf.support import is_number


def _dated(rf: object, given: SeriesTable) -> object:
    """A series without dates belongs to the rows as they were given."""
    if rf is None or isinstance(rf, YearlyRate) or constant(rf, "rf") is not None:
        return rf
    if (side := open_container(rf, "rf").opened).axis.days is not None:
        return side
    return SeriesTable.of(on_rows_of(given, side, "rf"), given.axis)


def _monthly_returns(
    returns: object, rf: object, as_of: object
) -> tuple[SeriesTable, np.ndarray | float, Flagged]:
    """With one row for every month; rf beside them; and the flags of both."""
    given = returns_of(returns, "a rating")
    data = one_row_a_month(given)
    if (frequency := data.axis.frequency or MONTHLY) is not MONTHLY or (
        len(data.days) > 1 and data.axis.frequency is None
    ):
        seen = frequency.name if data.axis.frequency else "of no usual frequency"
        raise InputError(f"returns are {seen}, and a rating needs monthly ones: see fp.to_returns")
    if as_of is None and (stop := stops_early(data.axis)):
        warn("unfinished_month", day=stop)
    data = regular(data.as_dense()).with_closed(None)
    if not data.axis.declared:
        data = data.replace(axis=replace(data.axis, declared=MONTHLY))
    options = check(("certainty_equivalent",), {"rf": _dated(rf, given)})
    aligned = AlignedInputs(data, (), options, reach=ONLY_LIVES)
    rows, rf = slice(last_day(data.axis, as_of)[1]), aligned.table.comparators["rf"]
    rf = rf if isinstance(rf, float) else aligned.table.comparator("rf")[rows]
    data, flagged = data.rows(rows), aligned.flagged({"": "certainty_equivalent"}, options)
    return data, rf, flagged.known_on(data.days[-1])


class _Join(NamedTuple):
    """Its series are those of the returns, and then those that only the funds file has."""

    priced: list[str]
    names: Any
    facts: Any
    listed: np.ndarray
    categorised: np.ndarray
    fund: np.ndarray
    groups: Groups


@per_table
def _last_join(funds: Any) -> list[_Join]:
    return []


def _join(names: list[str], funds: Any) -> _Join:
    """Ratings at many dates, or by many schemes, join the same two lists only once."""
    last = _last_join(funds)
    for join in last:
        if join.priced == names:
            return join
    priced = arrow.strings(names)
    same = priced.equals(arrow.whole(funds["series"]))
    funds = funds if same else spelled_as(funds, names)
    known = arrow.whole(funds["series"])
    rows = (
        np.arange(len(known), dtype=float) if same else arrow.to_floats(pc.index_in(priced, known))
    )
    unpriced = np.ones(len(funds), bool)
    unpriced[rows[~np.isnan(rows)].astype(int)] = False
    rows = np.concatenate([rows, np.flatnonzero(unpriced)])
    facts = funds.slice(0) if same else funds.take(arrow.integers(rows))
    every = pa.concat_arrays([priced, arrow.whole(facts["series"])[len(priced) :]])
    fund, categorised = _codes(facts["fund"]), arrow.truth(facts["category"].is_valid())
    groups = Groups.of(_codes(facts["category"]), fund)
    last[:] = [
        join := _Join(names.copy(), every, facts, ~np.isnan(rows), categorised, fund, groups)
    ]
    return join


class Universe:
    """All that is rated, worked out once for a rating, its history and its explanation."""

    def __init__(
        self,
        returns: object,
        funds: object,
        scheme: SchemeLike,
        rf: object,
        as_of: object,
        uf: Any,
        fx: Mapping[str, object] | None,
    ) -> None:
        self.scheme, self.fx = as_scheme(scheme), exchange_rates(fx)
        self.uf: Any = uf if uf is None or is_number(uf) else Level.of(uf, "uf")
        self.returns, self.rf, self.flagged = _monthly_returns(returns, rf, as_of)
        join = _join(self.returns.names, funds := checked_funds(funds, self.returns.names))
        self.names, self.facts, self.listed, self.categorised, self.fund, self.groups = join[1:]
        self.notes = [*notes_on(funds), *self._mismatches()]

    def __len__(self) -> int:
        return len(self.listed)

    def _mismatches(self) -> Iterator[Finding]:
        priced = len(self.returns.names)
        unlisted = [self.returns.names[index] for index in np.flatnonzero(~self.listed)]
        yield from unmatched(unlisted, self.names[priced:].to_pylist())
        if "currency" in self.facts.schema.names and not self.returns.metadata.currencies_known:
            codes, spelled = arrow.to_codes(self.facts["currency"][:priced])
            foreign = np.array([each not in (None, metadata.PESO) for each in spelled])[codes]
            if names := [self.returns.names[index] for index in np.flatnonzero(foreign)]:
                yield warning("other_currency", count=len(names), names=names)

    def number(self, column: str) -> np.ndarray:
        there = column in self.facts.schema.names
        return arrow.to_floats(self.facts[column]) if there else np.full(len(self), np.nan)

    def widened(self, matrix: np.ndarray) -> np.ndarray:
        """With NaN for the series that have no returns."""
        extra = len(self) - matrix.shape[1]
        return np.hstack([matrix, np.full((len(matrix), extra), np.nan)]) if extra else matrix

    def newly_categorised(self, months: int, dates: int) -> np.ndarray:
        """For the last `dates` months, which series had not yet been so long in their category."""
        if not months or "category_since" not in self.facts.schema.names:
            return np.zeros((1, len(self)), bool)
        codes, texts = arrow.to_codes(self.facts["category_since"])
        since = np.array([text or "NaT" for text in texts], DAY).astype(MONTH)[codes]
        return self.returns.days[-dates:, None].astype(MONTH) < since + np.timedelta64(months, "M")

    def fund_totals(self, size: np.ndarray) -> np.ndarray:
        """For each series, the sum of what is known over all of its fund's."""
        cells = np.arange(len(size))[:, None] * (int(self.fund.max()) + 1) + self.fund
        return np.bincount(cells.ravel(), np.where(np.isnan(size), 0, size).ravel())[cells]


class Sizes:
    """Each series' assets in UF and its holders, at the last `dates` months."""

    def __init__(self, universe: Universe, dates: int) -> None:
        self.universe = universe
        self.returns = universe.returns
        self.uf = universe.uf
        self.dates = dates
        self.notes = list[Finding]()
        self.flags = list[tuple[Finding, np.ndarray]]()
        """Of the rates that converted the assets, each with the dates × series that it touches."""
        self.of = self._sizes(dates)

    def _uf_on(self, days: np.ndarray) -> np.ndarray:
        if self.uf is None:
            return np.full(len(days), np.nan)
        if is_number(self.uf):
            if finite_number(self.uf, "uf") <= 0:
                raise InputError(f"uf is {self.uf}: pass its value in pesos, or a dated series")
            return np.full(len(days), float(self.uf))
        return self.uf.on(days)

    def _mark(self, rate: object, days: np.ndarray, converted: np.ndarray) -> None:
        scheme, distrusts = self.universe.scheme, self.returns.metadata.distrusts
        if isinstance(rate, Level) and (scheme.series_assets_uf or scheme.fund_assets_uf):
            for flag, is_touched in rate.flags_on(days):
                flag = flag if distrusts else flag._replace(severity=Severity.FLAG)
                self.flags.append((flag, is_touched[:, None] & converted))

    def _listed_assets(self, last: np.ndarray) -> np.ndarray:
        """In UF, at the rates of the funds file's own date."""
        in_uf, held = self.universe.number("net_assets_uf"), self.universe.number("net_assets")
        if self.uf is None or np.isnan(held).all():
            return in_uf
        dated = (
            self.universe.facts["assets_date"].drop_null()
            if "assets_date" in self.universe.facts.schema.names
            else []
        )
        day = to_axis(dated[:1], "assets_date").dated() if len(dated) else last
        if day[0].astype("M8[M]") != last[0].astype("M8[M]"):
            self.notes.append(finding("sizes_of_another_day", day=day[0], last=last[0]))
        if np.isnan(self._uf_on(day)[0]):
            self.notes.append(finding("uf_lacks_day", day=day[0], last=last[0]))
            day = last
        self._mark(self.uf, day, is_converted := np.isnan(in_uf) & ~np.isnan(held))
        if "currency" in self.universe.facts.schema.names:
            codes, spelled = arrow.to_codes(self.universe.facts["currency"])
            rates = {name: rate.on(day)[0] for name, rate in self.universe.fx.items()}
            for name, rate in self.universe.fx.items():
                self._mark(rate, day, is_converted & (np.array(spelled) == name)[codes])
            rates |= {metadata.PESO: 1.0}
            held = (
                held
                * np.array([rates.get(each or metadata.PESO, np.nan) for each in spelled])[codes]
            )
        return np.where(np.isnan(in_uf), held / self._uf_on(day), in_uf)

    def _sizes(self, dates: int) -> dict[str, np.ndarray]:
        """One row if they are the same throughout, or else one for each date.

        The funds file comes first at the last date. Before it, the returns' own sizes do.
        """
        days = self.returns.days[-dates:]
        if self.returns.metadata.until is not None:
            days = np.minimum(days, self.returns.metadata.until)
        if self.uf is not None and np.isnan(self._uf_on(days[-1:])[0]):
            raise InputError(
                f"{option('uf')} has no value within 10 days before {days[-1]}: pass a series "
                "that covers it"
            )
        assets, holders = map(self.returns.fields.get, ("assets", "holders"))
        own = {
            "assets_uf": None
            if assets is None or self.uf is None
            else assets[-dates:] / self._uf_on(days)[:, None],
            "holders": None if holders is None else holders[-dates:],
        }
        sizes = {
            "assets_uf": self._listed_assets(days[-1:])[None],
            "holders": self.universe.number("holders")[None],
        }
        for name, listed in sizes.items():
            stands_in = np.isfinite(listed).any()
            if (then := own[name]) is not None:
                then = self.universe.widened(then)
                # Where the returns carry sizes, a series with none on a date did not exist then.
                alive = ~np.isnan(self.universe.widened(self.returns.values[-dates:]))
                borrowed = np.isnan(then) & alive
                stands_in = (borrowed & ~np.isnan(listed))[:-1].any()
                sizes[name] = np.where(borrowed, listed, then)
                sizes[name][-1] = np.where(np.isnan(listed[0]), then[-1], listed[0])
                if name == "assets_uf":
                    # The funds file's own stood in only where they are the size.
                    self.flags = [(x, at & (sizes[name] != then)) for x, at in self.flags]
                    self._mark(self.uf, days, sizes[name] == then)
            if dates > 1 and stands_in:
                self.notes.append(finding("todays_sizes", size=name))
        return sizes

    def too_small(self) -> tuple[np.ndarray, np.ndarray]:
        """Which series fail their own screens, and which their fund's. An unknown size passes."""
        scheme, dates = self.universe.scheme, self.dates
        small_series, small_fund = np.zeros((2, dates, len(self.universe)), bool)
        alive = ~np.isnan(self.universe.widened(self.returns.values[-dates:]))
        for name, size in self.of.items():
            least_series = getattr(scheme, f"series_{name}")
            least_fund = getattr(scheme, f"fund_{name}")
            if not (least_series or least_fund):
                continue
            unknown = np.isnan(size) & alive & self.universe.listed
            if np.isnan(size).all():
                lacks_uf = name == "assets_uf" and self.uf is None
                self.notes.append(
                    finding("screens_need_uf" if lacks_uf else "screens_skipped", size=name)
                )
                continue
            if unknown[-1].any():
                names = [self.returns.names[index] for index in np.flatnonzero(unknown[-1])]
                self.notes.append(
                    finding("screens_skipped_for", size=name, count=len(names), names=names)
                )
            small_series |= size < least_series
            small = self.universe.fund_totals(size) < least_fund
            small_fund |= (
                small & (self.universe.fund_totals(unknown) == 0) if unknown.any() else small
            )
        return small_series, small_fund & self.universe.listed


def _codes(column: Any) -> np.ndarray:
    """A number for each distinct text, null included."""
    encoded = arrow.whole(column).dictionary_encode(null_encoding="encode")
    return arrow.view(encoded.indices, np.int32)
