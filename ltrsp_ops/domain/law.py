"""Hours-of-service laws, as a truck's four limits. docs/files.md says what each leaves out."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ltrsp_ops import limits
from ltrsp_ops.domain.record import Count, Name
from ltrsp_ops.domain.week import Truck


class Law(NamedTuple):
    shift_minutes: int
    rest_minutes: int
    drive_minutes: int
    week_minutes: int

    def passed_by(self, fields: Mapping[str, Any]) -> list[str]:
        """The limits among a truck's fields that allow more than the law."""
        given = {name: fields[name] for name in self._fields if fields.get(name) is not None}
        more = {name: value - getattr(self, name) for name, value in given.items()}
        return [name for name, extra in more.items() if (extra < 0 if name == "rest_minutes" else extra > 0)]


# A route counts as on duty from end to end, so all time off falls between routes.
LAWS = {
    "canada": Law(14 * 60, 10 * 60, 13 * 60, 70 * 60),  # SOR/2005-313, sections 12 to 14 and 26
    "canada-north": Law(18 * 60, 8 * 60, 15 * 60, 80 * 60),  # sections 39 and 51
    "us": Law(14 * 60, 10 * 60, 11 * 60, 60 * 60),  # 49 CFR 395.3
    "us-70": Law(14 * 60, 10 * 60, 11 * 60, 70 * 60),
}
# Weeks that were stored before the law filled in limits have this where they left one out.
NO_LIMIT = limits.COUNT
# The zones that the IANA database places in the US, and their older names.
_US_ZONE = (
    r"US/(?!Samoa).+|EST5EDT|CST6CDT|MST7MDT|PST8PDT|HST|Navajo|Pacific/Honolulu"
    r"|America/((Indiana|Kentucky|North_Dakota)/.+|Adak|Anchorage|Atka|Boise|Chicago|Denver|Detroit"
    r"|Fort_Wayne|Indianapolis|Juneau|Knox_IN|Los_Angeles|Louisville|Menominee|Metlakatla|New_York|Nome"
    r"|Phoenix|Shiprock|Sitka|Yakutat)"
)


class LawfulTruck(Truck):
    """A truck with its law named in `hours`, and the limits that it left out filled in from that law."""

    hours: Name
    shift_minutes: Count
    rest_minutes: Count
    drive_minutes: Count
    week_minutes: Count


def law_of_zone(timezone: str) -> str:
    return "us" if re.fullmatch(_US_ZONE, timezone) else "canada"


def under_law(truck: Truck, timezone: str) -> LawfulTruck:
    name = truck.hours or law_of_zone(timezone)
    fields: dict[str, Any] = dict(truck) | {"hours": name}
    fields |= {limit: value for limit, value in LAWS[name]._asdict().items() if fields[limit] is None}
    return LawfulTruck.model_construct(**fields)


def without_former_defaults(truck: Truck) -> Truck:
    """For a new week made from such a week: what that one left out is left to the law."""
    if NO_LIMIT not in (truck.drive_minutes, truck.week_minutes):
        return truck
    former = {"rest_minutes": 480, "drive_minutes": NO_LIMIT, "week_minutes": NO_LIMIT, "park_loaded": False}
    return truck.model_copy(update={name: None for name in former if getattr(truck, name) == former[name]})
