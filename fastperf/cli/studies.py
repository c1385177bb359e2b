"""The flags that look over a universe's whole history."""

import sys
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

import fastperf as fp
from fastperf.analysis.luck import bootstrap
from fastperf.cli.console import progress_bar, say
from fastperf.cli.flags import ScoreSettings, Settings
from fastperf.cli.inputs import Inputs, stated
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError
from fastperf.messages.warning import warn

_OF_THE_DRAWS = "draws", "block", "seed"


def check_flags(given: Settings) -> None:
    needs = dict.fromkeys(_OF_THE_DRAWS, "luck_out")
    for flag, needed in (needs | {"luck_out": "factors", "ahead": "transitions_out"}).items():
        if getattr(given, flag, None) is not None and not getattr(given, needed):
            flag, needed = (f"--{name.replace('_', '-')}" for name in (flag, needed))
            raise InputError(f"{flag} does nothing without {needed}: pass that too")


def luck(
    inputs: Inputs, given: ScoreSettings, factors: Mapping[str, SeriesTable], rf: Any
) -> pa.Table:
    how = {name: x for name in _OF_THE_DRAWS if (x := getattr(given, name)) is not None}
    inputs.settings |= {name: stated(value) for name, value in how.items()}
    if not sys.stderr.isatty():
        say("drawing the dates for the luck test")
    with progress_bar("drawing", is_long=True) as bar:
        return bootstrap(inputs.returns, factors, rf=rf, progress=bar, **how)


def transitions(inputs: Inputs, history: pa.Table, measure: str, window: int | None) -> pa.Table:
    """By default, so far ahead that no return is in both windows."""
    ahead = window if inputs.given.ahead is None else inputs.given.ahead
    if ahead is None:
        raise InputError("--transitions-out needs --ahead here, since the window never closes")
    table = fp.transitions(history, measure, ahead=ahead, categories=inputs.funds)
    if window is None or ahead < window:
        warn("overlapping_steps", measure=measure)
    return table
