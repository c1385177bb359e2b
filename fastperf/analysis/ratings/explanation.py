"""One series' rating, laid out so that it can be checked by hand."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pyarrow as pa

from fastperf.analysis.ratings.rating import Rating
from fastperf.analysis.ratings.scheme import Scheme, SchemeLike, blends, cuts
from fastperf.analysis.ratings.stars import TIE
from fastperf.analysis.ratings.universe import Universe
from fastperf.columnar import notes
from fastperf.hints import Returns, Series
from fastperf.messages.errors import InputError, suggest
from fastperf.messages.finding import finding
from fastperf.messages.warning import warns_once

# Where each series stands among its category's at one horizon, and how far the next band is.

Standing = dict[str, int | float | str | None]


def standings(
    scheme: Scheme, scores: np.ndarray, funds: np.ndarray, stars: np.ndarray
) -> Iterator[Standing]:
    """For each of a category's eligible series, given their scores, funds and stars."""
    _, which, sizes = np.unique(funds, return_inverse=True, return_counts=True)
    order = np.argsort(-scores, kind="stable")
    siblings, ranked, places = sizes[which], scores[order], np.argsort(order)
    totals = [Fraction(0), *accumulate(Fraction(1, int(k)) for k in siblings[order])]
    limits = [share * len(sizes) for share in (Fraction(0), *cuts(scheme), Fraction(1))]
    for at, score in enumerate(scores):
        ahead, level = np.count_nonzero(scores - score > TIE), np.abs(scores - score) <= TIE
        own = Fraction(1, int(siblings[at]))
        weight = totals[ahead] + Fraction(1, int(siblings[level].max()))
        row: Standing = {
            "rank": int(ahead) + 1,
            "eligible_series": len(scores),
            "eligible_funds": len(sizes),
            "weight": str(own),
            "cumulative_weight": float(weight),
            "cumulative_exact": str(weight),
        }
        band = len(scheme.bands) - int(stars[at])
        if stars[at]:
            row |= {"stars": int(stars[at]), "band_limit": float(limits[band + 1])}
        if stars[at] and band:
            # The best rival that it must pass, to come within the band above.
            rival = bisect_right(totals, limits[band] - own) - 1
            if rival >= places[at]:
                rival = max(places[at] + 1, bisect_right(totals, limits[band]) - 1)
            row["weight_to_next_band"] = float(weight - limits[band])
            row["score_to_next_band"] = (
                float(ranked[rival] - score) if 0 <= rival < len(ranked) else None
            )
        yield row


def _explained(rating: Rating, at: int) -> Iterator[Standing]:
    scheme, universe = rating.scheme, rating.universe
    rated = int((rating.stars[:, 0, at] > 0).sum())
    in_category = universe.groups.category == universe.groups.category[at]
    for index, months in enumerate(scheme.horizons):
        scores, stars = rating.scores[index, 0], rating.stars[index, 0]
        row: Standing = {"months": months, "score": None if np.isnan(scores[at]) else scores[at]}
        rivals = np.flatnonzero(in_category & ~np.isnan(rating.eligible[index, 0]))
        if at in rivals:
            each = list(standings(scheme, scores[rivals], universe.fund[rivals], stars[rivals]))
            row |= each[np.searchsorted(rivals, at)]
        if stars[at]:
            row["share_of_overall"] = float(blends(scheme)[rated - 1][index])
        yield row


_EXPLANATION = pa.schema(
    {
        "months": pa.int64(),
        "score": pa.float64(),
        "rank": pa.int64(),
        "eligible_series": pa.int64(),
        "eligible_funds": pa.int64(),
        "weight": pa.string(),
        "cumulative_weight": pa.float64(),
        "cumulative_exact": pa.string(),
        "band_limit": pa.float64(),
        "stars": pa.int64(),
        "share_of_overall": pa.float64(),
        "weight_to_next_band": pa.float64(),
        "score_to_next_band": pa.float64(),
    }
)


@warns_once
def explain_rating(
    returns: Returns,
    funds: object,
    series: str,
    *,
    scheme: SchemeLike = "afm",
    rf: Series = 0.0,
    as_of: object = None,
    uf: Series | None = None,
    fx: Mapping[str, Returns] | None = None,
) -> pa.Table:
    """What is needed to check one series' stars by hand, a row for each horizon.

    It takes the arguments of `rate`. The `notes` in its metadata give the series' category, fee,
    sizes and overall stars.
    """
    return explanation(Rating(Universe(returns, funds, scheme, rf, as_of, uf, fx)), series)


def explanation(rating: Rating, series: str) -> pa.Table:
    universe, names = rating.universe, rating.universe.names.to_pylist()
    if series not in names:
        raise InputError(f"there is no series {series!r} to explain: {suggest(series, names)}")
    at = names.index(series)
    facts = universe.facts.slice(at, 1).to_pylist()[0]
    fund, category = facts["fund"], facts["category"]
    said = [
        finding("explained_series", name=series, fund=fund, category=category, fee=rating.fees[at])
    ]
    for name, unit in ("assets_uf", "UF"), ("holders", "holders"):
        if not np.isnan(size := rating.sizes.of[name][0, at]):
            total = universe.fund_totals(rating.sizes.of[name])[0, at]
            said.append(finding("explained_size", size=size, unit=unit, total=total))
    said.append(finding("explained_stars", stars=str(rating.overall[0, at] or "none")))
    if own := rating.notes.distinct[rating.notes.codes[at]]:
        said.append(notes.several(own))
    return notes.annotated(pa.Table.from_pylist(list(_explained(rating, at)), _EXPLANATION), said)
