"""What each shared keyword means. A docstring gets the text of those that its function takes."""

from collections.abc import Callable, Iterable
from inspect import cleandoc
from textwrap import wrap
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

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
