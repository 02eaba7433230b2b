"""The roads and barriers of an OpenStreetMap extract."""

from array import array
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any

import osmium

from ltrsp_ops.errors import InputError
from ltrsp_ops.maps import tags
from ltrsp_ops.maps.network import NetworkBuilder
from ltrsp_ops.text.spelling import printable

MOST_NODES = 30_000_000  # on roads
_WKB_HEADER = 18  # hexadecimal digits before a line's coordinates


def read_osm(path: Path, form: str, builder: NetworkBuilder) -> None:
    """`form` is libosmium's name for the file's format."""
    before = builder.way_count
    try:
        _read(osmium.io.File(str(path), form), builder)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = f"{path}: the map is cut short or damaged ({str(error)[:120]})."
        raise InputError(printable(f"{cause} Download it again.")) from None
    if len(builder) > MOST_NODES:
        cause = f"{path}: its roads have more than the limit of {MOST_NODES:,} nodes."
        raise InputError(printable(f"{cause} Cut out your region with `osmium extract`."))
    if builder.way_count == before:
        raise InputError(
            printable(
                f"{path}: holds no road whose nodes it also holds. If it was cut short, download it again. "
                "If it was edited or comes from Overpass, run `osmium sort` and `osmium renumber` on it."
            )
        )


def _read(file: osmium.io.File, builder: NetworkBuilder) -> None:
    bridges = _bridge_names(file)
    barriers = osmium.filter.KeyFilter("barrier")
    barriers.enable_for(osmium.osm.NODE)
    roads = osmium.filter.TagFilter(*(("highway", name) for name in tags.ROAD_CLASSES))
    roads.enable_for(osmium.osm.WAY)
    reader = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    lines = osmium.geom.WKBFactory()
    for item in reader.with_filter(barriers).with_filter(roads):
        found = {tag.k: tag.v for tag in item.tags}
        if not isinstance(item, osmium.osm.Way):
            builder.add_barrier(item.id, tags.barrier_rules(found))
        elif found.get("area") != "yes":
            kind = _way_rules(tuple(pair for pair in found.items() if pair[0] in tags.KEYS))
            for ids, lon_lat in _pieces(item, lines):
                if "bridge" in found and (name := next(filter(None, map(bridges.get, ids)), None)):
                    found.setdefault("bridge:name", name)
                builder.add_way(ids, lon_lat, kind, tags.names(found))
            if len(builder) > MOST_NODES:
                return


def _bridge_names(file: osmium.io.File) -> dict[int, str]:
    """By node. A bridge's name is often on its outline, which shares nodes with the road over it."""
    outlines = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(
        osmium.filter.TagFilter(("man_made", "bridge"))
    )
    return {
        node.ref: way.tags["name"]
        for way in outlines
        if isinstance(way, osmium.osm.Way) and "name" in way.tags
        for node in way.nodes
    }


@lru_cache(maxsize=65_536)
def _way_rules(pairs: tuple[tuple[str, str], ...]) -> tags.Rules:
    found = dict(pairs)
    return tags.way_rules(found, tags.ROAD_CLASSES[found["highway"]])


def _pieces(way: osmium.osm.Way, lines: Any) -> Iterator[tuple[list[int], "array[float]"]]:
    """The whole way or, where the extract's edge took some of its nodes, each run of those left."""
    try:
        line = lines.create_linestring(way, osmium.geom.use_nodes.ALL)
    except (osmium.InvalidLocationError, RuntimeError):
        for is_known, run in groupby(way.nodes, lambda node: node.location.valid()):
            if is_known and len(nodes := list(run)) > 1:
                yield [node.ref for node in nodes], array("d", [x for n in nodes for x in (n.lon, n.lat)])
    else:
        yield [node.ref for node in way.nodes], array("d", bytes.fromhex(line[_WKB_HEADER:]))
