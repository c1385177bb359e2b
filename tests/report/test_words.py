"""The languages say the same things."""

import re

import pytest

import fastperf as fp
from fastperf import synthetic
from fastperf.messages.stored import from_note
from fastperf.report.language import language
from tests.support import NAMES

ENGLISH, SPANISH = language("en"), language("es")


def spanish(note):
    return SPANISH.findings.note(from_note(note))


def test_every_label_and_measure_is_in_spanish():
    def slots(words):
        return {key: sorted(re.findall(r"\{\d\}", text)) for key, text in words.items()}

    assert slots(SPANISH.words) == slots(ENGLISH.words)
    assert set(NAMES) <= set(SPANISH.measures)


def test_every_reason_for_no_stars_and_every_flag_is_in_spanish():
    universe = synthetic.universe()
    notes = fp.rate(fp.to_returns(universe.unit_values), universe.funds)["note"].to_pylist()
    parts = {part for note in filter(None, notes) for part in note.split("; ")}
    assert len(parts) > 20 and not [part for part in parts if spanish(part) == part]


def test_an_unknown_language_is_refused(tmp_path):
    returns = fp.to_returns(synthetic.universe(12, 6, 60).unit_values)
    with pytest.raises(fp.InputError, match="lang is 'fr': pass en or es"):
        fp.write_report(tmp_path / "r.html", fp.score(returns), returns, lang="fr")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        (
            "a.csv: left out Open, High and 1,200 more (another column has the values); Vol. "
            "(trading volume) (--benchmark)",
            "a.csv: columnas omitidas: Open, High y 1.200 más (los valores están en otra columna); "
            "Vol. (volumen transado) (--benchmark)",
        ),
        ("quarterly, so it has no monthly returns", "su frecuencia es trimestral, y no mensual"),
        ("1 more flags", "1 alerta más"),
    ],
)
def test_notes_given_as_text_are_in_spanish(english, expected):
    assert spanish(english) == expected


@pytest.mark.parametrize(
    ("name", "english", "expected"),
    [
        ("window", "52 weeks, 156 weeks, all", "52 semanas, 156 semanas, toda la muestra"),
        ("benchmark", "SP500 TR (returns)", "SP500 TR (rentabilidades)"),
        ("measures", "sharpe, beta", "Índice de Sharpe, Beta"),
        ("rf", 0.002, "0,002"),
        ("sheet", "12 months", "12 months"),
    ],
)
def test_settings_given_as_text_are_in_spanish(name, english, expected):
    assert SPANISH.setting(name, english) == expected
