"""Hours-of-service laws, as a truck's four limits. docs/files.md says what each leaves out."""

import re
from typing import NamedTuple

from ltrsp_ops.domain.record import Count, Name
from ltrsp_ops.domain.week import Truck


class Law(NamedTuple):
    shift_minutes: int
    rest_minutes: int
    drive_minutes: int
    week_minutes: int


# A route counts as on duty from end to end, so all time off falls between routes.
LAWS = {
    "canada": Law(14 * 60, 10 * 60, 13 * 60, 70 * 60),  # SOR/2005-313, sections 12 to 14 and 26
    "canada-north": Law(18 * 60, 8 * 60, 15 * 60, 80 * 60),  # sections 39 and 51
    "us": Law(14 * 60, 10 * 60, 11 * 60, 60 * 60),  # 49 CFR 395.3
    "us-70": Law(14 * 60, 10 * 60, 11 * 60, 70 * 60),
}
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
    fields = dict(truck) | {"hours": name}
    fields |= {limit: value for limit, value in LAWS[name]._asdict().items() if fields[limit] is None}
    return LawfulTruck.model_construct(**fields)
