"""The AFM rating in vectorised pandas, with no loop over series, funds or categories."""

import numpy as np
import pandas as pd

UNIT = 232_792_560
"""Every whole number up to 20 divides it, which keeps the weights exact."""


def rate(returns: pd.DataFrame, rf: pd.Series, funds: pd.DataFrame) -> pd.DataFrame:
    """`funds` is indexed by series."""
    sizes = funds[["net_assets_uf", "holders"]]
    totals = sizes.groupby(funds["fund"], sort=False).transform("sum")
    admitted = (sizes >= [10_000, 60]).all(axis=1) & (totals >= [20_000, 100]).all(axis=1)
    utility = (1 + returns.iloc[-60:]).div(1 + rf.iloc[-60:], axis=0) ** -2
    result = funds[["fund", "category"]].copy()
    for months in 12, 36, 60:
        growth = utility.iloc[-months:].mean(skipna=False) ** -6
        result[f"rar_{months}"] = score = growth * (1 - funds["entry_fee"]) ** (12 / months) - 1
        rows = funds.loc[admitted & score.notna(), ["fund", "category"]].assign(score=score)
        rows["weight"] = UNIT // rows.groupby("fund", sort=False)["score"].transform("size")
        rows = rows.sort_values(["score", "weight"], ascending=[False, True])
        weights = rows.groupby("category", sort=False)["weight"]
        total, reached = weights.transform("sum"), weights.cumsum()
        reached = reached.groupby([rows["category"], rows["score"]], sort=False).transform("first")
        stars = 1 + sum(10 * reached <= cut * total for cut in (1, 3, 7, 9))
        result[f"stars_{months}"] = stars.where(total >= 10 * UNIT)
    one, three, five = (result[f"stars_{months}"] for months in (12, 36, 60))
    tenths = (2 * one + 3 * three + 5 * five).fillna(4 * one + 6 * three).fillna(10 * one)
    result["stars"] = np.floor((tenths + 5) / 10)
    return result
