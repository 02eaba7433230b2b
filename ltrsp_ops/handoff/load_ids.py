"""Ids that stay with a load from one version of the plan to the next."""

import json
import random
import re
import zlib
from collections.abc import Container, Iterable

from ltrsp_ops.domain.loads import Load, compare_loads, loads_of
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Week

FORMAT = 1
_CONSONANTS = "BCDFGHJKLMNPQRSTVWXZ"


def carry_over(
    week: Week, timetable: Timetable, previous: tuple[Timetable, str] | None, salt: Iterable[str] = ()
) -> str:
    """The ids to store with a new version, given the timetable and ids of the version that it replaces.

    An id is never used twice: the TMS has been told that a dropped load is cancelled.
    New ids are letters and digits, as X12 asks; a stored id stays as it is, hyphen and all.
    `salt` sets a week that starts afresh apart from its earlier self.
    """
    loads, ids = loads_of(timetable), dict[Load, str]()
    if previous:
        stored, ids = json.loads(previous[1]), read_ids(*previous)
        series, issued = stored["series"], stored["issued"]
        ids |= {now: ids[was] for was, now in compare_loads(previous[0], timetable).moved}
    else:
        series, issued = _series(week, loads, salt), 0
    for load in sorted(loads, key=lambda load: load.pickup.start):
        if load not in ids:
            issued += 1
            ids[load] = f"{series}{issued:04}"
    return json.dumps(
        {"format": FORMAT, "series": series, "issued": issued, "ids": [ids[load] for load in loads]}
    )


def read_ids(timetable: Timetable, stored: str) -> dict[Load, str]:
    """By truck, day and time."""
    return dict(zip(loads_of(timetable), json.loads(stored)["ids"], strict=True))


def in_new_series(stored: str, standing: Container[str] | None) -> str:
    """Ids to come get other letters. So does each present one that is not `standing`, if that is given."""
    record = json.loads(stored)
    date, letters = re.findall(r"(\d+)(\D+)", record["series"])[0]
    others = _CONSONANTS.replace(letters[0], "")
    series = record["series"] = date + random.choice(others) + "".join(random.choices(_CONSONANTS, k=2))
    for place, name in enumerate(record["ids"]):
        if standing is not None and name not in standing:
            record["issued"] += 1
            record["ids"][place] = f"{series}{record['issued']:04}"
    return json.dumps(record)


def _series(week: Week, first_loads: list[Load], salt: Iterable[str]) -> str:
    """The letters keep apart two fleets' weeks that start on one day, or a week that was started afresh."""
    checksum = zlib.crc32(json.dumps([week.id, [load[:4] for load in first_loads], *salt]).encode())
    letters = "".join(
        _CONSONANTS[checksum // len(_CONSONANTS) ** place % len(_CONSONANTS)] for place in range(3)
    )
    return f"{week.days[0][2:].replace('-', '')}{letters}"
