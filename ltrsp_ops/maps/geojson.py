"""A company's own roads, as GeoJSON lines whose properties are read like OpenStreetMap's tags."""

import re
from collections.abc import Iterator
from math import isfinite
from pathlib import Path
from typing import Any

from ltrsp_ops.maps import tags
from ltrsp_ops.maps.network import NetworkBuilder
from ltrsp_ops.readers.json_file import Repeated, parse_json
from ltrsp_ops.readers.problems import Place, Problems, locate_in
from ltrsp_ops.readers.vocabulary import truth
from ltrsp_ops.text.encoding import Warn, read_text
from ltrsp_ops.text.spelling import field_key, quote, tidy

_TAGS = {field_key(key): key for key in (*tags.NAME_KEYS[::-1], *tags.KEYS)} | {
    **dict.fromkeys(("nom", "roadname", "rdname", "nomroute", "nomchemin"), "name"),
    **dict.fromkeys(("speed", "speedkmh", "maxspeedkmh"), "maxspeed"),
    **dict.fromkeys(("maxweightt", "weightlimit", "weightlimitt"), "maxweight"),
}
_NOT_FOR_TRUCKS = {
    "path", "footway", "cycleway", "bridleway", "steps", "pedestrian", "proposed", "construction",
}  # fmt: skip
_SOUNDS_LIKE_A_RULE = re.compile(r"weight|poids|gewicht|tonn|speed|vitesse|oneway|sensunique")
_NO_LIMIT = re.compile(r"none|no|default|unsigned|signals|variable|n/?a|-|0*[.,]?0*|[a-z]{2}:\w+")
_EXPORT_AGAIN = "Export it in WGS 84, as with: ogr2ogr -t_srs EPSG:4326 new.geojson old.geojson"
_SPOTS_PER_DEGREE = 10**7


def read_geojson(path: Path, builder: NetworkBuilder, warn: Warn) -> None:
    document = parse_json(read_text(path, warn), str(path))
    problems, before = Problems(str(path), warn, locate_in(document)), builder.way_count
    _check_reference_system(document.get("crs"), problems)
    for place, line, properties in _lines(document, (), {}, problems):
        found, lon_lat = _as_tags(properties, place, problems), _positions(line, place, problems)
        if found.get("highway") not in _NOT_FOR_TRUCKS and len(lon_lat) > 1:
            kind = tags.way_rules(found, tags.ROAD_CLASSES.get(found.get("highway", ""), "forest_road"))
            kind = kind._replace(access="no" if kind.access == "no" else "open")  # they are the company's own
            flat = [degrees for position in lon_lat for degrees in position]
            builder.add_way([_node_id(*position) for position in lon_lat], flat, kind, tags.names(found))
    if builder.way_count == before and not problems:
        problems.add(
            (), "holds no roads. They must be GeoJSON features of type LineString or MultiLineString."
        )
    problems.raise_any()


def _check_reference_system(crs: Any, problems: Problems) -> None:
    """Only files from before RFC 7946 name one. EPSG numbers most systems in degrees in the 4000s."""
    named = crs.get("properties") if isinstance(crs, dict) else None
    name = str(named.get("name") or named.get("code") or "") if isinstance(named, dict) else ""
    if name and not re.search(r"CRS:?8[34]|WGS ?84$|\b(?:4\d{3}|6318|6668|7844)$", name, re.IGNORECASE):
        problems.add(("crs",), f"{quote(name)} is a projected system, not degrees. {_EXPORT_AGAIN}")
        problems.raise_any()


def _lines(item: Any, place: Place, properties: Any, problems: Problems) -> Iterator[tuple[Place, Any, Any]]:
    if item is None:
        return
    kind = field_key(str(item.get("type"))) if isinstance(item, dict) else ""
    members = {"featurecollection": "features", "geometrycollection": "geometries"}.get(kind, "coordinates")
    if kind and (twice := [name for name in item if type(name) is Repeated]):
        problems.add((*place, twice[0]), "given more than once. Keep one.")
    elif kind == "feature":
        yield from _lines(item.get("geometry"), (*place, "geometry"), item.get("properties"), problems)
    elif kind in ("point", "multipoint", "polygon", "multipolygon"):
        problems.notice(place, "points and polygons are not roads, and are left out.")
    elif not kind.endswith(("collection", "linestring")) or not isinstance(item.get(members), list):
        problems.add(place, "not a GeoJSON feature or line. Export the roads as GeoJSON.")
    elif members == "coordinates":
        for line in item[members] if kind == "multilinestring" else [item[members]]:
            yield place, line, properties
    else:
        for number, member in enumerate(item[members]):
            yield from _lines(member, (*place, members, number), properties, problems)


def _positions(line: Any, place: Place, problems: Problems) -> list[tuple[float, float]]:
    try:
        positions = [(_number(lon), _number(lat)) for lon, lat, *_ in line]
    except (TypeError, ValueError, OverflowError):
        problems.add(place, "each position must be a list of numbers, [longitude, latitude].")
        return []
    for lon, lat in positions:
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            swapped = abs(lat) <= 180 and abs(lon) <= 90
            cause = "has the latitude first. GeoJSON puts the longitude first: swap them." if swapped else ""
            cause = cause or f"is not in degrees, so the file is in a projected system. {_EXPORT_AGAIN}"
            problems.add(place, f"[{lon:.10g}, {lat:.10g}] {cause}")
            problems.raise_any()
    return positions


def _number(value: Any) -> float:
    number = float(value.replace(",", ".") if isinstance(value, str) else value)
    if isinstance(value, bool) or not isfinite(number):
        raise ValueError
    return number


def _as_tags(properties: Any, place: Place, problems: Problems) -> dict[str, str]:
    found, place = {}, (*place[:2], "properties")
    for title, value in properties.items() if isinstance(properties, dict) else ():
        key, text = _TAGS.get(field_key(title)), tidy(str(value))
        if not key and _SOUNDS_LIKE_A_RULE.search(field_key(title)):
            problems.notice(
                place, f"{quote(title)} is not read. The rules are maxweight, maxspeed and oneway."
            )
        if not key or value is None or not text:
            continue
        found[key] = text if key in tags.NAME_KEYS else text.lower()
        if key in ("oneway", "bridge", "tunnel", "access", "hgv") and (flag := truth(value)) is not None:
            found[key] = "yes" if flag else "no"
    if found.get("oneway", "no") not in ("yes", "no", "-1", "-1.0", "reverse", "reversible", "alternating"):
        problems.add((*place, "oneway"), f"{quote(found['oneway'])} is not yes, no or -1 (against the line).")
    for units, keys in tags.LIMITS.values():
        for key in found.keys() & keys:
            if tags.measure(found[key], units) is None and not _NO_LIMIT.fullmatch(found[key]):
                remedy = f"Write a number, alone or with one of {', '.join(filter(str.isalpha, units))}."
                problems.add((*place, key), f"{quote(found[key])} is not a limit. {remedy}")
    return found | ({"oneway": "-1"} if found.get("oneway") == "-1.0" else {})


def _node_id(lon: float, lat: float) -> int:
    """The same for the same position, and below every id of OpenStreetMap."""
    east, north = round((lon + 180) % 360 * _SPOTS_PER_DEGREE), round((lat + 90) * _SPOTS_PER_DEGREE)
    return -1 - (east << 31 | north)
