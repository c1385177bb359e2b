"""The page's words in each language, and the name and format of each column."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fastperf.measures.registry import MEASURES, without_window
from fastperf.messages.catalogue import Catalogue, catalogue
from fastperf.messages.errors import InputError, option
from fastperf.messages.finding import Finding
from fastperf.messages.stored import Translator, from_setting

# The page's words in each language, which `words` holds.

LANGUAGES = ("en", "es")
_FILES = ("files", "funds", "sheet", "fx", "uf", "deflator", "corrections")
"""Settings that name the user's files, which stay as they are."""


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    words: dict[str, str]
    measures: dict[str, str]
    findings: Catalogue

    def months(self, count: int) -> str:
        unit = "years_short" if count % 12 == 0 else "months_short"
        return self.words[unit].format(count // 12 if count % 12 == 0 else count)

    def setting(self, name: str, value: object) -> str:
        if isinstance(value, Finding):
            return self.findings.sentence(value)
        is_kept = self.code == "en" or name in _FILES
        return str(value) if is_kept else self.findings.sentence(from_setting(str(value)))


def language(code: str) -> Language:
    if code not in LANGUAGES:
        raise InputError(f"{option('lang')} is {code!r}: pass {' or '.join(LANGUAGES)}")
    file = Path(__file__).with_name("words") / f"{code}.toml"
    found = tomllib.loads(file.read_text("utf-8"))
    findings = catalogue() if code == "en" else Translator(code)
    return Language(
        code, found["words"], findings.sections["measures"] | found["measures"], findings
    )


# How a column of a table of scores or ratings is named, shown and sorted.

_FORMATS = {
    "periods": "whole",
    "rank": "whole",
    "category_rank": "whole",
    "percentile": "percentile",
    "category_percentile": "percentile",
    "factor_alpha": "percent",
    "alpha_error": "percent",
    "residual_volatility": "percent",
    "alpha_p": "chance",
    "alpha_p_adjusted": "chance",
    "alpha_verdict": "text",
    "stars": "stars",
}
_LOWER_IS_BETTER = re.compile(r"rank$|percentile$|alpha_p")


class Column(NamedTuple):
    key: str
    label: str
    format: str
    best: str = "descending"
    help: str = ""

    @property
    def is_measure(self) -> bool:
        return self.format in ("percent", "ratio")


def _base(key: str, language: Language) -> Column | None:
    words = language.measures
    if key in MEASURES:
        measure = MEASURES[key]
        order = "ascending" if measure.lower_is_better else "descending"
        label = words.get(key, key.replace("_", " ").capitalize())
        help_text = measure.summary if language.code == "en" else label
        return Column(key, label, "percent" if measure.percent else "ratio", order, help_text)
    if key in _FORMATS or key == "adjusted_r_squared":
        order = "ascending" if _LOWER_IS_BETTER.search(key) else "descending"
        return Column(key, words[key], _FORMATS.get(key, "ratio"), order)
    if key.startswith("factor_") and (plain := _base(key.removeprefix("factor_"), language)):
        return plain._replace(key=key, label=words["factor_"].format(plain.label))
    return None


def column_for(key: str, language: Language) -> Column:
    if found := _base(key, language):
        return found
    family, _, rest = key.partition("_")
    if family in ("rar", "stars") and rest.isdecimal():
        label = language.measures[f"{family}_"].format(language.months(int(rest)))
        return Column(key, label, "percent" if family == "rar" else "whole")
    if family in ("loading", "t") and rest:
        return Column(key, language.measures[f"{family}_"].format(rest), "ratio")
    name, _, window = key.rpartition("_")
    if without_window(key) == name and (found := _base(name, language)):
        span = language.words["all"] if window == "all" else window
        return found._replace(key=key, label=f"{found.label} ({span})")
    return Column(key, key, "ratio")
