"""What in a valid week is probably a mistake. The rest of the week is planned all the same."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from ltrsp_ops import limits
from ltrsp_ops.domain.geography import on_globe, straight_km
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.law import LawfulTruck
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timing import mill_ceiling, site_hours, time_at_site
from ltrsp_ops.domain.week import Road, Week
from ltrsp_ops.readers.weeks.reach import TONNE_TOLERANCE, Reach
from ltrsp_ops.readers.weeks.time_zones import clock_warnings
from ltrsp_ops.text.spelling import closest, did_you_mean, quote, some_of

SLOWEST_KMH, FASTEST_KMH = 8, 130
HEAVIEST_T = 250
FASTEST_PACE, SLOWEST_PACE = 0.7, 1.6
MOST_OF_A_KIND = 20
# On a shorter road, the minutes go on gates and turning, and say nothing of speed.
_SHORT_KM = 3
# Drive, load, drive, unload, drive.
_FEWEST_SLOTS = 5


def week_warnings(week: Week) -> list[str]:
    reach = Reach(undisturbed(week))
    kinds = (
        _estimates(week),
        clock_warnings(week),
        _speeds(week),
        _short_cuts(week),
        _joined_vias(week),
        _unusable_sites(reach),
        _misspelt_supply(week),
        _hopeless_demand(reach),
        _hopeless_quotas(reach.situation),
        _idle_trucks(reach),
        _odd_trucks(week),
        _idle_notices(reach.situation),
    )
    return [warning for kind in kinds for warning in _the_first(kind)]


def _the_first(warnings: Iterable[str]) -> list[str]:
    every = list(warnings)
    more = len(every) - MOST_OF_A_KIND
    return every if more <= 0 else [*every[:MOST_OF_A_KIND], f"There are {more:,} more warnings like these."]


def _estimates(week: Week) -> Iterator[str]:
    if count := sum(road.estimated for road in week.roads):
        yield (
            f"{count:,} of the {len(week.roads):,} roads are estimates. A missing distance is the straight "
            f"line times a detour factor of {week.detour_factor:g}, and a missing time assumes "
            f"{week.speed_kmh:g} km/h. Set detour_factor and speed_kmh in the week, or give the roads."
        )


def _speeds(week: Week) -> Iterator[str]:
    fast = [road for road in week.roads if road.km > max(_SHORT_KM, FASTEST_KMH * road.minutes / 60)]
    slow = [road for road in week.roads if road.minutes > 30 and road.km < SLOWEST_KMH * road.minutes / 60]
    if fast:
        yield f"{_roads(fast)} a speed above {FASTEST_KMH} km/h. Wrong units, such as metres or hours?"
    if slow:
        yield f"{_roads(slow)} a speed below {SLOWEST_KMH} km/h. Wrong units, such as seconds for minutes?"


def _short_cuts(week: Week) -> Iterator[str]:
    points = {s.id: on_globe(s.lat, s.lon) for s in week.sites if s.lat is not None and s.lon is not None}
    placed = (road for road in week.roads if road.origin in points and road.to in points)
    short = [
        road
        for road in placed
        if road.km + _SHORT_KM < 0.9 * straight_km(points[road.origin], points[road.to])
    ]
    if short:
        yield f"{_roads(short)} a distance below the straight line. Miles for km, or a wrong lat or lon?"


def _roads(roads: list[Road]) -> str:
    listed = some_of(
        (f"{road.origin} to {road.to} ({road.km:g} km in {road.minutes:g} min)" for road in roads), 3
    )
    return f"The road {listed} has" if len(roads) == 1 else f"The roads {listed} have"


def _joined_vias(week: Week) -> Iterator[str]:
    names = dict.fromkeys(name for road in week.roads for name in road.via)
    for name in names:
        if "," in name and any(part.strip() in names for part in name.split(",")):
            yield f"The via {quote(name)} is read as one name. Separate two names with a semicolon."


def _misspelt_supply(week: Week) -> Iterator[str]:
    wanted = dict.fromkeys(order.product for order in week.demand)
    for product in dict.fromkeys(stock.product for stock in week.supply if stock.product not in wanted):
        if meant := closest(product, wanted, cutoff=0.9):
            yield f"No mill takes {quote(product)}, which a block supplies. Did you mean {quote(meant)}?"


def _unusable_sites(reach: Reach) -> Iterator[str]:
    situation, trucks = reach.situation, list(reach.situation.trucks.values())
    bases = [base for truck in trucks for base in truck.bases]
    out, back = reach.slots_from(bases, reach.onward), reach.slots_from(bases, reach.backward)
    longest = max(map(reach.shift_slots, trucks), default=0)
    all_need_loaders = not any(truck.self_loading for truck in trucks)
    for name, open_slots in reach.open_slots.items():
        site, service = situation.sites[name], time_at_site(situation, name)
        subject = f"{site.kind.capitalize()} {quote(name)}"
        if not open_slots:
            hours = " to ".join(site_hours(situation, name))
            day = f"{situation.week.day_start} to {situation.week.day_end}"
            lack = f"leave no slot for {service} min of service in the working day, {day}"
            yield f"{subject}: its hours, {hours}, {lack}."
        if trucks and (name not in out or name not in back):
            lacking = "to it from a truck's base" if name not in out else "from it back to a truck's base"
            yield f"{subject}: no truck can reach it, since no road leads {lacking}."
        elif trucks and _FEWEST_SLOTS <= longest < out[name] + service // reach.slot + back[name]:
            yield f"{subject}: no truck can reach it, be served and get home within its shift."
        if not site.loaders and all_need_loaders:
            yield f"{subject} has no loader, and no truck is self-loading."


def _hopeless_demand(reach: Reach) -> Iterator[str]:
    week = reach.situation.week
    if not _has_demand(week):
        yield "The week has no demand, so nothing will be hauled."
    lightest = min((truck.payload_t for truck in week.trucks), default=0)
    stocked, full_loads = defaultdict(list), defaultdict(list)
    for (block, product), tonnes in reach.situation.supply.items():
        if tonnes:
            stocked[product].append(block)
        if tonnes and tonnes + TONNE_TOLERANCE >= lightest:
            full_loads[product].append(block)
    sites, kinds = reach.situation.sites, {(t.blocks, t.mills, t.products): t for t in week.trucks}.values()
    served = {product: reach.mills_served(blocks, product) for product, blocks in full_loads.items()}
    hint = cache(lambda product: did_you_mean(product, stocked))
    for order in (order for order in week.demand if order.tonnes):
        subject = f"The demand of {quote(order.mill)} for {order.tonnes:g} t of {quote(order.product)}"
        if order.product not in stocked and any(r.product == order.product and r.ready for r in week.supply):
            yield f"{subject} cannot be met: none of that product is ready this week."
        elif order.product not in stocked:
            yield f"{subject} cannot be met: no block supplies that product.{hint(order.product)}"
        elif order.tonnes + order.tolerance_t + TONNE_TOLERANCE < lightest:
            remedy = "Set tolerance_t to allow a load."
            yield f"{subject} is smaller than any payload (the least is {lightest:g} t). {remedy}"
        elif order.product not in served:
            yield f"{subject} cannot be met: no block supplies a full load of it."
        elif order.mill not in served[order.product]:
            yield f"{subject} cannot be met: no road leads there from a block that supplies it."
        elif kinds and not any(
            truck.may_load(order.product)
            and truck.may_visit(sites[order.mill])
            and any(truck.may_visit(sites[block]) for block in full_loads[order.product])
            for truck in kinds
        ):
            yield f"{subject} cannot be met: the trucks' blocks, mills and products let none haul it."


def _has_demand(week: Week) -> bool:
    return any(order.tonnes for order in week.demand) or any(quota.min_t for quota in week.quotas)


def _hopeless_quotas(situation: Situation) -> Iterator[str]:
    lightest = min((truck.payload_t for truck in situation.week.trucks), default=0)
    by_order = defaultdict(list)
    for (mill, product, _), quota in situation.quotas.items():
        by_order[mill, product].append(quota)
    for (mill, product), quotas in by_order.items():
        subject, ceiling = (
            f"The quotas of {quote(mill)} for {quote(product)}",
            mill_ceiling(situation, (mill, product)),
        )
        if small := [each.max_t for each in quotas if each.max_t and each.max_t + TONNE_TOLERANCE < lightest]:
            yield f"{subject} have a max_t of {small[0]:g}, below any payload (the least is {lightest:g} t)."
        if (least := sum(quota.min_t for quota in quotas)) > ceiling + TONNE_TOLERANCE:
            taken = f"it takes at most {ceiling:g} t in the week"
            yield f"{subject} ask for {least:g} t in all, but {taken}. A quota is for one day."


def _idle_trucks(reach: Reach) -> Iterator[str]:
    week = reach.situation.week
    if not week.trucks:
        yield "The week has no trucks, so nothing can be hauled."
    by_cause = defaultdict(list)
    for truck in reach.situation.trucks.values() if _has_demand(week) else ():
        if not truck.max_loads or not reach.can_deliver(truck):
            by_cause[_idle_cause(truck, reach)].append(truck.id)
    for cause, names in by_cause.items():
        noun = "Truck" if len(names) == 1 else "Trucks"
        yield f"{noun} {some_of(names, 20)} can do no legal route: {cause}."


def _idle_cause(truck: LawfulTruck, reach: Reach) -> str:
    lists = [name for name in ("blocks", "mills", "products") if getattr(truck, name) is not None]
    if not truck.max_loads:
        return "max_loads is 0"
    if empty := [name for name in lists if not getattr(truck, name)]:
        return f"the list of {empty[0]} is empty, which allows none. Leave it out to allow all"
    if reach.day_slots < _FEWEST_SLOTS:
        return "the working day is too short for one load"
    if truck.shift_minutes // reach.slot < _FEWEST_SLOTS:
        return f"a shift of {truck.shift_minutes} minutes is too short for one load"
    if not any(reach.onward[base] for base in truck.bases):
        return f"no road leads from {some_of(truck.bases)} to a block"
    if not reach.products_for(truck):
        within = f" within the listed {' and '.join(lists)}" * bool(lists)
        return f"no full load of {truck.payload_t:g} t is both supplied and wanted{within}"
    for name, freed in (
        ("drive_minutes", limits.COUNT),
        ("week_minutes", limits.COUNT),
        ("pace", 1),
        *((n, None) for n in lists),
    ):
        if reach.can_deliver(truck.model_copy(update={name: freed})):
            value = getattr(truck, name)
            return f"no load fits {name} = {some_of(value) if name in lists else value}"
    if reach.can_deliver(truck.model_copy(update={"self_loading": True})):
        return "the sites within reach have no loader"
    return "no full load can go from a block to a mill within the shift and the sites' hours"


def _odd_trucks(week: Week) -> Iterator[str]:
    if heavy := [truck.id for truck in week.trucks if truck.payload_t > HEAVIEST_T]:
        yield f"The payload of {some_of(heavy)} is above {HEAVIEST_T} t. Wrong units, such as kilograms?"
    if odd := [truck.id for truck in week.trucks if not FASTEST_PACE <= truck.pace <= SLOWEST_PACE]:
        yield f"The pace of {some_of(odd)} is far from 1. It multiplies driving times: 1.1 is a tenth slower."


def _idle_notices(situation: Situation) -> Iterator[str]:
    calendar, week = situation.calendar, situation.week
    ends = calendar.day_starts[-1] + calendar.day_length + week.overtime_minutes
    for notice in week.notices:
        start = calendar.minute(notice.starts)
        if start >= ends or start + notice.minutes <= calendar.day_starts[0]:
            yield f"The notice {quote(notice.id)}, from {notice.starts}, falls outside this week."
