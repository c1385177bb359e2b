"""Dates from text, in English or Spanish. A column is read one way throughout, or refused."""

import re
from calendar import monthrange
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from fastperf.errors import BadCell, InputError
from fastperf.timeline.calendar import DAY, ONE_DAY, lower_median
from fastperf.wording import option

ORDERS = ("dmy", "mdy", "ymd")
HEADERS = (
    "date dates fecha fechas dia day month mes period periodo year ano time timestamp datetime "
    "fechainf asof navdate tradedate yyyymm yyyymmdd week semana quarter trimestre"
).split()

_MONTH_NAMES = (
    "january enero|february febrero|march marzo|april abril|may mayo|june junio|july julio|"
    "august agosto|september septiembre setiembre|october octubre|november noviembre|"
    "december diciembre"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
    for length in (3, 4, None)
}
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday lunes martes miércoles "
_WEEKDAYS += "miercoles jueves viernes sábado sabado domingo"
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th"} | {
    day[:length] for day in _WEEKDAYS.split() for length in (3, None)
}
_TIME = re.compile(
    r"(?:,? +|(?<=\d)t)\d{1,2}:\d\d[\d:.,]*(?: ?[ap]\.? ?m\.?)? ?(?:z|utc|[+-][\d:]+)?$"
)
_ISO_LINES = re.compile(r"(?:(?:1[789]|2[01])\d\d-\d\d-\d\d\n)*")
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/. ])(\d{1,2})\2(\d{1,4})\.?")
_YEAR_MONTH = re.compile(r"(\d{4})(?:[-/m](\d\d?)|(\d\d))")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_QUARTER = re.compile(r"(\d{4})[- ]?[qt]([1-4])|[qt]([1-4])[- ]?(\d{4})")
_YEARS = range(1700, 2200)
_LATEST = date.today().year + 5
"""A year of two digits is the latest such year up to this one."""
_EXCEL_EPOCH = date(1899, 12, 30)


def _date(year: str, month: str | int, day: str | None = None) -> date | None:
    """With no day, the month's end."""
    if len(year) not in (2, 4):
        return None
    number = int(year) if len(year) == 4 else _LATEST - (_LATEST - int(year)) % 100
    try:
        found = date(number, int(month), int(day) if day else monthrange(number, int(month))[1])
    except (ValueError, OverflowError):
        return None
    return found if number in _YEARS else None


def _spelled(text: str) -> date | None:
    if not re.fullmatch(r"[\w ,./'-]+", text):
        return None
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    if not months or any(word not in _MONTHS and word not in _FILLERS for word in words):
        return None
    month = months[-1]  # an earlier "mar" is martes
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _date(year, month, day)
    if len(numbers) == 1 and (len(numbers[0]) == 4 or not text[0].isdigit()):
        return _date(numbers[0], month)
    return None


def _unambiguous(text: str) -> date | None:
    if match := _YEAR_MONTH.fullmatch(text):
        return _date(match[1], match[2] or match[3])
    if match := _MONTH_YEAR.fullmatch(text):
        return _date(match[2], match[1])
    if match := _QUARTER.fullmatch(text):
        return _date(match[1] or match[4], 3 * int(match[2] or match[3]))
    if re.fullmatch(r"\d{4}", text):
        return _date(text, 12)
    if re.fullmatch(r"[2-6]\d{4}", text):
        return _EXCEL_EPOCH + timedelta(int(text))
    return _spelled(text)


@lru_cache(maxsize=2**15)
def readings(text: str) -> dict[str, date]:
    """What `text` means under each order of day, month and year that can read it."""
    text = _TIME.sub("", text.strip().lstrip("'").lower()) if len(text) < 60 else ""
    found: dict[str, date | None]
    if re.fullmatch(r"\d{8}", text):
        found = {
            "dmy": _date(text[4:], text[2:4], text[:2]),
            "mdy": _date(text[4:], text[:2], text[2:4]),
            "ymd": _date(text[:4], text[4:6], text[6:]),
        }
        if found["ymd"] and text[:2] in ("19", "20") and not (found["dmy"] or found["mdy"]):
            found = dict.fromkeys(ORDERS, found["ymd"])
    elif match := _THREE_NUMBERS.fullmatch(text):
        first, mark, second, third = match.groups()
        found = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
        if len(first) == 4:
            found = dict.fromkeys(ORDERS, _date(first, second, third))
        elif mark == "-" and len(third) == 2:
            found["ymd"] = _date(first, second, third)
    else:
        found = dict.fromkeys(ORDERS, _unambiguous(text))
    return {order: day for order, day in found.items() if day}


