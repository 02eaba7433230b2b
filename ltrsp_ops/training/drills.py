"""Events on the weekly plan itself, whose answers are likely to be of use in real ones.

Most events leave an order a few loads short, so a drill asks for a few more. Some ask for none, and so find
what the plan can save whatever happens. Nothing is broken in a drill, so its patches stand by themselves.
Severe events are rare, but hold most of what a quick search misses, so the likeliest are each rehearsed.
"""

from collections import Counter
from itertools import accumulate
from random import Random

from ltrsp_ops.domain.calendar import DAY_MINUTES
from ltrsp_ops.domain.events import DemandChange, Event, RoadClosure, SiteClosure
from ltrsp_ops.settings.events import EventLaws, EventMix
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.training.episode import Standing

EXTRA_LOADS = (0, 0, 0, 1, 1, 1, 1, 2, 2, 4)
# The busiest sites and days, with this share of the loads, are struck in turn and then again.
MAIN_SHARE = 0.6
# The chance that a closure is known before the day begins, and how many days a block is cut off for.
FORESEEN, CUT_OFF_DAYS = 0.5, (1, 2, 3)
ORDERS_ONLY = EventMix.model_validate(dict.fromkeys(EventMix.model_fields, 0) | {"demand_change": 1})


def drills(standing: Standing, seed: str, count: int, laws: EventLaws) -> list[Event]:
    """At the times, and on the orders, that the laws would strike."""
    week, random = standing.situation.week, Random(f"drills {seed}")
    events = generate_events(
        week, standing.timetable, seed=seed, count=count, laws=laws.model_copy(update={"mix": ORDERS_ONLY})
    )
    return [
        event.model_copy(
            update={"change_t": random.choice(EXTRA_LOADS) * random.choice(week.trucks).payload_t}
        )
        for event in events
        if isinstance(event, DemandChange)
    ]


def severe_events(standing: Standing, seed: str, ranks: range) -> list[Event]:
    """A mill shut or a block cut off. The site and day with the most loads has rank 0."""
    situation, random = standing.situation, Random(f"severe {seed}")
    loads = Counter(
        (move.to, day)
        for (_, day), duty in sorted(standing.timetable.items())
        for move in duty.moves
        if move.do in ("load", "unload")
    ).most_common()
    totals = list(accumulate(count for _, count in loads))
    loads = loads[: 1 + sum(total < MAIN_SHARE * totals[-1] for total in totals)]
    calendar, events = situation.calendar, list[Event]()
    for rank in ranks if loads else ():
        (site, day), _ = loads[rank % len(loads)]
        late = 0 if random.random() < FORESEEN else random.randrange(calendar.day_length // 2 + 1)
        name, at = f"{seed}-{rank}", calendar.local_time(calendar.day_starts[day] + late)
        if situation.sites[site].kind == "mill":
            events.append(SiteClosure(id=name, at=at, site=site, minutes=calendar.day_length - late))
        else:
            minutes = random.choice(CUT_OFF_DAYS) * DAY_MINUTES
            events.append(RoadClosure(id=name, at=at, site=site, minutes=minutes))
    return events
