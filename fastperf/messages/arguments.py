"""Checks a number that a user gave, and says how to mend a wrong one."""

import math
from numbers import Integral
from typing import Any

from fastperf.messages.errors import InputError
from fastperf.messages.wording import option
from fastperf.support.scalars import is_missing, is_number


def whole_number(value: Any, argument: str, remedy: str = "", least: int = 1) -> int:
    if type(value) is int and value >= least:
        return value
    integer = isinstance(value, Integral) and not isinstance(value, bool)
    if integer and value >= least:
        return int(value)
    error = InputError if integer or isinstance(value, str | float) else TypeError
    raise error(f"{option(argument)} is {value!r}: pass a whole number of {least} or more{remedy}")


def finite_number(value: Any, argument: str) -> float:
    if type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if not is_number(value):
        raise TypeError(f"{option(argument)} is {value!r}: pass a number")
    if is_missing(value) or not math.isfinite(value):
        raise InputError(f"{option(argument)} is {value!r}: pass a finite number")
    return float(value)
