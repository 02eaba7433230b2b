"""Ids that stay with a load from one version of the plan to the next."""

import json

from ltrsp_ops.domain.loads import Load, compare_loads, loads_of
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Week

FORMAT = 1


def carry_over(week: Week, timetable: Timetable, previous: tuple[Timetable, str] | None) -> str:
    """The ids to store with a new version, given the timetable and ids of the version that it replaces.

    An id is never used twice: the TMS has been told that a dropped load is cancelled.
    """
    ids: dict[Load, str] = {}
    issued = 0
    if previous:
        ids, issued = read_ids(*previous), json.loads(previous[1])["issued"]
        ids |= {now: ids[was] for was, now in compare_loads(previous[0], timetable).moved}
    loads = loads_of(timetable)
    for load in sorted(loads, key=lambda load: load.pickup.start):
        if load not in ids:
            issued += 1
            ids[load] = f"L{week.days[0][2:].replace('-', '')}-{issued:04}"
    return json.dumps({"format": FORMAT, "issued": issued, "ids": [ids[load] for load in loads]})


def read_ids(timetable: Timetable, stored: str) -> dict[Load, str]:
    """By truck, day and time."""
    return dict(zip(loads_of(timetable), json.loads(stored)["ids"], strict=True))
