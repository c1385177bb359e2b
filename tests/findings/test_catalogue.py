"""Each language has words for every finding."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest

import fastperf as fp
from fastperf.messages.catalogue import SECTIONS, WORDS, Catalogue, catalogue, pieces, words
from fastperf.messages.errors import command_line, keywords
from fastperf.messages.finding import finding, from_record, verbatim, warning
from fastperf.messages.stored import Translator, from_note, recalled
from tests.support import python

ENGLISH, SPANISH = catalogue(), Translator("es")
OTHERS = sorted({path.stem for path in WORDS.glob("*.toml")} - {"en"})
JUMP = finding("jump", growth=10.5, day=np.datetime64("2020-03-31"), cause="undone")
STALE = finding("stale", when=finding("from_to", first="2019-01-31", last="2019-06-30"))
MAKERS = "finding", "warning", "warn"
SENTENCES = [code for name in SECTIONS[:4] for code in ENGLISH.sections[name]]


def slots(template, for_command=False):
    return {name: spec for _, name, spec in pieces(template, for_command) if name}


def example(code):
    """With more in each list than is shown."""
    values = {"": "a.csv", "quoted": "NAV", "date": "2020-03-31", "term": "month", "option": "rf"}
    values |= {"finding": JUMP, "part": finding("on_day", day="2020-03-31")}

    def fact(spec):
        kind, is_list, _ = spec.partition("*")
        return [values.get(kind, 1234)] * 22 if is_list else values.get(kind, 1234)

    return finding(code, **{k: fact(spec) for k, spec in slots(ENGLISH.templates[code]).items()})


@pytest.mark.parametrize("language", OTHERS)
def test_each_language_has_every_code_with_the_same_slots(language):
    def shape(template):
        forms = slots(template), slots(template, for_command=True)
        return [{name: spec.split("*")[0] for name, spec in each.items()} for each in forms]

    other = Catalogue(language)
    for name in SECTIONS:
        assert list(other.sections[name]) == list(ENGLISH.sections[name])
    for code, template in other.sections["singular"].items():
        assert shape(template)[0].items() <= shape(ENGLISH.templates[code])[0].items(), code
    for code, template in other.templates.items():
        assert shape(template) == shape(ENGLISH.templates[code]), code
        assert template.count("<") == ENGLISH.templates[code].count("<"), code
    assert set(ENGLISH.terms) <= set(other.terms)


def source():
    files = Path(fp.__file__).parent.rglob("*.py")
    return [node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8")))]


def test_every_code_and_term_is_used():
    texts = {node.value for node in source() if isinstance(node, ast.Constant)}
    joined = {"hidden_sheet", "hidden_sheets"}
    assert not {*ENGLISH.templates, *ENGLISH.terms} - texts - joined


def test_every_finding_is_made_with_the_facts_that_its_words_need():
    calls = [x for x in source() if isinstance(x, ast.Call) and getattr(x.func, "id", "") in MAKERS]
    checked = 0
    for call in calls:
        given = {x.arg for x in call.keywords} | ({"input"} if call.args[1:] else set())
        first = call.args[0]
        for code in [first.body, first.orelse] if isinstance(first, ast.IfExp) else [first]:
            assert not isinstance(code, ast.JoinedStr), "pass a code, and not words"
            if isinstance(code, ast.Constant) and None not in given:
                assert set(slots(ENGLISH.templates[code.value])) <= given, code.value
                checked += 1
    assert checked > 150


def test_a_call_with_nothing_to_say_loads_no_words():
    python(
        """
        import sys, fastperf as fp
        from fastperf.messages.catalogue import catalogue

        prices = fp.Panel([[1.0], [1.01], [1.03]], dates=["2020-01", "2020-02", "2020-03"])
        returns = fp.to_returns(prices)
        fp.sharpe(returns)
        assert (returns.notes, returns.flags, catalogue.cache_info().misses) == ((), (), 0)
        """
    )


def test_no_code_is_in_two_sections():
    assert len(ENGLISH.templates) == sum(len(ENGLISH.sections[name]) for name in SECTIONS)


def test_numbers_dates_lists_and_measures_take_the_languages_form():
    names = [f"f{at}" for at in range(1503)]
    found = warning("fall_across_gap", measures=["max_drawdown"], names=names)
    assert ENGLISH.note(found).startswith("warning: max_drawdown may miss a fall")
    assert "f0, f1, f2 and 1,500 more: " in words(found)
    assert SPANISH.note(found).startswith("advertencia: Caída máxima puede")
    assert "f0, f1, f2 y 1.500 más: " in SPANISH.note(found)
    assert words(JUMP) == "jump of ×10.5 on 2020-03-31, one of two that cancel out"
    assert SPANISH.note(JUMP) == "salto de ×10,5 el 31-03-2020, uno de dos que se anulan"
    more = [SPANISH.note(finding("more_flags", count=count)) for count in (1, 2)]
    assert more == ["1 alerta más", "2 alertas más"]


def test_a_remedy_is_worded_for_whoever_asks():
    day = np.datetime64("2020-03-31")
    flag = finding("no_rate", currency="USD").flag("a", "currency", day, day)
    note = finding("converted", "benchmark", count=2, currency="USD")
    assert words(flag).endswith("pass fx={'USD': rates}") and words(note).endswith("(benchmark)")
    with command_line():
        assert words(flag).endswith("pass --fx USD=FILE") and words(note).endswith("(--benchmark)")


def test_a_users_text_is_never_taken_for_a_template():
    name = "{count} <a|b> {0.__class__}"
    assert name in words(finding("flagged_dropped", names=[name]))
    for text in name, "Source: downloaded on 2020-01-31; 1,200 funds", "a: " * 40:
        assert SPANISH.note(verbatim(text)) == text


@pytest.mark.parametrize("interface", [keywords, command_line])
def test_english_that_has_lost_its_finding_is_translated_as_the_finding_is(interface):
    examples = [finding("example", name=name, flag=STALE) for name in "abc"]
    real = [finding("flagged_as", count=3, kind="stale", examples=examples)]
    examples = [finding("example", name=name, flag=JUMP) for name in "abc"]
    real += [finding("flagged_as", count=3, kind="jump", examples=examples)]
    real += [finding("in_windows", finding=STALE, windows=["12", "36"])]
    with interface():
        for found in [*map(example, SENTENCES), *real]:
            assert SPANISH.note(from_note(words(found))) == SPANISH.note(found), found.code


def test_a_finding_is_the_same_after_json():
    for found in [*map(example, ENGLISH.templates), warning("one_day")]:
        assert from_record(json.loads(json.dumps(found.record()))) == found


@pytest.mark.parametrize(
    "record",
    [None, 3, JUMP.record() | {"code": "of a later release"}, JUMP.record() | {"facts": {}}],
)
def test_a_record_that_cannot_be_worded_gives_way_to_its_text(record):
    [found] = recalled(["warning: as saved"], [record])
    assert ENGLISH.note(found) == "warning: as saved"
