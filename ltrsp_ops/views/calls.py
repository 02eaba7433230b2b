"""Who must be told what, in a few lines for each driver and one for each mill."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ltrsp_ops.domain.loads import Load, LoadChanges, changed_days, compare_loads
from ltrsp_ops.domain.situation import Stock
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay, join_waits
from ltrsp_ops.views.text import Wording, duration, listed, sentence, tonnes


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


def driver_calls(words: Wording, before: Timetable, after: Timetable, now: int) -> list[Call]:
    """The most urgent first. A driver who is on the road hears the next step before anything else."""
    load_orders = defaultdict(list)
    for load, order in sorted(_load_orders(words, compare_loads(before, after)), key=_in_turn):
        load_orders[load.truck, load.day].append(order)
    calls: dict[str, Call] = {}
    for key in changed_days(before, after):
        minute, duty, orders = first_difference(before, after, key), after.get(key), load_orders[key]
        if duty is None:
            orders = [f"stay home on {words.day(key[1])}"]
        elif duty.moves[0].start < now:
            orders.insert(0, _next_steps(words, duty, max(minute, now)))
        elif not orders or key not in before or before[key].moves[0].start != duty.moves[0].start:
            leaves, back = words.moment(duty.moves[0].start), words.clock(duty.moves[-1].end)
            orders.insert(0, f"leave {leaves}, home at {back}")
        calls.setdefault(key[0], Call(key[0], minute, [])).orders.extend(f"{sentence(o)}." for o in orders)
    return sorted(calls.values(), key=lambda call: (call.by, call.truck))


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
    return {mill: f"gets {listed(parts)}." for mill, parts in notices.items()}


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


def step_in_words(words: Wording, move: Move, base: str) -> str:
    site = words.site_in_full(move.to) if move.do == "drive" else words.site(move.to)
    if move.do == "wait":
        return f"wait at {site} until {words.clock(move.end)}"
    if move.do != "drive":
        return f"{move.do} {move.product} at {site}"
    if move.product:
        return f"haul {move.product} to {site}"
    if move.origin == base:
        return f"leave {words.site(base)} for {site}"
    return "drive home" if move.to == base else f"drive empty to {site}"


def _next_steps(words: Wording, duty: Duty, minute: int) -> str:
    """The step at `minute`, and after a wait the one that ends it."""
    coming = [move for move in join_waits(duty.moves) if move.end > minute]
    coming = coming[: 2 if coming and coming[0].do == "wait" else 1]
    steps = [step_in_words(words, move, duty.moves[0].origin) for move in coming]
    if coming and coming[0].do == "drive":
        steps[0] = f"from {words.site(coming[0].origin)}, {steps[0]}"
    if duty.stranded and (not coming or coming[-1].end == duty.moves[-1].end):
        steps.append(f"stay at {words.site(duty.moves[-1].to)} to be fetched")
    return ", then ".join(steps) or f"go on as planned, home at {words.clock(duty.moves[-1].end)}"


def _in_turn(entry: tuple[Load, str]) -> tuple[int, bool]:
    """By time, and a load is dropped before another takes its place."""
    return entry[0].pickup.start, not entry[1].startswith("drop")


def _load_orders(words: Wording, changes: LoadChanges) -> Iterator[tuple[Load, str]]:
    def trip(load: Load) -> str:
        return f"{words.moment(load.pickup.start)} {load.product}, {lane(words, load)}"

    yield from ((load, f"drop the {trip(load)}") for load in changes.dropped)
    yield from ((load, f"add the {trip(load)}") for load in changes.added)
    retimed: dict[TruckDay, list[tuple[Load, int]]] = defaultdict(list)
    for was, now in changes.moved:
        if not was.delivery or not now.delivery:
            fate = f"deliver the {trip(now)}" if now.delivery else f"keep the {now.product} on board"
            yield now, fate
        elif was.mill != now.mill:
            mills = f"{words.site(now.delivery.to)}, not {words.site(was.delivery.to)}"
            yield now, f"take the {words.moment(now.pickup.start)} {now.product} to {mills}"
        elif was.block != now.block:
            blocks = f"{words.site(now.block)}, not {words.site(was.block)}"
            yield now, f"load the {words.moment(now.pickup.start)} {now.product} at {blocks}"
        elif was.truck != now.truck:
            yield was, f"drop the {trip(was)} (goes to {now.truck})"
            yield now, f"add the {trip(now)} (from {was.truck})"
        elif was.day != now.day:
            yield was, f"drop the {trip(was)} (now on {words.day(now.day)})"
            yield now, f"add the {trip(now)} (was on {words.day(was.day)})"
        else:
            shift = now.delivery.start - was.delivery.start or now.pickup.start - was.pickup.start
            retimed[now.truck, now.day].append((now, shift))
    for loads in retimed.values():
        (load, shift), shifts = loads[0], {shift for _, shift in loads}
        single = f"the {load.product} for {words.site(load.mill or '')} is"
        what = single if len(loads) == 1 else f"{len(loads)} loads are"
        same = len(shifts) == 1 and shift
        how = f"{duration(abs(shift))} {'later' if shift > 0 else 'earlier'}" if same else "retimed"
        yield load, f"on {words.day(load.day)}, {what} {how}"
