import numpy as np
import pytest
from pytest import approx

import fastperf as fp
from tests.support import by_series, month_ends


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "pensions").mkdir()
    header = "Fecha;X;;Y\n;Valor Cuota;Valor Patrimonio;Valor Cuota;Valor Patrimonio\n"
    for seed, name in enumerate(["vcfA2020-2021.csv", "valores_cuota_E_2020.csv"]):
        values = np.random.default_rng(seed).integers(1000, 1100, (13, 2))
        rows = zip(month_ends("2020-01", 13), values, strict=True)
        (folder / name).write_text(header + "".join(f"{d};{x};7;{y};7\n" for d, (x, y) in rows))
    return folder


def test_types_are_mixed_with_a_warning_or_kept_apart_by_one_flag(cli, folder):
    how = "--window", 12, "--metrics", "beta", "--rank-by", "beta", "--out", "o.csv"
    assert "types A, E are compared with each other; --within" in cli("score", folder, *how).stderr
    assert "each other" not in cli("score", folder / "vcfA2020-2021.csv", *how).stderr
    alone = float(by_series("o.csv")["X"]["beta"])
    cli("inspect", folder, "--out", "saved.parquet")
    for source in folder, "saved.parquet":
        assert "each other" not in cli("score", source, "--within-type", *how).stderr
        row = by_series("o.csv")["X A"]
        assert (float(row["beta"]), row["category"]) == (approx(alone), "A")


def test_the_types_follow_their_series(folder):
    returns = fp.to_returns(fp.read(folder)).rename({"X A": "Z"}).select(["Z", "Y E"])
    assert returns.categories == {"Z": "A", "Y E": "E"}


def test_other_files_have_no_types(cli, file):
    path = file("date,a\n2020-01-31,1\n2020-02-29,2\n")
    assert "--funds" in cli("score", path, "--values", "nav", "--within-type", status=2).stderr
