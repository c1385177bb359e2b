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

from importlib import import_module
from typing import TYPE_CHECKING

from fastperf.errors import InputError
from fastperf.measures.evaluate import Result, compute
from fastperf.measures.public.absolute import (
    annual_return,
    coefficient_of_variation,
    downside_deviation,
    expected_shortfall,
    kurtosis,
    max_drawdown,
    mean_return,
    skewness,
    value_at_risk,
    volatility,
)
from fastperf.measures.public.adjusted import (
    calmar,
    certainty_equivalent,
    israelsen_sharpe,
    omega,
    probabilistic_sharpe,
    risk_penalty,
    sharpe,
    sortino,
)
from fastperf.measures.public.fama import (
    diversification,
    investor_risk,
    manager_expected_risk,
    manager_risk,
    manager_timing,
    market_conditions,
    net_selectivity,
    risk_premium,
    selectivity,
    total_timing,
)
from fastperf.measures.public.relative import (
    alpha,
    beta,
    down_capture,
    information_ratio,
    israelsen_information_ratio,
    m2,
    mrap,
    rap,
    rapa,
    tracking_error,
    treynor,
    up_capture,
)
from fastperf.measures.warm import warm_up
from fastperf.panel.panel import Panel
from fastperf.version import __version__ as __version__

# These load on first use, which keeps pyarrow and the rest out of `import fastperf`.
_LAZY = {
    "analysis.comparisons": (
        "category_summary",
        "rank_changes",
        "rank_correlation",
        "ranks",
        "subperiods",
    ),
    "analysis.fama": ("fama_history",),
    "analysis.persistence": ("persistence",),
    "analysis.explanation": ("explain_rating",),
    "analysis.rating": ("rate", "rating_history"),
    "analysis.scheme": ("Scheme",),
    "analysis.scoring": ("score",),
    "io.funds": ("read_funds",),
    "io.reading": ("read",),
    "io.writing": ("write",),
    "prepare.groups": ("combine", "peers"),
    "prepare.rates": ("deduct_fee", "periodic_rate"),
    "prepare.returns": ("to_returns",),
    "prepare.units": ("unit_values",),
    "report.page": ("write_report",),
}

if TYPE_CHECKING:
    from fastperf import reference
    from fastperf.analysis.comparisons import (
        category_summary,
        rank_changes,
        rank_correlation,
        ranks,
        subperiods,
    )
    from fastperf.analysis.explanation import explain_rating
    from fastperf.analysis.fama import fama_history
    from fastperf.analysis.persistence import persistence
    from fastperf.analysis.rating import rate, rating_history
    from fastperf.analysis.scheme import Scheme
    from fastperf.analysis.scoring import score
    from fastperf.io.funds import read_funds
    from fastperf.io.reading import read
    from fastperf.io.writing import write
    from fastperf.prepare.groups import combine, peers
    from fastperf.prepare.rates import deduct_fee, periodic_rate
    from fastperf.prepare.returns import to_returns
    from fastperf.prepare.units import unit_values
    from fastperf.report.page import write_report
else:

    def __getattr__(name: str) -> object:
        if name == "reference":
            return import_module("fastperf.reference")
        for module, names in _LAZY.items():
            if name in names:
                return getattr(import_module(f"fastperf.{module}"), name)
        raise AttributeError(f"module 'fastperf' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


__all__ = [
    "InputError",
    "Panel",
    "Result",
    "Scheme",
    "alpha",
    "annual_return",
    "beta",
    "calmar",
    "category_summary",
    "certainty_equivalent",
    "coefficient_of_variation",
    "combine",
    "compute",
    "deduct_fee",
    "diversification",
    "down_capture",
    "downside_deviation",
    "expected_shortfall",
    "explain_rating",
    "fama_history",
    "information_ratio",
    "investor_risk",
    "israelsen_information_ratio",
    "israelsen_sharpe",
    "kurtosis",
    "m2",
    "manager_expected_risk",
    "manager_risk",
    "manager_timing",
    "market_conditions",
    "max_drawdown",
    "mean_return",
    "mrap",
    "net_selectivity",
    "omega",
    "peers",
    "periodic_rate",
    "persistence",
    "probabilistic_sharpe",
    "rank_changes",
    "rank_correlation",
    "ranks",
    "rap",
    "rapa",
    "rate",
    "rating_history",
    "read",
    "read_funds",
    "reference",
    "risk_penalty",
    "risk_premium",
    "score",
    "selectivity",
    "sharpe",
    "skewness",
    "sortino",
    "subperiods",
    "to_returns",
    "total_timing",
    "tracking_error",
    "treynor",
    "unit_values",
    "up_capture",
    "value_at_risk",
    "volatility",
    "warm_up",
    "write",
    "write_report",
]
