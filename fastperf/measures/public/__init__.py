"""A typed function for each measure. `help(fastperf)` describes the arguments that they share."""

from typing import Any, Literal, TypeAlias

Returns: TypeAlias = Any
"""One series, or periods × series: a list, NumPy, Arrow, pandas, Polars, Dask or a Panel."""
Series: TypeAlias = Any
"""Returns per period: a number, one series, or one series for each fund."""
Window: TypeAlias = int | Literal["expanding"] | None
Basis: TypeAlias = Literal["excess", "raw"]
Divisor: TypeAlias = Literal["all", "below"]
