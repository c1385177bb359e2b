"""Text that has lost its findings. No other code reads words back."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain, repeat
from typing import Any

from fastperf.messages.catalogue import Catalogue, catalogue, pieces, words
from fastperf.messages.finding import VERBATIM, Finding, Severity, finding, from_record, verbatim

# What earlier releases stored. These words are theirs, and do not follow the catalogue's.

_DISTRUSTED = re.compile(r"distrusted, so not ranked(?: \((window|in) ([^)]*)\))?")
_WARNING = "warning: "


def distrusts(note: str, column: str) -> bool:
    """For a table with no `distrusted` column."""
    named = {"window": column.rpartition("_")[2], "in": column}
    return any(not by or named[by] in scope.split(", ") for by, scope in _DISTRUSTED.findall(note))


def from_note(text: str) -> Finding:
    if str(text).startswith(_WARNING):
        return verbatim(text.removeprefix(_WARNING))._replace(severity=Severity.WARNING)
    return verbatim(text)


def recalled(texts: Iterable[str], records: Iterable[Any]) -> Iterator[Finding]:
    """Saved findings. The text stands in for one with no record that this release can word."""
    for text, record in zip(texts, chain(records, repeat(None)), strict=False):
        try:
            words(found := from_record(record))
        except (AttributeError, LookupError, TypeError, ValueError):
            found = from_note(str(text))
        yield found


# English that a user passes on, or whose table has been through another library, is translated by
# finding what the English catalogue would have made it from.

Sections = tuple[str, ...]
_SENTENCES, _PARTS = ("warnings", "notes", "flags", "reasons"), ("parts",)
_WRAPPED = "", "finding", "finding"
_MOST_PIECES = 4
"""That the commas or semicolons of one finding cut it into, where it stands in a list."""
_TEXT, _NUMBER = r"[^;]+?", r"[-−+]?\d[\d,.e+%-]*?"


@cache
def _terms() -> dict[str, str]:
    return {catalogue().term(name): name for name in catalogue().terms}


def _slot(spec: str) -> str:
    kind, is_list, _ = spec.partition("*")
    if kind == "finding":
        return ".+"
    if is_list or kind in ("", "quoted", "part"):
        return _TEXT
    if kind == "option":
        return r"[\w-]+"
    if kind == "term":
        return "|".join([*map(re.escape, _terms()), r"[^;,()]+?"])
    return r"\d{4}-\d\d[-\d:.T]*?" if kind == "date" else _NUMBER


@cache
def _patterns(sections: Sections) -> list[tuple[str, re.Pattern[str], dict[str, str]]]:
    """Each code, a pattern for its words, and its slots' formats."""
    forms = [
        (code, pieces(template, for_command))
        for section in sections
        for code, template in catalogue().sections[section].items()
        for for_command in ((False, True) if "<" in template else (False,))
    ]
    # First those that end with a remark on another finding, and then the wordiest.
    forms.sort(key=lambda x: (x[1][0] != _WRAPPED, -sum(len(text) for text, _, _ in x[1])))
    found = []
    for code, form in forms:
        pattern, specs = "", dict[str, str]()
        for text, name, spec in form:
            pattern += re.escape(text)
            if name:
                pattern += _TEXT if name in specs else f"(?P<{name}>{_slot(spec)})"
                specs.setdefault(name, spec)
        found.append((code, re.compile(pattern), specs))
    return found


def _fact(text: str, spec: str) -> object:
    """What fills a slot, or None if it is no finding where one is due."""
    kind, is_list, how = spec.partition("*")
    if is_list:
        between = ", " if how.isdecimal() or not how else how
        if how.isdecimal() and (rest := _recognised(text, _PARTS)) and rest.code == "and_more":
            return [_fact(dict(rest.facts)["listed"], f"{kind}*"), rest]
        each = (_fact(item, kind) for item in text.split(between))
        return split(text, between, _PARTS) if kind == "finding" else list(each)
    if kind == "finding":
        return _recognised(text, _SENTENCES)
    if kind == "part":
        return _recognised(text, _PARTS) or text
    return {"quoted": text[1:-1], "term": _terms().get(text, text)}.get(kind, text)


@lru_cache(4096)
def _recognised(text: str, sections: Sections) -> Finding | None:
    for code, pattern, specs in _patterns(sections):
        if match := pattern.fullmatch(text):
            facts: dict[str, Any] = {name: _fact(match[name], specs[name]) for name in specs}
            if None not in facts.values():
                severity = Severity.FLAG if code in catalogue().sections["flags"] else Severity.NOTE
                return finding(code, **facts)._replace(severity=severity)
    return None


def split(text: str, between: str = "; ", *others: Sections) -> list[Finding]:
    """The findings of a list, such as a row's note. What is none stays verbatim."""
    rest, found = text.split(between), []
    while rest:
        starts = {between.join(rest[:count]): count for count in range(1, _MOST_PIECES + 1)}
        whole = [x for x in starts if x.count("(") == x.count(")")]
        each = ((_recognised(x, kind), starts[x]) for kind in (_SENTENCES, *others) for x in whole)
        own, count = next((x for x in each if x[0]), (None, 1))
        found.append(own or verbatim(rest[0]))
        del rest[:count]
    return found


def from_setting(text: str) -> Finding:
    """Like "monthly, 12 periods a year", or a list like "52 weeks, all"."""
    each = (_recognised(x, ("settings",)) or x for x in text.split(", "))
    return _recognised(text, ("settings",)) or finding("choices", choices=each)


class Translator(Catalogue):
    """Another language's catalogue, which also takes verbatim English."""

    def _list(self, items: tuple[Any, ...], spec: str, how: str) -> str:
        """Of a list that was cut short, there are only its first items and its `and_more`."""
        if items and isinstance(items[0], tuple) and not isinstance(items[0], Finding):
            shown, count = super()._list(items[0], spec, ""), dict(items[1].facts)["count"]
            return self.sentence(finding("and_more", listed=shown, count=count))
        return super()._list(items, spec, how)

    def sentence(self, found: Finding) -> str:
        if found.code != VERBATIM:
            return super().sentence(found)
        text = dict(found.facts)["text"]
        each = [whole] if (whole := _recognised(text, _SENTENCES)) else split(text)
        return "; ".join(map(super().sentence, each))
