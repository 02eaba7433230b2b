"""A week's working days."""

import re
from collections import Counter
from datetime import date

from ltrsp_ops import limits
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.dates import ORDERS, ambiguous_date, date_readings, not_a_date
from ltrsp_ops.readers.problems import Problems


def check_days(fields: Fields, problems: Problems) -> None:
    """Days come out distinct and in order. One like 13/01/2027 settles how the others are read."""
    written = [part for value in fields.pop("days", ()) for part in _split_days(value)]
    if not written:
        return
    problems.excuse(("days",))
    problems.limit(("days",), len(written), "days", limits.DAYS)
    readings = [date_readings(value) for value in written]
    orders = [order for order in ORDERS if all(order in each for each in readings if each)] or ORDERS
    days = []
    for position, (value, each) in enumerate(zip(written, readings, strict=True)):
        possible = {each[order] for order in orders if order in each}
        if len(possible) == 1:
            days.append(possible.pop())
        else:
            problems.add(
                ("days", position), ambiguous_date(value, possible) if possible else not_a_date(value)
            )
    _check_spread(days, problems)
    fields["days"] = [day.isoformat() for day in sorted(days)]


def _split_days(value: object) -> list[object]:
    if not isinstance(value, str) or date_readings(value):
        return [value]
    parts: list[object] = [part for part in re.split(r"[,\s]+", value) if part]
    return parts if any(map(date_readings, parts[: limits.DAYS])) else [value]


def _check_spread(days: list[date], problems: Problems) -> None:
    for day, count in Counter(days).items():
        if count > 1:
            problems.add(("days",), f"{day} is listed {count} times. Keep one.")
    if days and (max(days) - min(days)).days >= limits.DAYS_SPANNED:
        limit = f"more than the limit of {limits.DAYS_SPANNED} days"
        problems.add(("days",), f"{min(days)} to {max(days)} spans {limit}. Check the months and years.")
