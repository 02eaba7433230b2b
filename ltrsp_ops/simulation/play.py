"""One week under one way of dispatching. The desk's own tracking and recovery run, but nothing is stored."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, get_args

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.recovering import find_menu
from ltrsp_ops.desk.request import Request
from ltrsp_ops.desk.tracking import next_version, review
from ltrsp_ops.domain.events import AnySpell
from ltrsp_ops.domain.timetable import Timetable, TruckDay, differing
from ltrsp_ops.simulation.disruptions import draw_events
from ltrsp_ops.simulation.feed import Feed
from ltrsp_ops.simulation.world import World
from ltrsp_ops.tracking.batch import Batch
from ltrsp_ops.tracking.records import Records
from ltrsp_ops.tracking.stops import Stop, stops_of
from ltrsp_ops.tracking.trails import Trails
from ltrsp_ops.views.choice import recommend

Way = Literal["plan", "events", "tracking"]
WAYS: tuple[Way, ...] = get_args(Way)

LOOK_MINUTES = 15


class Outcome(NamedTuple):
    """What really happened, costed like a plan. Tonnes beyond an order do not count."""

    cost: float
    tonnes: float
    overtime_minutes: float
    calls: int  # drivers given a new route for the day under way, summed over the menus
    menus: int
    stranded: int


@dataclass
class Play:
    """The dispatcher accepts each recommended option at once."""

    desk: Desk
    logbook: Logbook  # with its first version alone
    way: Way
    request: Request
    seed: int
    events: list[AnySpell] = field(default_factory=list)
    sent: list[Records] = field(default_factory=list)
    _trails: Trails = field(default_factory=dict)
    _calls: int = 0
    _menus: int = 0

    def run(self) -> Outcome:
        situation = self.logbook.situation
        calendar = situation.calendar
        world = World(situation, self.logbook.current.timetable, self.desk.settings.tracking.noise, self.seed)
        self.events, feed = draw_events(situation, self.seed), Feed(world)
        news = defaultdict(list)
        for event in self.events:
            news[calendar.minute(event.at)].append(event)
        length = calendar.day_length + situation.week.overtime_minutes
        looks = {
            start + after
            for start in calendar.day_starts
            for after in range(LOOK_MINUTES, length + 1, LOOK_MINUTES)
        }
        heard = calendar.day_starts[0] - 60
        for minute in sorted(news.keys() | looks if self.way == "tracking" else news):
            world.run_until(minute)
            for event in news.get(minute, ()):
                world.strike(event)
            if self.way == "plan":
                continue
            reported: dict[TruckDay, list[Stop]] = {}
            held = self.logbook.current.timetable
            if self.way == "tracking":
                today = max(start for start in calendar.day_starts if start < minute)
                reported = self._track(feed.between(max(heard, today - 60), minute), minute)
                heard = minute
            for event in news.get(minute, ()):
                self.logbook = self.logbook.with_news(event)
            if self.logbook.pending:
                self._recover(minute)
            if self.logbook.current.timetable is not held:
                world.hand_out(self.logbook.current.timetable, reported)
        world.run_until(math.inf)
        return self._outcome(world)

    def _track(self, records: Records, minute: int) -> dict[TruckDay, list[Stop]]:
        """For each day that is reported as driven, the services in its report."""
        settings, trails = self.desk.settings.tracking, self._trails
        self.sent.append(records)
        batch = Batch(self.logbook.situation, settings, {}, lambda _: None)
        batch.add(records, math.inf)
        keys = batch.merge_into(trails, math.inf) | {
            key for key, trail in trails.items() if trail.is_unbooked
        }
        tracked = review(self.logbook, trails, keys, minute, settings, patient=True)
        self.logbook = tracked.logbook
        driven = [
            (each.report.truck, self.logbook.week.days.index(each.report.day))
            for each in tracked.findings
            if each.reason in ("off_plan", "late", "not_left")
        ]
        reported = self.logbook.situation.reported
        return {key: [stop for stop in stops_of(reported[key].moves) if stop.do] for key in driven}

    def _recover(self, minute: int) -> None:
        logbook = self.logbook
        menu = find_menu(self.desk, logbook, self.request)
        option = menu.option(recommend(menu).option)
        version = next_version(logbook, option.timetable, option.figures, "accepted")
        self.logbook = replace(logbook, versions=(*logbook.versions, version))
        starts = logbook.situation.calendar.day_starts
        before = logbook.current.timetable
        changed = [key for key in differing(before, option.timetable) if starts[key[1]] <= minute]
        self._calls += sum(
            _coming(before, key, minute) != _coming(option.timetable, key, minute) for key in changed
        )
        self._menus += 1

    def _outcome(self, world: World) -> Outcome:
        situation, totals = world.situation, world.totals
        weekly: dict[tuple[str, str], float] = defaultdict(float)
        daily: dict[tuple[str, str, int], float] = defaultdict(float)
        for delivery in totals.deliveries:
            weekly[delivery.mill, delivery.product] += delivery.tonnes
            daily[delivery.mill, delivery.product, delivery.day] += delivery.tonnes
        penalty = sum(
            order.penalty_per_t * max(0, order.tonnes - weekly[stock])
            for stock, order in situation.demand.items()
        )
        penalty += sum(
            quota.penalty_per_t * max(0, quota.min_t - daily[key]) for key, quota in situation.quotas.items()
        )
        tonnes = sum(min(order.tonnes, weekly[stock]) for stock, order in situation.demand.items())
        figures = round(totals.haul + penalty, 2), round(tonnes, 1), round(totals.overtime_minutes)
        return Outcome(*figures, self._calls, self._menus, totals.stranded)


def _coming(timetable: Timetable, key: TruckDay, minute: int) -> list[object]:
    moves = timetable[key].moves if key in timetable else ()
    return [move for move in moves if move.start >= minute and move.do != "wait"]
