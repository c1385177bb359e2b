"""Whether each series holds returns as fractions, and not prices or percents."""

from typing import cast

import numpy as np

from fastperf.containers.protocol import Opened
from fastperf.engine.compiled import loop
from fastperf.engine.run import to_matrix
from fastperf.kernels.plain import Doubles, Longs
from fastperf.measures.samples import spread
from fastperf.messages.errors import first_few
from fastperf.messages.warning import warn
from fastperf.messages.wording import either

PERIODS = 256
"""Rows for a closer look."""
_GLANCE, _MOST_SUSPECTS, _AT_ONCE = 6, 200, 256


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


def few_values(series: Opened) -> list[float]:
    """For one short series, even a NumPy call would cost as much as the measure."""
    array = cast(np.ndarray, series.array)
    return array[:: -(len(array) // 8 | 1)].tolist()


@loop
def _glance(
    values: Doubles, starts: Longs, ends: Longs, stride: int, limit: Doubles, large: Longs
) -> None:
    """For each series, how many of a few moves are large, if half are."""
    rising = limit[0]
    for series in range(len(large)):
        cell, seen, count = starts[series], 0, 0
        while cell < ends[series] and seen < _GLANCE and 2 * (seen - count) <= _GLANCE:
            is_move = abs(values[cell]) > 0
            seen, count = seen + is_move, count + ((values[cell] > rising) | (values[cell] < -0.1))
            cell += stride if is_move else stride * ((ends[series] - cell) // stride // 16 | 1)
        large[series] = count if 2 * count >= seen else 0


def _large_in(matrix: np.ndarray, limit: np.ndarray) -> np.ndarray:
    (periods, count), series = matrix.shape, np.arange(matrix.shape[1])
    starts, stride = (series * periods, 1) if matrix.flags.f_contiguous else (series, count)
    large = np.empty(count, np.int64)
    _glance(matrix.ravel("A"), starts, starts + periods * stride, stride, limit, large)
    return large


def _large(opened: Opened, limit: np.ndarray) -> np.ndarray:
    """For each series, as `_glance` counts. An input that it cannot read is copied in parts."""
    source, array, large = opened.source, opened.array, np.zeros(opened.source.series, np.int64)
    if opened.ragged is not None:
        runs, values = opened.ragged
        _glance(values, runs.starts[:-1], runs.starts[1:], 1, limit, large)
        return large
    if array is not None and array.dtype == np.float64 and array.flags.forc:
        return _large_in(opened.matrix(), limit)
    first_rows = source._replace(periods=min(source.periods, _GLANCE + 1))
    head = to_matrix(first_rows) if array is None else opened.matrix()[: first_rows.periods]
    large, late = (
        _large_in(np.array(head, float), limit),
        np.flatnonzero(~(np.abs(head[1:]) > 0).all(axis=0)),
    )
    for at in range(0, len(late), _AT_ONCE):
        series = late[at : at + _AT_ONCE]
        large[series] = _large_in(np.array(opened.columns(series), float, copy=None), limit)
    return large


def _suspects(opened: Opened, per_year: float) -> np.ndarray:
    """The series that deserve a closer look, the likeliest first."""
    if not (opened.source.series and opened.source.periods):
        return np.empty(0, int)
    large = _large(opened, np.array(_limits(per_year)[:1], float))
    [suspects] = large.nonzero()
    return suspects[np.argsort(-large[suspects], kind="stable")] if len(suspects) else suspects


def looks_like_returns(opened: Opened, per_year: float) -> bool:
    """False only calls for a closer look. Percents swing, and prices never fall."""
    (rising, moving), array = _limits(per_year), opened.array
    if array is None or not array.size:
        return False
    if opened.single:
        values = few_values(opened)
        return -moving < min(values) < rising and max(values) < moving
    return not len(_suspects(opened, per_year))


def check_values(
    opened: Opened, argument: str, per_year: float, own: np.ndarray | None = None
) -> None:
    """`own` has each series' periods a year, if they differ."""
    if opened.single and looks_like_returns(opened, per_year):
        return
    suspects = (
        np.zeros(1, int) if opened.single else np.sort(_suspects(opened, per_year)[:_MOST_SUSPECTS])
    )
    found, typical = {}, 0.0
    for series, values in zip(
        suspects.tolist(), opened.columns(suspects).T if len(suspects) else (), strict=True
    ):
        if kind := _resemblance(values, per_year if own is None else own[series] or 1):
            found[series], typical = kind, typical or np.nanmedian(values)
    if not found:
        return
    where = (
        ""
        if opened.source.series == 1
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
