"""`once`: a property that is worked out on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class once(Generic[Value]):
    """Python 3.11's `cached_property` takes a lock, which a forked child could inherit held."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self.function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            raise AttributeError(self.function.__name__)
        value = vars(instance)[self.function.__name__] = self.function(instance)
        return value
