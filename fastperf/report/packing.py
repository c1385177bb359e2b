"""Numbers as short text that `web/data.js` unpacks. This keeps a whole market's page small."""

import base64
import zlib

import numpy as np

Packed = dict[str, object]
Figures = dict[str, tuple[np.ndarray, float]]
"""Each is a value for every series, and the step that is shown."""
PERCENT, RATIO = 1e-4, 1e-2
_WIDEST = 5
"""Bytes of a count. One that does not fit is left out."""


def deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 5)).decode()


def _planes(words: np.ndarray, width: int) -> str:
    """Every number's first byte, then every second one, and so on, since those deflate well."""
    return deflated(words.view(np.uint8).reshape(len(words), -1)[:, :width].T.tobytes())


def exact(values: np.ndarray, *, single: bool) -> Packed:
    with np.errstate(over="ignore"):
        words = np.ascontiguousarray(values, "<f4" if single else "<f8")
    return {"floats": _planes(words, words.itemsize), "width": words.itemsize}


def rounded(values: np.ndarray, step: float, *, running: bool = False) -> Packed:
    """As whole numbers of `step`, series by series. A `running` curve keeps only its changes."""
    with np.errstate(over="ignore", invalid="ignore"):
        counts = np.rint(values.ravel("F") / step)
        known = np.abs(counts) < 2.0 ** (8 * _WIDEST - 3)
    whole = counts[known].astype(np.int64)
    whole = np.diff(whole, prepend=0) if running else whole
    words = np.zeros(len(counts), "<i8")
    words[known] = 1 + np.where(whole < 0, -2 * whole - 1, 2 * whole)  # 0 is for no value
    width = 1 + int(words.max(initial=0)).bit_length() // 8
    return {"counts": _planes(words, width), "width": width, "step": step, "running": running}


def listed(values: np.ndarray | list[float]) -> list[float | None]:
    return [float(f"{x:.8g}") if np.isfinite(x) else None for x in np.ravel(values).tolist()]


def each_rounded(columns: Figures) -> dict[str, Packed]:
    return {name: rounded(values, step) for name, (values, step) in columns.items()}


def distinct(matrix: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Its distinct columns, and which of them each is."""
    numbers = dict[bytes, int]()
    which = [numbers.setdefault(column.tobytes(), len(numbers)) for column in matrix.T]
    return matrix[:, np.unique(which, return_index=True)[1]], which


def shared(columns: Figures) -> dict[str, object]:
    """Figures that many series have alike, such as their category's, each set of them once."""
    counts = np.full((len(columns), max(len(values) for values, _ in columns.values())), np.nan)
    for row, (values, step) in zip(counts, columns.values(), strict=True):
        with np.errstate(over="ignore"):
            row[: len(values)] = np.rint(values / step)
    sets, which = distinct(np.where(np.isnan(counts), np.nan, counts + 0.0))
    each = {
        name: (x * step, step) for (name, (_, step)), x in zip(columns.items(), sets, strict=True)
    }
    return {"which": rounded(np.array(which), 1), "packed": each_rounded(each)}
