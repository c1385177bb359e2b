"""The walk down one ranking that gives each series its stars, in whole numbers.

It is plain Python that Numba can compile. Where the weights outgrow 64 bits, it runs as it is.
"""

from typing import Any

TIE = 1e-12
"""Scores this close are equal: the kernels promise no more."""


def walk(
    series: int, ranking: Any, groups: Any, unit: int, bands: int, limits: Any, room: Any
) -> None:
    """Give stars to the series whose score is not NaN.

    `ranking` has the scores, their order from the worst up, and the stars to fill. A fund weighs
    `unit`. For each count of funds, `limits` has the weights at which the `bands` end, or −1 where
    they are too few. `room` has seven rows for the sums.
    """
    scores, order, stars = ranking
    category, fund = groups
    siblings, funds, running, latest, leader, before, lightest = room
    for i in range(series):
        siblings[i], funds[i], running[i], latest[i], stars[i] = 0, 0, 0, -1, 0
    for i in range(series):
        if scores[i] == scores[i]:
            funds[category[i]] += int(siblings[fund[i]] == 0)
            siblings[fund[i]] += 1

    for place in range(series - 1, -1, -1):
        i = order[place]
        if scores[i] == scores[i]:
            own, weight = category[i], unit // siblings[fund[i]]
            if latest[own] >= 0 and scores[latest[own]] - scores[i] <= TIE:
                # Equal scores all stand where the lightest of them would, coming first.
                leader[i] = leader[latest[own]]
                lightest[leader[i]] = min(lightest[leader[i]], weight)
            else:
                leader[i], before[i], lightest[i] = i, running[own], weight
            running[own] += weight
            latest[own] = i

    for i in range(series):
        if scores[i] == scores[i]:
            reached, count, awarded = before[leader[i]] + lightest[leader[i]], funds[category[i]], 0
            for band in range(bands):
                awarded += int(reached <= limits[count * bands + band])
            stars[i] = awarded