def _iso_dates(texts: Sequence[str]) -> np.ndarray | None:
    """The commonest case, all at once."""
    if _ISO_LINES.fullmatch("\n".join([*texts, ""])):
        with suppress(ValueError):
            return np.array(texts, dtype=DAY)
    return None


def are_dates(texts: Sequence[str]) -> np.ndarray:
    if _iso_dates(texts) is not None:
        return np.ones(len(texts), bool)
    return np.array([bool(readings(text)) for text in texts], dtype=bool)


def _coverage(days: np.ndarray) -> float:
    """The share of its own calendar that a set of dates fills."""
    gaps = np.diff(np.unique(days).astype(np.int64))
    return min(1.0, len(gaps) * lower_median(gaps) / gaps.sum()) if len(gaps) > 1 else 1.0


def parse_dates(texts: Sequence[str], order: str | None = None) -> np.ndarray:
    """Read distinct texts. Where two orders fit, only a regular calendar can decide."""
    if (days := _iso_dates(texts)) is not None:
        return days
    each = [readings(text) for text in texts]
    counts = {key: sum(key in found for found in each) for key in ([order] if order else ORDERS)}
    best = max(counts, key=counts.__getitem__)
    if counts[best] < len(texts):
        index = next(i for i, found in enumerate(each) if best not in found)
        how = f" in {best} order, like the others" if each[index] else ""
        raise BadCell(
            f"{texts[index][:40]!r} is not a date{how}: correct it, or write it like 2020-01-31",
            index,
        )
    years = [len(text.strip()) == 4 for text in texts]
    if 0 < sum(years) < len(years):
        at = years.index(2 * sum(years) < len(years))
        raise BadCell(f"{texts[at]!r} mixes whole years with finer dates: remove the row", at)
    fits = {
        key: np.array([found[key] for found in each], dtype=DAY)
        for key, count in counts.items()
        if count == len(texts)
    }
    best = max(fits, key=lambda key: _coverage(fits[key]))
    for key, days in fits.items():
        differing = np.flatnonzero(days != fits[best])
        if len(differing) and (_coverage(days) > 0.3 or _coverage(fits[best]) < 0.6):
            at = int(differing[0])
            raise BadCell(
                f"{texts[at]!r} could be {fits[best][at]} or {days[at]}: settle it with "
                f"{option('date_order', best)} or {option('date_order', key)}",
                at,
                ambiguous=True,
            )
    return fits[best]


def as_date(value: object, argument: str, *, first: bool = False) -> np.datetime64:
    """One date that a user gave. A month or a year stands for its last day, or its `first`."""
    text = str(value.date() if isinstance(value, datetime) else value).strip()
    days = set(readings(text).values())
    if len(days) != 1:
        raise InputError(f"{argument} is {value!r}: write it like 2015-12 or 2015-12-31")
    if first and re.fullmatch(r"\d{4}(-\d\d)?", text):
        return np.datetime64(text).astype(DAY)
    return np.datetime64(days.pop(), "D")


def as_dates(values: object, argument: str) -> np.ndarray:
    """Dates from NumPy dates, Python dates or text. A time zone's own day is kept."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise InputError(f"{argument} must be one-dimensional: pass one date for each period")
    if array.dtype.kind != "M":
        texts = [
            str(each.date() if isinstance(each, datetime) else each) for each in array.tolist()
        ]
        distinct, index = np.unique(np.array(texts, dtype=str), return_inverse=True)
        try:
            return parse_dates(distinct.tolist())[index]
        except BadCell as error:
            fault = str(error).partition(": settle")[0]
            remedy = ": write the dates like 2020-01-31" if error.ambiguous else ""
            raise InputError(f"{argument}: {fault}{remedy}") from None
    if np.isnat(array).any():
        row = int(np.argmax(np.isnat(array)))
        raise InputError(f"{argument}: row {row} has no date: fill it in or drop the row")
    if np.datetime_data(array.dtype)[0] in ("M", "Y"):
        return (array.astype(np.int64) + 1).astype(array.dtype).astype(DAY) - ONE_DAY
    return array.astype(DAY, copy=False)
