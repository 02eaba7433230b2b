"""The sample week, and one event of each type for it."""

from collections import Counter

from ltrsp_ops.domain import events
from ltrsp_ops.domain.calendar import Calendar
from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.timetable import Move, Timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.settings.events import EventMix
from ltrsp_ops.synthetic.events import event_at
from ltrsp_ops.synthetic.weeks import generate_week


def sample_week() -> Week:
    return generate_week("sample").model_copy(update={"id": "sample"})


def one_of_each_type(week: Week, timetable: Timetable) -> list[Event]:
    """The sample events, and a drawn one of each other type, in order of time."""
    chosen = sample_events(week, timetable)
    for kind in sorted(EventMix.model_fields.keys() - {event.type for event in chosen}):
        # A report describes the plan, so it comes before any other event has changed that.
        first = min(duty.moves[0].start for duty in timetable.values())
        at = first + 60 if kind == "truck_report" else Calendar(week).minute(f"{week.days[3]}T14:00")
        event = event_at(kind, at, week, timetable)
        chosen.append(event.model_copy(update={"id": kind.replace("_", "-")}))
    return sorted(chosen, key=lambda event: event.at)


def sample_events(week: Week, timetable: Timetable) -> list[Event]:
    """In order of time. Each strikes what the sample week's plan leans on most in the hours that follow."""
    calendar = Calendar(week)
    monday, tuesday, wednesday, thursday = week.days[:4]
    moves = [(truck, move) for (truck, _), duty in sorted(timetable.items()) for move in duty.moves]

    def busiest(action: str, at: str) -> tuple[str, Move, str]:
        loaded = [(truck, move) for truck, move in moves if move.do == action and move.product]
        coming = [(truck, move) for truck, move in loaded if 0 <= move.start - calendar.minute(at) < 480]
        uses = Counter((move.origin, move.to, move.product) for _, move in coming or loaded)
        truck, move = max(
            coming or loaded, key=lambda pair: uses[pair[1].origin, pair[1].to, pair[1].product]
        )
        return truck, move, move.product or ""

    drawn: list[Event] = []
    _, move, _ = busiest("drive", at := f"{monday}T09:10")
    drawn.append(events.RoadClosure(id="road-closure", at=at, road=(move.origin, move.to), minutes=2880))
    truck, _, _ = busiest("load", at := f"{tuesday}T07:40")
    drawn.append(
        events.TruckHold(id="truck-breakdown", type="truck_breakdown", at=at, truck=truck, minutes=300)
    )
    _, move, product = busiest("unload", at := f"{tuesday}T13:00")
    drawn.append(events.DemandChange(id="demand-change", at=at, mill=move.to, product=product, change_t=110))
    _, move, _ = busiest("unload", at := f"{wednesday}T08:05")
    drawn.append(events.SiteClosure(id="site-closure", at=at, site=move.to, minutes=360))
    _, move, product = busiest("load", at := f"{wednesday}T14:20")
    drawn.append(
        events.SupplyChange(id="supply-change", at=at, block=move.to, product=product, change_t=-150)
    )
    _, move, _ = busiest("drive", at := f"{thursday}T06:30")
    road = move.origin, move.to
    drawn.append(events.RoadDelay(id="road-delay", at=at, road=road, minutes=480, extra_minutes=50))
    _, move, _ = busiest("load", at := f"{thursday}T09:15")
    drawn.append(events.LoaderBreakdown(id="loader-breakdown", at=at, site=move.to, minutes=300))
    truck, _, _ = busiest("load", at := f"{thursday}T11:45")
    drawn.append(events.TruckHold(id="truck-delay", type="truck_delay", at=at, truck=truck, minutes=80))
    return drawn
