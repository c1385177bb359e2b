"""The star rules written out one series at a time, sharing no code with the package."""

import math
from fractions import Fraction


def plain_score(returns, months, fee):
    window = returns[-months:]
    if len(window) < months or any(math.isnan(r) for r in window):
        return None
    growth = [(1 + r) * (1 - fee) ** (1 / months) for r in window]
    return (math.fsum(g**-2 for g in growth) / months) ** -6 - 1


def plain_bands(rows, scores):
    """Stars for one category's eligible series."""
    funds = [row["fund"] for row in rows]
    if len(set(funds)) < 10:
        return {}
    weight = {row["series"]: Fraction(1, funds.count(row["fund"])) for row in rows}
    stars, total, by_score = {}, Fraction(0), {}
    for name in sorted(weight, key=lambda name: (-scores[name], weight[name])):
        total += weight[name]
        share = total / len(set(funds))
        own = 1 + sum(share <= Fraction(cut, 100) for cut in (10, 30, 70, 90))
        stars[name] = by_score.setdefault(scores[name], own)
    return stars


def plain_rating(returns, funds):
    """`returns` maps each series to its list of returns, and `funds` has a dict for each."""

    def large_enough(row):
        siblings = [other for other in funds if other["fund"] == row["fund"]]
        return (
            row["net_assets_uf"] >= 10_000
            and row["holders"] >= 60
            and sum(other["net_assets_uf"] for other in siblings) >= 20_000
            and sum(other["holders"] for other in siblings) >= 100
        )

    result = {row["series"]: {} for row in funds}
    for months in 12, 36, 60:
        scores = {
            r["series"]: plain_score(returns[r["series"]], months, r["entry_fee"]) for r in funds
        }
        eligible = [row for row in funds if scores[row["series"]] is not None and large_enough(row)]
        stars = {}
        for category in {row["category"] for row in funds} - {None}:
            stars |= plain_bands([row for row in eligible if row["category"] == category], scores)
        for name, own in result.items():
            own |= {f"rar_{months}": scores[name], f"stars_{months}": stars.get(name)}
    for own in result.values():
        one, three, five = own["stars_12"], own["stars_36"], own["stars_60"]
        if five:
            own["stars"] = (20 * one + 30 * three + 50 * five + 50) // 100
        else:
            own["stars"] = (40 * one + 60 * three + 50) // 100 if three else one
    return result
