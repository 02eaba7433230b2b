"""Sites and hauls on a flat map. Lines are straight, since a week does not give the shape of its roads."""

import math
from collections import Counter
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from ltrsp_ops.domain.loads import loads_of
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.views.comparison import Comparison
from ltrsp_ops.views.text import counted

WIDTH, HEIGHT, MARGIN = 560, 380, 34
KM_PER_DEGREE = 111.2
LEAST_SPAN_KM = 60
# Up to this many sites, all of them are named.
FEW_SITES = 30
# Up to this many disrupted roads are drawn wide, and kept in the frame.
FEW_ROADS = 3

Spot = tuple[float, float]


class Marker(NamedTuple):
    spot: Spot
    kind: str
    title: str
    label: str
    is_disrupted: bool


class Stroke(NamedTuple):
    link: Link
    kind: str
    width: float
    title: str


class SiteMap:
    """Framed on what changed, if anything did. Empty when fewer than two sites have coordinates."""

    def __init__(self, plan: Comparison) -> None:
        self._plan, situation = plan, plan.situation
        strokes = [Stroke(*stroke) for stroke in self._strokes()]
        limits = (*situation.closed_sites.items(), *situation.broken_loaders.items())
        self._disrupted = {site for site, windows in limits if any(w.end > situation.now for w in windows)}
        changed = {site for stroke in strokes if stroke.kind in ("more", "fewer") for site in stroke.link}
        blocked = [stroke.link for stroke in strokes if stroke.kind == "blocked"]
        self._focus = changed.union(self._disrupted, *(blocked if len(blocked) <= FEW_ROADS else []))
        self.spots, pixels_per_km = _project(situation, self._focus)
        self.strokes = [stroke for stroke in strokes if set(stroke.link) <= self.spots.keys()]
        self.unplaced = len(situation.sites) - len(self.spots)
        self.scale_km = 10 ** math.floor(math.log10(WIDTH / 3 / pixels_per_km))
        self.scale_pixels = round(self.scale_km * pixels_per_km, 1)

    @property
    def markers(self) -> list[Marker]:
        """Where names would collide, the site that matters more keeps its own."""
        visible = [site for site, (x, y) in self.spots.items() if 0 <= x <= WIDTH and 0 <= y <= HEIGHT]
        markers, labelled = [], list[Spot]()
        for site in sorted(visible, key=self._importance, reverse=True):
            (x, y), kind = self.spots[site], self._plan.situation.sites[site].kind
            wanted = site in self._focus or kind == "mill" or len(visible) <= FEW_SITES
            is_named = wanted and all(abs(x - a) > 28 or abs(y - b) > 11 for a, b in labelled)
            if is_named:
                labelled.append((x, y))
            title = f"{self._plan.words.site_in_full(site)}, {kind}"
            markers.append(Marker((x, y), kind, title, site if is_named else "", site in self._disrupted))
        return markers[::-1]

    def _importance(self, site: str) -> tuple[bool, bool, bool]:
        return site in self._disrupted, site in self._focus, self._plan.situation.sites[site].kind != "base"

    def _strokes(self) -> Iterator[tuple[Link, str, float, str]]:
        """In the order of drawing, with the changes on top."""
        plan, name = self._plan, self._plan.words.site_in_full
        now = _lanes(plan.after)
        was = _lanes(plan.before) if plan.previous else now
        for link, loads in now.items():
            if was[link] == loads:
                title = f"{name(link[0])} to {name(link[1])}: {counted(loads, 'load')}"
                yield link, "kept", round(0.5 + math.sqrt(loads) / 3, 1), title
        roads = (*plan.situation.closed_roads.items(), *plan.situation.delayed_roads.items())
        blocked = {
            tuple(sorted(link)) for link, windows in roads if any(w.end > plan.situation.now for w in windows)
        }
        for a, b in sorted(blocked):
            yield (
                (a, b),
                "blocked",
                7 if len(blocked) <= FEW_ROADS else 1,
                f"{name(a)} to {name(b)}: closed or slow",
            )
        for link in sorted(link for link in was | now if was[link] != now[link]):
            title = f"{name(link[0])} to {name(link[1])}: {counted(now[link], 'load')}, was {was[link]}"
            yield link, "more" if now[link] > was[link] else "fewer", 2.5, title


def _lanes(timetable: Timetable) -> Counter[Link]:
    return Counter((load.block, load.mill) for load in loads_of(timetable) if load.mill)


def _project(situation: Situation, focus: set[str]) -> tuple[dict[str, Spot], float]:
    """Each site's place in the picture, and the pixels to a kilometre."""
    sites = situation.sites.values()
    degrees = {
        site.id: (site.lon, site.lat) for site in sites if site.lon is not None and site.lat is not None
    }
    if len(degrees) < 2:
        return {}, 1
    meridian = next(iter(degrees.values()))[0]
    squeeze = math.cos(math.radians(fmean(lat for _, lat in degrees.values())))
    kms = {
        site: (((lon - meridian + 180) % 360 - 180) * squeeze * KM_PER_DEGREE, -lat * KM_PER_DEGREE)
        for site, (lon, lat) in degrees.items()
    }
    framed = [kms[site] for site in focus & kms.keys()] if len(kms) > FEW_SITES else []
    (west, east), (north, south) = (
        (min(axis), max(axis)) for axis in zip(*framed or kms.values(), strict=True)
    )
    least = LEAST_SPAN_KM if framed else 1
    scale = min(
        (WIDTH - 2 * MARGIN) / max(east - west, least), (HEIGHT - 2 * MARGIN) / max(south - north, least)
    )
    left, top = WIDTH / 2 - scale * (west + east) / 2, HEIGHT / 2 - scale * (north + south) / 2
    return {
        site: (round(left + scale * x, 1), round(top + scale * y, 1)) for site, (x, y) in kms.items()
    }, scale
