"""Roads, or their lengths and times, worked out from coordinates where the planner gave none."""

from heapq import nsmallest
from math import dist

from ltrsp_ops.domain.geography import Point, on_globe, straight_km
from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.readers.weeks.checks import rows
from ltrsp_ops.readers.weeks.road_matrix import MEASURES
from ltrsp_ops.text.spelling import some_of

# Each site is joined to this many of each kind, so that the roads of a large region grow with its sites.
NEAREST = 50


def estimate_roads(fields: Fields, problems: Problems) -> None:
    """A single empty cell is more likely a slip than a request, so it takes `estimate_missing_roads`."""
    everywhere = fields.get("estimate_missing_roads") or "roads" not in fields
    if problems.covers(("roads",)):
        return
    roads = fields.setdefault("roads", [])
    wanted = [name for name in MEASURES if everywhere or not any(name in road for road in roads)]
    lacking = [
        (place, road) for place, road in rows(fields, "roads") if any(name not in road for name in wanted)
    ]
    if not everywhere and not lacking:
        return
    sites = [site for _, site in rows(fields, "sites") if "id" in site]
    points = {
        site["id"]: on_globe(site["lat"], site["lon"]) for site in sites if site.keys() >= {"lat", "lon"}
    }
    if everywhere:
        _require_coordinates(fields, problems)
        added = _new_roads(sites, points, roads)
        lacking += [((), road) for road in added]
        roads += added
    factor, speed = (
        max(1, fields.get(name, Week.model_fields[name].default)) for name in ("detour_factor", "speed_kmh")
    )
    for place, road in lacking:
        road["estimated"] = True
        ends = [points[road[end]] for end in ("from", "to") if road.get(end) in points]
        if "km" in wanted and "km" not in road and len(ends) == 2:
            road["km"] = round(straight_km(*ends) * factor, 1)
        elif "km" in wanted and "km" not in road and "minutes" in road:
            road["km"] = round(max(0, road["minutes"]) * speed / 60, 1)
        if "minutes" in wanted and "minutes" not in road and "km" in road:
            road["minutes"] = round(max(0, road["km"]) / speed * 60)
        elif "minutes" not in road:
            problems.excuse((*place, "minutes"))  # the missing km is reported


def _require_coordinates(fields: Fields, problems: Problems) -> None:
    unplaced = [
        site.get("id", "?")
        for place, site in rows(fields, "sites")
        if any(name not in site and not problems.covers((*place, name)) for name in ("lat", "lon"))
    ]
    if unplaced:
        remedy = f"Give the roads, or lat and lon for {some_of(unplaced)}."
        problems.add(("sites",), f"roads that are not given are estimated from coordinates. {remedy}")


def _new_roads(sites: list[Fields], points: dict[str, Point], listed: list[Fields]) -> list[Fields]:
    """In the order of the sites. No truck drives from one base to another."""
    placed = [site for site in sites if site["id"] in points]
    spots = [points[site["id"]] for site in placed]
    kinds: dict[object, list[int]] = {}
    for number, site in enumerate(placed):
        kinds.setdefault(site.get("kind"), []).append(number)
    pairs: set[tuple[int, int]] = set()
    for number, site in enumerate(placed):
        distances = [dist(spots[number], spot) for spot in spots]
        for kind, members in kinds.items():
            if not kind == site.get("kind") == "base":
                near = nsmallest(NEAREST + (kind == site.get("kind")), members, key=distances.__getitem__)
                pairs.update((min(number, other), max(number, other)) for other in near if other != number)
    given = {frozenset((road.get("from"), road.get("to"))) for road in listed}
    ends = ((placed[one]["id"], placed[other]["id"]) for one, other in sorted(pairs))
    return [{"from": origin, "to": to} for origin, to in ends if frozenset((origin, to)) not in given]
