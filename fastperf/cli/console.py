"""What the user sees. Tables go to standard output, and all else to standard error."""

import codecs
import logging
import os
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest

import click

from fastperf.messages.errors import Conflict, InputError, command_line, offered
from fastperf.messages.warning import CollectedWarnings

_WIDEST, _NARROWEST_TEXT = 140, 24
_PLAIN = {"−": "-", "–": "-", "×": "x", "·": "*", "’": "'", "γ": "gamma", "√": "sqrt", "²": "^2"}


def _spelled_plainly(error: UnicodeError) -> tuple[str, int]:
    """Other characters are escaped, so that two names never come out alike."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return _PLAIN.get(character) or ascii(character)[1:-1], error.start + 1


def allow_any_code_page() -> None:
    """On Windows, output that goes to a file or a pipe is in a code page such as 1252 or 850."""
    codecs.register_error("fastperf", _spelled_plainly)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="fastperf")


def printable(text: str) -> str:
    """A name from a file must not move the cursor or set the colour."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr)


class _CompileNotice(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            _CompileNotice.said = True
            say("compiling kernels for this machine; later runs reuse them")


@contextmanager
def reporting() -> Iterator[None]:
    """Announce a first compile, and turn bad input into a message and exit code 2."""
    log, notice = logging.getLogger("fastperf.compile"), _CompileNotice()
    log.setLevel(logging.INFO)
    log.addHandler(notice)
    token = offered.set(frozenset(click.get_current_context().params))
    try:
        with command_line(), CollectedWarnings(quiet=True):
            yield
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        say(*f"error: {error}".split("\n", -1 if isinstance(error, Conflict) else 0))
        raise SystemExit(2) from None
    finally:
        offered.reset(token)
        log.removeHandler(notice)


@contextmanager
def progress_bar(doing: str, *, is_long: bool) -> Iterator[Callable[[int, int], object] | None]:
    if not (is_long and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _fitted(widths: list[int], texts: int) -> list[int]:
    """The widest columns of text give way until the table fits the terminal."""
    room = min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST) - 2 * (len(widths) - 1)
    most = min(max(widths[:texts]), room)
    while (
        most > _NARROWEST_TEXT
        and sum(min(x, most) for x in widths[:texts]) + sum(widths[texts:]) > room
    ):
        most -= 1
    return [min(x, max(most, _NARROWEST_TEXT)) for x in widths[:texts]] + widths[texts:]


def show_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 1
) -> None:
    """Plain columns, the first `left` of them text. Long text wraps, and is never cut."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = _fitted([max(map(len, column)) for column in zip(*cells, strict=True)], left)
    cells.insert(1, ["-" * width for width in widths])
    print(f"\n{printable(title)}\n")
    for row in cells:
        wrapped = [
            textwrap.wrap(cell, width) if len(cell) > width else [cell]
            for cell, width in zip(row, widths, strict=True)
        ]
        for line in zip_longest(*wrapped, fillvalue=""):
            padded = (f"{x:{'<' if i < left else '>'}{widths[i]}}" for i, x in enumerate(line))
            print("  ".join(padded).rstrip())
    sys.stdout.flush()


def number(value: float | None, *, percent: bool) -> str:
    if value is None:
        return ""
    return f"{value:.3g}" if abs(value) >= 1e6 else f"{value:.2%}" if percent else f"{value:.2f}"
