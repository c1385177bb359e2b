"""The page's words in each language, and the name and format of each column."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fastperf.measures.registry import MEASURES, without_window
from fastperf.messages.errors import InputError
from fastperf.messages.wording import option

# The page's words in each language, which `words` holds.

LANGUAGES = ("en", "es")
_SLOTS = {
    "text": r"(.+?)",
    "word": r"(\w+)",
    "measures": r"([\w, ]+?)",
    "number": r"([-−]?\d[\d,.e+-]*?)",
    "date": r"(\d{4}-\d\d(?:-\d\d)?)",
}
_AND_MORE = re.compile(r" and ([\d,]+) more\b")
_SLOT = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    words: dict[str, str]
    measures: dict[str, str]
    terms: dict[str, str]
    """Single words and settings, by their English."""
    phrases: dict[str, str]
    """Notes, by their English. A slot such as {number} is carried over, in the local form."""

    def months(self, count: int) -> str:
        unit = "years_short" if count % 12 == 0 else "months_short"
        return self.words[unit].format(count // 12 if count % 12 == 0 else count)

    def _local(self, slot: str, value: str) -> str:
        if slot == "number":
            return value.translate(str.maketrans(",.", self.words["marks"]))
        if slot == "date":
            return self.words["date_mark"].join(reversed(value.split("-")))
        if slot == "measures":
            return re.sub(
                r"\w+", lambda x: self.measures.get(x[0], self.terms.get(x[0], x[0])), value
            )
        if slot == "word":
            return self.terms.get(value, value)
        words = self.terms["and"], self.terms["more"]
        return _AND_MORE.sub(
            lambda x: f" {words[0]} {self._local('number', x[1])} {words[1]}", value
        )

    def _left_out(self, file: str, columns: str) -> str:
        reasons = re.sub(
            r"(?<=\()[^()]+(?=\)(?:;|$))", lambda x: self.terms.get(x[0], x[0]), columns
        )
        return self._local("text", f"{file}: {self.terms['left out']} {reasons}")

    def _phrase(self, text: str) -> str | None:
        for english, own in self.phrases.items():
            if match := _pattern(english).fullmatch(text):
                slots = zip(_SLOT.findall(english), match.groups(), strict=True)
                return own.format(*(self._local(*slot) for slot in slots))
        return self.terms.get(text)

    def setting(self, name: str, value: str) -> str:
        """Those that name the user's files stay as they are."""
        if name == "funds" and value.endswith("own columns"):
            return self.terms.get(value, value)
        if name == "measures" and self.phrases:
            return self._local("measures", value)
        if name == "factors" and self.phrases:
            return self.note(value).replace(" of ", f" {self.terms['of']} ")
        return (
            value
            if name in ("files", "funds", "sheet", "fx", "uf", "corrections")
            else self.note(value)
        )

    def note(self, text: str) -> str:
        """The library words its notes in English. One that has no phrase here stays so."""
        if not self.phrases:
            return text
        label, _, rest = text.partition(": ")
        if label == "warning" or (label == "history" and self._phrase(rest)):
            return f"{self.terms[label]}: {self.note(rest)}"
        if window := re.fullmatch(r"([^;]+) \(window ([\w, ]+)\)", text):
            return f"{self.note(window[1])} ({self.terms['window']} {window[2]})"
        if scoped := re.fullmatch(r"([^;]+) \(in ([\w, ]+)\)", text):
            return f"{self.note(scoped[1])} ({self.terms['in']} {scoped[2]})"
        if flagged := re.fullmatch(r"(.+) (\(--[\w-]+\))", text):
            return f"{self.note(flagged[1])} {flagged[2]}"
        if (whole := self._phrase(text)) is not None:
            return whole
        if columns := re.fullmatch(r"(.+?): left out (.+\))", text):
            return self._left_out(*columns.groups())
        if re.fullmatch(r"(?:(?:\d+ \w+|all), )+(?:\d+ \w+|all)", text):  # several windows
            return ", ".join(map(self.note, text.split(", ")))
        return "; ".join(map(self.note, text.split("; "))) if "; " in text else text


@cache
def _pattern(english: str) -> re.Pattern[str]:
    parts = _SLOT.split(english)
    return re.compile("".join(_SLOTS[x] if at % 2 else re.escape(x) for at, x in enumerate(parts)))


def language(code: str) -> Language:
    if code not in LANGUAGES:
        raise InputError(f"{option('lang')} is {code!r}: pass {' or '.join(LANGUAGES)}")
    file = Path(__file__).with_name("words") / f"{code}.toml"
    found = tomllib.loads(file.read_text("utf-8"))
    sections = ("words", "measures", "terms", "phrases")
    return Language(code, *(found.get(section, {}) for section in sections))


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
