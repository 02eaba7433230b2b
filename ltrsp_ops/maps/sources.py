"""A map's files to one network."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ltrsp_ops.errors import InputError
from ltrsp_ops.files import why_unreadable
from ltrsp_ops.maps import cache
from ltrsp_ops.maps.network import Network, NetworkBuilder
from ltrsp_ops.maps.setup import require
from ltrsp_ops.maps.tags import Rules
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import printable

OSM_CREDIT = "Map data © OpenStreetMap contributors, under the Open Database Licence"
MOST_KM = 2_000_000
_ENDINGS = {".osm.gz": "osm.gz", ".osm.bz2": "osm.bz2"}
_GIS_ENDINGS = (".shp", ".gpkg", ".kml", ".kmz", ".gpx", ".zip", ".gml", ".dbf")


def signature(files: Sequence[Path]) -> list[tuple[str, int, int]]:
    """What changes when any of the files does."""
    found = []
    for path in files:
        _first_bytes(path)
        found.append((str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns))
    return found


def read_network(files: Sequence[Path], join_metres: float, warn: Warn) -> Network:
    path = cache.path_for(signature(files), join_metres)
    if not (stored := cache.load(path)):
        notices: list[str] = []
        stored = vars(_read(files, join_metres, notices.append)) | {"notices": notices}
        cache.store(path, stored)
    for notice in stored["notices"]:
        warn(notice)
    return network_from(stored)


def network_from(stored: dict[str, Any]) -> Network:
    return cache.part(Network, stored | {"kinds": [Rules(*kind) for kind in stored["kinds"]]})


def _read(files: Sequence[Path], join_metres: float, warn: Warn) -> Network:
    from ltrsp_ops.maps.geojson import read_geojson
    from ltrsp_ops.maps.joining import joined

    builder, credits, extents, first_own_way = NetworkBuilder(), [], {}, 0
    forms = {path: osm_form(path) for path in files}
    for path, form in sorted(forms.items(), key=lambda file: file[1] is None):
        nodes_before = len(builder)
        if form:
            require("osmium")
            from ltrsp_ops.maps.osm import read_osm

            read_osm(path, form, builder)
            first_own_way = builder.way_count
        else:
            read_geojson(path, builder, warn)
        credits.append(OSM_CREDIT if form else f"Roads from {path.name}")
        extents[str(path.resolve())] = builder.extent_since(nodes_before)
    network = builder.build(". ".join(dict.fromkeys(credits)), extents)
    if not 0 < (km := network.km().sum()) <= MOST_KM:
        cause = f"its roads are {km:,.0f} km long in all, and must be more than 0 and at most {MOST_KM:,.0f}"
        raise InputError(printable(f"{', '.join(map(str, files))}: {cause}. Check the coordinates."))
    return joined(network, first_own_way, join_metres / 1000) if network.way[-1] >= first_own_way else network


def osm_form(path: Path) -> str | None:
    """By content, whatever the file is called. None for what may be GeoJSON."""
    start, name = _first_bytes(path), path.name.lower()
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if b"<osm" in start:
        return "osm"
    if name.endswith(tuple(_ENDINGS)):
        return _ENDINGS[name[name.rindex(".osm") :]]
    if name.endswith(_GIS_ENDINGS):
        remedy = f"Convert it to GeoJSON, as with: ogr2ogr -t_srs EPSG:4326 roads.geojson {path.name}"
        raise InputError(printable(f"{path}: a map must be an OpenStreetMap extract or GeoJSON. {remedy}"))
    if name.endswith((".pbf", ".osm")):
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
