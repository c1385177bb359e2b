"""Headers that sound like one thing over numbers that are another. All numbers are synthetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from tests.io.support import assert_reads
from tests.support import month_ends

PRICES = np.array([100.5, 101.25, 99.75, 102.5, 103.25, 101.5, 104.75, 105.5])
SMALL, LARGE = PRICES[::-1] / 100, PRICES * 6_500_000
RETURNS = np.array([0.01, -0.02, 0.03, 0.015, -0.01, 0.02, 0.005, -0.03])
YEN = (100 * PRICES).astype(int)
PAID = np.array([0, 0, 2, 0, 0, 0, 2, 0])
DAYS = month_ends("2020-01", 8)


def table(header, *columns, days=DAYS):
    return "\n".join([header, *(",".join(map(str, x)) for x in zip(days, *columns, strict=True))])


@pytest.fixture
def save(tmp_path):
    def save(content, name="f.csv"):
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return save


def paid_out(panel):
    """Each month's payment, in the price's unit."""
    prices = panel.values[:, 0]
    return (fp.to_returns(panel).values[-7:, 0] + 1) * prices[:-1] - prices[1:]


@pytest.mark.parametrize(
    ("header", "columns", "read"),
    [
        ("Date,NAV,Dividend,Reinvest Price", [PRICES, PAID, SMALL], {"NAV": PRICES}),
        ("Date,Close,Volume,Price Adjustment Factor", [PRICES, PAID, [1] * 8], {"Close": PRICES}),
        ("Date,Unit Price,Net Asset Value,Units", [PRICES, LARGE, PAID], {"Unit Price": PRICES}),
        ("Date,AUM,Return", [LARGE, RETURNS], {"Return": RETURNS}),
        ("Date,Net Asset Value,Sale Price", [PRICES, PRICES + 1], {"Net Asset Value": PRICES}),
        ("date,2. high,3. low,4. close,5. volume", [SMALL, SMALL, PRICES, PAID], {"f": PRICES}),
        ("Date,NAV,Return,SPY", [PRICES, RETURNS, -RETURNS], {"Return": RETURNS, "SPY": -RETURNS}),
        ("Date,NAV,Units,iShares", [PRICES, PAID, SMALL], {"NAV": PRICES, "iShares": SMALL}),
        ("Date,Fund,X", [YEN, PRICES], {"Fund": YEN, "X": PRICES}),
        ("Date,A,ann_date", [PRICES, 20200101 + np.arange(8)], {"A": PRICES}),
        (
            "Price,Close,Close,Volume,Volume\nTicker,LOW,HD,LOW,HD\nDate,,,,",
            [PRICES, SMALL, PAID, PAID],
            {"LOW": PRICES, "HD": SMALL},
        ),
    ],
)
def test_the_column_of_values(save, header, columns, read):
    assert_reads(save(table(header, *columns)), read, np.transpose(list(read.values())))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "series",
    [
        {"Acme Price": PRICES, "Acme Dividend": SMALL, "Zed": PRICES + 1},
        {"T. Rowe Price": RETURNS, "T. Rowe Dividend": -RETURNS},
        {"SPY": PRICES, "DIV": SMALL},
        {"S&P 500": PRICES, "Growth": PRICES + 1, "Dividend": SMALL},
        {"NAV": RETURNS, "Assets": -RETURNS},
    ],
    ids=" ".join,
)
def test_funds_named_like_fields_open_whole(tmp_path, series, suffix):
    values, path = np.transpose(list(series.values())), tmp_path / f"f.{suffix}"
    fp.write(fp.Panel(values, dates=DAYS, names=list(series)), path)
    assert_reads(path, series, values)


@pytest.mark.parametrize("styles", [("Value", "Growth"), ("Low", "High")])
def test_groups_over_portfolios(save, styles):
    columns = [PRICES + each for each in range(4)]
    content = table(",Large,Large,Small,Small\nDate," + ",".join(2 * styles), *columns)
    names = [f"{size} {style}" for size in ("Large", "Small") for style in styles]
    assert_reads(save(content), names, np.transpose(columns))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Date,Price ($),Distribution (cents per unit)", [100 * PAID]),
        ("Date,Price (p),Dividend (p)", [PAID]),
        ("Date,NAV,Dividend,ST Cap Gain,Total Capital Gains", [PAID / 2, PAID / 4, PAID / 2]),
        (
            "Date,NAV,Dividend,Short Term Capital Gain,Long Term Capital Gain",
            [PAID / 4] * 2 + [PAID / 2],
        ),
    ],
)
def test_all_that_is_paid_counts_in_the_unit_of_the_price(save, header, columns):
    assert_allclose(paid_out(fp.read(save(table(header, PRICES, *columns)))), PAID[1:], atol=1e-9)


@pytest.mark.parametrize(
    ("header", "columns", "warning"),
    [
        ("Date,Price,Dividend (p)", [PAID], "name the price's unit"),
        ("Date,Price,Dividend", [100 * PAID], "in cents"),
        ("Date,Price,Dividend,Distribution", [0 * PAID, PAID], "a second column of dividends"),
    ],
)
def test_doubtful_payments_are_left_out_with_a_warning(save, header, columns, warning):
    with pytest.warns(fp.DataWarning, match=warning):
        panel = fp.read(save(table(header, PRICES, *columns)))
    assert_allclose(paid_out(panel), 0, atol=1e-9)


def test_a_low_yearly_rate_on_every_row_is_doubted(save):
    with pytest.warns(fp.DataWarning, match=r"yearly return of Price \(13%\)"):
        fp.read(save(table("Date,Price,Dividend", PRICES, [1.1] * 8)))


def test_a_series_named_dividend_is_pointed_out(save):
    panel = fp.read(save(table("Date,Growth,Dividend", PRICES, SMALL)))
    assert "'Dividend' is read as a series" in " ".join(panel.notes)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Ex-Date,Record Date,Pay Date,Amount", "2020-0{0}-31,2020-0{1}-02,2020-0{1}-09,2"),
        ("Dividend Date,Dividend Amount", "2020-0{0}-31,2"),
    ],
)
def test_a_block_of_dividends_goes_by_its_ex_dates(save, header, row):
    block = [row.format(3, 4), row.format(7, 8), *["," * row.count(",")] * 6]
    panel = assert_reads(save(table(f"Date,NAV,{header}", PRICES, block)), ["NAV"], PRICES)
    assert_allclose(paid_out(panel), PAID[1:], atol=1e-9)


def test_a_block_dated_by_month_numbers(save):
    panel = fp.read(save(table("Date,A,Month,B", PRICES, 201701 + np.arange(8), SMALL)))
    assert str(panel.dates[0]) == "2017-01-31" and panel.values[0, 1] == SMALL[0]


def test_a_block_with_no_data_leaves_the_others(save):
    rest = [",#N/A N/A,", *[",,"] * 7]
    panel = fp.read(save(table("A,,,BAD,\nDate,PX_LAST,,Date,PX_LAST", PRICES, rest)))
    assert_allclose(panel.select("A").values.ravel(), PRICES)


@pytest.mark.parametrize(
    ("header", "last"),
    [
        (
            ",".join(f"{x} (%)" for x in "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()),
            12,
        ),
        (",".join(f"{month}월" for month in range(1, 13)), 12),
        (",".join("JFMAMJJASOND"), 12),
        ("Q1,Q2,Q3,Q4", 4),
    ],
)
def test_other_headers_of_a_grid(save, header, last):
    grid = np.arange(2 * last).reshape(2, last) + 0.5
    content = table(f"Year,{header},Total", *grid.T, [9.5, 9.5], days=[2019, 2020])
    assert str(assert_reads(save(content), ["f"], grid).dates[-1]) == "2020-12-31"


def test_a_grid_of_fiscal_years_is_refused(save):
    header = "Year,Jul,Aug,Sep,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun"
    with pytest.raises(fp.InputError, match=r"fiscal years.*January to December"):
        fp.read(save(table(header, *np.full((12, 2), 0.5), days=[2019, 2020])))


def test_a_ticker_that_passes_to_another_company(save):
    content = table("date,PERMNO,TICKER,RET", [10001] * 4 + [10002] * 4, ["C"] * 8, RETURNS)
    assert fp.read(save(content)).names == ["10001", "10002"]


def test_classes_of_one_fund(save):
    content = table("Date,Fund,Class,NAV", "FFFF", "AIAI", PRICES[:4], days=np.repeat(DAYS[:2], 2))
    assert_reads(save(content), ["F-A", "F-I"], PRICES[:4])


def test_a_note_that_comes_late(save):
    days, values = month_ends("2000-01", 200), np.arange(200) + 0.5
    content = table("Date,A,Note", values, [""] * 199 + ["estimated"], days=days)
    assert_reads(save(content), ["A"], values)


def test_times_of_one_day_are_not_dates_across(save):
    times = [[f"{day}T0{hour}:00:00Z" for day in DAYS] for hour in range(3)]
    assert_reads(save(table("date,t1,t2,t3,A", *times, PRICES)), ["A"], PRICES)


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ({"110022": ("2020-01", PRICES), "161725": ("2023-01", SMALL)}, ["110022", "161725"]),
        (
            {"A_2020": ("2020-01", PRICES), "A_2021": ("2020-09", PRICES), "B": ("2020-09", SMALL)},
            ["A", "B"],
        ),
    ],
)
def test_which_files_are_one_fund(save, files, names):
    paths = [
        save(table("Date,NAV", values, days=month_ends(start, 8)), f"{name}.csv")
        for name, (start, values) in files.items()
    ]
    assert fp.read(paths).names == names
