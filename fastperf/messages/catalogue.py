"""Words for findings, from a file for each language. `words/en.toml` explains their slots."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from string import Formatter
from typing import Any

from fastperf.messages.errors import option, uses_flags
from fastperf.messages.finding import Finding, Severity, finding

WORDS = Path(__file__).with_name("words")
SECTIONS = ("warnings", "notes", "flags", "reasons", "settings", "parts", "bare")
_REMEDY = re.compile(r"<([^<>|]+)(?:\|([^<>]+))?>")
_MOST_KEPT = 2**14
"""Tables of the same returns repeat their rows' findings, of which a country has a few thousand."""

Piece = tuple[str, str | None, str]
"""Some text, and the name and format of the slot after it."""


@cache
def pieces(template: str, for_command: bool) -> list[Piece]:
    """With each remedy in its form for Python or for the command line."""

    def form(remedy: re.Match[str]) -> str:
        python, command = remedy.groups()
        return (command or f"--{python.replace('_', '-')}") if for_command else python

    parsed = Formatter().parse(_REMEDY.sub(form, template))
    return [(text, name, spec or "") for text, name, spec, _ in parsed]


class Catalogue:
    def __init__(self, language: str) -> None:
        import tomllib  # a call with nothing to say does without it

        self.sections = found = tomllib.loads((WORDS / f"{language}.toml").read_text("utf-8"))
        self.templates = {code: x for name in SECTIONS for code, x in found[name].items()}
        self.terms: dict[str, str] = found["terms"] | found["measures"]
        self._marks = str.maketrans(",.", found["formats"]["marks"])
        self._kept = [lru_cache(_MOST_KEPT)(self.sentence) for _ in ("Python", "command line")]

    def term(self, name: str) -> str:
        """English needs no entry for one that is its own name."""
        return pieces(self.terms[name], uses_flags())[0][0] if name in self.terms else name

    def _date(self, text: str) -> str:
        day, mark, time = text.partition("T")
        step = -1 if self.sections["formats"]["day_first"] else 1
        return "-".join(day.split("-")[::step]) + mark + time

    def _list(self, items: tuple[object, ...], spec: str, how: str) -> str:
        most, between = (int(how), ", ") if how.isdecimal() else (len(items), how or ", ")
        listed = between.join([self._value(item, spec) for item in items[:most]])
        if len(items) <= most:
            return listed
        return self.sentence(finding("and_more", listed=listed, count=len(items) - most))

    def _value(self, value: Any, spec: str) -> str:
        if isinstance(value, Finding):
            return self.note(value)
        spec, is_list, how = spec.partition("*")
        if is_list:
            return self._list(value, spec, how)
        match spec:
            case "" | "finding" | "part":
                return str(value)
            case "quoted":
                return repr(value)
            case "date":
                return self._date(value)
            case "term":
                return self.term(value)
            case "option":
                return value if value.startswith("--") else option(value)
        is_spelled = spec == "number" or isinstance(value, str)
        return (str(value) if is_spelled else format(value, spec)).translate(self._marks)

    def sentence(self, found: Finding) -> str:
        values, template = dict(found.facts, input=found.input), self.templates[found.code]
        if values.get("count") in (1, "1"):
            template = self.sections["singular"].get(found.code, template)
        said = ""
        for text, name, spec in pieces(template, uses_flags()):
            said += text if name is None else text + self._value(values[name], spec)
        if found.input and "{input" not in template:
            return self.sentence(finding("of_input", found.input, finding=said))
        return said

    def for_rows(self) -> Callable[[Finding], str]:
        """As `sentence`, but it remembers. The findings of a table's rows hold no long lists."""
        return self._kept[uses_flags()]

    def note(self, found: Finding) -> str:
        """A warning among notes says that it is one."""
        said = self.sentence(found)
        is_warning = found.severity is Severity.WARNING
        return self.sentence(finding("warning", finding=said)) if is_warning else said


@cache
def catalogue() -> Catalogue:
    """English, in which the library and the terminal speak."""
    return Catalogue("en")


def words(found: Finding) -> str:
    return catalogue().sentence(found)
