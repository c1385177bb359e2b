"""Help with a call: what each keyword means, and our spelling of a guess."""

import re
from collections.abc import Callable, Collection, Iterable
from inspect import cleandoc, signature
from textwrap import wrap
from typing import Any, TypeVar

from fastperf.messages.errors import suggest

# What each shared keyword means. A docstring gets the text of those that its function takes.

Function = TypeVar("Function", bound=Callable[..., Any])

MEANINGS = {
    "returns": "Fractions per period, oldest first: one series, or columns.",
    "benchmark": 'The market\'s returns, or "peers" for the mean of all the series.',
    "rf": "The risk-free return per period, not a year: a number or a series.",
    "mar": 'The least acceptable return per period, or "peers". None means rf.',
    "basis": 'Take deviations of "raw" returns, or of their "excess" over rf.',
    "divisor": 'Divide the shortfalls by "all" the periods, or by those "below" mar.',
    "gamma": "The investor's aversion to risk; 0 is none.",
    "level": "The confidence: at 0.95, the tail is the worst 5% of the periods.",
    "target_beta": "The beta that the investor asked for.",
    "expected_premium": "The market's expected return over rf, a year, like 0.05.",
    "return_window": "Take the return from only so many of the last periods.",
    "geometric": "Use compound returns in the place of means.",
    "window": 'So many periods, or "expanding". None gives one result in all.',
    "min_periods": "The usable periods that a result needs: the window, or else 2.",
    "periods_per_year": "P in the formulas. Dates give it; else, pass it.",
    "as_of": 'The last period to use, like "2024-12". None is the last that there is.',
    "threads": "At most this many. None is every core that the process may use.",
}
_WIDTH = 76


def explanation(names: Iterable[str]) -> str:
    lines = (wrap(f"{x}: {MEANINGS[x]}", _WIDTH, subsequent_indent="    ") for x in names)
    return "\n".join(line for each in lines for line in each)


def extend_docstring(function: Callable[..., object], *paragraphs: str) -> None:
    if function.__doc__:  # python -OO drops them
        function.__doc__ = "\n\n".join([cleandoc(function.__doc__), *paragraphs])


def explaining(*names: str) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        extend_docstring(function, explanation(names))
        return function

    return decorate


# Our spelling of what someone who knows empyrical or quantstats would try first.


_OUR_NAMES = {
    "annual_return": "cagr annualized_return",
    "volatility": "annual_volatility annualized_volatility",
    "downside_deviation": "downside_risk",
    "value_at_risk": "var",
    "expected_shortfall": "cvar conditional_value_at_risk",
    "cumulative_return": "comp compsum cum_returns cum_returns_final total_return",
    "current_drawdown": "to_drawdown_series",
    "information_ratio": "excess_sharpe",
    "alpha": "alpha_beta greeks",
    "hit_rate": "win_rate",
    "skewness": "skew",
    "r_squared": "r2",
    "drawdowns": "drawdown_details",
    "to_returns": "simple_returns aggregate_returns",
    "score": "metrics stats perf_stats",
    "write_report": "reports tearsheet tear_sheet",
}
_OUR_KEYWORDS = {
    "rf": "risk_free riskfree risk_free_rate",
    "benchmark": "factor_returns benchmark_returns market",
    "mar": "required_return",
    "periods_per_year": "annualization annualize period periods trading_year_days",
    "level": "cutoff confidence",
    "window": "rolling_period",
}
_TRAPS = {
    "rf": ", which is a return per period: fp.periodic_rate makes one of a yearly rate",
    "mar": ", which is a return per period",
    "level": ", like 0.95 for the worst 5%",
    "periods_per_year": ", a number like 252",
}


def _ours(guess: str, spellings: dict[str, str]) -> str:
    return next((ours for ours, theirs in spellings.items() if guess in theirs.split()), guess)


def name_for(guess: object, names: Collection[str], prefix: str = "") -> str:
    plain, rolls = re.subn(r"^roll(ing)?_", "", str(guess).lower())
    for name in _ours(plain, _OUR_NAMES), plain.removesuffix("_ratio"):
        if name in names:
            return f"ours is {prefix}{name}" + ", which rolls if it is given a window" * rolls
    return suggest(guess, names)


def keyword_for(guess: str, keywords: Collection[str]) -> str:
    if (ours := _ours(guess, _OUR_KEYWORDS)) in keywords:
        return f"ours is {ours}={_TRAPS.get(ours, '')}"
    return suggest(guess, keywords)


def misuse(measure: Callable[..., Any], keywords: Collection[str]) -> TypeError:
    """Python's own error for a call that does not fit names no remedy."""
    name, (_, *own) = measure.__name__, signature(measure).parameters
    if unknown := [each for each in keywords if each not in ("returns", *own)]:
        return TypeError(f"{name} has no argument {unknown[0]!r}: {keyword_for(unknown[0], own)}")
    likely = next(each for each in ("benchmark", "rf", "level", "window") if each in own)
    return TypeError(
        f"{name} takes only the returns by position: write fp.{name}(returns, {likely}=...)"
    )
