"""The slow twin: each measure as its plain formula, window by window, in 60-digit decimals.

`reference.sharpe` takes and returns what `fastperf.sharpe` does. The two share the handling of
containers and arguments, and no arithmetic.
"""

from fastperf.measures.registry import MEASURES
from fastperf.reference.measures import *  # noqa: F403
from fastperf.reference.regression import market_timing as market_timing
from fastperf.reference.regression import regress as regress

__all__ = sorted(MEASURES)
