"""One series may be spelled `8172 - A` in a list of funds and `8172-A` beside its values."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

Fact = TypeVar("Fact")
_CHECK_DIGIT = re.compile(r"^(\d{4,5})-[\dK]-")


def _bare(name: str) -> str:
    """Without spaces, nor the check digit that some give a Chilean RUN."""
    return _CHECK_DIGIT.sub(r"\1-", "".join(name.split()))


def _by_bare(names: Iterable[str]) -> dict[str, str]:
    spelled = {name: _bare(name) for name in names}
    counts = Counter(spelled.values())
    return {bare: name for name, bare in spelled.items() if counts[bare] == 1}


def respellings(listed: Collection[str], names: Collection[str]) -> dict[str, str]:
    """For the listed names that have no match, the one of `names` that each can only mean."""
    if not (unmatched := set(names).difference(listed)):
        return {}
    own, theirs = _by_bare(unmatched), _by_bare(set(listed).difference(names))
    return {name: own[bare] for bare, name in theirs.items() if bare in own}


def keyed_by(names: Collection[str], known: Mapping[Any, Fact]) -> Mapping[str, Fact]:
    """With text for keys, spelled as in `names`."""
    if not set(map(type, known)) <= {str}:
        known = {str(name): fact for name, fact in known.items()}
    if not known or all(map(known.__contains__, names)):
        return known
    return {**known, **{own: known[name] for name, own in respellings(known, names).items()}}
