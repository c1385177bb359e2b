"""Where each series stands among its category's at one horizon, and how far the next band is."""

from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate

import numpy as np

from fastperf.analysis.ratings.bands.walk import TIE
from fastperf.analysis.ratings.scheme import Scheme, cuts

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
