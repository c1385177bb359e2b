"""Risk-adjusted fund performance on compiled, parallel kernels.

Every measure takes returns, as fractions, and then keywords:

window
    None for one result over the whole sample, a number of periods for rolling results, or
    "expanding". A window ends at its own row.
min_periods
    How many periods with all the measure's inputs a result needs. The default is the window,
    or 2 if there is none.
periods_per_year
    P in the formulas. It comes from the dates, and without dates it is required.
rf, benchmark, mar
    Returns per period: a number, one series, or one for each fund. Dated inputs align by date.
    The benchmark may be "peers", the mean of all the series.
threads
    At most this many. The default is every core that the process may use.

NaN and null are missing. An undefined result is NaN, or null in Arrow and Polars.
"""

import lazy_loader

# The measures load now, so that no request waits for an import. The rest loads on first use,
# which keeps pyarrow out of `import fastperf`.
from fastperf.measures import compute as _compute  # noqa: F401
from fastperf.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
