"""The one error of our own, and helpers for wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file or an argument is wrong. The message names the place and the remedy."""


def some(names: Iterable[object], most: int = 5) -> str:
    """List the first few names, and count the rest."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggest(wrong: object, choices: Iterable[str]) -> str:
    """Offer the choice nearest to a misspelt one, or else list some."""
    known = list(choices)
    close = get_close_matches(str(wrong), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {some(known, 8)}"
