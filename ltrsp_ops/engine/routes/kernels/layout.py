"""The arrays that kernels read.

A **shift** is a truck-day that can still change. A **node** is a place and a cargo: first every site (empty),
then every stock (a block or mill with one product on board), then the rest: a load parked at a base, one at a
place where only a report can put it, or one that was weighed and so differs from the truck's payload.
A **path** is a shift's coming moves: the node that the truck is at on each slot boundary, or NOWHERE while it
is between nodes or off duty.
A **resource** is anything that routes share. In order: the **tonne rows** (each stock's week, its days where
quotas or ready dates bind, then the loads promised to contractors), loader slots, slots of rest, each truck's
hours, what it has on board each morning, and the charged rows.
A **charge** is paid once if any route uses one of its **charged rows**: a driver's call has a row for each of
his shifts, and a loader's day at a block has one row.
A route's **figures** add up over a plan. COST is what the front minimises, so it includes the changes' cost.
A **counter** is something that a route does a whole number of times: use a tonne row, work, or change.
"""

import math
from dataclasses import dataclass

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct

NOWHERE = -1
# More slots than any day has, and few enough to add up in 16 bits.
NEVER = 4000
BASE, BLOCK, MILL = range(3)
COST, CHANGES, DRIVERS, STRANDED, OVERTIME, IDLE_CALLS = range(6)
FIGURES = 6
# Counters past the tonne rows, as offsets from their number.
WORKING, CHANGED = 0, 1
# Tonnes by which a total may pass its ceiling through rounding.
TONNE_SLACK = 1e-6


def record(**formats: str) -> np.dtype[np.void]:
    """Each keyword is a numpy format, and its value the names of the fields that have it."""
    kinds = [
        (name, "?" if kind == "flags" else kind) for kind, names in formats.items() for name in names.split()
    ]
    return np.dtype(kinds, align=True)


SHIFT = np.dtype(
    [
        ("payload", "f8"),
        ("slot_cost", "f8"),
        ("day_cost", "f8"),  # 0 once under way
        ("loaded_per_km", "f8"),
        ("empty_per_km", "f8"),
        ("truck", "i4"),
        ("first_shift", "i4"),  # of the truck
        ("end_shift", "i4"),
        ("size", "i4"),  # the payload's place in `sizes`
        ("weighed_size", "i4"),  # that of the load on board at the event
        ("weighed_cargo", "i4"),  # NOWHERE unless that load differs from the payload
        ("speed", "i4"),  # when empty; the next one when loaded
        ("day", "i4"),
        ("calendar", "i4"),  # in `serves`: the day, unless the truck has refused a site
        ("day_start", "i4"),  # minute of slot 0
        ("first_slot", "i4"),  # the earliest coming move
        ("due_slot", "i4"),  # later than this is overtime
        ("last_slot", "i4"),
        ("longest", "i4"),  # slots from leaving base to coming back
        ("loads_left", "i4"),
        ("driving_left", "i4"),  # minutes; more than this is overtime
        ("driving_grace", "i4"),
        ("start_node", "i4"),  # NOWHERE unless under way
        ("first_base", "i4"),  # in `bases`
        ("end_base", "i4"),
        ("came_from", "i4"),  # the site where its last drive before the event began
        ("assignments", "i4"),  # still to keep
        ("rest_slots", "i4"),  # an earlier route's rest can reach this far into the day
        ("hours_row", "i4"),  # resources, each NOWHERE where the truck has no need of it
        ("morning_row", "i4"),  # the first: the truck is empty
        ("call_row", "i4"),
        ("promise_row", "i4"),
        ("planned_moves", "i4"),  # coming moves of the reference
        ("planned_waits", "i4"),
        ("planned_first", "i4"),  # the reference path's first and last slot; NOWHERE if it is not a path
        ("planned_last", "i4"),
        ("needs_loader", "?"),
        ("may_strand", "?"),
        ("may_idle", "?"),
        ("may_park", "?"),
        ("parks_unasked", "?"),  # to park is then an idle call
        ("pinned", "?"),
        ("plan_is_legal", "?"),
    ],
    align=True,
)
# `cargo` numbers the products, then the weighed loads. `twin` is the node that a plan would name: it ignores
# weight.
NODE = record(i4="site kind cargo stock twin service_slots", flags="is_weighed")
ARC = record(i4="head link")  # `link` is NOWHERE for loading and unloading
MOVE = record(i4="tail head end")
PASSAGE = record(i4="slots road")  # 0 slots where the road is closed
ASSIGNMENT = record(i4="stop origin")  # `origin` is a site, or NOWHERE for any
CHARGE = record(f8="cost drivers most", i4="first_row end_row")  # it is paid `most` times at most
CHARGED_ROW = record(f8="room", i4="charge")  # `room` is the most use that the row can have
# A standing stop's `size` comes after those of all other loads.
USE = record(f8="amount", i4="resource size")


