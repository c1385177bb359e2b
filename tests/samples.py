"""One small synthetic sample, in several containers."""

import numpy as np
import pandas as pd
import pyarrow as pa

from tests.support import month_ends

X = [0.01, 0.02, 0.03]
DATES = month_ends("2020-01", 6)
VALUES = np.random.default_rng(0).normal(0.01, 0.03, (6, 2))
FRAME = pd.DataFrame(VALUES, pd.DatetimeIndex(DATES, name="date"), ["a", "b"])
TABLE = pa.table({"date": DATES, "a": VALUES[:, 0], "b": VALUES[:, 1]})
