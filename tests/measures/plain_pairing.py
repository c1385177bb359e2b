"""A plain model of how two inputs meet by date, after "Two inputs" in docs/dates.md.

It imports nothing of fastperf, so that the two cannot share a mistake. A series is a dict from
`datetime.date` to a return, with None for an empty cell. The model is told each frequency.

Where the page is silent, it takes these rules:
- A series lacks, or rests on, only days between its first and its last.
- The table's row before a series' first return is the last on a day of the week when it trades.
- A return over more than 10 days meets its last day alone.
- A rate that rests on the fund's day gives its last day in the fund's span, if there is one.
"""

from datetime import timedelta

LONGEST_SPAN = timedelta(10)
MONTHS = {"monthly": 1, "quarterly": 3, "annual": 12}


def weekdays_of(series):
    return {day.weekday() for day, value in series.items() if value is not None}


def compound(returns):
    growth = 1.0
    for each in returns:
        if each is None:
            return None
        growth *= 1 + each
    return growth - 1


def spans(fund, table_days):
    """For each day that has a return, the day that it runs from; None at the top of the table."""
    week = weekdays_of(fund)
    first = min(day for day, value in fund.items() if value is not None)
    earlier = [day for day in table_days if day < first and day.weekday() in week]
    found, start = {}, max(earlier, default=None)
    for day in sorted(fund):
        if day < first or day.weekday() not in week:
            continue  # no period of this series
        if fund[day] is not None:
            found[day] = start
        start = day
    return found


def is_absent(series, day):
    """The day is inside its dates, and has no row."""
    return min(series) < day < max(series) and day not in series


def rests(series, day):
    return is_absent(series, day) and day.weekday() not in weekdays_of(series)


def is_behind(benchmark, day, fund_week):
    """It lacked one of the fund's days since its last row, so its next return holds that move."""
    while is_absent(benchmark, day):
        if day.weekday() in fund_week and not rests(benchmark, day):
            return True
        day -= timedelta(1)
    return False


def pair_days(fund, table_days, other, argument):
    """For each of a daily fund's returns, the value of `other` that it meets, or None."""
    found, week = {}, weekdays_of(fund)
    for day, start in spans(fund, table_days).items():
        is_short = start is not None and day - start <= LONGEST_SPAN
        since = start if is_short else day - timedelta(1)
        moves = [other[each] for each in sorted(other) if since < each <= day]
        if day not in other and not rests(other, day):
            found[day] = None
        elif not moves:
            found[day] = 0.0  # it stands still
        elif argument == "rf":
            found[day] = moves[-1]
        elif start is not None and is_behind(other, start, week):
            found[day] = None
        else:
            found[day] = compound(moves)
    return found


def period_of(day, frequency):
    if frequency == "weekly":
        return day - timedelta(day.weekday())  # weeks run from Monday to Sunday
    return (12 * day.year + day.month - 1) // MONTHS[frequency]


def by_period(series, frequency):
    """Each period's days. A month end that rolled to the next business day stays in its month."""
    rolls = frequency != "weekly" and 2 * sum(day.day > 25 for day in series) > len(series)
    found = {}
    for day in sorted(series):
        has_rolled = rolls and day.weekday() == 0 and day.day <= 2
        dated = day - timedelta(day.day) if has_rolled else day
        found.setdefault(period_of(dated, frequency), []).append(day)
    return found


def pair_periods(fund, other, frequency):
    """The same for weekly or coarser data. A period in which either has two rows is left out."""
    theirs, found = by_period(other, frequency), {}
    for period, days in by_period(fund, frequency).items():
        met = theirs.get(period, [])
        for day in days:
            if fund[day] is not None:
                found[day] = other[met[0]] if len(days) == len(met) == 1 else None
    return found


def coarsened(series, frequency):
    """Finer returns compounded over each period, and dated at its last one."""
    periods = {}
    for day in sorted(series):
        periods.setdefault(period_of(day, frequency), []).append(day)
    return {days[-1]: compound(series[day] for day in days) for days in periods.values()}
