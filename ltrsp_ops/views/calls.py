"""Who must be told what, in a few lines for each driver and one for each mill."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ltrsp_ops.domain.calendar import DAY_MINUTES
from ltrsp_ops.domain.calls import first_changes, is_urgent
from ltrsp_ops.domain.fleet import roadside
from ltrsp_ops.domain.loads import Load, LoadChanges, compare_loads, loads_of, tonnes_of
from ltrsp_ops.domain.situation import Stock
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, cargo_after, join_waits
from ltrsp_ops.views.steps import detour_in_words, step_in_words
from ltrsp_ops.views.text import Wording, duration, listed, sentence, tonnes

# With more changed loads than this, the rest of the day is quicker to say than what differs.
MOST_LOAD_ORDERS = 2


class Call(NamedTuple):
    truck: str
    by: int  # when its plan first differs
    days: dict[int, list[str]]  # the orders of each day that changes
    urgent: list[int]  # those of the days that cannot wait for a sheet

    @property
    def ring_now(self) -> bool:
        return bool(self.urgent)

    @property
    def orders(self) -> list[str]:
        return [order for orders in self.days.values() for order in orders]

    @property
    def sheets(self) -> list[int]:
        """The days that the driver hears of on paper."""
        return [day for day in self.days if day not in self.urgent]

    def deadline(self, words: Wording) -> str:
        now = words.situation.now
        write = words.clock if self.by // DAY_MINUTES == now // DAY_MINUTES else words.moment
        return f"by {write(self.by)}" if self.by > now else "now"

    def on_the_phone(self, words: Wording) -> list[str]:
        """The orders of the urgent days, or else of the first. Later days go on a sheet."""
        told = self.urgent or list(self.days)[:1]
        later = [day for day in self.days if day not in told]
        sheet = (
            [f"New sheet for {listed([words.day(day) for day in later])}{' too' * (not self.ring_now)}."]
            if later
            else []
        )
        orders = list(self.days[told[0]])
        for day in told[1:]:
            first, *rest = self.days[day]
            orders += [first if words.day(day) in first else f"For {words.day(day)}: {first}", *rest]
        return orders + sheet


def driver_calls(words: Wording, before: Timetable, after: Timetable) -> list[Call]:
    """The most urgent first. A driver who is on the road hears the next step before anything else."""
    situation = words.situation
    load_orders = defaultdict(list)
    for key, _, order in sorted(_load_orders(words, compare_loads(before, after)), key=_in_turn):
        load_orders[key].append(order)
    calls: dict[str, Call] = {}
    for (truck, day), minute in first_changes(situation, before, after).items():
        key, was = (truck, day), before.get((truck, day))
        if (duty := after.get(key)) is None:
            is_off = was and any(
                off.binds(was.moves[0].start, was.moves[-1].end)
                for off in situation.trucks_off.get(truck, ())
            )
            orders = [f"{'off' if is_off else 'stay home'} on {words.day(day)}"]
        else:
            orders = _day_orders(words, key, was, duty, max(minute, situation.now), load_orders[key])
            if (stop := roadside(situation, truck, duty)) and minute == stop.drive.end:
                minute = stop.since
        call = calls.setdefault(truck, Call(truck, minute, {}, []))
        if is_urgent(situation, before, key):
            call.urgent.append(day)
        call.days[day] = [f"{sentence(order)}." for order in orders]
    return sorted(calls.values(), key=lambda call: (not call.ring_now, call.by, call.truck))


def mill_notices(words: Wording, before: Timetable, after: Timetable) -> dict[str, str]:
    """By mill, how its week's deliveries change. A load that only goes on a bigger truck is no news."""
    balance: dict[Stock, float] = defaultdict(float)
    changes, trucks = compare_loads(before, after), words.situation.trucks
    for sign, side, loads in ((-1, 0, changes.dropped), (1, 1, changes.added)):
        for load in (*loads, *(pair[side] for pair in changes.moved)):
            if load.mill and load.truck in trucks:
                balance[load.mill, load.product] += sign * tonnes_of(words.situation, load)
    notices, least = defaultdict(list), min((truck.payload_t for truck in trucks.values()), default=0) / 2
    for (mill, product), change in sorted(balance.items(), key=lambda item: (-abs(item[1]), item[0])):
        if abs(change) >= least:
            notices[mill].append(f"{tonnes(abs(change))} {'more' if change > 0 else 'less'} {product}")
    return {mill: f"gets {listed(parts)}." for mill, parts in notices.items()}


