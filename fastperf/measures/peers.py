"""The benchmark that is the mean of the series themselves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine.run import period_means
from fastperf.engine.sources import from_array


def members(labels: Sequence[str | None]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        if label is not None:
            groups.setdefault(label, []).append(index)
    return groups


class Peers(NamedTuple):
    categories: Sequence[str | None] | None = None
    """Each series' own, if it is not to be compared with all."""

    def means(self, returns: Opened) -> np.ndarray:
        """One column for all the series, or one for each."""
        if self.categories is None:
            return period_means(returns.source)[:, None]
        means = np.full((returns.source.periods, returns.source.series), np.nan, order="F")
        for columns in members(self.categories).values():
            own = from_array(returns.columns(np.array(columns)))
            means[:, columns] = period_means(own)[:, None]
        return means
