"""Columns that are told by a header's last words, or by their numbers, in other spellings."""

import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from tests.trust.support import DAYS, walk

PRICE = walk(1, DAYS, size=0.004, drift=0)


def read(folder, columns, name="fund.csv"):
    pd.DataFrame(columns).to_csv(folder / name)
    return fp.read(folder / name)


def growth(panel, freq="daily"):
    return np.prod(1 + fp.to_returns(panel, freq).values, axis=0)


@pytest.mark.parametrize("header", ["Währung", "Devise", "Valuta", "Pénznem"])
def test_a_currency_under_any_header_does_not_name_the_fund(tmp_path, header):
    for seed, name in enumerate(["asia", "world"]):
        read(tmp_path, {"Zork": walk(seed, DAYS), header: "EUR"}, f"{name}.csv")
    assert fp.read(tmp_path).names == ["asia", "world"]
