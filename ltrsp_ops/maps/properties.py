"""A GeoJSON feature's properties as OpenStreetMap tags."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from ltrsp_ops.maps import tags
from ltrsp_ops.maps.measures import KMH, METRES, TONNES
from ltrsp_ops.readers.vocabulary import truth
from ltrsp_ops.text.spelling import field_key, tidy

_NOT_IN_USE = (
    "abandoned",
    "disused",
    "razed",
    "demolished",
    "removed",
    "was",
    "proposed",
    "planned",
    "construction",
)
# Lines that have one of these and no `highway` are something else.
_OTHER_THINGS = (
    "waterway", "railway", "power", "aerialway", "aeroway", "barrier", "boundary", "natural", "man_made",
    "route", "building", "landuse", "leisure", "piste:type", "pipeline", "admin_level", "historic", "amenity",
    *(f"{state}:{thing}" for state in _NOT_IN_USE for thing in ("highway", "railway")),
)  # fmt: skip
# A company's road may have a gate, and `route` is also French for a road.
_ALSO_ON_ROADS = re.compile(
    r"barrier=(?:yes|chain|.*gate)"
    r"|route=(?!ferry|hiking|foot|bicycle|mtb|ski$|piste|snowmobile|canoe|rail|train|power|pipe).*"
)
# In a company's own layer these usually say who drove a line, or when it was built.
_OWN_ONLY_AS_FLAGS = ("vehicle", "trailer", "goods", "forestry", "construction")
_SHAPEFILE_TITLE = 10  # characters, at which longer ones are cut
_KEYS = {field_key(key): key for key in (*tags.NAME_KEYS[::-1], *sorted(tags.KEYS), *_OTHER_THINGS)} | {
    **dict.fromkeys(("nom", "roadname", "rdname", "nomroute", "nomchemin"), "name"),
    **dict.fromkeys(("speed", "speedlimit", "vitesse", "vitessemax"), "maxspeed"),
    "weightlimit": "maxweight",
    "heightlimit": "maxheight",
    "fclass": "highway",
}
_UNITS = sorted(filter(str.isalpha, {*TONNES, *METRES, *KMH}), key=len, reverse=True)
# Where ogr2ogr, QGIS and osmtogeojson put the tags that have no property of their own.
_PACKED = ("othertags", "alltags", "tags")
_FROM_OSM = {"osmid", "osmwayid", "othertags", "alltags"}
_HSTORE_TEXT = r'"((?:[^"\\]|\\.)*+)"'
_HSTORE_PAIR = re.compile(rf"\s*{_HSTORE_TEXT}\s*=>\s*(?:{_HSTORE_TEXT}|NULL)\s*(?:,|$)")
_SOUNDS_LIKE_A_LIMIT = re.compile(
    r"weight|poids|gewicht|tonnage|gvw|clearance|oneway|sensunique|restrict|interdi"
    r"|^(?=.*(?:max|lim)).*(?:load|charge|tonn|axle|height|hauteur|hohe|width|largeur|length|longueur)"
)
_NOT_ABOUT_TRUCKS = re.compile(r":|bicycle|cycleway|foot|bus$|psv|moped|source|signed|stroke|font|line")
_NO_VALUE = re.compile(r"n/?a|null|nan|-|")
_ZERO = re.compile(r"0+(?:[.,]0*)?")
# ArcGIS writes from-to and to-from.
_ONE_WAY = {"ft": "yes", "tf": "-1", "b": "no", "both": "no", "-1.0": "-1"}
_GEOFABRIK_ONE_WAY = {"f": "yes", "t": "-1"}


class Described(NamedTuple):
    tags: dict[str, str]
    is_own: bool  # and not an export of OpenStreetMap

    @property
    def other_thing(self) -> str | None:
        """The tag that shows a line to be no road for trucks. A `highway` such as `17` is a company's own."""
        highway = self.tags.get("highway", "")
        if highway in tags.ROAD_CLASSES or highway.startswith(("forest", "logging")):
            return None
        if highway not in ("yes", "no") and re.fullmatch(r"[a-z_]+", highway):
            return f"highway={highway}"
        marks = (f"{key}={self.tags[key]}" for key in _OTHER_THINGS if self.tags.get(key, "no") != "no")
        others = (mark for mark in marks if not _ALSO_ON_ROADS.fullmatch(mark))
        return next(others, None if self.is_own else "no highway")


