"""A file's columns must agree: its prices with its dividends, its splits and its adjusted close."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastperf as fp
from fastperf.containers.panel import table_of
from tests.io.test_reading import CARTOLA

pytestmark = pytest.mark.filterwarnings("error::fastperf.DataWarning")
DAYS = pd.bdate_range("2021-01-04", periods=520, name="Date")
ROWS = np.arange(len(DAYS))


def index(step=0.002):
    """A total return whose every move is this large."""
    return 50 * np.exp(np.cumsum(step * np.random.default_rng(0).choice([-1, 1], len(DAYS))))


def paying(shares, step=0.002):
    """The prices and dividends of a fund that pays these shares of its price."""
    prices = index(step) / np.cumprod(1 + shares)
    return prices, prices * shares


def on(rows, size):
    return np.isin(ROWS, rows) * size


QUARTERLY = on(ROWS[30::63], 0.02)


def read(file, **columns):
    return fp.read(file(pd.DataFrame(columns, DAYS)[::-1].to_csv()))


def assert_whole(panel, note):
    returns = fp.to_returns(panel, "daily")
    assert_allclose(returns.values[:, 0], index()[1:] / index()[:-1] - 1, atol=1e-9)
    assert not returns.flags and note in " ".join(panel.notes)


def flagged(panel, **how):
    flags = fp.to_returns(panel, "daily", **how).flags
    return [DAYS.get_loc(x.first) for x in flags if x.kind == "dividend"]


@pytest.mark.parametrize(
    ("step", "share", "rows"),
    [(0.002, 0.0165, [100]), (0.002, 0.0155, []), (1e-4, 0.0105, [100]), (1e-4, 0.0095, [])],
)
def test_a_dividend_that_the_price_denies(file, step, share, rows):
    prices = index(step)
    prices[100:] *= prices[99] / prices[100]
    assert flagged(read(file, NAV=prices, Dividend=prices * on(100, share))) == rows


@pytest.mark.parametrize(("fall", "rows"), [(0.04, [100]), (0.06, [])])
def test_half_of_the_fall_bears_it_out(file, fall, rows):
    prices = paying(on(100, fall))[0]
    assert flagged(read(file, NAV=prices, Dividend=prices * on(100, 0.1))) == rows


def test_a_price_that_never_moves_denies_nothing(file):
    assert not flagged(read(file, NAV=1.0, Dividend=QUARTERLY))


@pytest.mark.parametrize(("count", "is_flagged"), [(3, False), (4, True)])
def test_a_price_that_falls_far_more_than_every_dividend(file, count, is_flagged):
    prices, paid = paying(on(ROWS[30::63][:count], 0.03))
    assert len(flagged(read(file, NAV=prices, Dividend=paid / 10))) == count * is_flagged


def test_small_dividends_that_the_price_denies_time_after_time(file):
    assert len(flagged(read(file, NAV=index(0.003), Dividend=index(0.003) * QUARTERLY))) > 6


def test_the_flag_is_distrusted_saved_and_corrected(file, tmp_path):
    cells = zip(DAYS.strftime("%Y%m%d"), index(), 1 + on(100, 0.1), strict=True)
    rows = (f"1;X;8001;{day};$$;A;{price};1000;7;;{factor}\n" for day, price, factor in cells)
    fp.write(cartola := fp.read(file(CARTOLA + "".join(rows))), tmp_path / "saved.parquet")
    warnings.filterwarnings("ignore", "the files lack")
    for panel in cartola, fp.read(tmp_path / "saved.parquet"):
        assert flagged(panel) == [100]
        for keep in True, False:
            returns = fp.to_returns(panel, keep_flagged=keep)
            assert fp.score(returns, "sharpe", window=None)["distrusted"].to_pylist() == [not keep]
        for action in "keep", "drop":
            row = pd.DataFrame({"series": ["8001-A"], "first": DAYS[100], "action": action})
            returns = fp.to_returns(panel, "daily", corrections=row)
            assert not returns.flags and np.isnan(returns.values[99, 0]) == (action == "drop")


@pytest.mark.parametrize("late", [-1, 5, 30])
def test_a_dividend_listed_on_another_day_goes_to_its_fall(file, late):
    prices, paid = paying(on(100, 0.06))
    assert_whole(read(file, NAV=prices, Dividend=np.roll(paid, late)), "is moved")


def test_a_fall_too_long_before_is_not_the_dividends(file):
    prices, paid = paying(on(100, 0.06))
    assert flagged(read(file, NAV=prices, Dividend=np.roll(paid, 35))) == [135]


@pytest.mark.parametrize("ratio", [4, 0.25])
@pytest.mark.parametrize("times", [4, 0.25, 1])
def test_dividends_in_the_units_before_a_split(file, ratio, times):
    prices, paid = paying(QUARTERLY)
    listed = paid * np.where(ROWS < 400, times, 1)
    panel = read(file, NAV=prices, Dividend=listed, Split=on(400, ratio))
    assert_whole(panel, "restated" if times != 1 else "go into")


@pytest.mark.parametrize(("early", "is_found"), [(1, True), (-2, True), (5, True), (6, False)])
def test_a_split_listed_on_another_day(file, early, is_found):
    panel = read(file, NAV=index() / (1 + on(ROWS[400:], 0.25)), Split=on(400 - early, 1.25))
    if is_found:
        assert_whole(panel, f"NAV on {DAYS[400].date()}")
    else:
        assert "factors" not in table_of(panel).fields


@pytest.mark.parametrize("others", [["Close"], []])
def test_an_adjusted_close_that_falls_by_its_dividends(file, others):
    prices, paid = paying(QUARTERLY)
    panel = read(file, **dict.fromkeys([*others, "Adj Close"], prices), Dividends=paid)
    assert_whole(panel, "is called adjusted")
    assert "already adjusted" not in " ".join(panel.notes)


def test_an_adjusted_close_that_misses_one_dividend(file):
    prices, paid = paying(QUARTERLY)
    adjusted = index() / np.cumprod(1 + on(93, 0.02))
    assert_whole(read(file, Close=prices, **{"Adj Close": adjusted}, Dividends=paid), "is called")


@pytest.mark.parametrize("close", [paying(QUARTERLY)[0], index()], ids=["plain", "adjusted too"])
def test_an_adjusted_close_takes_no_dividend_twice(file, close):
    panel = read(file, Close=close, **{"Adj Close": index()}, Dividends=close * QUARTERLY)
    assert_whole(panel, "already adjusted")


def test_two_equal_closes_that_cannot_show_which_they_are(file):
    prices, paid = paying(QUARTERLY / 10, step=0.01)
    with pytest.warns(fp.DataWarning, match="keeps to the plain close"):
        read(file, Close=prices, **{"Adj Close": prices}, Dividends=paid)


@pytest.mark.parametrize(
    ("price", "dividend", "more"),
    [
        ("Price (NOK)", "Dividend ({})", {}),
        ("NAV NOK", "Dividend {}", {}),
        ("Acme (NOK)", "Dividend ({})", {}),
        ("NAV", "Dividend ({})", {"Currency": "NOK"}),
        ("NAV", "Dividend", {"Ticker": "A", "Currency": "NOK", "Dividend Currency": "{}"}),
    ],
)
def test_a_dividend_is_in_the_currency_of_the_price(file, price, dividend, more):
    def paid_in(money):
        prices, paid = paying(QUARTERLY)
        others = {name: text.format(money) for name, text in more.items()}
        return read(file, **{price: prices, dividend.format(money): paid}, **others)

    assert_whole(paid_in("NOK"), "go into")
    with pytest.warns(fp.DataWarning, match="has USD in column 'Dividend.*price in NOK"):
        assert "factors" not in table_of(paid_in("USD")).fields


def test_a_block_of_dividends_in_another_currency(file):
    text = "Date,NAV (€),Ex-Date,Dividend (USD)\n2020-01-31,10.5,2020-02-29,1\n2020-02-29,9.5,,\n"
    with pytest.warns(fp.DataWarning, match="has USD .* price in EUR"):
        assert "factors" not in table_of(fp.read(file(text + "2020-03-31,9.6,,"))).fields


def test_a_bad_close_beside_an_adjusted_one_does_not_stop_the_reading(file):
    close = ["about 50", *index()[1:]]
    assert_whole(read(file, Close=close, **{"Adj Close": index()}, Dividends=QUARTERLY), "already")
