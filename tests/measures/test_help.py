"""What a newcomer meets first: the help, and the errors for a first guess."""

import doctest
import inspect
import runpy
import textwrap
from pathlib import Path

import pytest

import fastperf as fp
from tests.samples import X
from tests.support import NAMES, python


@pytest.mark.parametrize("name", NAMES)
def test_help_fits_a_screen_explains_each_keyword_and_its_example_runs(name):
    function = getattr(fp, name)
    # As `help` lays it out before Python 3.13, which gives each keyword a line.
    head = ["Help on function:", "", f"{name}{inspect.signature(function)}"]
    lines = [*head, *textwrap.indent(inspect.getdoc(function), "    ").splitlines()]
    assert sum(1 + len(line) // 100 for line in lines) <= 32
    for keyword in inspect.signature(function).parameters:
        assert any(line.lstrip().startswith(f"{keyword}: ") for line in lines), keyword
    example = doctest.DocTestParser().get_doctest(function.__doc__, {"fp": fp}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_no_signature_is_lost_among_its_types():
    functions = filter(inspect.isfunction, (getattr(fp, name) for name in fp.__all__))
    assert not [each for each in functions if len(str(inspect.signature(each))) > 520]


def test_the_reference_is_that_of_todays_docstrings():
    script = runpy.run_path(Path(__file__).parents[2] / "scripts" / "api_reference.py")
    assert script["PAGE"].read_text("utf-8") == script["reference"](), "run the script again"


def test_without_docstrings():
    code = "import fastperf as fp; print(fp.hit_rate([0.1, -0.1]))"
    assert python(code, PYTHONOPTIMIZE="2", PYTHONDONTWRITEBYTECODE="1") == "0.5"


@pytest.mark.parametrize(
    ("guess", "ours"),
    [
        ("sharpe_ratio", "sharpe"),
        ("cagr", "annual_return"),
        ("cvar", "expected_shortfall"),
        ("VaR", "value_at_risk"),
        ("rolling_sharpe", "sharpe, which rolls if it is given a window"),
        ("roll_annual_volatility", "volatility, which rolls"),
        ("rolling_information_ratio", "information_ratio, which rolls"),
    ],
)
def test_another_librarys_name_leads_to_ours(guess, ours):
    with pytest.raises(AttributeError, match=f"ours is fp.{ours}"):
        getattr(fp, guess)
    with pytest.raises(fp.InputError, match=f"ours is {ours}"):
        fp.compute(X, guess)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: fp.sharpe(X, risk_free=0.01), "ours is rf=, which is a return per period"),
        (lambda: fp.compute(X, "sharpe", risk_free=0.01), "ours is rf="),
        (lambda: fp.score(X, risk_free=0.01), "ours is rf="),
        (lambda: fp.sharpe(X, periods=252), "ours is periods_per_year="),
        (lambda: fp.value_at_risk(X, cutoff=0.05), "ours is level=, like 0.95"),
        (lambda: fp.beta(X, X), r"write fp.beta\(returns, benchmark=...\)"),
        (lambda: fp.sharpe(X, 0.01), r"write fp.sharpe\(returns, rf=...\)"),
        (lambda: fp.volatility(X, rf=0.01), "volatility has no argument 'rf': choose from window"),
        (lambda: fp.volatility(X, periods_per_year="12"), "pass a number"),
    ],
)
def test_another_librarys_call_leads_to_ours(call, advice):
    with pytest.raises(TypeError, match=advice):
        call()
