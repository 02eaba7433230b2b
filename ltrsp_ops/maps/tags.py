"""What OpenStreetMap's tags mean for a log truck. GeoJSON properties are read as such tags."""

import re
from collections.abc import Mapping
from math import inf
from typing import Literal, NamedTuple

from ltrsp_ops.limits import NAME_LENGTH
from ltrsp_ops.settings.map import Going
from ltrsp_ops.text.spelling import tidy

Tags = Mapping[str, str]
Access = Literal["open", "local", "private", "no"]

_MAIN_ROADS: tuple[Going, ...] = ("motorway", "trunk", "primary", "secondary", "tertiary")
_OTHER_ROADS: tuple[Going, ...] = ("unclassified", "residential", "service", "track")
ROAD_CLASSES: dict[str, Going] = {
    **{name: name for name in _MAIN_ROADS + _OTHER_ROADS},
    **{f"{name}_link": "link" for name in _MAIN_ROADS},
    "road": "unclassified",
    "living_street": "service",
}
_GRADES: dict[str, Going] = {
    "grade1": "grade1",
    "grade2": "grade2",
    "grade3": "grade3",
    "grade4": "grade4",
    "grade5": "grade5",
}
_SURFACES: dict[str, Going] = {
    **dict.fromkeys(("gravel", "fine_gravel", "compacted", "unpaved", "pebblestone", "rock"), "gravel"),
    **dict.fromkeys(("ground", "dirt", "earth", "grass", "mud", "sand", "clay", "woodchips"), "earth"),
}
# From the most specific to the most general.
_VEHICLES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")
_ACCESS: dict[Access, set[str]] = {
    "open": {"yes", "designated", "permissive", "forestry", "public", "official", "discouraged"},
    "local": {"destination", "delivery", "local"},
    "private": {"private", "permit", "customers", "agricultural"},
    "no": {"no", "military", "emergency", "psv", "bus"},
}
_PASSABLE_BARRIERS = {
    "no", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "cattle_grid",
    "toll_booth", "border_control", "entrance", "sally_port", "height_restrictor", "kerb", "checkpoint",
}  # fmt: skip
_IMPASSABLE_SMOOTHNESS = {"very_horrible", "impassable"}

_TONNES = {"": 1, "t": 1, "tonnes": 1, "kg": 1e-3, "st": 0.90718474, "lt": 1.0160469, "lbs": 4.5359237e-4}
_TONNES |= {"lb": _TONNES["lbs"], "ton": _TONNES["st"], "tons": _TONNES["st"]}
_METRES = {"": 1, "m": 1, "cm": 0.01, "ft": 0.3048, "'": 0.3048}
_KMH = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344}
# By field: its units, and its keys from the most specific.
LIMITS: dict[str, tuple[Mapping[str, float], tuple[str, ...]]] = {
    "max_kmh": (_KMH, ("maxspeed:hgv", "maxspeed")),
    "max_t": (_TONNES, ("maxweight:hgv", "maxweight", "maxweight:forward", "maxweight:backward")),
    "max_rated_t": (_TONNES, ("maxweightrating:hgv", "maxweightrating", "maxgcweight")),
    "max_height_m": (_METRES, ("maxheight", "maxheight:physical")),
    "max_width_m": (_METRES, ("maxwidth", "maxwidth:physical")),
    "max_length_m": (_METRES, ("maxlength:hgv", "maxlength")),
}
_MEASURE = re.compile(r"(\d{1,9}(?:[.,]\d+)?) ?([a-z/']*) ?(?:(\d\d?(?:\.\d+)?) ?(?:\"|''|in))?")
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3} ?(?:lb|kg))")
_EXCEPT_FOR_ACCESS = re.compile(r"\b(?:none|no) ?@[^;]*(?:destination|delivery|forestry)")
NAME_KEYS = ("bridge:name", "bridge_name", "tunnel:name", "name", "ref")
KEYS = frozenset(
    {"highway", "tracktype", "surface", "smoothness", "oneway", "oneway:hgv", "junction", "forestry"}
    | {
        "bridge",
        "tunnel",
        "area",
        "barrier",
        "locked",
        "maxweight:conditional",
        "maxweightrating:hgv:conditional",
    }
    | {*_VEHICLES, *(key for _, keys in LIMITS.values() for key in keys)}
)


class Rules(NamedTuple):
    """What holds on a way or at a barrier, whichever truck comes."""

    road_class: Going = "service"
    surface: Going | None = None
    grade: Going | None = None
    forward: bool = True
    backward: bool = True
    access: Access = "open"
    is_level: bool = True  # whether a road that crosses it meets it
    exempts_locals: bool = False  # from its weight limits
    max_kmh: float = inf
    max_t: float = inf
    max_rated_t: float = inf
    max_height_m: float = inf
    max_width_m: float = inf
    max_length_m: float = inf


def way_rules(tags: Tags, road_class: Going) -> Rules:
    implied = road_class == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway:hgv") or tags.get("oneway") or ("yes" if implied else "no")
    unusable = oneway == "reversible" or tags.get("smoothness") in _IMPASSABLE_SMOOTHNESS
    off_ground = any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel"))
    return _limits(tags)._replace(
        road_class=road_class,
        surface=_SURFACES.get(tags.get("surface", "")),
        grade=_GRADES.get(tags.get("tracktype", "")),
        forward=oneway not in ("-1", "reverse"),
        backward=oneway not in ("yes", "true", "1"),
        access="no" if unusable else _access(tags) or "open",
        is_level=not off_ground and not tags.get("highway", "").startswith("motorway"),
    )


def barrier_rules(tags: Tags) -> Rules:
    usual: Access = "open" if tags["barrier"] in _PASSABLE_BARRIERS else "no"
    if tags["barrier"] == "chain" or (usual == "open" and tags.get("locked") == "yes"):
        usual = "private"
    return _limits(tags)._replace(access=_access(tags) or usual)


def names(tags: Tags) -> tuple[str, ...]:
    """Cut where a list in a spreadsheet's cell would be, so that every form of a week gives the same."""
    parts = (part for key in NAME_KEYS if key in tags for part in re.split(r"[;|\n]", tags[key]))
    shown = ("".join(filter(str.isprintable, tidy(part)))[:NAME_LENGTH].strip() for part in parts)
    return tuple(dict.fromkeys(filter(None, shown)))


def measure(text: str, units: Mapping[str, float]) -> float | None:
    """In the default unit. None for `none`, `signals` and the like; the least of several values."""
    values = []
    for part in _THOUSANDS.sub("", text.lower()).split(";"):
        if (match := _MEASURE.fullmatch(part.strip())) and match[2] in units:
            values.append(float(match[1].replace(",", ".")) * units[match[2]] + float(match[3] or 0) * 0.0254)
    return min(filter(None, values), default=None)


def _limits(tags: Tags) -> Rules:
    found = {
        field: measure(next((tags[key] for key in keys if key in tags), ""), units) or inf
        for field, (units, keys) in LIMITS.items()
    }
    exempt = any(
        _EXCEPT_FOR_ACCESS.search(text) for key, text in tags.items() if key.endswith(":conditional")
    )
    return Rules(exempts_locals=exempt)._replace(**found)  # type: ignore[arg-type]


def _access(tags: Tags) -> Access | None:
    if tags.get("forestry") in ("yes", "designated", "permissive") and tags.get("hgv") != "no":
        return "open"
    for vehicle in _VEHICLES:
        given = {value.strip() for value in tags.get(vehicle, "").split(";")}
        for access, values in _ACCESS.items():
            if given & values:
                return access
    return None