def load_counts(before: Timetable, after: Timetable) -> dict[str, int]:
    """A load that stays on a truck counts as dropped."""
    changes = compare_loads(before, after)
    fates = Counter(now.delivery is not None for _, now in changes.moved)
    return {
        "loads_added": sum(load.delivery is not None for load in changes.added),
        "loads_dropped": len(changes.dropped) + fates[False],
        "loads_moved": fates[True],
    }


def lane(words: Wording, load: Load) -> str:
    return words.site(load.block) + (f" to {words.site(load.mill)}" if load.mill else "")


def _day_orders(
    words: Wording, key: TruckDay, was: Duty | None, duty: Duty, minute: int, load_orders: list[str]
) -> list[str]:
    first, last = duty.moves[0], duty.moves[-1]
    coming = [move for move in duty.moves if not words.situation.is_settled(key, move)]
    if len(load_orders) > MOST_LOAD_ORDERS:
        load_orders = _hauls_to_come(words, key, duty, minute) or load_orders
    if is_under_way := len(coming) < len(duty.moves):
        opening = [_next_steps(words, key, duty, max(minute, coming[0].start if coming else last.end))]
    elif (
        not load_orders or not was or (was.moves[0].start, was.moves[0].origin) != (first.start, first.origin)
    ):
        bases = words.situation.trucks[key[0]].bases
        base = f"{words.site(first.origin)} " if len(bases) > 1 else ""
        cargo = f" with the {first.product}" if first.product else ""
        opening = [f"leave {base}{words.moment(first.start)}{cargo}, home at {words.clock(last.end)}"]
    else:
        opening = []
    detours = (
        f"from {words.site(move.origin)} to {words.site(move.to)}, go {detour}"
        for move in coming
        if (detour := detour_in_words(words, key[0], move))
        if f"{words.site_in_full(move.to)} {detour}" not in "".join(opening)
    )
    newly_parked = cargo_after(last) and not duty.stranded and not (was and cargo_after(was.moves[-1]))
    parking = [f"park at {words.site(last.to)} with the {last.product} on board"] if newly_parked else []
    ending = []
    if was and is_under_way and not duty.stranded and was.moves[-1].end != last.end:
        ending = [f"home at {words.clock(last.end)}, not {words.clock(was.moves[-1].end)}"]
    orders = [*filter(None, opening), *load_orders, *dict.fromkeys(detours), *ending, *parking]
    return orders or [f"the day ends at {words.site(last.to)}"]


def _hauls_to_come(words: Wording, key: TruckDay, duty: Duty, minute: int) -> list[str]:
    hauls = [
        f"{words.clock(load.pickup.start)} {load.product}, {lane(words, load)}"
        if load.has_loading and not words.situation.is_settled(key, load.pickup)
        else f"the {load.product} on board" + (f" to {words.site(load.mill)}" if load.mill else "")
        for load in loads_of({key: duty})
        if not load.delivery or load.delivery.end > minute
    ]
    return [f"loads to come: {'; '.join(hauls)}" if hauls else f"no more loads on {words.day(key[1])}"]


def _next_steps(words: Wording, key: TruckDay, duty: Duty, minute: int) -> str:
    """The step at `minute`, and after a wait the one that ends it."""
    coming = [move for move in join_waits(duty.moves) if move.end > minute]
    stop = roadside(words.situation, key[0], duty)
    if stop and stop.is_fetched:
        return f"stay with the truck, {words.road(stop.drive)}, to be fetched"
    repair = []
    if stop and minute < stop.arrives and minute <= max(stop.drive.end, words.situation.now):
        repair = [
            f"once repaired, at about {words.clock(stop.repaired)}, drive on to "
            f"{words.site(stop.drive.to)} by {words.clock(stop.arrives)}"
        ]
        coming = [
            move for move in coming if move.do != "wait" or move.end >= stop.arrives + words.calendar.slot
        ]
    coming = coming[: 2 if coming and coming[0].do == "wait" else 1]
    steps = [step_in_words(words, key[0], move) for move in coming]
    if coming and coming[0].do == "drive":
        steps[0] = f"from {words.site(coming[0].origin)}, {steps[0]}"
    if duty.stranded and (not coming or coming[-1].end == duty.moves[-1].end):
        steps.append(f"stay at {words.site(duty.moves[-1].to)} to be fetched")
    return ", then ".join(repair + steps)


