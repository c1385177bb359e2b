"""What one Python value is, whichever library it came from."""

from decimal import Decimal
from numbers import Real


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def is_missing(value: object) -> bool:
    """None, NaN, or pandas' NA and NaT, told without importing pandas."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    if isinstance(value, Decimal):
        return value.is_nan()
    return isinstance(value, Real) and value != value
