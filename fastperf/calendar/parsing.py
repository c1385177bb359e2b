"""From text, datetimes, periods or epochs to dates. A column is read one way, or refused."""

import re
from calendar import monthrange
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from fastperf.calendar.axis import YEARS, TimeAxis, of_times, shared_axis
from fastperf.calendar.frequency import DAY
from fastperf.calendar.spacing import lower_median
from fastperf.messages.errors import BadCell, InputError, option

ORDERS = ("dmy", "mdy", "ymd")
HEADERS = (
    "date dates fecha fechas dia day month mes period periodo year ano time timestamp datetime "
    "fechainf asof navdate tradedate yyyymm yyyymmdd week semana quarter trimestre "
    "unix unixtime epoch opentime"
).split()

_MONTH_NAMES = (
    "january enero janeiro januar janvier gennaio|february febrero fevereiro februar février "
    "fevrier febbraio|march marzo março marco märz mrz mars|april abril avril aprile|may mayo maio "
    "mai maggio|june junio junho juni giugno|july julio julho juli luglio|august agosto août aout|"
    "september septiembre setiembre setembro septembre settembre|october octubre outubro oktober "
    "octobre ottobre|november noviembre novembro novembre|december diciembre dezembro dezember "
    "décembre decembre dicembre"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
    for length in (3, 4, None)
} | {"juin": 6, "juil": 7, "juillet": 7}  # "jui" could be either
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday lunes martes miércoles "
_WEEKDAYS += "miercoles jueves viernes sábado sabado domingo"
_FILLERS = {"de", "del", "of", "st", "nd", "rd", "th"} | {
    day[:length] for day in _WEEKDAYS.split() for length in (3, None)
}
_TIME = re.compile(
    r"(?:,? +|(?<=\d)t)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?[\d:.,]*"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|utc|[+-][\d:]+)?$"
)
_DIGITS = bytes.maketrans(b"012345678", b"9" * 9)
_THREE_NUMBERS = re.compile(r"(\d{1,4})([-/. ])(\d{1,2})\2(\d{1,4})\.?")
_YEAR_MONTH = re.compile(r"(\d{4})(?:[-/m](\d\d?)|(\d\d))")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_QUARTER = re.compile(r"(\d{4})[- ]?[qt]([1-4])|[qt]([1-4])[- ]?(\d{4})")
_RESPELLED = re.compile(r"(\d{6}|\d{8})\.0|(\d{4})[年년] ?(\d\d?)[月월](?: ?(\d\d?)[日일])?")
"""A date that has been through a column of floats, or one in Chinese, Japanese or Korean."""
_FIRST_DAY, _END_DAY = np.array([str(YEARS.start), str(YEARS.stop)], DAY)
_LATEST = date.today().year + 5
"""A year of two digits is the latest such year up to this one."""
_EXCEL_EPOCH = date(1899, 12, 30)
_EPOCH_DIGITS = {9: 9, 10: 9, 12: 6, 13: 6, 15: 3, 16: 3, 18: 0, 19: 0}
"""By its length, the zeros that would make an epoch one of nanoseconds."""
_LONGEST_DATE = 60  # characters: longer text is prose, and not worth the patterns
_REGULAR, _PATCHY = 0.6, 0.3  # `_coverage`: a swapped day and month leave most of a calendar empty
_SHORTEST_DAY = 80_000  # seconds: under the 23 hours of a day on which the clocks change


def _date(year: str, month: str | int, day: str | None = None) -> date | None:
    """With no day, the month's end."""
    if len(year) not in (2, 4):
        return None
    number = int(year) if len(year) == 4 else _LATEST - (_LATEST - int(year)) % 100
    try:
        found = date(number, int(month), int(day) if day else monthrange(number, int(month))[1])
    except (ValueError, OverflowError):
        return None
    return found if number in YEARS else None


