"""A company's own roads, as GeoJSON lines whose properties are read like OpenStreetMap's tags."""

import re
from collections import Counter
from collections.abc import Iterator
from math import dist, isfinite
from pathlib import Path
from typing import Any

from ltrsp_ops.maps import tags
from ltrsp_ops.maps.network import NetworkBuilder, id_at
from ltrsp_ops.maps.properties import described
from ltrsp_ops.readers.json_file import Repeated, parse_json
from ltrsp_ops.readers.problems import Place, Problems, locate_in
from ltrsp_ops.text.encoding import Warn, read_text
from ltrsp_ops.text.spelling import field_key, quote

_GAP_DEGREES = 0.01  # more than any `join_metres`
_EXPORT_AGAIN = "Export it in WGS 84, as with: ogr2ogr -t_srs EPSG:4326 new.geojson old.geojson"


def read_geojson(path: Path, builder: NetworkBuilder, warn: Warn) -> None:
    document = parse_json(read_text(path, warn), str(path))
    problems, before = Problems(str(path), warn, locate_in(document)), (builder.way_count, len(builder.signs))
    _check_whole(document, problems)
    _check_reference_system(document.get("crs"), problems)
    tips, left_out = Counter[int](), []
    for place, line, properties in _lines(document, (), {}, problems):
        lon_lat = _positions(line, place, problems)
        try:
            feature = described(properties)
        except ValueError as title:
            remedy = "Export it again, straight to GeoJSON: a shapefile cuts long texts."
            problems.add(
                (*place[:2], "properties", str(title)), f"its tags are cut short or damaged. {remedy}"
            )
            continue
        if len(lon_lat) == 1 and feature.tags.keys() & {*tags.NODE_KEYS, "unread"}:
            builder.signs.append((*lon_lat[0], tags.node_rules(*feature)))
        elif len(lon_lat) > 1 and (other := feature.other_thing):
            problems.notice(
                place, f"lines like this, with {quote(other)}, are not roads, and are left out.", "other"
            )
            left_out.append((lon_lat[0], lon_lat[-1], feature.tags))
        elif len(lon_lat) > 1:
            flat = [degrees for position in lon_lat for degrees in position]
            ids = [id_at(*position) for position in lon_lat]
            builder.add_way(ids, flat, tags.way_rules(*feature), tags.names(feature.tags))
            tips.update((ids[0], ids[-1]))
    # Two roads that end at a footbridge would be joined as loose ends. A shut road keeps them apart.
    for start, end, found in left_out:
        ids = [id_at(*start), id_at(*end)]
        if tips[ids[0]] == tips[ids[1]] == 1 and dist(start, end) < _GAP_DEGREES:
            builder.add_way(ids, [*start, *end], tags.way_rules({"access": "no"}), tags.names(found))
    if (builder.way_count, len(builder.signs)) == before and not problems:
        problems.add(
            (), "holds no roads. They must be GeoJSON features of type LineString or MultiLineString."
        )
    problems.raise_any()


def _check_whole(document: dict[str, Any], problems: Problems) -> None:
    """By what ArcGIS, a WFS or OGC API server, or Overpass says beside the features."""
    said = dict(document)
    for part in (document.get(name) for name in ("properties", "metadata")):
        said |= part if isinstance(part, dict) else {}
    features, links = (
        part if isinstance(part := said.get(name), list) else [] for name in ("features", "links")
    )
    signs = [
        name
        for name in ("exceededTransferLimit", "remark")
        if said.get(name) not in (None, False, "false", "")
    ]
    signs += [
        name
        for name in ("numberMatched", "totalFeatures")
        if str(said.get(name)).isdecimal() and float(said[name]) > len(features)
    ]
    # Some servers link to a next page even from the last one, and then the count decides.
    if "numberMatched" not in said and any(
        isinstance(link, dict) and link.get("rel") == "next" for link in links
    ):
        signs.append("links")
    if signs:
        remedy = "Download all of it, as with: ogr2ogr roads.geojson URL"
        problems.add((signs[0],), f"the download says that it is only part of its layer. {remedy}")
        problems.raise_any()


def _check_reference_system(crs: Any, problems: Problems) -> None:
    """Only files from before RFC 7946 name one. EPSG numbers most systems in degrees in the 4000s."""
    named = crs.get("properties") if isinstance(crs, dict) else None
    name = str(named.get("name") or named.get("code") or "") if isinstance(named, dict) else ""
    if name and not re.search(r"CRS:?8[34]|WGS ?84$|\b(?:4\d{3}|6318|6668|7844)$", name, re.IGNORECASE):
        problems.add(("crs",), f"{quote(name)} is a projected system, not degrees. {_EXPORT_AGAIN}")
        problems.raise_any()


def _lines(item: Any, place: Place, properties: Any, problems: Problems) -> Iterator[tuple[Place, Any, Any]]:
    """Each line's positions, and each point as a line of one."""
    if item is None:
        return
    kind = field_key(str(item.get("type"))) if isinstance(item, dict) else ""
    members = {"featurecollection": "features", "geometrycollection": "geometries"}.get(kind, "coordinates")
    if kind and (twice := [name for name in item if type(name) is Repeated]):
        problems.add((*place, twice[0]), "given more than once. Keep one.")
    elif kind == "feature":
        yield from _lines(item.get("geometry"), (*place, "geometry"), item.get("properties"), problems)
    elif kind in ("polygon", "multipolygon"):
        problems.notice(place, "polygons are not roads, and are left out.")
    elif kind in ("point", "multipoint"):
        spots = item.get(members) or []
        for spot in spots if kind == "multipoint" and isinstance(spots, list) else filter(None, [spots]):
            yield place, [spot], properties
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
