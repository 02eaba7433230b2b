"""Local times as minutes since the midnight that opens the week."""

from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from ltrsp_ops.domain.week import Week

DAY_MINUTES = 1440


@cache
def clock_minutes(clock_time: str) -> int:
    return int(clock_time[:2]) * 60 + int(clock_time[3:5])


class Calendar:
    """Minutes are counted on the wall clock, so every day has 1,440 of them."""

    def __init__(self, week: Week) -> None:
        self.days = week.days
        self.slot = week.slot_minutes
        self._midnight = datetime.fromisoformat(week.days[0])
        self._timezone = week.timezone
        self._offsets: dict[tuple[float, int], int] = {}
        self._minutes: dict[str, int] = {}
        first, last = clock_minutes(week.day_start), clock_minutes(week.day_end)
        self.day_length = last - first if last > first else last - first + DAY_MINUTES
        self.day_starts = [self.minute(day) + first for day in week.days]

    def minute(self, local_time: str) -> int:
        if local_time not in self._minutes:
            since = datetime.fromisoformat(local_time) - self._midnight
            self._minutes[local_time] = since // timedelta(minutes=1)
        return self._minutes[local_time]

    def on_grid(self, day: int, minute: int) -> int:
        """The first slot boundary of that day's grid at or after `minute`."""
        return minute + (self.day_starts[day] - minute) % self.slot

    def utc_offset(self, minute: float, fold: int = 0) -> int:
        """In minutes. In an hour that the clocks skip or repeat, `fold` 1 gives the later offset."""
        if (minute, fold) not in self._offsets:
            moment = (self._midnight + timedelta(minutes=minute)).replace(fold=fold)
            offset = ZoneInfo(self._timezone).utcoffset(moment) or timedelta()
            self._offsets[minute, fold] = offset // timedelta(minutes=1)
        return self._offsets[minute, fold]

    def local_time(self, minute: float, form: str = "%Y-%m-%dT%H:%M") -> str:
        return (self._midnight + timedelta(minutes=minute)).strftime(form)
