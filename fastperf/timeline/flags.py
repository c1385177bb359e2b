"""What screening doubts in a series, and when."""

from typing import NamedTuple

import numpy as np


class Flag(NamedTuple):
    """Something that makes a series' returns suspect in the periods dated `first` to `last`."""

    series: str
    kind: str
    first: np.datetime64
    last: np.datetime64
    message: str
