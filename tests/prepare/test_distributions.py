"""A cartola that lacks days may have lost distributions, whether or not it shows any."""

import numpy as np
import pytest

import fastperf as fp
from tests.support import days, month_ends

HEADER = "RUN_FM;SERIE;FECHA_INF;VALOR_CUOTA;PATRIMONIO_NETO;FACTOR DE REPARTO"
YEAR = days("2019-12-31", "2020-12-31")


def cartola(**dates):
    rows = (
        f"1;{name};{day};{100 + i / 8};9;"
        for name, own in dates.items()
        for i, day in enumerate(own)
    )
    return "\n".join([HEADER, *rows])


@pytest.mark.parametrize(
    "dates", [month_ends("2019-12", 13), np.delete(YEAR, 100), YEAR[np.is_busday(YEAR)]]
)
def test_absent_days_are_one_warning_for_the_run(file, cli, tmp_path, dates):
    path = file(cartola(A=dates, B=dates))
    absent = f"lack {len(YEAR) - len(dates)} of the 367 days"
    with pytest.warns(fp.DataWarning, match=f"{absent}.*distribution"):
        returns = fp.to_returns(fp.read(path))
    assert len(returns.notes) == 1 and not returns.flags
    assert cli("score", path, "--window", "12", "--report", "r.html").stderr.count(absent) == 1
    assert absent in (tmp_path / "r.html").read_text("utf-8")


def test_a_saved_cartola_still_says_so(file, tmp_path):
    fp.write(fp.read(file(cartola(A=month_ends("2019-12", 13)))), tmp_path / "saved.parquet")
    with pytest.warns(fp.DataWarning, match="distribution"):
        fp.to_returns(fp.read(tmp_path / "saved.parquet"))


def test_one_series_with_only_month_ends_is_a_warning(file):
    with pytest.warns(fp.DataWarning, match="absent from 1 series.*1-B"):
        fp.to_returns(fp.read(file(cartola(A=YEAR, B=month_ends("2019-12", 13)))))


def test_whole_downloads_say_nothing_and_stray_series_get_one_note(file):
    assert not fp.to_returns(fp.read(file(cartola(A=YEAR, B=YEAR[50:200])))).notes
    [note] = fp.to_returns(fp.read(file(cartola(A=YEAR, B=YEAR[::2], C=np.delete(YEAR, 9))))).notes
    assert "absent from 2 series" in note and note.endswith("1-B, 1-C")
    later = fp.read(file(cartola(A=np.delete(YEAR, 300))))
    assert not fp.to_returns(later, as_of="2020-06").notes
