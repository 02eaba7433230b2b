"""The OpenStreetMap tags that concern a log truck. GeoJSON properties are read as such tags."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ltrsp_ops.limits import NAME_LENGTH
from ltrsp_ops.settings.map import Going
from ltrsp_ops.text.spelling import tidy

Tags = Mapping[str, str]
Pairs = tuple[tuple[str, str], ...]

_MAIN_ROADS: tuple[Going, ...] = ("motorway", "trunk", "primary", "secondary", "tertiary")
_OTHER_ROADS: tuple[Going, ...] = ("unclassified", "residential", "service", "track")
ROAD_CLASSES: dict[str, Going] = {
    **{name: name for name in _MAIN_ROADS + _OTHER_ROADS},
    **{f"{name}_link": "link" for name in _MAIN_ROADS},
    "road": "unclassified",
    "living_street": "service",
}
_GRADES: dict[str, Going] = {grade: grade for grade in ("grade1", "grade2", "grade3", "grade4", "grade5")}
_SURFACES: dict[str, Going] = {
    **dict.fromkeys(("gravel", "fine_gravel", "compacted", "unpaved", "pebblestone", "rock"), "gravel"),
    **dict.fromkeys(("ground", "dirt", "earth", "grass", "mud", "sand", "clay", "woodchips"), "earth"),
}

# The classes of vehicle that speak for a log truck, from the most specific. The last stands for all.
_VEHICLES = (
    "trailer", "hgv_articulated", "hgv", "forestry", "goods", "motorcar", "motor_vehicle", "vehicle", "",
)  # fmt: skip
# A log truck is not of these classes, or not only: their bans bind it, but their permissions are not its own.
_ONLY_BANNING = ("trailer", "goods", "motorcar")
_LIMITS = (
    "maxweight", "maxweightrating", "maxgcweight", "maxaxleload", "maxbogieweight", "maxaxles",
    "maxheight", "maxwidth", "maxlength",
)  # fmt: skip
_PHYSICAL = ("maxheight:physical", "maxwidth:physical", "maxlength:physical", "width")
SEASONAL = ("seasonal", "ice_road", "winter_road")
_YES_OR_UNKNOWN = re.compile(r"(?!no$).*")
# By key, the values that make a way unfit whatever its signs allow.
UNFIT = {
    **dict.fromkeys(("impassable", "disused", "abandoned", "razed", "demolished"), _YES_OR_UNKNOWN),
    **dict.fromkeys(("proposed", "planned", "4wd_only", "closed"), re.compile("yes")),
    "construction": re.compile(r"(?!(?:no|minor|widening)$).*"),
    "smoothness": re.compile("horrible|very_horrible|impassable"),
    "status": re.compile("impassable|closed|abandoned|disused|de(?:commission|activat)ed|planned|proposed"),
}
NOT_FOR_TRAFFIC = ("emergency_access", "bus", "busway", "drive-through")  # values of `service`


class Key(NamedTuple):
    """What a key such as `maxweight:hgv:forward:conditional` restricts. The one that prevails sorts first."""

    rank: int
    subject: str
    direction: str = ""
    is_conditional: bool = False
    only_bans: bool = False


def _restricting_keys() -> dict[str, Key]:
    """A class of vehicle prevails over a wider one, then a direction over none, then a condition."""
    keys: dict[str, Key] = {}
    for subject, vehicle, direction, lanes, condition in product(
        ("access", "oneway", "maxspeed", *_LIMITS),
        _VEHICLES,
        ("forward", "backward", ""),
        ("lanes", ""),
        ("conditional", ""),
    ):
        if subject == "access" or vehicle not in ("goods", "motorcar"):
            key = Key(len(keys), subject, direction, bool(condition), bool(lanes) or vehicle in _ONLY_BANNING)
            for start in (subject, vehicle), (vehicle, subject * (subject != "access" or not vehicle)):
                keys[":".join(filter(None, (*start, lanes, direction, condition)))] = key
    return keys | {key: Key(len(keys), key) for key in _PHYSICAL}


RESTRICTING = _restricting_keys()
_OTHER_RULES = (*SEASONAL, *UNFIT, "service", "barrier", "locked", "opening_hours", "unread")
NAME_KEYS = ("bridge:name", "bridge_name", "tunnel:name", "name", "ref")
KEYS = frozenset(
    {"highway", "tracktype", "surface", "junction", "bridge", "tunnel", "area", *RESTRICTING, *_OTHER_RULES}
)
# Those that make a node an obstacle. Few, since every tagged node of an extract is searched for each.
NODE_KEYS = frozenset(
    {"barrier", "impassable", *_PHYSICAL[:3]}
    | {
        ":".join(filter(None, parts))
        for parts in (
            *product(_LIMITS, ("hgv", ""), ("forward", "backward", ""), ("conditional", "")),
            *product(("hgv", "motorcar", "motor_vehicle", "vehicle", "access"), ("conditional", "")),
            *product(("hgv", "motor_vehicle", "vehicle", "access"), ("forward", "backward")),
        )
    }
)


class Rules(NamedTuple):
    """What holds on a way or at a node, whichever truck comes in whichever week."""

    road_class: Going = "service"
    surface: Going | None = None
    grade: Going | None = None
    is_level: bool = True  # whether a road that crosses it meets it
    is_own: bool = False  # drawn by the company, and not taken from OpenStreetMap
    restrictions: Pairs = ()

    @property
    def heading(self) -> int:
        """1 or -1 on a one-way road."""
        return ONE_WAY.get(dict(self.restrictions).get("oneway", "no"), 0)


ONE_WAY = {
    "yes": 1,
    "true": 1,
    "1": 1,
    "-1": -1,
    "reverse": -1,
    "no": 0,
    "false": 0,
    "0": 0,
    "alternating": 0,
}


def way_rules(tags: Tags, is_own: bool = False) -> Rules:
    return _way_rules(tuple(pair for pair in tags.items() if pair[0] in KEYS), is_own)


@lru_cache(maxsize=65_536)
def _way_rules(pairs: Pairs, is_own: bool) -> Rules:
    tags = dict(pairs)
    highway, surface = tags.get("highway", ""), tags.get("surface", "")
    if highway == "motorway" or tags.get("junction") in ("roundabout", "circular"):
        tags.setdefault("oneway", "yes")
    if surface in ("ice", "snow"):
        tags.setdefault("ice_road" if surface == "ice" else "winter_road", "yes")
    off_ground = any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel"))
    return Rules(
        ROAD_CLASSES.get(highway, "forest_road"),
        _SURFACES.get(surface),
        _GRADES.get(tags.get("tracktype", "")),
        not off_ground and not highway.startswith("motorway"),
        is_own,
        _restrictions(tags),
    )


def node_rules(tags: Tags, is_own: bool = False) -> Rules:
    """A node may be a shop or a footpath's crossing, whose hours, width and access are not the road's."""
    foreign = {"oneway", "maxspeed"} | (set() if "barrier" in tags else {"opening_hours", "width", *SEASONAL})
    if "barrier" not in tags and {tags.get("highway"), tags.get("railway")} & {"crossing"}:
        foreign.add("access")
    return Rules(is_own=is_own, restrictions=_restrictions({k: tags[k] for k in tags.keys() - foreign}))


def _restrictions(tags: Tags) -> Pairs:
    def restricts(key: str, value: str) -> bool:
        if key in UNFIT:
            return bool(UNFIT[key].fullmatch(value.lower()))
        return value in NOT_FOR_TRAFFIC if key == "service" else key in RESTRICTING or key in _OTHER_RULES

    return tuple(sorted((key, tidy(value)) for key, value in tags.items() if value and restricts(key, value)))


def names(tags: Tags) -> tuple[str, ...]:
    return _names(";".join([tags[key] for key in NAME_KEYS if key in tags]))


@lru_cache(maxsize=65_536)
def _names(text: str) -> tuple[str, ...]:
    """Cut where a list in a spreadsheet's cell would be, so that every form of a week gives the same."""
    parts = re.split(r"[;|\n]", text.replace("\t", " "))
    shown = ("".join(filter(str.isprintable, tidy(part)))[:NAME_LENGTH].strip() for part in parts)
    return tuple(dict.fromkeys(filter(None, shown)))
