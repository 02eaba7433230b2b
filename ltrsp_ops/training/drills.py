"""Drills: small events on the weekly plan itself, whose answers are likely to be of use in real ones.

Most events leave an order a few loads short, so a drill asks for a few more. Some ask for none, and so find
what the plan can save whatever happens. Nothing is broken in a drill, so its patches stand by themselves.
"""

from random import Random

from ltrsp_ops.domain.events import DemandChange, Event
from ltrsp_ops.settings.events import EventLaws, EventMix
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.training.episode import Standing

EXTRA_LOADS = (0, 0, 0, 1, 1, 1, 1, 2, 2, 4)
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
