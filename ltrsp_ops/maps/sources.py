"""A map's files to one network."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ltrsp_ops.errors import InputError
from ltrsp_ops.files import why_unreadable
from ltrsp_ops.maps import cache
from ltrsp_ops.maps.network import Network, NetworkBuilder
from ltrsp_ops.maps.setup import require
from ltrsp_ops.maps.tags import Rules
from ltrsp_ops.settings.map import MapSettings
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import printable, some_of

OSM_CREDIT = "Map data © OpenStreetMap contributors, under the Open Database Licence"
MOST_KM = 2_000_000
_PACKED_FORMS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}
_BEFORE_XML = b"\xef\xbb\xbf\xff\xfe \t\r\n"  # byte-order marks and blanks
_GIS_ENDINGS = (".shp", ".gpkg", ".kml", ".kmz", ".gpx", ".zip", ".gml", ".dbf")


def signature(files: Sequence[Path]) -> list[tuple[str, int, int]]:
    """What changes when any of the files does."""
    found = []
    for path in files:
        _first_bytes(path)
        found.append((str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns))
    return found


def read_network(files: Sequence[Path], settings: MapSettings, warn: Warn) -> Network:
    path = cache.path_for(signature(files), settings.join_metres, settings.corrections)
    if not (stored := cache.load(path)):
        notices: list[str] = []
        stored = vars(_read(files, settings, notices.append)) | {"notices": notices}
        cache.store(path, stored)
    for notice in stored["notices"]:
        warn(notice)
    return network_from(stored)


def network_from(stored: dict[str, Any]) -> Network:
    kinds = [Rules._make([*kind[:-1], tuple(map(tuple, kind[-1]))]) for kind in stored["kinds"]]
    return cache.part(Network, stored | {"kinds": kinds})


def _read(files: Sequence[Path], settings: MapSettings, warn: Warn) -> Network:
    from ltrsp_ops.maps.copies import with_copies_restricted, with_signs
    from ltrsp_ops.maps.geojson import read_geojson
    from ltrsp_ops.maps.joining import joined

    builder, extents = NetworkBuilder(), {}
    forms = {path: osm_form(path) for path in files}

    def note_extent(path: Path, nodes_before: int) -> None:
        if len(builder) > nodes_before:
            extents[str(path.resolve())] = builder.extent_since(nodes_before)

    if any(forms.values()):
        require("osmium")
        from ltrsp_ops.maps.osm import ExtractReader

        reader = ExtractReader(builder, settings.corrections)
        for path, form in reversed(forms.items()):  # so that the file named last prevails
            if form:
                nodes_before = len(builder)
                reader.read(path, form)
                note_extent(path, nodes_before)
        if unused := reader.unused_corrections:
            warn(f"Note: corrections under [map] match no road or barrier: {some_of(sorted(unused))}.")
    first_own_way = builder.way_count
    for path in (path for path in forms if not forms[path]):
        nodes_before = len(builder)
        read_geojson(path, builder, warn)
        note_extent(path, nodes_before)
    credits = (OSM_CREDIT if form else f"Roads from {path.name}" for path, form in forms.items())
    network = builder.build(". ".join(dict.fromkeys(credits)), extents)
    if not 0 < (km := network.km().sum()) <= MOST_KM:
        cause = f"its roads are {km:,.0f} km long in all, and must be more than 0 and at most {MOST_KM:,.0f}"
        raise InputError(printable(f"{', '.join(map(str, files))}: {cause}. Check the coordinates."))
    reach_km = settings.join_metres / 1000
    if network.way[-1] >= first_own_way:
        network = joined(network, first_own_way, reach_km)
    return with_copies_restricted(with_signs(network, builder.signs, reach_km, warn))


def osm_form(path: Path) -> str | None:
    """By content, whatever the file is called. None for what may be GeoJSON."""
    start, name = _first_bytes(path), path.name.lower()
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if re.search(rb"<osm|<!--", text := start.replace(b"\0", b"")) and text.lstrip(_BEFORE_XML)[:1] == b"<":
        return "osm"
    if start[:2] in _PACKED_FORMS and "json" not in name:
        return _PACKED_FORMS[start[:2]]
    if name.endswith(_GIS_ENDINGS):
        remedy = f"Convert it to GeoJSON, as with: ogr2ogr -t_srs EPSG:4326 roads.geojson {path.name}"
        raise InputError(printable(f"{path}: a map must be an OpenStreetMap extract or GeoJSON. {remedy}"))
    if name.endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2")):
        raise InputError(
            printable(f"{path}: empty, cut short or not an OpenStreetMap extract. Download it again.")
        )
    return None


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(512)
    except FileNotFoundError:
        raise InputError(printable(f"{path}: no such map. Check the name and the folder.")) from None
    except OSError as error:
        raise InputError(printable(f"Cannot read {path}: {why_unreadable(error, path)}")) from None