@dataclass(frozen=True, eq=False)
class Network(Struct):
    sites: int
    supplies: int
    stocks: int
    first_promise: int  # the first tonne row that is a contractor's
    tonne_rows: int
    promise_tonnes: float  # what a load counts for in those rows, so that all tonne rows have one scale
    products: int
    slot_minutes: int
    strand_cost: float
    change_unit: float  # 0 for a weekly plan, which has nothing to change from
    change_cost: float
    dearest_charge: float
    overtime_unit: float  # 0 where overtime is allowed
    first_rest: int  # the first resource that is a slot of rest
    first_charged: int
    loader_slots: int  # resources per site
    nodes: Array
    node_at: Array  # [site, cargo]
    arc_starts: Array  # [node]
    arcs: Array  # by tail, the quickest first
    to_base: Array  # [1 with idle calls and parking, base's place among the bases, node]: the least slots
    base_place: Array  # [site]
    link_of: Array  # [site, site]
    road_km: Array  # each link's, then each detour's
    least_km: Array  # [link], detours included
    link_slots: Array  # [speed, link]: the least over the week
    link_profile: Array  # [day, link]: NOWHERE where the drive never varies
    profiles: Array  # [speed, profile, slot]: the PASSAGE of a departure then
    serves: Array  # [calendar, site, slot]: whether loading or unloading may start
    loader_slot: Array  # [day, slot]: the same number where two days overlap
    loader_day_row: Array  # [day, site]: NOWHERE where a loader's day costs nothing
    sizes: Array  # the tonnes that a load may have
    stock_rows: Array  # [day, stock, :]: the tonne rows that serving it uses, then NOWHERE
    capacity: Array  # [resource], less what the past uses
    need: Array  # [tonne row]: tonnes still owed
    penalty: Array  # [tonne row]
    charges: Array
    charged_rows: Array  # [resource - first_charged]
    shifts: Array
    bases: Array
    assignments: Array  # [shift, :], those that name an origin first
    rested: Array  # [rest table, slot]: the minute at which the rest ends, after a route that ends then
    rest_table: Array  # [shift, site where the route ends]
    may_visit: Array  # [truck, site]
    may_load: Array  # [truck, cargo]
    morning_state: Array  # [truck, base's place]: its first row of loads parked there, from `morning_row`
    free_until: Array  # [shift, slot]: the latest end of a move starting then, given the truck's holds
    home_by: Array  # [shift, slot]: the latest end of a route leaving then, given the truck's days off
    planned: Array  # [shift, slot, :]: the reference's MOVEs starting then; one, unless it needs repair
    planned_path: Array  # [shift, slot]
    standing: Array  # [shift, slot]: the planned stop that the first plan makes then; cuts count these apart
    in_plan: Array  # [shift, node]: whether a planned move starts or ends there


@dataclass(frozen=True, eq=False)
class Tallies(Struct):
    """Extra rows of the master. Each sums a range of counters, with a weight for each size of load."""

    first: Array
    end: Array
    shift: Array  # NOWHERE for all shifts
    weights: Array  # [tally, size]


@dataclass(frozen=True, eq=False)
class Prices(Struct):
    figures: Array  # what one unit of each figure adds to a route's value
    resources: Array
    room: Array  # [size, tonne row], or one row for all sizes: no load may be larger
    tallies: Array
    visits: Array  # rows of (shift, slot, node, 1 if required or 0 if banned)
    # Finite in haste, where a route will do that may be this much dearer than the best.
    margin: float = math.inf
    counts_visits: int = 0  # 1 where, in haste, a route's loads at one stock must fit its room together
    # The share of a found route's saving that is added to `resources`, so the next shift looks elsewhere.
    spread: float = 0.0
