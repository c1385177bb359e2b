"""A funds table that a call is given. One that `read_funds` made is not read again."""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fastperf.calendar.parsing import readings
from fastperf.columnar import arrow
from fastperf.columnar.tables import plain
from fastperf.containers.panel import Panel
from fastperf.data import metadata
from fastperf.data.metadata import respellings
from fastperf.io.cells.labels import clean
from fastperf.io.cells.numbers import is_missing
from fastperf.io.lists.fund_columns import NUMBERS, TEXTS
from fastperf.io.lists.funds import funds_for, out_of_range, read_funds
from fastperf.io.options import ReadOptions


def _is_tidy(name: str, column: Any) -> bool:
    """Whether `read_funds` would leave this column as it is."""
    if name in NUMBERS:
        return column.type == pa.float64() and not out_of_range(name, arrow.to_floats(column)).any()
    if name not in TEXTS or column.type != pa.string():
        return False
    if name == "name":
        return True
    if name == "category_since":
        return all(
            str(readings(x).get("ymd")) == x for x in column.unique().drop_null().to_pylist()
        )
    texts = column.unique()
    if name in ("series", "fund"):
        repeats = name == "series" and len(texts) < len(column)
        trimmed = pc.ascii_trim(texts, " \t\r\n'=").equals(texts)
        plain = (
            arrow.truth(pc.string_is_ascii(texts)).all() and pc.min(pc.binary_length(texts)).as_py()
        )
        return bool(plain and trimmed and not repeats)
    spell = metadata.currency_code if name == "currency" else clean
    return all(x == spell(x) and not is_missing(x) for x in texts.drop_null().to_pylist())


@lru_cache(maxsize=4)
def _read_table(content: bytes) -> Any:
    table = pa.ipc.open_stream(content).read_all()
    names = table.schema.names
    tidy = {"series", "fund", "category"} <= set(names) and all(map(_is_tidy, names, table.columns))
    return table if tidy else read_funds(table)


def checked_funds(source: Any, priced: Collection[str]) -> Any:
    """`read_funds`, only once for the same content: the ratings of many dates share one table."""
    if isinstance(source, Panel):
        return read_funds(source)
    if not isinstance(source, pa.Table):
        return funds_for(priced, source, ReadOptions())
    source, sink = plain(source), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, source.schema) as writer:
        writer.write_table(source)
    return _read_table(sink.getvalue().to_pybytes())


def spelled_as(funds: pa.Table, names: Collection[str]) -> pa.Table:
    """With its series spelled as in `names`, where only the spacing differs."""
    listed = funds["series"].to_pylist()
    if not (spelled := respellings(listed, names)):
        return funds
    series = arrow.strings([spelled.get(name, name) for name in listed])
    return funds.set_column(funds.schema.get_field_index("series"), "series", series)
