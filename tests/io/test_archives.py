import gzip
import struct
import zipfile

import pytest

import fastperf as fp
from fastperf.io import files
from tests.io.support import ROWS, TABLE, VALUES, assert_reads, workbook, zipped


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TABLE.encode()),
        gzip.compress(TABLE[:30].encode()) + gzip.compress(TABLE[30:].encode()),
        zipped({"t.CSV": TABLE}),
        zipped({"in/t.csv": TABLE, "__MACOSX/in/._t.csv": b"\0\5", "in/": ""}),
        zipped({"t.csv.gz": gzip.compress(TABLE.encode())}),
        zipped({"t.xlsx": workbook(Data=ROWS)}),
        zipped({"1.csv": TABLE[:41], "2.csv": TABLE[:9] + TABLE[41:]}),
    ],
    ids=range(7),
)
def test_an_archive_is_opened(file, content):
    assert_reads(file(content, "download"), "ab", VALUES)


def test_no_member_is_written_to_the_disk(file, tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    monkeypatch.chdir(tmp_path / "in")
    path = file(zipped({"../out.csv": TABLE, f"{tmp_path}/abs.csv": TABLE}), "t.zip")
    assert_reads(path, "ab", VALUES)
    assert sorted(each.name for each in tmp_path.rglob("*")) == ["in", "t.zip"]


def declaring(content, size):
    at = content.index(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def encrypted(content):
    at = content.index(b"PK\x01\x02") + 8
    return content[:at] + b"\x01" + content[at + 1 :]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (declaring(zipped({"t.csv": TABLE}), 2**31), "limit of 1 GB a file"),
        (zipped({f"{n}.csv": "" for n in range(1001)}), "limit of 1,000 files"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"t.csv": TABLE})})}), "2 levels of nesting"),
        (declaring(zipped({"t.csv": TABLE}), 20), "not a readable archive"),
        (zipped({"t.csv": TABLE})[:-30], "not a readable workbook or archive"),
        (gzip.compress(TABLE.encode())[:-9], "not a readable archive"),
        (encrypted(zipped({"t.csv": TABLE})), "password"),
        (zipped({"t.csv": TABLE}, zipfile.ZIP_BZIP2), "unusual method"),
        (zipped({"t.csv": TABLE + "2020-04-30,x,1\n"}), r"\(t.csv\), line 5"),
        (b"7z\xbc\xaf\x27\x1c\0\4", "unpack it first"),
    ],
    ids=range(10),
)
def test_a_bad_archive_is_refused(file, content, message):
    with pytest.raises(fp.InputError, match=message) as caught:
        fp.read(file(content, "t.zip"))
    assert "t.zip" in str(caught.value)


def test_a_gzip_file_is_measured_whatever_its_trailer_says(file, monkeypatch):
    monkeypatch.setattr(files, "MOST_MEMBER_BYTES", 1000)
    with pytest.raises(fp.InputError, match="over the limit"):
        fp.read(file(gzip.compress(b"0" * 2000) + gzip.compress(b"0")))


def test_the_limit_in_all_spans_the_levels(file, monkeypatch):
    monkeypatch.setattr(files, "MOST_UNPACKED_BYTES", 5000)
    inner = gzip.compress(TABLE.encode() + b"\n" * 2000)
    assert_reads(file(zipped({"1.gz": inner, "2.gz": inner})), "ab", VALUES)
    with pytest.raises(fp.InputError, match="over the limit"):
        fp.read(file(zipped({"1.gz": inner, "2.gz": inner, "3.gz": inner})))


def test_a_funds_file_may_be_packed(file):
    packed = file(zipped({"funds.csv": "series,fund,category\na,f,x\n"}))
    assert fp.read_funds(packed)["category"].to_pylist() == ["x"]


def test_folders_and_hidden_twins_do_not_count_as_files(file, monkeypatch):
    monkeypatch.setattr(files, "MOST_MEMBERS", 2)
    members = {"d/": "", "d/a.csv": TABLE, "d/b.csv": TABLE, "d/.DS_Store": b"\0"}
    members |= {f"__MACOSX/d/._{name}.csv": b"\0\5\26\7" for name in "ab"}
    assert_reads(file(zipped(members)), "ab", VALUES)
    with pytest.raises(fp.InputError, match="2 files"):
        fp.read(file(zipped(members | {"d/c.csv": TABLE})))
