"""A glance at a large object, for a terminal or a notebook. Users' names stay text in both."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

MOST_ROWS, MOST_COLUMNS, _LONGEST = 6, 5, 22
GAP = "…"


def _plain(text: str) -> str:
    return "".join(x if x.isprintable() else repr(x)[1:-1] for x in text)


def _short(text: str) -> str:
    """Both ends stay, since the series of one fund differ only in the last."""
    text, half = _plain(text), _LONGEST // 2
    return text if len(text) <= _LONGEST else text[:half] + GAP + text[1 - half :]


def ends(count: int) -> np.ndarray:
    """The numbers of the rows to show: the first few and the last few."""
    rows = np.arange(count)
    return rows if count <= MOST_ROWS else np.r_[rows[: MOST_ROWS // 2], rows[-MOST_ROWS // 2 :]]


def corner(
    title: str, labels: Sequence[str], names: Sequence[str], values: np.ndarray, count: int
) -> list[list[str]]:
    """`values` has the `ends` of `count` rows, which `labels` name, and the first of `names`."""
    more = [GAP] * (len(names) > MOST_COLUMNS)
    rows = [
        [_short(label), *(f"{value:.6g}" for value in row), *more]
        for label, row in zip(labels, values.tolist(), strict=True)
    ]
    header = [title, *map(_short, names[:MOST_COLUMNS]), *more]
    if count > MOST_ROWS:
        rows.insert(MOST_ROWS // 2, [GAP] * len(header))
    return [header, *rows]


class Preview(NamedTuple):
    title: str
    table: Sequence[Sequence[str]] = ()
    remarks: Sequence[str] = ()

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        lines = [
            "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for label, *cells in self.table
        ]
        return "\n".join([f"<{_plain(self.title)}>", *lines, *self.remarks])

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(x)}</{tag}>" for x in cells) + "</tr>"

        rows = "".join(row(cells, "td" if at else "th") for at, cells in enumerate(self.table))
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self.remarks)
        # Without these classes, a notebook sets a name with two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(self.title)}</p>'
            f"<table>{rows}</table>{remarks}</div>"
        )
