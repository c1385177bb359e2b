"""A user's program. mypy and pyright check it, and a needless ignore fails the check."""

from decimal import Decimal
from typing import Any, assert_type

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

import fastperf as fp

Floats = np.ndarray[tuple[Any, ...], np.dtype[np.float64]]


def use(
    frame: pd.DataFrame,
    column: "pd.Series[float]",
    polars: pl.DataFrame,
    cube: xr.DataArray,
    panel: fp.Panel,
    unshaped: Floats,
) -> None:
    assert_type(fp.sharpe([0.01, 0.02], rf=Decimal("0.001"), periods_per_year=12), float)
    assert_type(fp.sharpe([0.01, None], window=2, periods_per_year=12), Floats)
    vector, matrix = np.zeros(3), np.zeros((3, 2))
    assert_type(fp.sharpe(vector, periods_per_year=12), float)
    assert_type(fp.sharpe(matrix, periods_per_year=12), Floats)
    assert_type(fp.compute(vector, "sharpe", periods_per_year=12)["sharpe"], float)
    assert_type(fp.compute(matrix, "sharpe", periods_per_year=12)["sharpe"], Floats)
    # Most arrays have no typed shape, so the result may be used as a number or as an array.
    fp.sharpe(unshaped, periods_per_year=12).round(2)
    fp.sharpe(unshaped, periods_per_year=12).is_integer()
    fp.compute(unshaped, "sharpe", periods_per_year=12)["sharpe"].round(2)
    fp.compute(unshaped, "sharpe", periods_per_year=12)["sharpe"].is_integer()
    assert_type(fp.sharpe(unshaped, window=2, periods_per_year=12), Floats)
    assert_type(fp.beta(column, benchmark=column), float)
    assert_type(fp.rap(frame, benchmark="peers"), "pd.Series[float]")
    assert_type(fp.rap(frame, benchmark=column, window=36), pd.DataFrame)
    assert_type(fp.volatility(polars), pl.DataFrame)
    assert_type(fp.volatility(polars["a"]), float)
    assert_type(fp.volatility(polars.lazy(), window="expanding"), pl.LazyFrame)
    assert_type(fp.volatility(cube, window=3), xr.DataArray)
    assert_type(fp.sortino(returns=panel, window=36), fp.Panel)
    assert_type(fp.reference.sharpe([0.01, 0.02], periods_per_year=12), float)
    assert_type(fp.compute(frame, ["sharpe"], window=36)["sharpe"], pd.DataFrame)
    assert_type(fp.compute([0.01, 0.02], "sharpe", periods_per_year=1)["sharpe"], float)
    assert_type(fp.sharpe(fp.Long(polars), window=36), pl.Series)
    assert_type(fp.compute(fp.Long(frame, value="r"), "sharpe")["sharpe"], pd.DataFrame)
    assert_type(fp.to_returns(frame).select("a"), fp.Panel)
    assert_type(fp.peers(panel, {"a": "bonds"}), fp.Panel)
    assert_type(fp.periodic_rate(0.03, 12), float)
    assert_type(fp.deduct_fee(frame, 0.02, 12), pd.DataFrame)

    fp.sharpe(frame, windw=36)  # type: ignore[call-overload]
    fp.sharpe(frame, window=36, basis="net")  # type: ignore[call-overload]
    fp.sharpe(frame, gamma=3)  # type: ignore[call-overload]
    fp.sharp(frame)  # type: ignore[attr-defined]
