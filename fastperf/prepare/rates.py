"""Yearly rates and entry fees, as returns per period."""

from __future__ import annotations

from typing import Any, overload

import numpy as np

from fastperf.containers.adapters.numpy import numbers
from fastperf.containers.opening import open_container
from fastperf.hints import Floats, Kind, Number, Plain, Returns, Series
from fastperf.measures.inputs import open_returns
from fastperf.messages.errors import InputError, finite_number, whole_number
from fastperf.support import is_number


@overload
def periodic_rate(annual: Number, periods_per_year: Number) -> float: ...
@overload
def periodic_rate(annual: Plain, periods_per_year: Number) -> Floats: ...
@overload
def periodic_rate(annual: Kind, periods_per_year: Number) -> Kind: ...
def periodic_rate(annual: Any, periods_per_year: Number) -> object:
    """(1 + annual)^(1/P) − 1, for a number or a container of fractions."""
    if (per_year := finite_number(periods_per_year, "periods_per_year")) <= 0:
        raise InputError(f"periods_per_year is {periods_per_year}: pass a positive number, like 12")
    given = None if is_number(annual) else open_container(annual, "annual")
    values = np.float64(annual) if given is None else given.opened.matrix().astype(np.float64)
    if (values <= -1).any():
        raise InputError("annual has a rate of −100% or less: pass fractions, like 0.03 for 3%")
    rates = np.expm1(np.log1p(values) / per_year)
    return float(rates) if given is None else given.rolling(np.asarray(rates))


@overload
def deduct_fee(returns: Plain, fee: Series, periods: int) -> Floats: ...
@overload
def deduct_fee(returns: Kind, fee: Series, periods: int) -> Kind: ...
def deduct_fee(returns: Returns, fee: Series, periods: int) -> object:
    """Spread an entry fee over a holding of `periods`: each 1 + r times (1 − fee)^(1/periods).

    `fee` is a fraction: one, or one for each series.
    """
    given, fees = open_returns(returns), numbers(np.atleast_1d(np.asarray(fee)), "fee")
    if fees.shape not in ((1,), (given.opened.source.series,)):
        raise InputError(f"fee has shape {fees.shape}: pass one, or one for each series")
    if not ((fees >= 0) & (fees < 1)).all():
        raise InputError("fee is outside [0, 1): pass a fraction, like 0.02 for 2%")
    loss = np.expm1(np.log1p(-fees) / whole_number(periods, "periods"))
    values = given.opened.matrix().astype(np.float64)
    return given.rolling(values * (1 + loss) + loss)
