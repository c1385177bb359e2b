"""However Arrow encodes a column, in whichever role, the results are those of the plain column."""

from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

import fastperf as fp
from tests.support import month_ends, noise

KEYS = [UUID(int=0xABC << 100 | number) for number in (2, 1, 3)]
NAMES = list(map(str, KEYS))
DAYS = pa.array(month_ends("2020-01", 40))
TEXT_DAYS = DAYS.cast(pa.string())  # short enough for a view to need no buffer of text
RETURNS = np.repeat(noise(20, 3), 2, axis=0)
GAPPED = pa.array(RETURNS[:, 0], mask=np.arange(40) // 2 == 3)


def runs(array):
    """A slice, which starts and ends inside a run."""
    values = array.to_pylist()
    firsts = [row for row in range(len(values)) if not row or values[row] != values[row - 1]]
    ends = pa.array([1, *(row + 3 for row in firsts[1:]), len(values) + 5], pa.int16())
    kept = pa.concat_arrays([array.slice(row, 1) for row in [len(values) - 1, *firsts]])
    return pa.RunEndEncodedArray.from_arrays(ends, kept).slice(3, len(values))


def extension(array):
    return pa.ExtensionArray.from_storage(pa.opaque(array.type, "own", "vendor"), array)


def dictionary(array, encode=lambda values: values):
    found = array.dictionary_encode()
    return pa.DictionaryArray.from_arrays(found.indices.cast(pa.uint8()), encode(found.dictionary))


def chunks(encode):
    def in_chunks(array):
        first, second = encode(array[: len(array) // 2]), encode(array[len(array) // 2 :])
        return pa.chunked_array([first, first[:0], second])

    return in_chunks


def views(array):
    return array.cast(pa.string_view())


def byte_views(array):
    return array.cast(pa.binary()).cast(pa.binary_view())


def uuids(array):
    return pa.array([UUID(text).bytes for text in array.to_pylist()], pa.binary(16)).cast(pa.uuid())


FOR_ANY = {
    "runs": runs,
    "chunks of runs": chunks(runs),
    "extension": extension,
    "dictionary": dictionary,
    "runs of an extension": lambda x: runs(extension(x)),
    "runs of a dictionary": lambda x: runs(dictionary(x)),
}
FOR_TEXT = FOR_ANY | {
    "views": views,
    "chunks of views": chunks(views),
    "views of bytes": byte_views,
    "large text": lambda x: x.cast(pa.large_string()),
    "large bytes": lambda x: x.cast(pa.large_binary()),
    "runs of views": lambda x: runs(views(x)),
    "extension of views": lambda x: extension(views(x)),
    "dictionaries of views": chunks(lambda x: dictionary(x, views)),
    "dictionary of views of bytes": lambda x: dictionary(x, byte_views),
}
FOR_KEYS = FOR_TEXT | {
    "uuids": uuids,
    "unmarked uuids": lambda x: uuids(x).storage,
    "uuids as Polars holds them": lambda x: (
        uuids(x).storage.cast(pa.binary()).cast(pa.binary_view())
    ),
    "chunks of uuids": chunks(uuids),
    "runs of uuids": lambda x: runs(uuids(x)),
    "dictionary of uuids": lambda x: dictionary(x, uuids),
}


def each(encodings):
    return pytest.mark.parametrize("encode", encodings.values(), ids=list(encodings))


def encoded(table, encode):
    """Every column that `encode` suits. The others go in runs."""

    def column(name):
        array = table[name].chunk(0)
        is_text = array.type == pa.string()
        suits = name == "series" or encode in (FOR_TEXT if is_text else FOR_ANY).values()
        return encode(array) if suits else runs(array)

    return pa.table({name: column(name) for name in table.schema.names})


def in_pandas(table):
    columns = map(pd.arrays.ArrowExtensionArray, table.columns)
    return pd.DataFrame(dict(zip(table.schema.names, columns, strict=True)))


def long_table(days=TEXT_DAYS):
    values = pa.concat_arrays([GAPPED, pa.array(RETURNS[:, 1:].ravel("F"))])
    names = np.repeat(NAMES, len(days)).tolist()
    return pa.table({"series": names, "date": pa.concat_arrays([days] * 3), "value": values})


def assert_same_panel(found, expected):
    assert found.names == expected.names
    np.testing.assert_array_equal(found.dates, expected.dates)
    np.testing.assert_array_equal(found.values, expected.values)


def check_wide(plain, table):
    expected, rolling = fp.sharpe(plain), fp.sharpe(plain, window=6)
    for given in table, table.to_reader(), *table.combine_chunks().to_batches():
        assert fp.sharpe(given).equals(expected)
    assert fp.sharpe(table, window=6).equals(rolling.set_column(0, "date", table["date"]))
    frame = in_pandas(table)
    assert fp.sharpe(frame).tolist() == expected["sharpe"].to_pylist()
    np.testing.assert_array_equal(fp.sharpe(frame, window=6)["a"], rolling["a"])
    indexed = frame[["a"]].set_axis(pd.Index(frame["date"].array))
    for given in table, frame, indexed, indexed["a"]:
        assert_same_panel(fp.Panel(given), fp.Panel(plain))
    for dates in table["date"], frame["date"]:
        assert_same_panel(fp.Panel(GAPPED, dates=dates, names=["a"]), fp.Panel(plain))
    returns = fp.Panel(RETURNS[5:, 1:], dates=DAYS[5:])
    assert fp.beta(returns, benchmark=table).equals(fp.beta(returns, benchmark=plain))
    assert fp.sharpe(returns, rf=table).equals(fp.sharpe(returns, rf=plain))


@each(FOR_TEXT)
def test_a_wide_table_with_text_for_dates(encode):
    plain = pa.table({"date": TEXT_DAYS, "a": GAPPED})
    check_wide(plain, plain.set_column(0, "date", encode(TEXT_DAYS)))


@each(FOR_ANY)
def test_a_wide_table_of_dates_and_numbers(encode):
    plain = pa.table({"date": DAYS, "a": GAPPED})
    check_wide(plain, encoded(plain, encode))


@each(FOR_ANY)
def test_one_series(encode):
    column, how = encode(GAPPED), {"periods_per_year": 12}
    for given in column, in_pandas(pa.table({"a": column}))["a"]:
        assert fp.sharpe(given, **how) == fp.sharpe(GAPPED, **how)
        assert fp.beta(RETURNS[:, 1], benchmark=given) == fp.beta(RETURNS[:, 1], benchmark=GAPPED)


@each(FOR_KEYS)
def test_a_long_table(encode):
    plain = long_table(DAYS if encode in FOR_ANY.values() else TEXT_DAYS)
    table, expected = encoded(plain, encode), fp.sharpe(fp.Long(plain))
    assert expected["series"].to_pylist() == NAMES
    for given in table, in_pandas(table):
        assert_same_panel(fp.Panel.from_long(given), fp.Panel.from_long(plain))
        assert pa.table(fp.sharpe(fp.Long(given))).to_pydict() == expected.to_pydict()
        rolling = fp.sharpe(fp.Long(given), window=6)
        np.testing.assert_array_equal(rolling, fp.sharpe(fp.Long(plain), window=6))


@pytest.mark.parametrize("kind", ["object", "category", "Polars"])
def test_python_uuids_are_named_by_their_text(kind):
    plain, keys = long_table(), [key for key in KEYS for _ in DAYS]
    if kind == "Polars":
        frame = pl.DataFrame(plain).with_columns(pl.Series("series", keys, pl.Object))
    else:
        frame = plain.to_pandas().assign(series=pd.Series(keys, dtype=kind))
    assert sorted(fp.sharpe(fp.Long(frame))["series"]) == sorted(NAMES)
    assert_same_panel(fp.Panel.from_long(frame).select(NAMES), fp.Panel.from_long(plain))


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Binary])
def test_polars_text(kind):
    plain, wide = long_table(), pa.table({"date": TEXT_DAYS, "a": GAPPED})
    frame = pl.DataFrame(plain).with_columns(pl.col("series", "date").cast(kind))
    assert fp.sharpe(fp.Long(frame)).equals(pl.DataFrame(fp.sharpe(fp.Long(plain))))
    frame = pl.DataFrame(wide).with_columns(pl.col("date").cast(kind))
    expected = frame.with_columns(a=pl.Series(fp.sharpe(wide, window=6)["a"]))
    assert fp.sharpe(frame, window=6).equals(expected)


def save(table, path):
    if path.suffix == ".parquet":
        parquet.write_table(table, path)
    else:
        with pa.ipc.new_stream(str(path), table.schema) as writer:
            writer.write_table(table)
    return path


# pyarrow cannot read back a dictionary of UUIDs that it saved.
@each({name: encode for name, encode in FOR_KEYS.items() if name != "dictionary of uuids"})
def test_an_arrow_file(encode, tmp_path):
    plain = long_table()
    path = save(encoded(plain, encode), tmp_path / "encoded.arrow")
    assert_same_panel(fp.read(path), fp.read(save(plain, tmp_path / "plain.arrow")))


def test_uuids_in_parquet_reach_the_command_line_as_text(cli, tmp_path):
    plain = long_table(DAYS).rename_columns(["series", "date", "return"])
    save(plain.set_column(0, "series", uuids(plain["series"])), tmp_path / "keys.parquet")
    save(plain, tmp_path / "text.parquet")
    for name in "keys", "text":
        cli("score", f"{name}.parquet", "--values", "returns", "--out", f"{name}.csv")
    assert NAMES[0] in (written := (tmp_path / "keys.csv").read_text())
    assert written == (tmp_path / "text.csv").read_text()


@each(FOR_KEYS)
def test_funds_corrections_and_results(encode, tmp_path):
    returns = fp.Panel(RETURNS, dates=DAYS, names=NAMES)
    funds = pa.table({"series": NAMES, "fund": ["x", "y", "z"], "category": ["A", "A", "B"]})
    given = encoded(funds, encode)
    assert fp.read_funds(given).equals(fp.read_funds(funds))
    assert fp.rate(returns, given).equals(fp.rate(returns, funds))
    assert_same_panel(fp.peers(returns, given), fp.peers(returns, funds))

    scores = fp.sharpe(returns)
    ranks = fp.ranks(encoded(scores, encode), "sharpe", categories=given)
    assert ranks.to_pydict() == fp.ranks(scores, "sharpe", categories=funds).to_pydict()
    fp.write(encoded(scores, encode), tmp_path / "encoded.csv")
    fp.write(scores, tmp_path / "plain.csv")
    assert (tmp_path / "encoded.csv").read_text() == (tmp_path / "plain.csv").read_text()

    prices = fp.Panel(np.cumprod(1 + RETURNS, axis=0), dates=DAYS, names=NAMES)
    drops = pa.table({"series": NAMES[:2], "first": TEXT_DAYS[9:11], "action": ["drop"] * 2})
    corrected = fp.to_returns(prices, corrections=encoded(drops, encode))
    assert_same_panel(corrected, fp.to_returns(prices, corrections=drops))
    assert np.isnan(corrected.values).sum() > np.isnan(fp.to_returns(prices).values).sum()


@each({name: FOR_KEYS[name] for name in [*FOR_ANY, "views", "dictionaries of views"]})
@pytest.mark.parametrize("name", ["series", "date"])
def test_a_missing_key_is_named_by_its_row(name, encode):
    table = long_table()
    keys = pa.array(table[name].to_pylist(), mask=np.arange(len(table)) == 7)
    with pytest.raises(fp.InputError, match="row 7"):
        fp.Long(table.set_column(table.schema.names.index(name), name, encode(keys)))


def test_what_only_passes_for_numbers_or_dates_is_refused():
    flags = pa.ExtensionArray.from_storage(pa.bool8(), pa.array([1, 0] * 20, pa.int8()))
    lists = pa.ListArray.from_arrays(pa.array(range(41), pa.int32()), views(TEXT_DAYS))
    for column in flags, lists, views(pa.array(["a"] * 40)):
        with pytest.raises(TypeError, match="holds no numbers, 'odd'"):
            fp.sharpe(pa.table({"odd": column, "a": GAPPED}))
        with pytest.raises(TypeError, match="pass a series of numbers"):
            fp.sharpe(column)


@each({"runs": runs, "dictionary": lambda x: pa.DictionaryArray.from_arrays(range(len(x)), x)})
def test_pandas_periods_are_dates_inside_any_encoding(encode):
    months = pa.array(pd.Series(pd.period_range("2020-01", periods=40, freq="M")))
    found = fp.Panel(pa.table({"month": encode(months), "a": GAPPED}))
    assert_same_panel(found, fp.Panel(pa.table({"date": DAYS, "a": GAPPED})))
