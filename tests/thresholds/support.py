"""Synthetic inputs, and what a user is told of them. These tests use only public names."""

import warnings

import numpy as np
import pytest

import fastperf as fp
from tests.support import DAY

MONDAY = np.datetime64("2021-01-04")
cases = pytest.mark.parametrize


def dates(freq, count):
    """Business days, Fridays or month ends, from January 2021."""
    steps = np.arange(count)
    return {
        "daily": np.busday_offset(MONDAY, steps),
        "weekly": MONDAY + (4 + 7 * steps) * DAY,
        "monthly": (np.datetime64("2021-02") + steps.astype("m8[M]")).astype("M8[D]") - DAY,
    }[freq]


def apart(gaps, first=MONDAY):
    """Days with these gaps between them."""
    return first + np.cumsum([0, *gaps]) * DAY


def swings(size, count):
    return np.resize([size, -size], count).astype(float)


def panel(values, days="monthly"):
    """Its series are a, b, c and so on."""
    values = np.asarray(values, float)
    names = [chr(ord("a") + at) for at in range(values[0].size)]
    days = dates(days, len(values)) if isinstance(days, str) else days
    return fp.Panel(values, dates=days, names=names)


def prices(moves, days="monthly", first=137.0):
    """From changes in logs."""
    moves = np.asarray(moves, float)
    return panel(first * np.exp(np.cumsum(np.insert(moves, 0, 0, axis=0), axis=0)), days)


def csv(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def told(function, *arguments, **keywords):
    """A call's warnings, and its refusal if there is one. Empty if all is well."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.DataWarning)
        try:
            function(*arguments, **keywords)
        except fp.InputError as error:
            return f"refused: {error}"
    return "\n".join(str(each.message) for each in caught)


def assert_edge(said, fine, doubted, words):
    """`said` gives nothing for the one case, and the words for the other."""
    assert said(fine) == ""
    assert words in said(doubted)
