"""The table, a category's members and a comparison."""

import numpy as np
import pytest
from pyarrow import csv

import fastperf as fp
from tests.report.test_charts import legend
from tests.report.test_honesty import FUNDS, NAMES, monthly
from tests.report.test_page import MARKUP, column, row_of, saved, traces
from tests.report.test_sheet import MARKET, near, numbers
from tests.support import noise

KINDS = FUNDS | {"category": ["money"] * 4 + ["equity"] * 8, "name": [f"Fund {x}" for x in NAMES]}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    values, path = noise(84, 12) + MARKET[:, None], tmp_path_factory.mktemp("views") / "r.html"
    values[:, :4] = 0.003 + values[:, :4] / 200
    table = fp.score(returns := monthly(values), benchmark=MARKET, categories=KINDS)
    fp.write_report(path, table, returns, benchmark=MARKET, funds=KINDS)
    best_first = table.sort_by([("sharpe", "descending")])["series"].to_pylist()
    return path, values, best_first[4:], best_first[:4]


def test_the_table_opens_on_the_categories_with_return_and_risk(visit, mixed):
    path, values, equity, money = mixed
    page = visit(path)
    assert column(page, "series") == equity + money
    assert page.locator("#overview .card").first.get_attribute("id") == "groups-card"
    first = saved(page)[0]
    names = ["annual_return", "volatility", "max_drawdown"]
    assert list(first)[:6] == ["series", "name", "category", *names]
    found = fp.compute(values[-36:], names, periods_per_year=12)
    at = NAMES.index(equity[0])
    assert [float(first[x]) for x in names] == pytest.approx([found[x][at] for x in names])
    *_, volatility, _, leader = row_of(page, "#groups", "equity")
    assert numbers([volatility]) == near([np.median(found["volatility"][4:])])
    assert leader == f"{equity[0]}Fund {equity[0]}"


def test_the_search_the_filter_and_the_order_live_in_the_link(visit, mixed):
    page = visit(mixed[0])
    page.select_option("#category", "equity")
    page.fill("#search", "f1")
    for _ in range(2):
        page.click("#table th:has-text('Series') button")
    assert column(page, "series") == ["f11", "f10"]
    page.reload()
    assert column(visit(), "series") == ["f11", "f10"] and page.input_value("#search") == "f1"
    page.click("#table td.series a")
    page.click("#back")
    page.wait_for_selector("#table")
    assert column(visit(), "series") == ["f11", "f10"]
    assert (
        len(column(visit(mixed[0], sort="gone", page="9", order="x", **{"in": "?"}), "series"))
        == 12
    )


def test_a_category_ranks_its_members(visit, mixed):
    path, _, equity, _ = mixed
    page = visit(path, category="equity")
    assert page.locator("#members tbody a").all_text_contents() == equity
    assert page.locator("#members tbody td:first-of-type").all_text_contents() == list("12345678")
    page.click("#see-table")
    page.wait_for_selector("#table")
    assert column(visit(), "series") == equity


def test_a_comparison_has_the_benchmark_drawdowns_and_correlations(visit, mixed):
    path, values, *_ = mixed
    page, own = visit(path, compare=["f0", "f5", "f6"]), values[:, [0, 5, 6]]
    ends = 100 * np.prod(1 + np.column_stack([own, MARKET]), axis=0)
    assert numbers(legend(page, "#compared-growth")) == near(ends, 0.06)
    deepest = [min(x["y"]) for x in traces(page, "compared-falls-chart").values()]
    assert deepest == near(fp.max_drawdown(own))
    assert numbers(row_of(page, "#compared-returns", "1y"))[-1] == near(
        np.prod(1 + MARKET[-12:]) - 1
    )
    theirs = fp.volatility(MARKET[-36:], periods_per_year=12)
    assert numbers(row_of(page, "#compared-measures", "Volatility"))[-1] == near(theirs)
    shown = numbers(page.locator("#correlations td").all_text_contents())
    assert shown == near(np.corrcoef(own[-36:].T).ravel(), 0.01)


def test_a_column_is_marked_over_its_own_window(visit, path):
    prices = np.cumprod(1 + noise(85, 12), axis=0)
    prices[60:, 1] *= 10
    returns = fp.to_returns(monthly(prices), keep_flagged=True)
    fp.write_report(path, fp.score(returns, "sharpe", window=[12, 36]), returns, window=[12, 36])
    page = visit(path, fund="f1")
    marked = page.locator("#own-row tr:has(.doubt-1) th").all_text_contents()
    assert marked == ["Annual return", "Volatility", "Max drawdown", "Sharpe (36)"]


def test_the_studies_are_shown_where_they_were_asked_for(visit, cli, mixed, path):
    assert not visit(mixed[0]).locator("#luck, #transitions").count()
    fp.write(monthly(), "r.csv")
    fp.write(fp.Panel(MARKET, dates=monthly().dates, names=["m"]), "m.csv")
    flags = "--values returns --window 12 --factors m.csv --luck-out l.csv --transitions-out t.csv"
    cli("score", "r.csv", *flags.split(), "--draws", "50", "--report", path)
    page, luck, moves = visit(path), *(csv.read_csv(x).to_pylist() for x in ("l.csv", "t.csv"))
    expected = [row[x] for row in luck for x in ("actual", "simulated", "share_below")]
    assert numbers(page.locator("#luck td").all_text_contents()) == near(expected, 6e-3)
    best = [row for row in moves if row["from"] == 1]
    expected = [*(row["share"] for row in [*best[1:], best[0]]), sum(row["count"] for row in best)]
    assert numbers(
        page.locator("#transitions tbody tr").first.locator("td").all_text_contents()
    ) == near(expected, 6e-4)
    assert "By Sharpe, 12 months later" in page.text_content("#transitions")


@pytest.mark.parametrize("study", ["luck", "transitions"])
def test_another_table_is_no_study(path, study):
    with pytest.raises(fp.InputError, match=f"{study} is no table from fp"):
        fp.write_report(path, table := fp.score(monthly()), monthly(), **{study: table})


@pytest.mark.plotly
def test_markup_stays_text_in_legends_tiles_rankings_and_studies(visit, path):
    names = [MARKUP, *NAMES[1:]]
    returns = fp.Panel(noise(84, 12), dates=monthly().dates, names=names)
    funds = {"series": names, "fund": names, "name": [MARKUP] * 12, "category": [MARKUP, "b"] * 6}
    history = fp.compute(returns, "sharpe", window=12).to_arrow().rename_columns({"sharpe": MARKUP})
    moves = fp.transitions(history, MARKUP, ahead=12)
    fp.write_report(path, returns, funds=funds, factors={MARKUP: MARKET}, transitions=moves)
    views = [
        ({"fund": MARKUP}, ["#growth .legend", "#over-time .legend", "#factors"]),
        ({"compare": names[:2]}, ["#compared-falls .legend", "#compared-returns", "#correlations"]),
        ({"category": MARKUP}, ["#members"]),
        ({"sort": "series"}, ["#groups", "#transitions"]),
    ]
    for view, places in views:
        page = visit(path, **view)
        page.wait_for_selector(places[0])
        assert all(MARKUP in visit().text_content(place) for place in places)
        assert page.locator("body img, body b").count() == 0
    assert visit(path, search=MARKUP).input_value("#search") == MARKUP
