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
    assert panel.names == ["A", "BAD"]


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


def test_a_file_for_each_fund_with_its_benchmark(save):
    funds = {"a": PRICES, "b": PRICES[::-1]}
    paths = [save(table("Date,NAV,Benchmark", x, SMALL), f"{k}.csv") for k, x in funds.items()]
    assert_reads(paths, ["a", "Benchmark", "b"], np.transpose([PRICES, SMALL, PRICES[::-1]]))
    paths = [save(table("Date,Fund,Index", x, x / 2), f"{k}.csv") for k, x in funds.items()]
    assert fp.read(paths).names == ["a", "a Index", "b", "b Index"]


def test_funds_of_other_years_beside_a_benchmark_are_not_spliced(save):
    early = save(table("Date,NAV,Benchmark", PRICES, PRICES), "a.csv")
    late = save(table("Date,NAV,Benchmark", SMALL, PRICES, days=month_ends("2020-09", 8)), "b.csv")
    assert fp.read([early, late]).names == ["a", "Benchmark", "b"]


def test_a_header_that_many_different_funds_share_is_no_name(save):
    paths = [save(table("Date,Notering", PRICES + at), f"{x}.csv") for at, x in enumerate("abc")]
    assert_reads(paths, "abc", PRICES[:, None] + np.arange(3))
    with pytest.raises(fp.InputError, match="each a header or a name of its own"):
        fp.read(paths[:2])


def test_money_funds_differ_by_more_than_rounding(save):
    slow, fast = (np.round(10 + np.arange(8) * step, 5) for step in (1.3e-4, 1.7e-4))
    one = save(table("Date,NAV", slow), "a.csv")
    assert fp.read([one, save(table("Date,NAV", fast), "b.csv")]).names == ["a", "b"]
    with pytest.raises(fp.InputError, match="conflicting"):
        fp.read([one, save(table("Date,NAV", slow.round(4)), "b.csv")])


@pytest.mark.parametrize("label", ["1 Year", "3Y", "52-week high", "12 meses"])
def test_a_footer_of_trailing_returns(save, label):
    panel = assert_reads(save(f"{table('Date,A', PRICES)}\n\n{label},0.12"), "A", PRICES)
    assert "left out a footer" in panel.notes[0]


def test_a_row_of_numeric_codes_under_the_names(save):
    content = table("Name,APPLE,MSFT\nCode,992816,719643\nCURRENCY,U$,U$", PRICES, SMALL)
    assert_reads(save(content), ["APPLE", "MSFT"], np.transpose([PRICES, SMALL]))


def test_dates_inside_the_headers_are_dates_across(save):
    header = ",".join(f"Monthly Return {str(day)[:7]} Base Currency" for day in DAYS)
    content = table(f"Investment,{header}", *np.tile(RETURNS, (3, 1)).T, days="ABC")
    assert_reads(save(content), "ABC", np.tile(RETURNS, (3, 1)).T)


BARS = [PRICES[::-1], np.maximum(PRICES, PRICES[::-1]) + 0.5, np.minimum(PRICES, PRICES[::-1])]


@pytest.mark.parametrize("before", [[], [["00:00"] * 8]])
def test_a_price_export_with_no_header(save, before):
    content = table("", *before, *BARS, PRICES, YEN).lstrip()
    panel = assert_reads(save(content), "f", PRICES)
    assert panel.kind == "nav" and "no header" in panel.notes[0]


def test_funds_with_no_header_that_never_cross_are_no_price_export(save):
    columns = [PRICES, PRICES + 9, PRICES - 9, PRICES + 1]
    assert fp.read(save(table("", *columns).lstrip())).values.shape == (8, 4)


@pytest.mark.parametrize("line", ["Missing data are indicated by -99.99.", "Monthly data"])
def test_a_title_that_speaks_of_data_heads_no_dates(save, line):
    content = table(f"By Acme, Inc.\n{line}\n\n,A,B,C", PRICES, SMALL, PRICES)
    assert_reads(save(content), "ABC", np.transpose([PRICES, SMALL, PRICES]))


def test_a_row_of_totals_is_no_series_of_a_funds_file(save):
    content = "series,fund,category,holders\nA,F,c,5\nTotal,G,c,6\n"
    assert fp.read_funds(save(content + "TOTAL,,,11"))["series"].to_pylist() == ["A", "Total"]
    assert len(fp.read_funds(save(content))) == 2
