"""The slow twins of `regress` and `market_timing`."""

from __future__ import annotations

from decimal import Decimal
from functools import lru_cache, partial
from types import SimpleNamespace as Window
from typing import Any

from fastperf.containers.opening import open_returns
from fastperf.hints import Returns
from fastperf.measures.aligned import AlignedInputs
from fastperf.measures.factors import open_factors
from fastperf.measures.options import check
from fastperf.measures.regress import Errors, Item, as_inputs, factor_input, items_of, timing_items
from fastperf.measures.result import Result
from fastperf.messages.warning import warns_once
from fastperf.reference.arithmetic import Fit, fit
from fastperf.reference.windows import over_periods


@lru_cache(maxsize=4096)
def _fit(*columns: tuple[Decimal, ...]) -> Fit:
    return fit(list(columns[0]), list(map(list, columns[1:])))


def _value(item: Item, w: Window) -> Decimal:
    from scipy.stats import t as student

    if isinstance(item.model, int):
        factors = [w.inputs[factor_input(index)] for index in range(item.model)]
    elif item.model == "treynor-mazuy":
        factors = [w.m, [m * m for m in w.m]]
    else:
        factors = [w.m, [max(-m, Decimal(0)) for m in w.m]]
    found = _fit(*map(tuple, [w.e, *factors]))
    inflation = found.inflation(w.follows) if item.errors.kind == "ar1" else Decimal(1)

    def error(index: int) -> Decimal:
        if item.errors.kind == "newey-west":
            return found.newey_west(item.errors.lags)[index]
        return found.errors[index] * (1 if index else inflation.sqrt())

    def t(index: int) -> Decimal:
        return found.coefficients[index] / error(index)

    def p(index: int, freedom: Decimal) -> Decimal:
        return Decimal(2 * student.sf(abs(float(t(index))), max(1.0, float(freedom))))

    return {
        "alpha": lambda: w.P * found.coefficients[0],
        "alpha_error": lambda: w.P * error(0),
        "alpha_t": lambda: t(0),
        "alpha_freedom": lambda: p(0, found.freedom / inflation),
        "freedom": lambda: p(2, Decimal(found.freedom)),
        "loading": lambda: found.coefficients[1 + item.factor],
        "t": lambda: t(1 + item.factor),
        "r_squared": found.r_squared,
        "adjusted_r_squared": lambda: 1 - (1 - found.r_squared()) * (len(w.e) - 1) / found.freedom,
        "residual_volatility": lambda: w.P.sqrt() * found.deviation,
        "appraisal_ratio": lambda: w.P.sqrt() * found.coefficients[0] / found.deviation,
    }[item.name]()


def _each(
    returns: Returns, items: dict[str, Item], given: dict[str, Any], factors: dict[str, Any]
) -> Result[Any]:
    options, container = check(tuple(items.values()), given), open_returns(returns)
    options.series.update(factors)
    aligned = AlignedInputs(container.opened, list(items.values()), options)
    values = {
        name: over_periods(partial(_value, item), aligned, aligned.table.comparators, options)
        for name, item in items.items()
    }
    return Result(container, values)


@warns_once
def regress(
    returns: Returns,
    factors: object,
    *,
    errors: str = "plain",
    lags: int | None = None,
    **options: Any,
) -> Result[Any]:
    """As `fastperf.regress`."""
    opened = open_factors(factors)
    return _each(
        returns, items_of(opened, Errors.checked(errors, lags)), options, as_inputs(opened)
    )


@warns_once
def market_timing(
    returns: Returns,
    *,
    model: str = "treynor-mazuy",
    errors: str = "plain",
    lags: int | None = None,
    **options: Any,
) -> Result[Any]:
    """As `fastperf.market_timing`."""
    return _each(returns, timing_items(model, Errors.checked(errors, lags)), options, {})
