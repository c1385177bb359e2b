import numpy as np

import fastperf as fp
from tests.support import month_ends


def test_long_names_wrap_and_lose_nothing(cli):
    words = [f"word{number}" for number in range(30)]
    values = np.random.default_rng(0).normal(0.01, 0.03, (36, 2))
    fp.write(
        fp.Panel(values, dates=month_ends("2020-01", 36), names=[" ".join(words), "b"]), "r.csv"
    )
    shown = cli("score", "r.csv", "--values", "returns").stdout
    assert max(map(len, shown.splitlines())) <= 140
    assert set(words) <= set(shown.split())