def described(properties: Any) -> Described:
    given = dict(_unpacked(properties)) if isinstance(properties, dict) else {}
    titles = set(map(_plain, properties)) if given else set()
    is_own = not (titles & _FROM_OSM or str(given.get("@id", given.get("id"))).startswith(("way/", "node/")))
    found: dict[str, str] = {}
    for title, value in given.items():
        key, unit = _meaning(title)
        text = "" if value is None else tidy(str(value))
        if not key or _NO_VALUE.fullmatch(text.lower()) or (key == "width" and is_own):
            continue
        is_number = key.startswith("max") or key == "width"
        flag = None if is_number or key in tags.NAME_KEYS else truth(value)
        if key == "unread":
            if is_own and flag is not False and text.lower() != "none":
                found[key] = f"{title}={text}"
        elif key == "oneway" and "fclass" in titles and text.lower() in _GEOFABRIK_ONE_WAY:
            found[key] = _GEOFABRIK_ONE_WAY[text.lower()]
        elif flag is not None:
            found[key] = "yes" if flag else "no"
        elif is_own and key in _OWN_ONLY_AS_FLAGS and text.lower() not in tags.ROAD_CLASSES:
            continue
        elif not (is_number and _ZERO.fullmatch(text)):  # a GIS writes 0 in an empty cell
            keeps_case = key in (*tags.NAME_KEYS, "opening_hours") or key.endswith(":conditional")
            text = text if keeps_case else text.lower()
            text = f"{text} {unit}" if unit and text[-1].isdigit() else text
            found[key] = _ONE_WAY.get(text, text) if key == "oneway" else text
    return Described(found, is_own)


_plain = lru_cache(maxsize=4096)(field_key)


@lru_cache(maxsize=4096)
def _meaning(title: str) -> tuple[str | None, str]:
    """The key, and the unit in a title such as `MAX_WEIGHT_LB`. A limit of no known kind is `unread`."""
    plain = field_key(title)
    if plain in _KEYS:
        return _KEYS[plain], ""
    for unit in _UNITS:
        if plain.endswith(unit) and (key := _KEYS.get(plain.removesuffix(unit), "")).startswith("max"):
            return key, unit
    if len(title) == _SHAPEFILE_TITLE and (cut := [name for name in _KEYS if name.startswith(plain)]):
        return _KEYS[min(cut, key=len)], ""
    is_limit = _SOUNDS_LIKE_A_LIMIT.search(plain) and not _NOT_ABOUT_TRUCKS.search(title.lower())
    return "unread" if is_limit else None, ""


def _unpacked(properties: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Raises `ValueError`, with the title, if packed tags are cut short, as a shapefile cuts them."""
    yield from (pair for pair in properties.items() if _plain(pair[0]) not in _PACKED)
    for title, packed in properties.items():
        if _plain(title) not in _PACKED:
            continue
        if isinstance(packed, str) and packed.lstrip().startswith("{"):
            try:
                packed = json.loads(packed)
            except (ValueError, RecursionError):
                raise ValueError(title) from None
        if isinstance(packed, dict):
            yield from packed.items()
        elif isinstance(packed, str) and (_plain(title) != "tags" or "=>" in packed):
            at = 0
            while pair := _HSTORE_PAIR.match(packed, at):
                yield pair[1], pair[2] and re.sub(r"\\(.)", r"\1", pair[2])
                at = pair.end()
            if packed[at:].strip():
                raise ValueError(title)
