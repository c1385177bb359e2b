import gzip

import pytest

import fastperf as fp
from fastperf.io.cells import sheet
from fastperf.io.detection import text_table
from tests.io.support import TABLE

NAMES = {
    "cp1251": ["Фонд акций", "Облигации"],
    "gbk": ["消费行业股票", "货币基金"],
    "cp932": ["全世界株式ファンド", "ポートフォリオ"],
    "cp949": ["주식형 펀드", "채권"],
    "cp1250": ["Akcji Małych Spółek", "Łódź"],
    "cp1252": ["Ñuñoa Acción", "Ações €"],
}


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("encoding", NAMES)
def test_names_far_down_a_file_keep_their_letters(file, monkeypatch, encoding, quick):
    monkeypatch.setattr(text_table, "QUICK_FROM", 0 if quick else 2**30)
    names = [f"f{n}" for n in range(100)] + NAMES[encoding]
    text = "date|series|value\n" + "".join(f"2020-01-31|{name}|1.5\n" for name in names)
    assert fp.read(file(text.encode(encoding))).names == names


def test_an_encoding_can_be_named(file):
    path = file("date,Čaj\n2020-01-31,1\n".encode("cp1250"))
    assert fp.read(path).names == ["Èaj"]
    assert fp.read(path, encoding="cp1250").names == ["Čaj"]
    with pytest.raises(fp.InputError, match="line 1 is not in utf-8"):
        fp.read(path, encoding="utf-8")
    with pytest.raises(fp.InputError, match="encoding is 'zip'"):
        fp.read(path, encoding="zip")


@pytest.mark.parametrize("pack", [bytes, lambda content: gzip.compress(content, 1)])
@pytest.mark.parametrize("rows", [0, 40])
def test_a_vast_cell_is_refused_by_the_limit(file, monkeypatch, pack, rows):
    monkeypatch.setattr(sheet, "_BLOCK", 2**20)
    content = TABLE + TABLE[9:] * rows + "2020-04-30,1," + "7" * (sheet.LONGEST_LINE + 2**21)
    with pytest.raises(fp.InputError, match="over the limit of 8 MB"):
        fp.read(file(pack(content.encode())))


def test_one_stray_byte_leaves_utf8_as_it_is(file):
    content = "date,Noë Fîfî-Buçsö".encode() + b"\xeb,b\n2020-01-31,1,2\n"
    assert fp.read(file(content)).names == ["Noë Fîfî-Buçsöë", "b"]
