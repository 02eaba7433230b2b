"""Days and moments in the local time of one week."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Protocol, TypeVar
from zoneinfo import ZoneInfo

from ltrsp_ops.readers import dates
from ltrsp_ops.text.clock import parse_clock, seconds_of_day
from ltrsp_ops.text.spelling import fold_case, quote
from ltrsp_ops.wall_clock import wall_clock

_OFFSET = re.compile(r" ?(?:z|utc|gmt|(?:utc|gmt)?([-+])(\d\d?)(?::?([0-5]\d))?)$", re.ASCII)
_DATE_AND_TIME = re.compile(
    r"(.+?)(?:(?<=\d)t|,? (?:at |à |a )?)(\d{1,2} ?(?:[:h]|[ap]\.? ?m).*|\d{4}(?:\d\d)?(?:[z+-].*)?)",
    re.ASCII,
)
_CLEAN = re.compile(r"2[01]\d\d-\d\d-\d\dT\d\d:\d\d", re.ASCII)
_LONGEST = 80

Say = Callable[[str], None]
When = TypeVar("When", bound=date)


class WeekSpan(Protocol):
    """As much of a week as says when it runs."""

    @property
    def id(self) -> str: ...
    @property
    def timezone(self) -> str: ...
    @property
    def days(self) -> Sequence[str]: ...
    @property
    def day_start(self) -> str: ...
    @property
    def day_end(self) -> str: ...


class WeekClock:
    """Where a date has several readings, the one inside the week counts, and `say` hears of it."""

    def __init__(self, week: WeekSpan) -> None:
        self.week = week
        self.zone = ZoneInfo(week.timezone)
        self.days = [date.fromisoformat(day) for day in week.days]
        self.begins = datetime.combine(self.days[0], time())
        self.overtime = timedelta(minutes=getattr(week, "overtime_minutes", 120))
        opens, closes = time.fromisoformat(week.day_start), time.fromisoformat(week.day_end)
        night = timedelta(days=closes <= opens)
        # Each working day from its start to the end of its overtime.
        self.shifts = [
            (datetime.combine(day, opens), datetime.combine(day, closes) + night + self.overtime)
            for day in self.days
        ]
        self.ends = max(self.shifts[-1][1], datetime.combine(self.days[-1] + timedelta(1), time()))

    def holds(self, moment: datetime) -> bool:
        return self.begins <= moment < self.ends

    def now(self) -> datetime:
        """The wall clock, local to the week."""
        return wall_clock(self.zone).replace(tzinfo=None)

    def is_live(self) -> bool:
        return self.holds(self.now())

    def is_still_to_come(self, moment: str) -> bool:
        """In a live week, by more than two clocks may differ."""
        return self.is_live() and datetime.fromisoformat(moment) > self.now() + timedelta(minutes=15)

    def is_over(self) -> bool:
        return self.now() >= self.ends

    def is_at_work(self, moment: datetime) -> bool:
        """From the first day's start to the last day's end. The nights of two weeks may share a date."""
        return self.shifts[0][0] <= moment < self.shifts[-1][1] - self.overtime

    def __str__(self) -> str:
        return f"{quote(self.week.id)} ({self.days[0]} to {self.days[-1]})"

    def day(self, value: object, say: Say) -> date:
        if isinstance(value, str) and (weekday := dates.weekday(value)) is not None:
            return self._named_day(value, weekday)
        readings = set(dates.date_readings(value).values())
        if not readings:
            raise ValueError(dates.not_a_date(value))
        if len(readings) == 1:
            return readings.pop()
        inside = [day for day in readings if self.begins.date() <= day <= self.ends.date()]
        if len(inside) != 1:
            raise ValueError(dates.ambiguous_date(value, readings))
        say(f"{quote(value)} is ambiguous; read as {inside[0]}, the only reading inside the week.")
        return inside[0]

    def moment(self, value: object, say: Say, *, must_exist: bool = False) -> datetime:
        """Local and to the minute. Plans run on the wall clock, so only events set `must_exist`."""
        moment = self._written_moment(value, say)
        if moment.year not in dates.YEARS:
            raise ValueError(_not_a_moment(value))
        if moment.tzinfo:
            moment = moment.astimezone(self.zone)
        elif must_exist:
            self._refuse_clock_change(moment, value)
        return moment.replace(tzinfo=None, second=0, microsecond=0, fold=0)

    def _named_day(self, name: str, weekday: int) -> date:
        return self._only([day for day in self.days if day.weekday() == weekday], name)

    def _only(self, matches: list[When], name: str) -> When:
        if len(matches) != 1:
            count = "more than one" if matches else "no"
            raise ValueError(f"the week {self} has {count} {quote(name)}. Write the date.")
        return matches[0]

    def _written_moment(self, value: object, say: Say) -> datetime:
        if serial := dates.serial_moment(value):
            return serial + timedelta(seconds=30)  # to the nearest minute, since 46398.382 means 09:10
        if isinstance(value, datetime) and value.year in dates.YEARS:
            return value + timedelta(microseconds=500_000)  # spreadsheets keep 09:10 as 09:09:59.999
        if not isinstance(value, str) or len(value) > _LONGEST:
            raise ValueError(_not_a_moment(value))
        if _CLEAN.fullmatch(value):
            try:
                return datetime.fromisoformat(value)
            except ValueError:
                pass  # 24:00 is read below, and anything else is explained there
        match = _DATE_AND_TIME.fullmatch(fold_case(value))
        if not match:
            raise ValueError(_not_a_moment(value))
        clock, zone = _split_offset(match[2])
        try:
            since_midnight = timedelta(seconds=seconds_of_day(clock))
        except ValueError:
            raise ValueError(_not_a_moment(value)) from None
        if (weekday := dates.weekday(match[1])) is not None:
            return self._named_moment(match[1], weekday, since_midnight).replace(tzinfo=zone)
        return datetime.combine(self.day(match[1], say), time(), zone) + since_midnight

    def _named_moment(self, name: str, weekday: int, since_midnight: timedelta) -> datetime:
        """By the calendar, so Friday's night shift ends on Saturday. A time within a shift goes first."""
        first = self.begins + timedelta(days=(weekday - self.begins.weekday()) % 7)
        midnights = [first + timedelta(weeks=n) for n in range((self.ends - first).days // 7 + 1)]
        moments = [day + since_midnight for day in midnights]
        matches = (
            [moment for moment in moments if any(opens <= moment <= ends for opens, ends in self.shifts)]
            or [day + since_midnight for day in midnights if day.date() in self.days]
            or list(filter(self.holds, moments))
        )
        return self._only(matches, name)

    def _refuse_clock_change(self, moment: datetime, value: object) -> None:
        first, second = (moment.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1))
        if first.utcoffset() == second.utcoffset():
            return
        if first.astimezone(UTC) > second.astimezone(UTC):
            raise ValueError(
                f"{quote(value)} does not exist in {self.zone}: the clock change skips that hour. "
                "Write a time before or after it."
            )
        choices = " or ".join(each.isoformat(timespec="minutes") for each in (first, second))
        raise ValueError(
            f"{quote(value)} is ambiguous in {self.zone}: the clock change repeats that hour. "
            f"Write {choices}."
        )


def stamp(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")


def names_a_weekday(value: object) -> bool:
    """Whether it is a moment such as `Tue 9:10`, which every week has."""
    match = isinstance(value, str) and len(value) <= _LONGEST and _DATE_AND_TIME.fullmatch(fold_case(value))
    return bool(match and dates.weekday(match[1]) is not None)


def is_clock(value: object) -> bool:
    try:
        parse_clock(value)
    except ValueError:
        return False
    return True


def _split_offset(text: str) -> tuple[str, tzinfo | None]:
    match = _OFFSET.search(text)
    if not match or int(match[2] or 0) > 14:
        return text, None
    offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
    return text[: match.start()], timezone(-offset if match[1] == "-" else offset)


def _not_a_moment(value: object) -> str:
    return f"{quote(value)} is not a date and time. Write it like 2027-01-12T09:10."
