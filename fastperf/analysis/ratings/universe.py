"""`Universe`: the returns joined to the funds file, and the size screens on them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastperf.analysis.ratings.scheme import Scheme
from fastperf.analysis.ratings.stars import Groups
from fastperf.analysis.reasons import unmatched
from fastperf.calendar.frequency import DAY, MONTH
from fastperf.columnar import arrow
from fastperf.columnar.arrow import per_table
from fastperf.columnar.dates import to_axis
from fastperf.data import metadata
from fastperf.data.table import SeriesTable
from fastperf.io.funds import checked_funds, notes_on, spelled_as
from fastperf.messages.errors import InputError, finite_number
from fastperf.messages.finding import Finding, finding, warning
from fastperf.messages.wording import option
from fastperf.prepare.sampling import level_on
from fastperf.support import is_number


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
    def __init__(
        self, returns: SeriesTable, funds: Any, uf: Any, fx: Mapping[str, Any] | None
    ) -> None:
        self.returns, self.uf = returns, uf
        self.fx = {metadata.currency_code(name): series for name, series in (fx or {}).items()}
        join = _join(returns.names, funds := checked_funds(funds, returns.names))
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

    def _uf_on(self, days: np.ndarray) -> np.ndarray:
        if self.uf is None:
            return np.full(len(days), np.nan)
        if is_number(self.uf):
            if finite_number(self.uf, "uf") <= 0:
                raise InputError(f"uf is {self.uf}: pass its value in pesos, or a dated series")
            return np.full(len(days), float(self.uf))
        return level_on(self.uf, days, "uf")

    def _listed_assets(self, last: np.ndarray) -> np.ndarray:
        """In UF, at the rates of the funds file's own date."""
        in_uf, held = self.number("net_assets_uf"), self.number("net_assets")
        if self.uf is None or np.isnan(held).all():
            return in_uf
        dated = (
            self.facts["assets_date"].drop_null()
            if "assets_date" in self.facts.schema.names
            else []
        )
        day = to_axis(dated[:1], "assets_date").dated() if len(dated) else last
        if day[0].astype("M8[M]") != last[0].astype("M8[M]"):
            self.notes.append(finding("sizes_of_another_day", day=day[0], last=last[0]))
        if np.isnan(self._uf_on(day)[0]):
            self.notes.append(finding("uf_lacks_day", day=day[0], last=last[0]))
            day = last
        if "currency" in self.facts.schema.names:
            codes, spelled = arrow.to_codes(self.facts["currency"])
            rates = {
                name: level_on(series, day, "fx", currency=name)[0]
                for name, series in self.fx.items()
            }
            rates |= {metadata.PESO: 1.0}
            held = (
                held
                * np.array([rates.get(each or metadata.PESO, np.nan) for each in spelled])[codes]
            )
        return np.where(np.isnan(in_uf), held / self._uf_on(day), in_uf)

    def sizes(self, dates: int) -> dict[str, np.ndarray]:
        """For the last `dates` periods: one row if they are the same throughout, or else one each.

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
            "holders": self.number("holders")[None],
        }
        for name, listed in sizes.items():
            stands_in = np.isfinite(listed).any()
            if (then := own[name]) is not None:
                then = self.widened(then)
                # Where the returns carry sizes, a series with none on a date did not exist then.
                alive = ~np.isnan(self.widened(self.returns.values[-dates:]))
                borrowed = np.isnan(then) & alive
                stands_in = (borrowed & ~np.isnan(listed))[:-1].any()
                sizes[name] = np.where(borrowed, listed, then)
                sizes[name][-1] = np.where(np.isnan(listed[0]), then[-1], listed[0])
            if dates > 1 and stands_in:
                self.notes.append(finding("todays_sizes", size=name))
        return sizes

    def newly_categorised(self, months: int, dates: int) -> np.ndarray:
        """For the last `dates` months, which series had not yet been so long in their category."""
        if not months or "category_since" not in self.facts.schema.names:
            return np.zeros((1, len(self)), bool)
        codes, texts = arrow.to_codes(self.facts["category_since"])
        since = np.array([text or "NaT" for text in texts], DAY).astype(MONTH)[codes]
        return self.returns.days[-dates:, None].astype(MONTH) < since + np.timedelta64(months, "M")

    def too_small(
        self, scheme: Scheme, sizes: dict[str, np.ndarray], dates: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which series fail their own screens, and which their fund's. An unknown size passes."""
        small_series, small_fund = np.zeros((2, dates, len(self)), bool)
        alive = ~np.isnan(self.widened(self.returns.values[-dates:]))
        for name, size in sizes.items():
            least_series, least_fund = (
                getattr(scheme, f"series_{name}"),
                getattr(scheme, f"fund_{name}"),
            )
            if not (least_series or least_fund):
                continue
            unknown = np.isnan(size) & alive & self.listed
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
            small = self.fund_totals(size) < least_fund
            small_fund |= small & (self.fund_totals(unknown) == 0) if unknown.any() else small
        return small_series, small_fund & self.listed

    def fund_totals(self, size: np.ndarray) -> np.ndarray:
        """For each series, the sum of what is known over all of its fund's."""
        cells = np.arange(len(size))[:, None] * (int(self.fund.max()) + 1) + self.fund
        return np.bincount(cells.ravel(), np.where(np.isnan(size), 0, size).ravel())[cells]


def _codes(column: Any) -> np.ndarray:
    """A number for each distinct text, null included."""
    encoded = arrow.whole(column).dictionary_encode(null_encoding="encode")
    return arrow.view(encoded.indices, np.int32)
