"""Where an array's data is."""

import ctypes

import numpy as np

_pointer_at = ctypes.c_size_t.from_address
_DATA = object.__basicsize__
"""The pointer to the data comes first in an array's object. NumPy's C interface fixes that."""


def address_of(array: np.ndarray) -> int:
    """`array.ctypes.data` takes five times as long, which a short series notices."""
    return _pointer_at(id(array) + _DATA).value
