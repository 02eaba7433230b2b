"""When the rest after a coming route ends, by where and when the route does."""

import numpy as np

from ltrsp_ops.domain.timing import reopens, rested_at
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.model.grid import Grid

LATEST = 10**8


class RestTables:
    """Shifts share a table if their day and their length of rest are the same."""

    def __init__(self, grid: Grid, shifts: int) -> None:
        self._grid, situation = grid, grid.situation
        self.tables: list[Array] = []
        self.table_of = np.zeros((shifts, len(grid.site_ids)), np.int32)
        self._numbers: dict[tuple[int, int, str | None], int] = {}
        # A driver who is stranded at one of these may have to wait for a road before he can be fetched.
        self._cut_off = [
            site
            for site in sorted({origin for origin, _ in situation.closed_roads} & {*situation.roads_from})
            if situation.sites[site].kind != "base"
            and all(link in situation.closed_roads for link in situation.roads_from[site])
        ]

    def add(self, index: int, truck: str, day: int, *, may_strand: bool) -> Array:
        """Returns the latest end of the shift's rest, by the slot at which its route ends."""
        self.table_of[index] = usual = self._table(truck, day, None)
        latest = self.tables[usual]
        for site in self._cut_off if may_strand else ():
            number = self.table_of[index, self._grid.site_of[site]] = self._table(truck, day, site)
            latest = np.maximum.accumulate(np.maximum(latest, self.tables[number]))
        return latest

    def _table(self, truck: str, day: int, site: str | None) -> int:
        situation = self._grid.situation
        key = day, situation.trucks[truck].rest_minutes, site
        if key not in self._numbers:
            ends = self._grid.minutes[day].tolist()
            starts = [reopens(situation, site, end) for end in ends] if site else ends
            self._numbers[key] = len(self.tables)
            self.tables.append(
                np.array([min(rested_at(situation, truck, start), LATEST) for start in starts])
            )
        return self._numbers[key]
