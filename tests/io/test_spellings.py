"""Columns that are told by a header's last words, or by their numbers, in other spellings."""

import numpy as np
import pandas as pd
import pytest

import fastperf as fp
from tests.trust.support import DAYS, MONTHS, heard, walk

PRICE = walk(1, DAYS, size=0.004, drift=0)


def read(folder, columns, name="fund.csv"):
    pd.DataFrame(columns).to_csv(folder / name)
    return fp.read(folder / name)


def growth(panel, freq="daily"):
    return np.prod(1 + fp.to_returns(panel, freq).values, axis=0)


@pytest.mark.parametrize("header", ["Währung", "Devise", "Valuta", "Pénznem"])
def test_a_currency_under_any_header_does_not_name_the_fund(tmp_path, header):
    for seed, name in enumerate(["asia", "world"]):
        read(tmp_path, {"Zork": walk(seed, DAYS), header: "EUR"}, f"{name}.csv")
    assert fp.read(tmp_path).names == ["asia", "world"]


def test_a_split_beside_each_of_several_prices_goes_into_its_returns(tmp_path):
    split = pd.Series(1.0, DAYS).mask(DAYS[200] == DAYS, 2.0)
    fields = {"NAV": PRICE / split.cumprod(), "Split": split}
    panel = read(tmp_path, {f"{fund} {x}": fields[x] for fund in ("AAA", "BBB") for x in fields})
    assert panel.names == ["AAA", "BBB"]
    assert growth(panel) == pytest.approx([PRICE.iloc[-1] / PRICE.iloc[0]] * 2)


@pytest.mark.parametrize("form", ["{} {} ({})", "{} {} {}", "{}_{}_{}"])
@pytest.mark.parametrize("paid_in", ["NOK", "USD"])
def test_a_funds_field_may_end_with_its_currency(tmp_path, form, paid_in):
    paid = pd.Series(0.0, DAYS).mask(DAYS[200] == DAYS, 0.2)
    fields = {("Price", "NOK"): PRICE, ("Dividend", paid_in): paid}
    columns = {form.format(fund, *x): fields[x] for fund in ("AAA", "BBB") for x in fields}
    panel, said = heard(read, tmp_path, columns)
    assert panel.names == ["AAA", "BBB"] and ("USD" in said) is (paid_in == "USD")
    assert (growth(panel) > 1.001 * PRICE.iloc[-1] / PRICE.iloc[0]).all() == (paid_in == "NOK")


def test_funds_whose_names_end_like_fields_keep_them(tmp_path):
    names = ["Acme Value EUR", "Acme Dividend EUR", "Acme Price USD", "Acme Dividend USD"]
    assert read(tmp_path, {x: walk(at, DAYS) for at, x in enumerate(names)}).names == names


def test_a_change_in_basis_points_is_no_fund(tmp_path):
    assert read(tmp_path, {"nav": PRICE, "bps": (1e4 * PRICE.pct_change()).round()}).names == [
        "nav"
    ]


@pytest.mark.parametrize("is_typo", [True, False])
def test_a_monthly_price_denies_one_dividend_in_cents_among_many(tmp_path, is_typo):
    price, paid = walk(3, MONTHS, 50, 0.025, 0), pd.Series(0.05, MONTHS)
    paid.iloc[1::2] = 0
    paid.iloc[30], price.iloc[30] = 5, price.iloc[29]
    price.iloc[30:] *= 1 if is_typo else 0.9
    flags = fp.to_returns(read(tmp_path, {"NAV": price, "Dividend": paid})).flags
    assert [x.kind for x in flags] == ["dividend"] * is_typo


@pytest.mark.parametrize(
    ("price", "paid", "differ"),
    [
        ("Price (€)", "Dividend ($)", True),
        ("Precio (euros)", "Dividendo (dólares)", True),
        ("Valor cuota (pesos)", "Dividendo (dólares)", True),
        ("Price (CAD)", "Dividend ($)", False),
        ("Price (AUD)", "Dividend (dollars)", False),
        ("Precio (CLP)", "Dividendo (pesos)", False),
        ("Precio (pesos)", "Dividendo ($)", False),
    ],
)
def test_a_sign_or_a_word_may_tell_that_a_dividend_is_foreign(tmp_path, price, paid, differ):
    amounts = pd.Series(0.0, DAYS).mask(DAYS[200] == DAYS, 0.2)
    said = heard(read, tmp_path, {price: PRICE, paid: amounts})[1]
    assert ("not in the returns" in said) is differ


@pytest.mark.parametrize(
    "header",
    ["RUN_FM,SERIE,FECHA_INF,VALOR_CUOTA", "fund,series,date,nav"],
    ids=["cartola", "long"],
)
@pytest.mark.parametrize("funds", [(9001, 9001), (9001, 9002)])
def test_a_file_that_names_funds_and_no_categories_makes_none_its_own_peer(tmp_path, header, funds):
    rows = [
        f"{fund},{letter},{day:%Y%m%d},{value:.4f}"
        for seed, (fund, letter) in enumerate(zip(funds, "AB", strict=True))
        for day, value in walk(seed, pd.date_range(*DAYS[[0, -1]]), size=0.005).items()
    ]
    (path := tmp_path / "values.csv").write_text("\n".join([header, *rows]))
    fp.write(panel := fp.read(path), tmp_path / "kept.parquet")
    for each in panel, fp.read(tmp_path / "kept.parquet"):
        table = fp.score(fp.to_returns(each), "beta", window=12)
        assert table["beta"].null_count == 2 * (funds[0] == funds[1])
