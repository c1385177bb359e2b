"""NumPy arrays, lists, and anything else that NumPy can read."""

import numpy as np

from fastperf.containers.numbers import numbers
from fastperf.containers.protocol import Container, Opened


class _Array:
    def __init__(self, values: np.ndarray) -> None:
        self.opened = Opened.of(values)

    def rolling(self, values: np.ndarray, measure: str = "") -> np.ndarray:
        return values[:, 0] if self.opened.single else values

    def whole(self, values: np.ndarray, measure: str) -> np.ndarray:
        return values


def open(data: object, argument: str) -> Container:
    return _Array(numbers(data, argument))
