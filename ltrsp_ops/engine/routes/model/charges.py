"""What is paid once, however many routes cause it: a driver's call, and a loader's day at a block."""

from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain.timing import time_at_site
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.grid import Grid
from ltrsp_ops.engine.routes.model.settled import Settled
from ltrsp_ops.engine.routes.model.shifts import Shifts


class Charges(NamedTuple):
    records: Array
    rows: Array
    loader_day_row: Array


def list_charges(
    grid: Grid, settled: Settled, shifts: Shifts, first_row: int, *, counts_drivers: bool
) -> Charges:
    """Also gives each shift its call row."""
    charges: list[tuple[float, float, float, int, int]] = []
    rows: list[tuple[float, int]] = []

    def add(cost: float, drivers: int, rooms: list[float]) -> int:
        first = first_row + len(rows)
        rows.extend((room, len(charges)) for room in rooms)
        charges.append((cost, drivers, 1, first, first + len(rooms)))
        return first

    records, situation = shifts.records, grid.situation
    for first in np.unique(records["first_shift"]).tolist() if counts_drivers else ():
        if shifts.truck_days[first][0] not in shifts.settled_changes:
            days = int(records["end_shift"][first]) - first
            records["call_row"][first : first + days] = add(0.0, 1, [1.0] * days) + np.arange(days)
    loader_day_row = np.full((len(grid.minutes), len(grid.site_ids)), NOWHERE, np.int32)
    for number, name in enumerate(grid.site_ids):
        site = situation.sites[name]
        for day in (
            np.unique(records["day"]).tolist() if site.kind == "block" and site.loader_day_cost else ()
        ):
            if (name, day) not in settled.loader_days:
                room = _most_loads(grid, name, shifts.serves[day][number], min(shifts.sizes))
                loader_day_row[day, number] = add(site.loader_day_cost, 0, [max(room, 1)])
    return Charges(np.array(charges, layout.CHARGE), np.array(rows, layout.CHARGED_ROW), loader_day_row)


def _most_loads(grid: Grid, block: str, serves: Array, least_tonnes: float) -> float:
    """In one day, by the block's loaders and by its wood. The fewer, the tighter the relaxations."""
    situation, starts, free_from = grid.situation, 0, 0
    for slot in np.flatnonzero(serves).tolist():
        if slot >= free_from:
            starts, free_from = starts + 1, slot + time_at_site(situation, block) // grid.slot
    wood = sum(
        (situation.supply[stock] + layout.TONNE_SLACK) // least_tonnes
        for stock in grid.supplies
        if stock[0] == block
    )
    return min(starts * (situation.sites[block].loaders or 0), wood)