def _in_turn(entry: tuple[TruckDay, Load, str]) -> tuple[int, bool]:
    """By time, and a load is dropped before another takes its place."""
    return entry[1].pickup.start, not entry[2].startswith("drop")


def _load_orders(words: Wording, changes: LoadChanges) -> Iterator[tuple[TruckDay, Load, str]]:
    """Each with the route whose driver needs it. What is already delivered needs no order."""
    is_settled = words.situation.is_settled

    def trip(load: Load) -> str:
        overnight = f" on {words.day(load.last_day)}" if load.mill and load.last_day > load.day else ""
        return f"{words.moment(load.pickup.start)} {load.product}, {lane(words, load)}{overnight}"

    def at_pickup(load: Load, order: str) -> tuple[TruckDay, Load, str]:
        return (load.truck, load.day), load, order

    def at_delivery(load: Load, order: str) -> tuple[TruckDay, Load, str]:
        return (load.truck, load.last_day), load, order

    def is_done(load: Load) -> bool:
        return load.fate == "unaccounted" or bool(
            load.delivery and is_settled((load.truck, load.last_day), load.delivery)
        )

    yield from (at_pickup(load, f"drop the {trip(load)}") for load in changes.dropped)
    for load in changes.added:
        if not is_settled((load.truck, load.day), load.pickup):
            yield at_pickup(load, f"add the {trip(load)}")
        elif load.mill and not is_done(load):
            yield at_delivery(load, f"take the {load.product} on board to {words.site(load.mill)}")
    retimed: dict[TruckDay, list[tuple[Load, int]]] = defaultdict(list)
    for was, now in changes.moved:
        which = f"the {words.moment(now.pickup.start)} {now.product}"
        if was.truck != now.truck or was.day != now.day:
            moves = was.truck != now.truck
            goes = f"goes to {now.truck}" if moves else f"now on {words.day(now.day)}"
            came = f"from {was.truck}" if moves else f"was on {words.day(was.day)}"
            yield at_pickup(was, f"drop the {trip(was)} ({goes})")
            if not is_done(now):
                yield at_pickup(now, f"add the {trip(now)} ({came})")
        elif is_done(now):
            continue
        elif not now.delivery:
            yield at_delivery(now, f"keep the {now.product} on board")
        elif not was.delivery or was.last_day != now.last_day:
            when = f"on {words.day(now.last_day)}" if now.last_day > now.day else "the same day"
            yield at_delivery(now, f"take {which} to {words.site(now.delivery.to)} {when}")
        elif was.mill != now.mill:
            mills = f"{words.site(now.delivery.to)}, not {words.site(was.delivery.to)}"
            yield at_delivery(now, f"take {which} to {mills}")
        elif was.block != now.block and not is_settled((now.truck, now.day), now.pickup):
            yield at_pickup(now, f"load {which} at {words.site(now.block)}, not {words.site(was.block)}")
        elif shift := now.delivery.start - was.delivery.start:
            retimed[now.truck, now.last_day].append((now, shift))
        elif not is_settled((now.truck, now.day), now.pickup):
            retimed[now.truck, now.day].append((now, now.pickup.start - was.pickup.start))
    for key, loads in retimed.items():
        (load, shift), shifts = loads[0], {shift for _, shift in loads}
        single = f"the {load.product} for {words.site(load.mill or '')} is"
        what = single if len(loads) == 1 else f"{len(loads)} loads are"
        same = len(shifts) == 1 and shift
        how = f"{duration(abs(shift))} {'later' if shift > 0 else 'earlier'}" if same else "retimed"
        yield key, load, f"on {words.day(key[1])}, {what} {how}"
