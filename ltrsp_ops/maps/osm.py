"""The roads of OpenStreetMap extracts, and the nodes that restrict them."""

from array import array
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import osmium

from ltrsp_ops.errors import InputError
from ltrsp_ops.maps import tags
from ltrsp_ops.maps.network import NetworkBuilder, id_at
from ltrsp_ops.maps.osm_xml import HISTORY, deleted_in
from ltrsp_ops.text.spelling import printable

MOST_NODES = 30_000_000  # on roads
_WKB_HEADER = 18  # hexadecimal digits before a line's coordinates

Spot = tuple[float, float]  # longitude and latitude


class ExtractReader:
    """Of a way or node that several files hold, the first read counts, even if it is deleted there."""

    def __init__(self, builder: NetworkBuilder, corrections: Mapping[str, tags.Tags]) -> None:
        self._builder, self._corrections = builder, corrections
        self.unused_corrections = set(corrections)
        self._settled: dict[str, set[int]] = {"node": set(), "way": set()}

    def read(self, path: Path, form: str) -> None:
        """`form` is libosmium's name for the file's format."""
        deleted: set[tuple[str, int]] = set()
        try:
            if form != "pbf":
                deleted = deleted_in(path, form)
            for kind, number in deleted:
                self._settled[kind].add(number)
            file = osmium.io.File(str(path), form)
            if osmium.FileProcessor(file, osmium.osm.NOTHING).header.has_multiple_object_versions:
                raise InputError(printable(f"{path}: {HISTORY}"))
            has_roads = self._read(file)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            cause = f"{path}: the map is cut short or damaged ({str(error)[:120]})."
            raise InputError(printable(f"{cause} Download it again.")) from None
        if len(self._builder) > MOST_NODES:
            cause = f"{path}: its roads have more than the limit of {MOST_NODES:,} nodes."
            raise InputError(printable(f"{cause} Cut out your region with `osmium extract`."))
        if not has_roads and not deleted:
            remedy = "If it was cut short, download it again. Ask Overpass for the nodes too: (._;>;);out;"
            raise InputError(printable(f"{path}: holds no road whose nodes it also holds. {remedy}"))
        # An editor numbers what it adds from -1 in each file.
        self._settled = {kind: {n for n in numbers if n > 0} for kind, numbers in self._settled.items()}

    def _read(self, file: osmium.io.File) -> bool:
        """Nodes and then ways, in whatever order the file has them."""
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        tagged = osmium.filter.EmptyTagFilter(), osmium.filter.KeyFilter(*tags.NODE_KEYS)
        for node in _items(file, osmium.osm.NODE, locations, *tagged):
            if (found := self._tags("node", node)) is not None:
                self._settled["node"].add(node.id)
                number = node.id if node.id > 0 else id_at(node.lon, node.lat)
                self._builder.add_barrier(number, tags.node_rules(found))
        lines, has_roads = osmium.geom.WKBFactory(), False
        added: dict[int, Spot] = {}
        # A bridge's name is often on its outline, which shares nodes with the road over it.
        outline_names, bridges = dict[int, str](), []
        wanted = osmium.filter.TagFilter(
            ("man_made", "bridge"), *(("highway", name) for name in tags.ROAD_CLASSES)
        )
        for way in _items(file, osmium.osm.WAY, wanted, locations):
            if (found := self._tags("way", way)) is None:
                has_roads = True
                continue
            ids, number = [node.ref for node in way.nodes], way.id
            if found.get("man_made") == "bridge" and "name" in found:
                outline_names |= dict.fromkeys(ids, found["name"])
            if found.get("area") == "yes" or found.get("highway") not in tags.ROAD_CLASSES:
                continue
            try:
                line = lines.create_linestring(way, osmium.geom.use_nodes.ALL)
                pieces = [(ids, array("d", bytes.fromhex(line[_WKB_HEADER:])))]
            except (osmium.InvalidLocationError, RuntimeError):
                if min(ids, default=0) < 0 and not added:
                    added = _added_nodes(file)
                pieces = list(_pieces(way, added))
            for nodes, lon_lat in pieces:
                has_roads = True
                if len(nodes) == len(ids):  # the next extract may hold the rest of one that is not whole
                    self._settled["way"].add(number)
                if "bridge" in found:
                    bridges.append((nodes, lon_lat, found, number))
                else:
                    self._builder.add_way(nodes, lon_lat, tags.way_rules(found), tags.names(found), number)
            if len(self._builder) > MOST_NODES:
                break
        for nodes, lon_lat, found, number in bridges:
            found.setdefault("bridge:name", next(filter(None, map(outline_names.get, nodes)), ""))
            self._builder.add_way(nodes, lon_lat, tags.way_rules(found), tags.names(found), number)
        return has_roads

    def _tags(self, kind: str, item: Any) -> dict[str, str] | None:
        if item.id in self._settled[kind] or item.deleted:
            return None
        found = {tag.k: tag.v for tag in item.tags}
        if self._corrections and (name := f"{kind}/{item.id}") in self._corrections:
            self.unused_corrections.discard(name)
            return {key: value for key, value in {**found, **self._corrections[name]}.items() if value}
        return found


def _items(file: osmium.io.File, kind: Any, *steps: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        yield from osmium.OsmFileIterator(reader, *steps)


def _added_nodes(file: osmium.io.File) -> dict[int, Spot]:
    """Those with the negative ids that an editor gives, whose places libosmium does not keep."""
    nodes = _items(file, osmium.osm.NODE)
    return {0: (0, 0)} | {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}


def _pieces(way: Any, added: Mapping[int, Spot]) -> Iterator[tuple[list[int], "array[float]"]]:
    """Each run of the way's nodes that the file holds: the extract's edge may have taken others."""
    spots = [
        (n.ref, (n.lon, n.lat) if n.ref > 0 and n.location.valid() else added.get(n.ref)) for n in way.nodes
    ]
    for _, run in groupby(spots, lambda node: node[1] is None):
        if len(known := [(ref if ref > 0 else id_at(*spot), spot) for ref, spot in run if spot]) > 1:
            yield [ref for ref, _ in known], array("d", [degrees for _, spot in known for degrees in spot])