def month_number(name: str) -> int | None:
    return _MONTHS.get(name.strip().rstrip(".").lower())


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
    if re.fullmatch(r"[2-6]\d{4}", text):  # Excel's count of days, from 1954 to 2091
        return _EXCEL_EPOCH + timedelta(int(text))
    if nanoseconds := epoch(text):
        return date(1970, 1, 1) + timedelta(nanoseconds // (86_400 * 10**9))
    return _spelled(text)


def split_time(text: str) -> tuple[str, int, int | None]:
    """The date's text, the microseconds since midnight, and the zone's minutes east of UTC."""
    if not (match := _TIME.search(text := text.strip().lower())):
        return text, 0, None
    hour, zone = int(match["hour"]), match["zone"]
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    seconds = float((match["second"] or "0").replace(",", "."))
    time = (60 * hour + int(match["minute"])) * 60_000_000 + round(1e6 * seconds)
    if zone is None or zone[0] not in "+-":
        return text[: match.start()], time, None if zone is None else 0
    hours, _, minutes = (zone[1:] if ":" in zone else f"{zone[1:3]}:{zone[3:5]}").partition(":")
    east = 60 * int(hours[:2] or 0) + int(minutes[:2] or 0)
    return text[: match.start()], time, -east if zone[0] == "-" else east


def epoch(text: str) -> int | None:
    """Nanoseconds since 1970, if `text` counts them, or micro-, milli- or whole seconds."""
    digits = text.strip().removesuffix(".0")
    if not (digits.isascii() and digits.isdecimal()) or len(digits) not in _EPOCH_DIGITS:
        return None
    if len(digits) == 12 and _date(digits[:4], digits[4:6], digits[6:8]):
        return None  # a date with its hour and minute
    nanoseconds = int(digits) * 10 ** _EPOCH_DIGITS[len(digits)]
    return nanoseconds if nanoseconds < (_LATEST - 1969) * 365 * 86_400 * 10**9 else None


@lru_cache(maxsize=2**15)
def readings(text: str) -> dict[str, date]:
    """What `text` means under each order of day, month and year that can read it."""
    text = _TIME.sub("", text.strip().lstrip("'").lower()) if len(text) < _LONGEST_DATE else ""
    if match := _RESPELLED.fullmatch(text):
        text = match[1] or "-".join(filter(None, match.groups()))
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
    lines = "\n".join([*texts, ""]).encode(errors="replace")
    if len(lines) != 11 * len(texts) or lines.translate(_DIGITS) != b"9999-99-99\n" * len(texts):
        return None
    with suppress(ValueError):
        days = np.array(texts, DAY)
        return days if ((days >= _FIRST_DAY) & (days < _END_DAY)).all() else None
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
        if len(differing) and (_coverage(days) > _PATCHY or _coverage(fits[best]) < _REGULAR):
            at = int(differing[0])
            raise BadCell(
                f"{texts[at]!r} could be {fits[best][at]} or {days[at]}: settle it with "
                f"{option('date_order', best)} or {option('date_order', key)}",
                at,
                ambiguous=True,
            )
    return fits[best]


# From the labels of a user's rows to a time axis.


def names_dates(header: object) -> bool:
    return re.sub(r"[\W_]", "", str(header).lower()) in HEADERS


def _text(label: Any) -> str:
    if hasattr(label, "end_time"):  # a pandas Period, whose text may name a week or fiscal quarter
        start, end = label.start_time, label.end_time
        return str(start if (end - start).total_seconds() < _SHORTEST_DAY else end.date())
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def is_date(label: object) -> bool:
    return bool(readings(_text(label)))


def _zone(minutes: int) -> str:
    return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))


def parse_axis(texts: Sequence[str], order: str | None = None) -> TimeAxis:
    """From distinct texts. A fault is a `BadCell`."""
    if texts and epoch(texts[0]) and all(counts := list(map(epoch, texts))):
        utc = np.array(counts, "M8[ns]")
        return of_times(utc, utc, "UTC")
    if ":" not in "".join(texts):
        return TimeAxis(parse_dates(texts, order))
    dates, times, offsets = zip(*map(split_time, texts), strict=True)
    numbers = {date: index for index, date in enumerate(dict.fromkeys(dates))}
    try:
        days = parse_dates(list(numbers), order)[[numbers[date] for date in dates]]
    except BadCell as error:
        error.row = dates.index(list(numbers)[error.row])
        raise
    local = days + np.array(times, "m8[us]")
    if None in offsets:
        return of_times(local)
    return of_times(local, local - np.array(offsets, "m8[m]"), _zone(offsets[0]))


def as_axis(labels: object, argument: str, codes: np.ndarray | None = None) -> TimeAxis:
    """From NumPy dates, Python dates, periods, epochs or text.

    If they are only the distinct ones of a column, `codes` finds the row of a wrong one.
    """
    array = np.asarray(labels)
    if array.ndim != 1:
        raise InputError(f"{argument} must be one-dimensional: pass one date for each period")
    if array.dtype.kind == "M":
        return shared_axis(array, argument, of_times)
    texts = list(map(_text, array.tolist()))
    numbers = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    try:
        axis = parse_axis(list(numbers))
    except BadCell as error:
        fault = str(error)
        if error.ambiguous:
            fault = f"{fault.partition(': ')[0]}: write the dates like 2020-01-31"
        row = texts.index(list(numbers)[error.row])
        row = row if codes is None else int(np.argmax(codes == row))
        raise InputError(f"{argument}, row {row}: {fault}") from None
    return axis if len(numbers) == len(texts) else axis.take(np.array([numbers[x] for x in texts]))


def as_date(value: Any, argument: str, *, first: bool = False) -> np.datetime64:
    """One date that a user gave. A month or a year stands for its last day, or its `first`."""
    label = value.start_time if first and hasattr(value, "start_time") else value
    text = _text(label.date() if isinstance(label, datetime) else label).strip()
    days = set(readings(text).values())
    if len(days) != 1:
        raise InputError(f"{option(argument)} is {value!r}: write it like 2015-12 or 2015-12-31")
    if first and re.fullmatch(r"\d{4}(-\d\d)?", text):
        return np.datetime64(text).astype(DAY)
    return np.datetime64(days.pop(), "D")
