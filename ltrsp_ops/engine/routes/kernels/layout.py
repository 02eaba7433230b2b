"""The arrays that kernels read.

A **shift** is a truck-day that can still change. A **node** is a place and a cargo: first every site (empty),
then every stock (a block or mill with one product on board). A **path** is a shift's coming moves: the node
that the truck is at on each slot boundary, or NOWHERE while it is between nodes or off duty.
A **resource** is anything that routes share: a stock, a loader in one slot, or a slot of a driver's rest.
A **counter** is something that a route does a whole number of times: serve a stock, work, or change.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NOWHERE = -1
BASE, EMPTY_AT_BLOCK, EMPTY_AT_MILL, LOADED_AT_BLOCK, LOADED_AT_MILL = range(5)
COST, CHANGES, STRANDED, OVERTIME, IDLE_CALLS = range(5)
FIGURES = 5
# Counters past the stocks, as offsets from their number.
WORKING, CHANGED = 0, 1
# Tonnes by which a total may pass its ceiling through rounding.
TONNE_SLACK = 1e-6

SHIFT = np.dtype(
    [
        ("payload", "f8"),
        ("slot_cost", "f8"),
        ("loaded_per_km", "f8"),
        ("empty_per_km", "f8"),
        ("truck", "i4"),
        ("day", "i4"),
        ("day_start", "i4"),  # minute of slot 0
        ("first_slot", "i4"),  # the earliest coming move
        ("due_slot", "i4"),  # later than this is overtime
        ("last_slot", "i4"),
        ("longest", "i4"),  # slots from leaving base to coming back
        ("loads_left", "i4"),
        ("start_node", "i4"),  # NOWHERE unless under way
        ("first_depot", "i4"),
        ("end_depot", "i4"),
        ("rest_minutes", "i4"),
        ("rest_slots", "i4"),  # an earlier route's rest can reach this far into the day
        ("planned_moves", "i4"),  # coming moves of the reference
        ("planned_first", "i4"),  # the reference path's first and last slot; NOWHERE if it is not a path
        ("planned_last", "i4"),
        ("needs_loader", "?"),
        ("may_strand", "?"),
        ("may_idle", "?"),
        ("pinned", "?"),
        ("plan_is_legal", "?"),
    ],
    align=True,
)
# `link` is NOWHERE for loading and unloading; `reach` is the least slots to get home by this arc.
ARC = np.dtype([("head", "i4"), ("link", "i4"), ("slots", "i2"), ("reach", "i2"), ("km", "f8")], align=True)
MOVE = np.dtype([("tail", "i4"), ("head", "i4"), ("end", "i4")], align=True)
# A base and the arcs that can lie on a route from it.
DEPOT = np.dtype([("base", "i4"), ("arc_list", "i4")], align=True)
NODE = np.dtype([("site", "i4"), ("kind", "i4"), ("product", "i4"), ("service_slots", "i4")], align=True)


class Network(NamedTuple):
    sites: int
    supplies: int
    stocks: int
    slot_minutes: int
    strand_cost: float
    change_unit: float  # 0 for a weekly plan, which has nothing to change from
    overtime_unit: float  # 0 where overtime is allowed
    first_rest: int  # the first resource that is a slot of rest
    loader_slots: int  # resources per site
    nodes: Array
    nodes_by_kind: Array
    kind_starts: Array  # [kind]: where it begins in `nodes_by_kind`
    link_of: Array  # [site, site]
    link_km: Array
    link_slots: Array  # the least over the week
    link_profile: Array  # [day, link]: a row of `profiles`, or NOWHERE where the time never varies
    profiles: Array  # [profile, slot]: slots for a departure then, 0 if closed
    serves: Array  # [day, site, slot]: whether loading or unloading may start
    loader_slot: Array  # [day, slot]: the same number where two days overlap
    capacity: Array  # [resource], less what the past uses
    need: Array  # [stock]: tonnes still owed to a mill
    penalty: Array  # [stock]
    shifts: Array
    free_until: Array  # [shift, slot]: the latest end of a move starting then, given the truck's holds
    planned: Array  # [shift, slot, :]: the reference's MOVEs starting then; one, unless it needs repair
    planned_path: Array  # [shift, slot]
    in_plan: Array  # [shift, node]: whether a planned move starts or ends there
    depots: Array
    arc_starts: Array  # [arc list, node]
    arcs: Array  # by list and tail, shortest reach first


class Tallies(NamedTuple):
    """Extra rows of the master. Each sums a range of counters, with a weight per truck."""

    first: Array
    end: Array
    shift: Array  # NOWHERE for all shifts
    weights: Array  # [tally, truck]
