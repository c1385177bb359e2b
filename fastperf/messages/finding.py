"""`Finding`: something to say of the data, kept as data. Its words are made last."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

VERBATIM = "verbatim"
"""The code of text that a user or an earlier release's file gave."""
_NO_DAY = np.datetime64("NaT", "D")
"""One object, as NaT is not equal to another NaT."""


class Severity(IntEnum):
    NOTE = 0
    WARNING = 1
    FLAG = 2
    """Marks every figure that holds its span."""
    DISTRUST = 3
    """A flag whose periods win nothing, and move no other series."""


class Finding(NamedTuple):
    code: str
    """Its key in each language's catalogue."""
    facts: tuple[tuple[str, Any], ...] = ()
    """What fills its slots: text, numbers, other findings, and tuples of those."""
    severity: Severity = Severity.NOTE
    input: str = ""
    """The argument that it concerns, like "benchmark"."""
    # A flag also has these: the fields of a `Flag`, whose message is its words.
    series: str = ""
    kind: str = ""
    first: np.datetime64 = _NO_DAY
    last: np.datetime64 = _NO_DAY
    known: np.datetime64 = _NO_DAY
    """The period from which it can be told: a standstill shows only once it has lasted."""

    @property
    def is_distrusted(self) -> bool:
        return self.severity is Severity.DISTRUST

    def flag(
        self,
        series: str,
        kind: str,
        first: np.datetime64,
        last: np.datetime64,
        *,
        distrusted: bool = False,
        known: np.datetime64 | None = None,
    ) -> "Finding":
        """As a flag on a series' periods dated `first` to `last`."""
        severity = Severity.DISTRUST if distrusted else Severity.FLAG
        span = first, last, first if known is None else max(first, known)
        return Finding(self.code, self.facts, severity, self.input, series, kind, *span)

    def of_member(self, name: str) -> "Finding":
        """The same flag, with the name of one of several series before its words."""
        said = Finding(self.code, self.facts, self.severity, self.input)
        return self._replace(code="of_member", facts=(("name", name), ("flag", said)), input="")

    def record(self, change: Callable[[str], str] = str) -> dict[str, Any]:
        """What it says, for JSON, with a `change` to each text."""

        def plain(value: object) -> object:
            if isinstance(value, Finding):
                return value.record(change)
            if isinstance(value, tuple):
                return list(map(plain, value))
            return change(value) if isinstance(value, str) else value

        facts = {name: plain(value) for name, value in self.facts}
        return {"code": self.code, "severity": self.severity, "input": self.input, "facts": facts}


_AS_THEY_ARE = {str, int, float, Finding}


def _fact(value: Any) -> object:
    """Such that equal facts compare equal, also after they were stored. A date is ISO text."""
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, np.number):
        return value.item()
    if hasattr(value, "__iter__") and not isinstance(value, str):
        return tuple([x if type(x) in _AS_THEY_ARE else _fact(x) for x in value])
    return str(value)


def finding(code: str, /, input: str = "", **facts: object) -> Finding:
    """A note, or a part of another finding."""
    for name, value in facts.items():
        if type(value) not in _AS_THEY_ARE:
            facts[name] = _fact(value)
    return Finding(code, tuple(facts.items()), Severity.NOTE, input)


def warning(code: str, /, input: str = "", **facts: object) -> Finding:
    """Its words name the cause and the remedy."""
    return finding(code, input, **facts)._replace(severity=Severity.WARNING)


def verbatim(text: str) -> Finding:
    return Finding(VERBATIM, (("text", text),))


def from_record(record: Any) -> Any:
    """The finding that `record` was made of, or one of its facts."""
    if not isinstance(record, dict):
        return list(map(from_record, record)) if isinstance(record, list) else record
    facts = {name: from_record(value) for name, value in dict(record["facts"]).items()}
    found = finding(record["code"], record["input"], **facts)
    return found._replace(severity=Severity(record["severity"]))
