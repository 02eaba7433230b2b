"""The roads that pass a closed place, in the terms of a `road_closure` that never needs the map again."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ltrsp_ops.domain.situation import Link, Situation, Window
from ltrsp_ops.domain.week import Detour, Road
from ltrsp_ops.maps.places import Place
from ltrsp_ops.maps.shapes import encode, road_line


class Closure(NamedTuple):
    fields: dict[str, Any]
    # Roads to list again first, with one more `via`, when no name in the week serves for those that pass.
    relisted: tuple[Road, ...] = ()


def recorded(
    situation: Situation,
    place: Place,
    window: Window,
    passing: set[Link],
    detours: dict[Link, Detour],
    shapes: list[str],
) -> Closure:
    """An event names its roads by one `via`, `site` or `road`, which may take in some that do not pass.

    Those get a way round that is the road itself, which leaves them as they were.
    """
    roads, relisted = situation.roads, []
    choices = [
        (len(links), selector, links - passing)
        for selector, links in _selectors(situation, place, passing)
        if not any(roads[link].slow or link in situation.closed_roads for link in links - passing)
    ]
    if choices:
        _, selector, spared = min(choices, key=lambda choice: choice[0])
        for link in sorted(spared):
            detours[link] = Detour(origin=link[0], to=link[1], km=roads[link].km, minutes=roads[link].minutes)
    else:
        selector = {"via": f"{place.name[:170]}, {situation.calendar.local_time(window.known)}"}
        for link in sorted(passing):
            line = road_line(situation, link)
            own = {
                "origin": link[0],
                "to": link[1],
                "one_way": True,
                "shape": encode(line) if line else None,
            }
            relisted.append(roads[link].model_copy(update=own | {"via": (*roads[link].via, selector["via"])}))
    rows = [
        detour.model_dump(exclude_defaults=True) | ({} if link[::-1] in detours else {"one_way": True})
        for link, detour in detours.items()
    ]
    return Closure(selector | {"place": place.name, "shapes": shapes, "detours": rows}, tuple(relisted))


def _selectors(
    situation: Situation, place: Place, passing: set[Link]
) -> Iterator[tuple[dict[str, Any], set[Link]]]:
    """Each way to name the roads that pass, with all the roads that it names. The place's own is first."""
    roads = situation.roads
    if not passing:
        yield {"via": place.name}, {link for link, road in roads.items() if place.name in road.via}
        return
    shared = set.intersection(*(set(roads[link].via) for link in passing))
    for via in sorted(shared, key=lambda via: (not place.name.startswith(via), via)):
        yield {"via": via}, {link for link, road in roads.items() if via in road.via}
    ends = sorted(set.intersection(*map(set, passing)))
    if len(ends) == 2:
        yield {"road": ends}, {link for link in roads if sorted(link) == ends}
    for site in ends:
        yield {"site": site}, {link for link in roads if site in link}
