"""The slow twin: each measure as its plain formula, window by window, in 60-digit decimals.

`reference.sharpe` takes and returns what `fastperf.sharpe` does. The two share the handling of
containers and arguments, and no arithmetic.
"""

import decimal
import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import wraps
from inspect import signature
from types import SimpleNamespace as Window
from typing import Any, cast

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.doubts import warns_once
from fastperf.engine.run import as_matrix
from fastperf.measures.align import is_peers
from fastperf.measures.inputs import open_returns
from fastperf.measures.lineup import Lineup
from fastperf.measures.options import Options, check
from fastperf.measures.part import Part
from fastperf.measures.peers import Peers
from fastperf.measures.registry import MEASURES
from fastperf.measures.result import in_kind
from fastperf.measures.signatures import MeasureFunction

__all__ = sorted(MEASURES)

_CONTEXT = decimal.Context(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_NOISE, _LARGEST = Decimal("1e-14"), 1e150
_Numbers = list[Decimal]
_Formula = Callable[[Window], Decimal]
_formulas: dict[str, _Formula] = {}


def _own_inputs(name: str, given: dict[str, Any]) -> list[str]:
    unused = {"rf"} if given.get("mar") is not None else {"mar"}
    if name in ("beta", "manager_expected_risk") and given["basis"] == "raw":
        unused.add("rf")
    return [key for key in ("rf", "benchmark", "mar") if key in given and key not in unused]


def _peer_mean(row: np.ndarray) -> float:
    usable = [float(value) for value in row if abs(float(value)) <= _LARGEST]
    return math.fsum(usable) / len(usable) if usable else math.nan


def _window(keys: list[str], rows: np.ndarray, least: int, settings: dict[str, Any]) -> Window:
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < least or (np.abs(rows) > _LARGEST).any():
        raise ArithmeticError
    given = {key: list(map(Decimal, x.tolist())) for key, x in zip(keys, rows.T, strict=True)}
    r, rf = given["returns"], given.get("rf", [Decimal(0)] * len(rows))
    b, mar = given.get("benchmark", rf), given.get("mar", rf)
    e, m = _minus(r, rf), _minus(b, rf)
    x, y = (r, b) if settings["basis"] == "raw" else (e, m)
    return Window(
        r=r, rf=rf, b=b, e=e, m=m, a=_minus(r, b), over=_minus(r, mar), x=x, y=y, **settings
    )


def _one_part(name: str, part: Part, inputs: dict[str, np.ndarray], options: Options) -> np.ndarray:
    settings: dict[str, Any] = {key: Decimal(repr(x)) for key, x in options.numbers.items()}
    settings |= {"basis": options.basis, "divisor": options.divisor, "recent": None}
    settings["P"] = Decimal(repr(part.per_year))
    cube = np.stack(np.broadcast_arrays(*inputs.values()), axis=2).astype(np.float64)

    def result(rows: np.ndarray) -> float:
        try:
            window = _window(list(inputs), rows, options.min_periods, settings)
            if recent := options.return_window:
                least = min(options.min_periods, recent)
                window.recent = _window(list(inputs), rows[-recent:], least, settings)
            value = float(_formulas[name](window))
        except ArithmeticError:
            return math.nan
        return value if math.isfinite(value) else math.nan

    def windows(rows: np.ndarray) -> Iterator[np.ndarray]:
        for end in range(1, len(rows) + 1):
            yield rows[max(0, end - (options.window or end)) : end]

    with decimal.localcontext(_CONTEXT):
        series = cube.transpose(1, 0, 2)
        if not options.rolling:
            return np.array([result(rows) for rows in series])
        values = np.array([[result(each) for each in windows(rows)] for rows in series])
        return values.reshape(inputs["returns"].shape[::-1]).T


class _ExactPeers(Peers):
    def means(self, returns: Opened) -> np.ndarray:
        return np.array([_peer_mean(row) for row in returns.matrix()], ndmin=1)[:, None]


@warns_once
def _over_windows(name: str, data: Any, given: dict[str, Any]) -> Any:
    options, returns = check((name,), given), open_returns(data)
    if is_peers(options.series.get("benchmark")):
        options.series["benchmark"] = _ExactPeers()
    lineup, results = Lineup(returns.opened, (name,), options), []
    for part in lineup.parts:
        sources = {"returns": part.returns} | {x: part.sides[x] for x in _own_inputs(name, given)}
        inputs = {key: as_matrix(source) for key, source in sources.items()}
        results.append(_one_part(name, part, inputs, options))
    return in_kind(returns, lineup.gathered(results), name)


def _twin(formula: _Formula) -> MeasureFunction[...]:
    """Give a formula the signature of the public function of the same name."""
    name = formula.__name__
    _formulas[name] = formula

    @wraps(MEASURES[name].function, assigned=("__name__", "__qualname__", "__doc__"))
    def twin(*arguments: Any, **keywords: Any) -> Any:
        bound = signature(twin).bind(*arguments, **keywords)
        bound.apply_defaults()
        return _over_windows(name, bound.arguments.pop("returns"), bound.arguments)

    return cast("MeasureFunction[...]", twin)


def _of(name: str, w: Window) -> Decimal:
    return _formulas[name](w)


def _minus(xs: _Numbers, ys: _Numbers) -> _Numbers:
    return [x - y for x, y in zip(xs, ys, strict=True)]


def _mean(xs: _Numbers) -> Decimal:
    return sum(xs, Decimal(0)) / len(xs)


def _denoised(x: Decimal) -> Decimal:
    return Decimal(0) if abs(x) < _NOISE else x


def _centred(xs: _Numbers) -> _Numbers:
    return _minus(xs, [_mean(xs)] * len(xs))


def _cov(xs: _Numbers, ys: _Numbers) -> Decimal:
    products = [x * y for x, y in zip(_centred(xs), _centred(ys), strict=True)]
    return sum(products, Decimal(0)) / (len(xs) - 1)


def _sd(xs: _Numbers) -> Decimal:
    return _denoised(_cov(xs, xs).sqrt())


def _standardised(xs: _Numbers, power: int) -> Decimal:
    spread = _sd(xs) * (Decimal(len(xs) - 1) / len(xs)).sqrt()
    return _mean([(x / spread) ** power for x in _centred(xs)])


def _growth(returns: _Numbers) -> _Numbers:
    if any(r < -1 for r in returns):
        raise ArithmeticError
    return [1 + r for r in returns]


def _annual(growth: _Numbers, per_year: Decimal) -> Decimal:
    return math.prod(growth, start=Decimal(1)) ** (per_year / len(growth)) - 1


def _israelsen(w: Window, mean: Decimal, sd: Decimal) -> Decimal:
    annual_mean, annual_sd = w.P * mean, w.P.sqrt() * sd
    return annual_mean / annual_sd if _denoised(mean) >= 0 else annual_mean * annual_sd


def _equivalent(w: Window, gamma: Decimal) -> Decimal:
    growth = [r / rf for r, rf in zip(_growth(w.r), _growth(w.rf), strict=True)]
    if gamma == 0:
        return _annual(growth, w.P)
    return _mean([g**-gamma for g in growth]) ** (-w.P / gamma) - 1


def _capture(w: Window, sign: int) -> Decimal:
    r, b = ([x for x, b in zip(xs, w.b, strict=True) if b * sign > 0] for xs in (w.r, w.b))
    return _annual(_growth(r), w.P) / _annual(_growth(b), w.P)


@_twin
def mean_return(w: Window) -> Decimal:
    return w.P * _mean(w.r)


@_twin
def annual_return(w: Window) -> Decimal:
    return _annual(_growth(w.r), w.P)


@_twin
def volatility(w: Window) -> Decimal:
    return w.P.sqrt() * _sd(w.r)


@_twin
def coefficient_of_variation(w: Window) -> Decimal:
    return _of("volatility", w) / (w.P * _denoised(_mean(w.r)))


@_twin
def downside_deviation(w: Window) -> Decimal:
    squares = [x * x for x in w.over if x < 0]
    n = len(squares) if w.divisor == "below" else len(w.r)
    return w.P.sqrt() * _denoised((sum(squares, Decimal(0)) / n).sqrt())


@_twin
def max_drawdown(w: Window) -> Decimal:
    wealth = peak = worst = Decimal(1)
    for growth in _growth(w.r):
        wealth *= growth
        peak = max(peak, wealth)
        worst = min(worst, wealth / peak)
    return worst - 1


@_twin
def skewness(w: Window) -> Decimal:
    n = Decimal(len(w.r))
    return _standardised(w.r, 3) * (n * (n - 1)).sqrt() / (n - 2)


@_twin
def kurtosis(w: Window) -> Decimal:
    n = len(w.r)
    return ((n + 1) * (_standardised(w.r, 4) - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))


@_twin
def value_at_risk(w: Window) -> Decimal:
    ordered = sorted(w.r)
    rank, fraction = divmod((len(ordered) - 1) * (1 - w.level), 1)
    lower, upper = ordered[int(rank)], ordered[min(int(rank) + 1, len(ordered) - 1)]
    return lower + fraction * (upper - lower) if fraction and upper > lower else lower


@_twin
def expected_shortfall(w: Window) -> Decimal:
    quantile = _of("value_at_risk", w)
    return _mean([r for r in w.r if r <= quantile])


@_twin
def sharpe(w: Window) -> Decimal:
    return w.P.sqrt() * _mean(w.e) / _sd(w.x)


@_twin
def israelsen_sharpe(w: Window) -> Decimal:
    return _israelsen(w, _mean(w.e), _sd(w.x))


@_twin
def probabilistic_sharpe(w: Window) -> Decimal:
    s, g3, g4 = _mean(w.e) / _sd(w.e), _standardised(w.e, 3), _standardised(w.e, 4)
    z = s * Decimal(len(w.e) - 1).sqrt() / _denoised(1 - g3 * s + (g4 - 1) * s * s / 4).sqrt()
    return Decimal(math.erfc(-float(z) / math.sqrt(2)) / 2)


@_twin
def sortino(w: Window) -> Decimal:
    return w.P * _mean(w.over) / _of("downside_deviation", w)


@_twin
def omega(w: Window) -> Decimal:
    gain, loss = (_mean([max(sign * x, Decimal(0)) for x in w.over]) for sign in (1, -1))
    return gain / _denoised(loss)


@_twin
def calmar(w: Window) -> Decimal:
    return _of("annual_return", w) / _denoised(-_of("max_drawdown", w))


@_twin
def certainty_equivalent(w: Window) -> Decimal:
    return _equivalent(w, w.gamma)


@_twin
def risk_penalty(w: Window) -> Decimal:
    geometric = _equivalent(w, Decimal(0))
    penalty = geometric - _equivalent(w, w.gamma)
    # Even 60 digits round, and would leave a flat series of vast returns a vast penalty.
    return penalty if abs(penalty) > Decimal("1e-40") * abs(geometric) else Decimal(0)


@_twin
def tracking_error(w: Window) -> Decimal:
    return w.P.sqrt() * _sd(w.a)


@_twin
def information_ratio(w: Window) -> Decimal:
    return w.P.sqrt() * _mean(w.a) / _sd(w.a)


@_twin
def israelsen_information_ratio(w: Window) -> Decimal:
    return _israelsen(w, _mean(w.a), _sd(w.a))


@_twin
def rap(w: Window) -> Decimal:
    if w.recent is None:
        return w.P * (_mean(w.rf) + _mean(w.e) * _sd(w.y) / _sd(w.x))
    riskless = w.P * _mean(w.recent.rf)
    return riskless + (_of("annual_return", w.recent) - riskless) * _sd(w.y) / _sd(w.x)


@_twin
def rapa(w: Window) -> Decimal:
    return _of("rap", w) - w.P * _mean(w.rf)


@_twin
def m2(w: Window) -> Decimal:
    return _of("rap", w) - w.P * _mean(w.b)


@_twin
def beta(w: Window) -> Decimal:
    correlation = _cov(w.x, w.y) / (_sd(w.x) * _sd(w.y)) if _sd(w.x) else Decimal(0)
    return _denoised(correlation) * _sd(w.x) / _sd(w.y)


@_twin
def alpha(w: Window) -> Decimal:
    return w.P * (_mean(w.e) - _of("beta", w) * _mean(w.m))


@_twin
def treynor(w: Window) -> Decimal:
    return w.P * _mean(w.e) / _of("beta", w)


@_twin
def mrap(w: Window) -> Decimal:
    return _of("treynor", w) + w.P * _mean(w.rf)


@_twin
def up_capture(w: Window) -> Decimal:
    return _capture(w, 1)


@_twin
def down_capture(w: Window) -> Decimal:
    return _capture(w, -1)


@_twin
def selectivity(w: Window) -> Decimal:
    return w.P * _mean(w.e) - _of("risk_premium", w)


@_twin
def risk_premium(w: Window) -> Decimal:
    return _of("beta", w) * w.P * _mean(w.m)


@_twin
def diversification(w: Window) -> Decimal:
    return (_sd(w.x) / _sd(w.y) - _of("beta", w)) * w.P * _mean(w.m)


@_twin
def net_selectivity(w: Window) -> Decimal:
    return _of("selectivity", w) - _of("diversification", w)


@_twin
def manager_risk(w: Window) -> Decimal:
    return (_of("beta", w) - w.target_beta) * w.P * _mean(w.m)


@_twin
def investor_risk(w: Window) -> Decimal:
    return w.target_beta * w.P * _mean(w.m)


@_twin
def total_timing(w: Window) -> Decimal:
    return _of("beta", w) * (w.P * _mean(w.m) - w.expected_premium)


@_twin
def market_conditions(w: Window) -> Decimal:
    return w.target_beta * (w.P * _mean(w.m) - w.expected_premium)


@_twin
def manager_timing(w: Window) -> Decimal:
    return _of("total_timing", w) - _of("market_conditions", w)


@_twin
def manager_expected_risk(w: Window) -> Decimal:
    return (_of("beta", w) - w.target_beta) * w.expected_premium
