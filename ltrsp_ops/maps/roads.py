"""A week's roads from its map."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from ltrsp_ops import limits
from ltrsp_ops.domain.geography import on_globe, straight_km
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.rows import both_ways
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.week import Notice, Road, Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.maps.cautions import about_sites
from ltrsp_ops.maps.opening import open_map
from ltrsp_ops.maps.road_map import RoadMap
from ltrsp_ops.maps.truck import EMPTY, LOADED
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.settings.map import MapSettings
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import Names, did_you_mean, quote, some_of

# Besides estimates: nothing, the rows that an earlier map gave, or all rows.
Replacing = Literal["none", "mapped", "all"]

_RENEWED = "Note: {:,} rows that a map gave before are made again, since it now gives other ways."


class Filled(NamedTuple):
    week: Week
    from_map: int  # rows
    kept: int


def fill_roads(
    week: Week, source: str, files: Sequence[Path], settings: MapSettings, replacing: Replacing, warn: Warn
) -> Filled:
    situation = undisturbed(week)
    road_map = open_map(files, settings, situation, warn)

    outdated = _outdated(road_map, week)
    if outdated and replacing == "none":
        warn(_RENEWED.format(len(outdated)))

    def is_given(road: Road) -> bool:
        if (road.origin, road.to) in outdated:
            return False
        return not (road.estimated or replacing == "all" or (replacing == "mapped" and road.shape))

    _report_sites(road_map, [road for road in week.roads if is_given(road)], source, warn)
    given = both_ways([road for road in week.roads if is_given(road)])
    rows = {link: _row(road_map, link, situation) for link in road_map.usual if link not in given}
    mapped = list(_two_way_where_alike(rows))
    kept = [
        road
        for road in week.roads
        if is_given(road) or ((road.origin, road.to) not in road_map.usual and road.shape is None)
    ]
    if len(kept) + len(mapped) > limits.ROADS:
        raise InputError(
            f"{source}: its sites need more than the limit of {limits.ROADS:,} roads. Split the week."
        )
    if rows:
        for caution in about_sites(road_map):
            warn(caution)
    roads = (*kept, *mapped)
    changes = {
        "roads": roads,
        "notices": _notices_on(roads, week, source, warn),
        "map_files": tuple(str(path.resolve()) for path in files),
        "map_credit": road_map.network.credit,
    }
    return Filled(week.model_copy(update=changes), len(mapped), len(kept))


def renew_roads(week: Week, files: Sequence[Path], settings: MapSettings, warn: Warn) -> Week:
    """For a week that was copied to other dates. A site that can no longer be reached loses its roads."""
    situation = undisturbed(week)
    road_map = open_map(files, settings, situation, lambda _: None)
    if not (outdated := _outdated(road_map, week)):
        return week
    warn(_RENEWED.format(len(outdated)))
    for site, cause in road_map.in_the_way.items():
        warn(f"Warning: the map has no way to {quote(site)} on these dates. {cause}")
    links = [link for link, road in both_ways(week.roads).items() if (road.origin, road.to) in outdated]
    rows = {link: _row(road_map, link, situation) for link in links if link in road_map.usual}
    kept = [road for road in week.roads if (road.origin, road.to) not in outdated]
    return week.model_copy(update={"roads": (*kept, *_two_way_where_alike(rows))})


def _outdated(road_map: RoadMap, week: Week) -> set[Link]:
    """Rows that a map gave for other dates, another truck or older tags, and that may be unlawful now."""
    return {
        (road.origin, road.to)
        for link, road in both_ways(week.roads).items()
        if road_map.has_left(link, road) or (road.shape and road_map.in_the_way.keys() & link)
    }


def _report_sites(road_map: RoadMap, given: list[Road], source: str, warn: Warn) -> None:
    """A site that is not on the map is a fault, unless the week gives its roads."""
    served = {site for road in given for site in (road.origin, road.to)}
    problems = Problems(source, warn, lambda place: f"site {quote(place[0])}")
    for site, fault in road_map.faults.items():
        if site not in served:
            problems.add((site,), f"{fault} {road_map.in_the_way.get(site, '')}".strip())
    problems.raise_any()
    if road_map.faults:
        warn(f"Note: not on the map, so only the week's own roads lead there: {some_of(road_map.faults)}.")


def _notices_on(roads: Sequence[Road], week: Week, source: str, warn: Warn) -> tuple[Notice, ...]:
    """In the roads' spelling. A name that no road has would close nothing, so it is refused."""
    vias, notices = Names(via for road in roads for via in road.via), list(week.notices)
    problems = Problems(source, warn, lambda place: f"notice {quote(place[0])}")
    for number, notice in enumerate(notices):
        if notice.via and (found := vias.find(notice.via)):
            notices[number] = notice.model_copy(update={"via": found})
        elif notice.via:
            remedy = did_you_mean(notice.via, vias.ids) or " Remove the notice, or correct the name."
            problems.add((notice.id,), f"no road of the new week passes {quote(notice.via)}.{remedy}")
    problems.raise_any()
    return tuple(notices)


def _row(road_map: RoadMap, link: Link, situation: Situation) -> Road:
    arcs = road_map.usual[link]
    km, empty, loaded = road_map.usual_km[link], road_map.minutes(arcs, EMPTY), road_map.minutes(arcs, LOADED)
    via, old = road_map.names(arcs), situation.roads.get(link)
    if old and old.estimated:
        own_km, own_minutes = _given_in_estimate(old, situation)
        stretch = own_km / km if own_km else own_minutes / empty if own_minutes else 1
        km, empty, loaded = own_km or km, empty * stretch, old.loaded_minutes or loaded * stretch
        via = tuple(dict.fromkeys((*via, *old.via)))
    return Road(
        origin=link[0],
        to=link[1],
        km=round(km, 2),
        minutes=round(empty, 1),
        loaded_minutes=round(loaded, 1),
        one_way=True,
        via=via,
        slow=old.slow if old else (),
        shape=road_map.shape(arcs, road_map.states[link[1]]),
    )


def _given_in_estimate(road: Road, situation: Situation) -> tuple[float | None, float | None]:
    """The user's own km or minutes, in a row whose other figure was estimated."""
    week, ends = situation.week, (situation.sites[road.origin], situation.sites[road.to])
    straight = straight_km(*(on_globe(site.lat or 0, site.lon or 0) for site in ends))
    km_is_estimate = road.km == round(straight * week.detour_factor, 1)
    if km_is_estimate == (road.minutes == round(road.km / week.speed_kmh * 60)):
        return None, None
    return (None, road.minutes) if km_is_estimate else (road.km, None)


def _two_way_where_alike(rows: dict[Link, Road]) -> Iterator[Road]:
    def figures(road: Road) -> tuple[object, ...]:
        return road.km, road.minutes, road.loaded_minutes, set(road.via), road.slow

    for link, road in rows.items():
        if (back := rows.get(link[::-1])) is None:
            yield road
        elif link < link[::-1] or figures(road) != figures(back):
            yield road.model_copy(update={"one_way": False})
