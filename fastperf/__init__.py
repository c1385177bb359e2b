"""Risk-adjusted fund performance on compiled, parallel kernels.

Each measure, such as `sharpe` or `rap`, takes returns as fractions and then keywords, which its
own help explains. `compute` runs several in one pass. `read` and `to_returns` lead from a file to
returns; `score` and `rate` to a table; and `plot` and `write_report` to pictures.

NaN and null are missing. An undefined result is NaN, or null in Arrow and Polars.
"""

import lazy_loader

# The measures load now, so that no request waits for an import. The rest loads on first use,
# which keeps pyarrow out of `import fastperf`.
from fastperf.measures import compute as _compute  # noqa: F401
from fastperf.messages.help import name_for as _name_for
from fastperf.version import __version__ as __version__

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name in __all__ or name.startswith("_"):
        return _load(name)
    raise AttributeError(f"fastperf has no {name!r}: {_name_for(name, __all__, 'fp.')}")
