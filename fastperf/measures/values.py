"""Whether each series holds returns as fractions, and not prices or percents."""

import numpy as np

from fastperf.data.samples import columns_of, few_values, large_moves, spread
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import first_few
from fastperf.messages.warning import warn
from fastperf.messages.wording import either

PERIODS = 256
"""Rows for a closer look."""
_MOST_SUSPECTS = 200


def _limits(per_year: float) -> tuple[float, float]:
    """The usual size past which values that never fall are no returns, and past which none are."""
    if per_year >= 200:
        return 0.025, 0.15
    return (0.1, 0.25) if per_year >= 40 else (0.25, 0.3) if per_year >= 10 else (0.95, 3)


def _resemblance(values: np.ndarray, per_year: float) -> str:
    values = values[np.isfinite(values) & (values != 0)]
    if len(values := values[spread(len(values), PERIODS)]) < 2:
        return ""
    # A few values may be large by luck, but not all much the same size, as prices are.
    enough = len(values) >= 16 or (len(values) > 5 and 0 < values.max() < 1.5 * values.min())
    rising, moving = _limits(per_year if enough else 1)
    typical, losses = float(np.median(np.abs(values))), np.count_nonzero(values < 0)
    if not losses and typical > (rising if len(values) > 2 else 5):
        return "prices"
    ruin = np.count_nonzero(values < -1) > 1 + len(values) / 20
    return "percents" if ruin or (len(values) > 5 and typical > moving) else ""


def _suspects(opened: SeriesTable, per_year: float) -> np.ndarray:
    """The series that deserve a closer look, the likeliest first."""
    if 0 in opened.shape:
        return np.empty(0, int)
    large = large_moves(opened, _limits(per_year)[0])
    [suspects] = large.nonzero()
    return suspects[np.argsort(-large[suspects], kind="stable")] if len(suspects) else suspects


def looks_like_returns(opened: SeriesTable, per_year: float) -> bool:
    """False only calls for a closer look. Percents swing, and prices never fall."""
    rising, moving = _limits(per_year)
    if 0 in opened.shape:
        return False
    if opened.single:
        values = few_values(opened)
        return -moving < min(values) < rising and max(values) < moving
    return not len(_suspects(opened, per_year))


def check_values(
    opened: SeriesTable, argument: str, per_year: float, own: np.ndarray | None = None
) -> None:
    """`own` has each series' periods a year, if they differ."""
    if opened.single and looks_like_returns(opened, per_year):
        return
    suspects = (
        np.zeros(1, int) if opened.single else np.sort(_suspects(opened, per_year)[:_MOST_SUSPECTS])
    )
    found, typical = {}, 0.0
    for series, values in zip(
        suspects.tolist(),
        columns_of(opened, suspects).T if len(suspects) else (),
        strict=True,
    ):
        if kind := _resemblance(values, per_year if own is None else own[series] or 1):
            found[series], typical = kind, typical or np.nanmedian(values)
    if not found:
        return
    where = (
        ""
        if opened.shape[1] == 1
        else f" in {first_few(map(opened.labels().__getitem__, found), 3)}"
    )
    remedy = {
        "prices": either(python="convert them with fp.to_returns", command="check --values"),
        "percents": either(python="divide them by 100", command="pass --values percent"),
    }[kind := next(iter(found.values()))]
    also = " or percents" if kind == "prices" and typical < 1 else ""
    warn(
        f"the values of {argument}{where} look like {kind}{also}, and not returns as fractions: "
        f"{remedy}"
    )
