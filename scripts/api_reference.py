"""Writes docs/api.md from the docstrings: python scripts/api_reference.py"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import fastperf as fp
from fastperf.measures.registry import MEASURES
from fastperf.messages.help import MEANINGS, explanation

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
OPENING = """# API reference

`scripts/api_reference.py` makes this page from the docstrings, which `help(fp.NAME)` shows too.
[Library](library.md) is the guide, and [Measures](measures.md) has the notation.
"""


def call(name: str, function: object) -> str:
    found = inspect.signature(function)
    bare = [x.replace(annotation=x.empty) for x in found.parameters.values() if x.name != "self"]
    return f"{name}{found.replace(parameters=bare, return_annotation=found.empty)}"


def prose(described: object) -> str:
    """Without the example and the shared keywords, which stand once on the page."""
    text = inspect.cleandoc(described.__doc__).partition("\n\n>>>")[0]
    for keyword in MEANINGS:
        text = text.replace(explanation([keyword]), "")
    return re.sub(r"(?m)^(\w[\w, ]*)\n    ", r"- `\1`: ", text).strip()


def entry(name: str) -> Iterator[str]:
    public = getattr(fp, name)
    yield f"### {name}"
    if inspect.isfunction(public) or public in (fp.Panel, fp.Long, fp.Scheme):
        yield f"`{call(f'fp.{name}', public)}`"
    yield prose(public)
    for key, member in vars(public).items() if inspect.isclass(public) else ():
        member = getattr(member, "__func__", member)
        if not key.startswith("_") and (isinstance(member, property) or inspect.isfunction(member)):
            shown = call(key, member).replace("(cls, ", "(") if callable(member) else key
            yield f"- `{shown}`: {' '.join((member.__doc__ or '').split())}".removesuffix(": ")


def reference() -> str:
    keywords = "\n".join(f"| `{name}` | {meaning} |" for name, meaning in MEANINGS.items())
    parts = [OPENING.strip(), "## Shared keywords", f"| Keyword | Meaning |\n|---|---|\n{keywords}"]
    others = [name for name in fp.__all__ if name not in MEASURES]
    for title, names in ("Functions and classes", others), ("Measures", sorted(MEASURES)):
        parts += [f"## {title}", *(part for name in names for part in entry(name))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
