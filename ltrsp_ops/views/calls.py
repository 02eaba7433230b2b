"""Who must be told what, in a line for each driver and each mill."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ltrsp_ops.domain.loads import Load, LoadChanges, changed_days, compare_loads
from ltrsp_ops.domain.situation import Stock
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.views.text import Wording, counted, duration, listed, tonnes


class Call(NamedTuple):
    truck: str
    by: int  # when its plan first differs
    orders: list[str]

    def deadline(self, words: Wording, now: int) -> str:
        return f"by {words.moment(self.by)}" if self.by > now else "now"


def first_difference(before: Timetable, after: Timetable, truck_day: TruckDay) -> int:
    was, now = (side[truck_day].moves if truck_day in side else () for side in (before, after))
    differing = set(was) ^ set(now)
    return min(move.start for move in differing) if differing else now[-1].end


def driver_calls(words: Wording, before: Timetable, after: Timetable) -> list[Call]:
    """The most urgent first."""
    orders: dict[str, list[tuple[int, str]]] = defaultdict(list)
    explained = set()
    for load, order in _load_orders(words, compare_loads(before, after)):
        orders[load.truck].append((load.pickup.start, order))
        explained.add((load.truck, load.day))
    deadlines: dict[str, int] = {}
    for truck, day in changed_days(before, after):
        minute = first_difference(before, after, (truck, day))
        deadlines.setdefault(truck, minute)
        duty = after.get((truck, day))
        if duty is None:
            orders[truck].append((words.calendar.day_starts[day], f"stay home on {words.day(day)}"))
        elif duty.stranded:
            last = duty.moves[-1]
            orders[truck].append((last.end, f"stop at {words.site(last.to)} and wait to be fetched"))
        elif (truck, day) not in explained:
            orders[truck].append(
                (minute, f"same loads on {words.day(day)}, home at {words.clock(duty.moves[-1].end)}")
            )
    calls = [
        Call(truck, by, [order for _, order in sorted(orders[truck]) if order])
        for truck, by in deadlines.items()
    ]
    return sorted(calls, key=lambda call: (call.by, call.truck))


def mill_notices(words: Wording, before: Timetable, after: Timetable) -> dict[str, str]:
    """By mill, how its week's deliveries change."""
    payloads = {truck.id: truck.payload_t for truck in words.week.trucks}
    balance: dict[Stock, float] = defaultdict(float)
    changes = compare_loads(before, after)
    for sign, side, loads in ((-1, 0, changes.dropped), (1, 1, changes.added)):
        for load in (*loads, *(pair[side] for pair in changes.moved)):
            if load.mill:
                balance[load.mill, load.product] += sign * payloads[load.truck]
    notices = defaultdict(list)
    for (mill, product), change in sorted(balance.items(), key=lambda item: (-abs(item[1]), item[0])):
        if round(change, 2):
            notices[mill].append(f"{tonnes(abs(change))} {'more' if change > 0 else 'less'} {product}")
    return {mill: f"gets {listed(parts)}" for mill, parts in notices.items()}


def load_counts(before: Timetable, after: Timetable) -> dict[str, int]:
    """A load that stays on a stranded truck counts as dropped."""
    changes = compare_loads(before, after)
    fates = Counter(now.delivery is not None for _, now in changes.moved)
    return {
        "trucks_affected": len({truck for truck, _ in changed_days(before, after)}),
        "loads_added": sum(load.delivery is not None for load in changes.added),
        "loads_dropped": len(changes.dropped) + fates[False],
        "loads_moved": fates[True],
    }


def lane(words: Wording, load: Load) -> str:
    return words.site(load.block) + (f" to {words.site(load.mill)}" if load.mill else "")


def _load_orders(words: Wording, changes: LoadChanges) -> Iterator[tuple[Load, str]]:
    def trip(load: Load) -> str:
        return f"{lane(words, load)} {words.moment(load.pickup.start)}"

    yield from ((load, f"drop {trip(load)}") for load in changes.dropped)
    yield from ((load, f"add {trip(load)}") for load in changes.added)
    retimed: dict[TruckDay, list[tuple[Load, int]]] = defaultdict(list)
    for was, now in changes.moved:
        if not was.delivery or not now.delivery:
            yield now, f"keep the {now.product} from {words.site(now.block)} on board"
        elif was.mill != now.mill:
            mills = f"{words.site(now.delivery.to)}, not {words.site(was.delivery.to)}"
            yield now, f"take the {now.product} from {words.site(now.block)} to {mills}"
        elif was.truck != now.truck:
            yield was, f"leave {trip(was)} to {now.truck}"
            yield now, f"take over {trip(now)}"
        elif was.day != now.day:
            yield now, f"haul {trip(now)}, not {words.day(was.day)}"
            yield was, ""
        else:
            shift = now.delivery.start - was.delivery.start or now.pickup.start - was.pickup.start
            retimed[now.truck, now.day].append((now, shift))
    for loads in retimed.values():
        (load, shift), shifts = loads[0], {shift for _, shift in loads}
        what = lane(words, load) if len(loads) == 1 else counted(len(loads), "load")
        same = len(shifts) == 1 and shift
        how = f"{duration(abs(shift))} {'later' if shift > 0 else 'earlier'}" if same else "at new times"
        yield load, f"haul {what} {how} on {words.day(load.day)}"
