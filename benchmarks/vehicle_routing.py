"""A week that a vehicle routing solver can express, and PyVRP on it.

`python -m benchmarks.vehicle_routing simplify WEEK` prints that week.
`solve WEEK SECONDS` prints PyVRP's plan of it.
"""

import json
import sys
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, to_plan
from ltrsp_ops.domain.week import Demand, Supply, Truck, Week
from ltrsp_ops.synthetic.documents import to_document

UNITS = 600  # PyVRP counts whole units; this many make a cost by the hour whole by the minute
# PyVRP's usual 50 are mostly loads of the same lane, and leave its plan far dearer.
NEIGHBOURS = 400
NO_ROAD_MINUTES = 2_000


class Load(NamedTuple):
    block: str
    mill: str
    product: str
    penalty: float


def simplify(week: Week) -> Week:
    """Each order is cut into whole loads, each tied to the nearest block that has wood left."""
    situation, payload = undisturbed(week), round(fmean(truck.payload_t for truck in week.trucks))
    left = {stock: int(tonnes // payload) for stock, tonnes in situation.supply.items()}
    supply, demand = [], []
    for order in week.demand:
        wanted = int(order.tonnes // payload)
        near = [
            block
            for block, product in left
            if product == order.product and (block, order.mill) in situation.roads
        ]
        for block in sorted(near, key=lambda block: situation.roads[block, order.mill].minutes):
            if loads := min(wanted, left[block, order.product]):
                wanted, left[block, order.product] = wanted - loads, left[block, order.product] - loads
                lane = {"product": f"{order.product}-{block}-{order.mill}", "tonnes": loads * payload}
                supply.append(Supply(block=block, **lane))
                demand.append(Demand(mill=order.mill, penalty_per_t=order.penalty_per_t, **lane))
    alike = {"payload_t": payload, "self_loading": True, "drive_minutes": None}
    trucks = tuple(truck.model_copy(update=alike) for truck in week.trucks)
    sites = tuple(site.model_copy(update={"opens": None, "closes": None}) for site in week.sites)
    return week.model_copy(
        update={"trucks": trucks, "sites": sites, "supply": tuple(supply), "demand": tuple(demand)}
    )


def solve(week: Week, seconds: float) -> Timetable:
    """A load is an optional client, entered at its block and left at its mill. A truck-day is a vehicle."""
    import numpy as np
    import pyvrp
    from pyvrp.search import NeighbourhoodParams
    from pyvrp.stop import MaxRuntime

    situation = undisturbed(week)
    [(payload, per_loaded_km, per_empty_km)] = {
        (truck.payload_t, truck.loaded_per_km, truck.empty_per_km) for truck in week.trucks
    }
    blocks = {row.product: row.block for row in week.supply}
    lanes = {
        Load(blocks[row.product], row.mill, row.product, row.penalty_per_t * payload): round(
            row.tonnes / payload
        )
        for row in week.demand
    }
    bases = sorted({truck.bases[0] for truck in week.trucks})
    # Each place is entered at one site and left at another.
    places = [(base, base) for base in bases] + [(lane.block, lane.mill) for lane in lanes]
    minutes, costs = (np.zeros((len(places), len(places)), dtype=np.int64) for _ in range(2))
    hauled = {
        place: per_loaded_km * situation.roads[ends].km
        for place, ends in enumerate(places)
        if place >= len(bases)
    }
    for origin, (_, left_at) in enumerate(places):
        for to, (entered_at, _) in enumerate(places):
            road = situation.roads.get((left_at, entered_at))
            minutes[origin, to] = (
                timing.whole_minutes(road.minutes, week.slot_minutes) if road else NO_ROAD_MINUTES
            )
            costs[origin, to] = round(UNITS * (per_empty_km * (road.km if road else 0) + hauled.get(to, 0)))
    # PyVRP charges nothing between two clients of one location, so every load gets its own.
    loads = list(Counter(lanes).elements())
    rows = [*range(len(bases)), *(len(bases) + list(lanes).index(load) for load in loads)]
    matrices = [matrix[np.ix_(rows, rows)] for matrix in (costs, minutes)]
    for matrix in matrices:
        np.fill_diagonal(matrix, 0)
    clients = [
        pyvrp.Client(
            len(bases) + number,
            delivery=[1],
            service_duration=sum(length for *_, length in _haul(situation, load)),
            prize=round(UNITS * load.penalty),
            required=False,
        )
        for number, load in enumerate(loads)
    ]
    fleets: defaultdict[tuple[Any, ...], list[tuple[Truck, int]]] = defaultdict(list)
    for truck in week.trucks:
        kind = bases.index(truck.bases[0]), truck.max_loads, truck.shift_minutes, truck.cost_per_hour
        fleets[kind] += [(truck, day) for day in range(len(week.days))]
    vehicles = [
        pyvrp.VehicleType(
            len(days), [most], base, base, shift_duration=shift, unit_duration_cost=round(UNITS * hourly / 60)
        )
        for (base, most, shift, hourly), days in fleets.items()
    ]
    depots = [pyvrp.Depot(base) for base in range(len(bases))]
    locations = [pyvrp.Location(0, 0) for _ in rows]
    data = pyvrp.ProblemData(locations, clients, depots, vehicles, [matrices[0]], [matrices[1]])
    params = pyvrp.SolveParams(neighbourhood=NeighbourhoodParams(num_neighbours=NEIGHBOURS))
    found = pyvrp.solve(data, MaxRuntime(seconds), seed=1, collect_stats=False, params=params)
    free, timetable = list(fleets.values()), {}
    for route in found.best.routes():
        truck, day = free[route.vehicle_type()].pop()
        visited = [loads[activity.idx] for activity in route if activity.is_client()]
        timetable[truck.id, day] = _duty(situation, truck.bases[0], day, visited)
    return timetable


def _haul(situation: Situation, load: Load) -> list[tuple[Any, str, str, str | None, int]]:
    return [
        ("load", load.block, load.block, load.product, timing.time_at_site(situation, load.block)),
        _drive(situation, load.block, load.mill, load.product),
        ("unload", load.mill, load.mill, load.product, timing.time_at_site(situation, load.mill)),
    ]


def _drive(
    situation: Situation, origin: str, to: str, product: str | None
) -> tuple[Any, str, str, str | None, int]:
    return (
        "drive",
        origin,
        to,
        product,
        timing.whole_minutes(situation.roads[origin, to].minutes, situation.calendar.slot),
    )


def _duty(situation: Situation, base: str, day: int, loads: list[Load]) -> Duty:
    home, minute, moves = Load(base, base, "", 0), situation.calendar.day_starts[day], []
    for last, load in pairwise([home, *loads, home]):
        legs = [
            _drive(situation, last.mill, load.block, None),
            *([] if load is home else _haul(situation, load)),
        ]
        for do, origin, to, product, length in legs:
            moves.append(
                Move(do=do, origin=origin, to=to, start=minute, end=minute + length, product=product)
            )
            minute += length
    return Duty(tuple(moves))


if __name__ == "__main__":
    given = Week.model_validate_json(Path(sys.argv[2]).read_bytes())
    made = simplify(given) if sys.argv[1] == "simplify" else to_plan(solve(given, float(sys.argv[3])), given)
    print(json.dumps(to_document(made)))
