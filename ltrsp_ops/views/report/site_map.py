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
# Up to this many sites, all of them are named.
FEW_SITES = 30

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
    """Empty when fewer than two sites have coordinates."""

    def __init__(self, plan: Comparison) -> None:
        self._plan = plan
        self.spots, pixels_per_km = _project(plan.situation)
        self.unplaced = len(plan.situation.sites) - len(self.spots)
        self.scale_km = 10 ** math.floor(math.log10(WIDTH / 3 / pixels_per_km))
        self.scale_pixels = round(self.scale_km * pixels_per_km, 1)
        strokes = (Stroke(*stroke) for stroke in self._strokes())
        self.strokes = [stroke for stroke in strokes if set(stroke.link) <= self.spots.keys()]
        self._named = {
            site for stroke in self.strokes if stroke.kind in ("more", "fewer") for site in stroke.link
        }

    @property
    def markers(self) -> list[Marker]:
        situation, words = self._plan.situation, self._plan.words
        limits = (*situation.closed_sites.items(), *situation.broken_loaders.items())
        disrupted = {
            site for site, windows in limits if any(window.end > situation.now for window in windows)
        }
        markers, labelled = [], list[Spot]()
        for site in sorted(self.spots, key=lambda site: (site not in disrupted, site not in self._named)):
            (x, y), kind = self.spots[site], situation.sites[site].kind
            wanted = site in disrupted or site in self._named or len(self.spots) <= FEW_SITES
            has_room = wanted and all(abs(x - a) > 28 or abs(y - b) > 11 for a, b in labelled)
            labelled += [(x, y)] * has_room
            markers.append(
                Marker((x, y), kind, f"{words.site(site)}, {kind}", site * has_room, site in disrupted)
            )
        return markers[::-1]

    def _strokes(self) -> Iterator[tuple[Link, str, float, str]]:
        """In the order of drawing, with the changes on top."""
        plan, name = self._plan, self._plan.words.site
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
            yield (a, b), "blocked", 7 if len(blocked) <= 3 else 1, f"{name(a)} to {name(b)}: closed or slow"
        for link in sorted(link for link in was | now if was[link] != now[link]):
            title = f"{name(link[0])} to {name(link[1])}: {counted(now[link], 'load')}, was {was[link]}"
            yield link, "more" if now[link] > was[link] else "fewer", 2.5, title


def _lanes(timetable: Timetable) -> Counter[Link]:
    return Counter((load.block, load.mill) for load in loads_of(timetable) if load.mill)


def _project(situation: Situation) -> tuple[dict[str, Spot], float]:
    """Each site's place in the picture, and the pixels to a kilometre."""
    sites = situation.sites.values()
    degrees = {
        site.id: (site.lon, site.lat) for site in sites if site.lon is not None and site.lat is not None
    }
    if len(degrees) < 2:
        return {}, 1
    meridian = next(iter(degrees.values()))[0]
    squeeze = math.cos(math.radians(fmean(lat for _, lat in degrees.values())))
    east = [((lon - meridian + 180) % 360 - 180) * squeeze * KM_PER_DEGREE for lon, _ in degrees.values()]
    south = [-lat * KM_PER_DEGREE for _, lat in degrees.values()]
    axes = (east, WIDTH), (south, HEIGHT)
    scale = min((size - 2 * MARGIN) / max(max(kms) - min(kms), 1) for kms, size in axes)
    xs, ys = (_centre(kms, size, scale) for kms, size in axes)
    return dict(zip(degrees, zip(xs, ys, strict=True), strict=True)), scale


def _centre(kms: list[float], size: int, scale: float) -> list[float]:
    middle = (min(kms) + max(kms)) / 2
    return [round(size / 2 + (km - middle) * scale, 1) for km in kms]
