"""Records whose times cannot be right. The desk's present follows the records, and must not follow those."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.moments import WeekClock, stamp
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import quote
from ltrsp_ops.tracking.batch import Batch, days_of, times_in
from ltrsp_ops.tracking.places import ON_THE_ROAD
from ltrsp_ops.tracking.records import Records, moment_of, seconds_of
from ltrsp_ops.tracking.stops import stops_of
from ltrsp_ops.tracking.trails import Trails

CLOCK_SKEW_SECONDS = 300
# Trucks can all be late by less, and one can be silent for less.
_HOURS_SECONDS = 3 * 3600
_JUST_NOW_SECONDS = 1800
_ON_PLAN_SECONDS = 45 * 60
_MOST_SAMPLES = 4000
_MOST_TRUCKS = 40


class Horizon(NamedTuple):
    last: float | None  # the latest time that counts
    leap: str = ""  # says what is odd about it, if it may still prove to be wrong


def horizon(batch: Batch, trails: Trails, warn: Warn, *, is_vouched: bool) -> Horizon:
    """Unless the wall clock or the user has vouched for the times, records must bear each other out."""
    clocks, situation = batch.times_by_clock(), batch.situation
    if not clocks or is_vouched:
        return Horizon(max((float(times.max()) for times in clocks.values()), default=None))
    new = np.concatenate(list(clocks.values()))
    stored = [trail.fixes["time"] for trail in trails.values()]
    stored.append(np.array([ticket.time for trail in trails.values() for ticket in trail.tickets]))
    known, clock = np.concatenate([new, *stored]), WeekClock(situation.week)
    present = seconds_of(clock.begins) + 60 * situation.now
    known = known[known <= new.max()]
    marks = np.unique(np.append(known[known >= present], present) // 60) * 60
    shifts = [(seconds_of(opens), seconds_of(ends - clock.overtime)) for opens, ends in clock.shifts]
    leap = ""
    for place in np.flatnonzero(np.diff(marks) > _HOURS_SECONDS).tolist():
        before, after = marks[place : place + 2].tolist()
        worked = sum(max(0, min(after, ends) - max(before, opens)) for opens, ends in shifts)
        day_ends = next((ends for _, ends in shifts if before < ends + clock.overtime.seconds), before)
        is_leap = 2 * worked > shifts[0][1] - shifts[0][0] and after > day_ends + clock.overtime.seconds
        senders = [name for name, times in clocks.items() if times.max() >= after]
        count = int((new >= after).sum())
        is_few = 20 * count <= len(new) or (is_leap and count <= (known < after).sum())
        if len(senders) == 1 and is_few:
            warn(
                f"{senders[0]} from {stamp(moment_of(after))} lie hours after all the others, and are left "
                "out. Correct the time, or if it is right, give it with --at."
            )
            return Horizon(float(new[new < after].max()) if count < len(new) else None, leap)
        if is_leap:
            leap = f"The records leap from {stamp(moment_of(before))} to {stamp(moment_of(after))}"
    return Horizon(float(new.max()), leap)


def in_local_time(
    records: Records, batch: Batch, plan: Timetable, warn: Warn, *, is_vouched: bool
) -> Records:
    """Moves times that are off by the week's offset from UTC, as the wall clock or the plan shows."""
    clock, times = WeekClock(batch.situation.week), times_in(records)
    if records.is_polled or records.zone == "local" or not len(times):
        return records
    middle = float(np.median(times[:: 1 + len(times) // _MOST_SAMPLES]))
    offset = clock.zone.utcoffset(moment_of(min(max(middle, 0), 4e9)))
    hours, now = offset.total_seconds() if offset else 0, seconds_of(clock.now())
    if not hours or (clock.is_live() and abs(times.max() - now) < _JUST_NOW_SECONDS):
        return records
    visits = _Visits(records, batch, plan, min(_ON_PLAN_SECONDS, abs(hours) / 3))
    for shift in (hours, -hours):
        if -_HOURS_SECONDS < shift < 0:
            continue
        is_utc = records.zone == "unsaid" and shift == hours
        reading = "as UTC" if is_utc else f"{abs(shift) / 3600:g} hours {'earlier' if shift < 0 else 'later'}"
        trucks = visits.trucks_explained_by(shift)
        is_fresh = clock.is_live() and -_JUST_NOW_SECONDS < times.max() + shift - now < CLOCK_SKEW_SECONDS
        is_ahead = is_fresh and middle > now
        if is_ahead or (len(trucks) > 1 and (is_utc or shift > 0)):
            proof = "lie in the future" if is_ahead else "fit no truck's plan"
            warn(f"{records.source}: its times {proof} in the zone {clock.zone}, so they are read {reading}.")
            return _shifted(records, shift)
        is_doubtful = len(trucks) > 1 or (trucks and is_utc and not visits.starts_on_time(*trucks))
        if is_doubtful and not is_vouched:
            raise InputError(
                f"{records.source}: its times fit the plan only if read {reading}, not in the zone "
                f'{clock.zone}. Title their column "time (UTC)" or "time (local)", or correct the zone that '
                "they are exported in. If they are right, give --at."
            )
        for truck in visits.far_ahead(shift):
            warn(
                f"{records.source}: the times of {quote(truck)} are in another zone, and are read {reading}."
            )
            own = np.array([each == truck for each in batch.trucks(records)])[records.senders]
            records = replace(records, fixes=_shifted(records, shift * own, with_tickets=False).fixes)
    return records


def _shifted(records: Records, shift: Any, *, with_tickets: bool = True) -> Records:
    fixes = records.fixes.copy()
    fixes["time"] += shift
    rows = [row._replace(time=row.time and row.time + shift) for row in records.tickets if with_tickets]
    return replace(records, fixes=fixes, tickets=rows)


class _Visits:
    """When a file has trucks at mills and blocks, against when the plan does."""

    def __init__(self, records: Records, batch: Batch, plan: Timetable, tolerance: float) -> None:
        self._week, self._points = batch.situation.week, batch.places.points
        self._zero, self._plan, self._tolerance = seconds_of(self._week.days[0]), plan, tolerance
        trucks = batch.trucks(records)
        # At random, since an even step could fall in with the order of the trucks.
        count = len(records.fixes)
        picks = (
            slice(None)
            if count <= _MOST_SAMPLES
            else np.random.default_rng(0).integers(count, size=_MOST_SAMPLES)
        )
        fixes, senders = records.fixes[picks], records.senders[picks].tolist()
        columns = map(trucks.__getitem__, senders), batch.places.zones(fixes).tolist(), fixes["time"].tolist()
        seen = list(zip(*columns, strict=True))
        self._spans: dict[str, list[float]] = defaultdict(list)  # the times of each truck's positions
        for truck, _, time in seen:
            self._spans[truck or ""].append(time)
        self._spans.pop("", None)
        # One for each half hour, so that positions do not outweigh tickets.
        self._seen: dict[str, dict[tuple[int, float], float]] = defaultdict(dict)
        self._at_home: set[tuple[str, int, float]] = (
            set()
        )  # where a base lies at a gate, the truck may be parked
        for truck, zone, time in seen:
            if truck and zone != ON_THE_ROAD:
                self._seen[truck].setdefault((zone, time // 1800), time)
        for truck, own in self._seen.items():
            homes = {self._points[base].zone for base in batch.situation.trucks[truck].bases}
            self._at_home |= {(truck, zone, time) for (zone, _), time in own.items() if zone in homes}
        for row in records.tickets[:_MOST_SAMPLES]:
            if (
                row.state != "void"
                and (site := batch.sites.find(row.site))
                and (truck := batch.truck(row.device))
            ):
                self._seen[truck][self._points[site].zone, row.time] = row.time
        self._planned: dict[str, list[tuple[int, float, float]]] = {}

    def trucks_explained_by(self, shift: float, only: str | None = None) -> set[str]:
        """Those that it puts on plan, if it puts nearly all on plan and many are not as written."""
        trucks = [only] if only else list(self._seen)[:_MOST_TRUCKS]
        written, moved = (
            {visit for truck in trucks for visit in self._on_plan(truck, by)} for by in (0, shift)
        )
        seen = {(truck, zone, time) for truck in trucks for (zone, _), time in self._seen[truck].items()}
        total, gained = len(seen - self._at_home | written | moved), {visit[:2] for visit in moved - written}
        is_shown = len(gained) > 1 and len(moved) >= max(0.75 * total, len(written) + 0.3 * total)
        return {truck for truck, _ in gained} if is_shown else set()

    def starts_on_time(self, truck: str) -> bool:
        """As written, its positions begin when it was to set out: then it may really have been held up."""
        first = min(self._spans.get(truck, [0]))
        duty = self._plan.get((truck, int(days_of(self._week, first))))
        return bool(duty and abs(self._zero + 60 * duty.moves[0].start - first) < _HOURS_SECONDS / 2)

    def far_ahead(self, shift: float) -> list[str]:
        """The trucks whose positions alone end that much after the fleet's, and fit the plan once moved."""
        ends = {truck: max(times) for truck, times in self._spans.items()}
        if shift > 0 or len(ends) < 2:
            return []
        usual = sorted(ends.values())[(len(ends) - 1) // 2]
        return [
            truck
            for truck, end in ends.items()
            if abs(end + shift - usual) < _JUST_NOW_SECONDS
            and not self.starts_on_time(truck)
            and self.trucks_explained_by(shift, truck)
        ]

    def _on_plan(self, truck: str, shift: float) -> Iterator[tuple[str, int, float]]:
        if truck not in self._planned:
            duties = (self._plan.get((truck, day)) for day in range(len(self._week.days)))
            self._planned[truck] = [
                (self._points[stop.site].zone, self._zero + 60 * stop.arrives, self._zero + 60 * stop.leaves)
                for duty in duties
                if duty
                for stop in stops_of(duty.moves)
                if stop.do
            ]
        for (zone, _), time in self._seen[truck].items():
            if any(
                zone == planned and arrives - self._tolerance <= time + shift <= leaves + self._tolerance
                for planned, arrives, leaves in self._planned[truck]
            ):
                yield truck, zone, time
