"""Wrong calls say why, and every measure has the same face."""

import inspect

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import fastperf as fp
from tests.samples import FRAME, TABLE, VALUES, X
from tests.support import NAMES, days, month_ends


@pytest.mark.parametrize(
    ("returns", "keywords", "message"),
    [
        (X, {"periods_per_year": None}, "periods_per_year is required"),
        (X, {"periods_per_year": 0}, "periods_per_year is 0"),
        (X, {"window": 0}, "window is 0"),
        (X, {"window": 2.5}, "window is 2.5"),
        (X, {"window": True}, "window is True"),
        (X, {"window": "all"}, "window is 'all'"),
        (X, {"window": 2, "min_periods": 3}, "min_periods is 3"),
        (X, {"threads": 0}, "threads is 0"),
        (X, {"basis": "net"}, "basis is 'net'"),
        (X, {"rf": np.nan}, "rf is nan"),
        (X, {"rf": "peers"}, "rf is 'peers'"),
        (X, {"rf": [0.0, 0.0]}, "rf has 2 periods"),
        (X, {"windw": 3}, "did you mean 'window'"),
        (VALUES, {"rf": np.zeros((6, 3))}, "rf has 3 series"),
        (np.zeros((2, 2, 2)), {}, "returns has shape"),
        (["0.1", "0.2"], {}, "returns must hold numbers"),
        ([[1, 2], [3]], {}, "returns must hold numbers"),
        (FRAME[::-1], {}, "oldest first"),
        (FRAME.assign(fund="x"), {}, "from_long"),
        (TABLE.append_column("fund", pa.array(list("xxxxxx"))), {}, "from_long"),
        (FRAME, {"rf": pd.Series(0.0, month_ends("1990-01", 6))}, "do not overlap"),
        (FRAME, {"rf": pd.Series(0.0, days("2020-01-01", "2020-06-30"))}, "rf is daily"),
        (FRAME, {"rf": FRAME.rename(columns={"b": "c"})}, "no column for 'b'"),
    ],
)
def test_a_wrong_call_names_its_argument(returns, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fp.compute(returns, "sharpe", **{"periods_per_year": 12} | keywords)


def test_a_measure_says_what_it_lacks():
    with pytest.raises(ValueError, match="rap needs benchmark"):
        fp.compute(X, ["sharpe", "rap"], periods_per_year=1)
    with pytest.raises(ValueError, match="total_timing needs expected_premium"):
        fp.total_timing(X, benchmark=X, periods_per_year=1)
    with pytest.raises(ValueError, match="did you mean 'sharpe'"):
        fp.compute(X, ["sharp"])


@pytest.mark.parametrize("name", NAMES)
def test_each_measure_is_public_typed_and_has_a_twin(name):
    signature = inspect.signature(getattr(fp, name))
    _, *keywords = signature.parameters.values()
    assert all(p.kind is p.KEYWORD_ONLY and p.annotation is not p.empty for p in keywords)
    assert inspect.signature(getattr(fp.reference, name)) == signature
    assert name in fp.__all__
