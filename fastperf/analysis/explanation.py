"""One series' rating, laid out so that it can be checked by hand."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa

from fastperf.analysis.bands.walk import TIE
from fastperf.analysis.rating import Rating, SchemeLike
from fastperf.analysis.scheme import blends, cuts
from fastperf.doubts import warns_once
from fastperf.errors import InputError, suggest
from fastperf.hints import (
    Returns,
    Series,
)
from fastperf.tables import arrow


def _explained(rating: Rating, at: int) -> Iterator[dict[str, Any]]:
    scheme, universe = rating.scheme, rating.universe
    rated = int((rating.stars[:, 0, at] > 0).sum())
    for index, months in enumerate(scheme.horizons):
        score = rating.scores[index, 0, at]
        awarded = rating.stars[index, 0]
        row: dict[str, Any] = {"months": months, "score": None if np.isnan(score) else score}
        if not np.isnan(rating.eligible[index, 0, at]):
            rivals = np.flatnonzero(
                (universe.groups.category == universe.groups.category[at])
                & ~np.isnan(rating.eligible[index, 0])
            )
            sizes = np.bincount(universe.fund[rivals], minlength=len(universe))
            funds, siblings = int(np.count_nonzero(sizes)), sizes[universe.fund]
            theirs = rating.scores[index, 0, rivals]
            ahead, level = (
                rivals[theirs - score > TIE],
                rivals[np.abs(theirs - score) <= TIE],
            )
            weight = sum(
                (Fraction(1, int(k)) for k in siblings[ahead]),
                Fraction(1, int(siblings[level].max())),
            )
            row |= {
                "rank": len(ahead) + 1,
                "eligible_series": len(rivals),
                "eligible_funds": funds,
                "weight": str(Fraction(1, int(siblings[at]))),
                "cumulative_weight": float(weight),
                "cumulative_exact": str(weight),
            }
            if awarded[at]:
                limits = [Fraction(0), *cuts(scheme), Fraction(1)]
                band = len(scheme.bands) - int(awarded[at])
                row |= {
                    "stars": awarded[at],
                    "band_limit": float(limits[band + 1] * funds),
                }
                row["share_of_overall"] = float(blends(scheme)[rated - 1][index])
                if band:
                    limit = limits[band] * funds
                    row["weight_to_next_band"] = float(weight - limit)
                    row["score_to_next_band"] = _score_to_pass(
                        rating.scores[index, 0], siblings, rivals, at, limit
                    )
        yield row


def _score_to_pass(
    scores: np.ndarray, siblings: np.ndarray, rivals: np.ndarray, at: int, limit: Fraction
) -> float | None:
    """How far the series is under the best rival that it must pass to come within `limit`."""
    weight = Fraction(1, int(siblings[at]))
    if weight > limit:
        return None
    for rival in sorted(rivals[rivals != at], key=lambda each: -scores[each]):
        weight += Fraction(1, int(siblings[rival]))
        if weight > limit:
            return float(scores[rival] - scores[at])
    return None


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
    rating = Rating(returns, funds, scheme, rf, as_of, uf, fx, 1)
    universe, names = rating.universe, rating.universe.names.to_pylist()
    if series not in names:
        raise InputError(f"there is no series {series!r} to explain: {suggest(series, names)}")
    at = names.index(series)
    facts = universe.facts.slice(at, 1).to_pylist()[0]
    notes = [
        f"{series}: fund {facts['fund']}, category {facts['category']}, entry fee "
        f"{rating.fees[at]:.2%}"
    ]
    for name, unit in ("assets_uf", "UF"), ("holders", "holders"):
        if not np.isnan(size := rating.sizes[name][0, at]):
            notes.append(
                f"{size:,.0f} {unit}; its fund has "
                f"{universe.fund_totals(rating.sizes[name])[0, at]:,.0f}"
            )
    notes.append(f"overall stars: {rating.overall[0, at] or 'none'}")
    notes += filter(None, [rating.note_column()[at].as_py()])
    return arrow.annotated(
        pa.Table.from_pylist(list(_explained(rating, at)), _EXPLANATION), notes=notes
    )
