"""Which column of a wide table holds its dates."""

from collections.abc import Callable, Sequence

from fastperf.messages.errors import some
from fastperf.timeline.labels import is_date, names_dates

LONG_TABLES = "for a long table, use fp.Long or fp.Panel.from_long"


def date_column(
    names: Sequence[str],
    others: list[int],
    whole_numbers: list[int],
    ends: Callable[[int], list[object]],
    argument: str,
) -> int | None:
    """`others` are the columns that hold no numbers, and `ends` gives one's first and last values.

    A column of a date type, or with no rows, has no ends to look at.
    """
    if not others:
        named = (i for i in [0, *whole_numbers] if names and names_dates(names[i]))
        dated = [index for index in named if ends(index) and all(map(is_date, ends(index)))]
        # Further along, a column of years is more likely a remark than the dates.
        return next((i for i in dated if i == 0 or len(str(ends(i)[0])) > 4), None)
    dated = [index for index in others if all(map(is_date, ends(index)[:1]))][:1]
    if wrong := [repr(names[index]) for index in others if index not in dated]:
        raise TypeError(
            f"{argument} has a column that holds no numbers, {some(wrong)}: keep one column of "
            f"dates and one for each series, or {LONG_TABLES}"
        )
    return dated[0]
