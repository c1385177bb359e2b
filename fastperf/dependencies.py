"""The versions that work, of the libraries whose memory or internals we rely on.

An installer keeps to pyproject.toml, but a host's image may have been put together without it.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

SUPPORTED = {
    "llvmlite": ("0.45", "0.51"),
    "numba": ("0.62", "0.69"),
    "numpy": ("2.0", None),
    "pyarrow": ("19.0.1", None),
}
"""The first that works, and the first that is not known to."""


def _release(version: str) -> list[int]:
    """0.62.0rc1 counts as 0.62.0."""
    return [int(x) for x in re.split(r"[^\d.]", version)[0].split(".") if x]


def requirement(library: str) -> str:
    first, end = SUPPORTED[library]
    return f"{library}>={first},<{end}" if end else f"{library}>={first}"


def _refusal(library: str, fault: str) -> ImportError:
    version, wanted = sys.modules[library].__version__, requirement(library)
    return ImportError(
        f'{library} {version} {fault}. fastperf works with {wanted}: pip install "{wanted}"'
    )


def require(library: str) -> None:
    first, end = SUPPORTED[library]
    found = _release(import_module(library).__version__)  # none, in a build from an untagged source
    if found and (found < _release(first) or (end and found >= _release(end))):
        raise _refusal(library, "is not supported")


@contextmanager
def using_internals(*libraries: str) -> Iterator[None]:
    """Within it, a name that is gone from one of these is put down to its version."""
    for library in libraries:
        require(library)
    try:
        yield
    except (ImportError, AttributeError) as error:
        if isinstance(error, ImportError):
            home = error.name
        else:
            home = getattr(error.obj, "__module__", None) or getattr(error.obj, "__name__", None)
        if (library := str(home).partition(".")[0]) not in libraries:
            raise
        raise _refusal(library, f"lacks a name that fastperf needs ({error})") from error
