"""GPX 1.0 and 1.1 tracks. A track belongs to the device that names it, or else to the file's name."""

from xml.parsers import expat

from ltrsp_ops.errors import InputError
from ltrsp_ops.text.encoding import IncompleteFileError
from ltrsp_ops.tracking.reading.collector import Collector, Column, Rows
from ltrsp_ops.tracking.reading.positions import add_positions
from ltrsp_ops.tracking.records import Device

_FIELDS = "time", "lat", "lon", "fix", "hdop"
_CUT_SHORT = {
    expat.errors.codes[text]
    for text in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def read_gpx(text: str, stem: str, collector: Collector) -> None:
    parser = expat.ParserCreate("utf-8", namespace_separator=" ")
    path: list[str] = []
    letters: list[str] = []
    track: dict[str, str] = {}
    points: list[dict[str, str]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(" ")[2])
        letters.clear()
        if path[0] != "gpx":
            raise InputError(f"{collector.source}: XML, but not GPX. Export the track as GPX or CSV.")
        if path[-1] == "trkpt":
            points.append({**attributes, "line": f"line {parser.CurrentLineNumber}"})

    def end(_: str) -> None:
        if path[-2:] == ["trk", "name"]:
            track["name"] = "".join(letters).strip()
        elif path[-2:-1] == ["trkpt"] and path[-1] in _FIELDS and points:
            points[-1][path[-1]] = "".join(letters).strip()
        elif path[-1] == "trk" and points:
            cells: dict[str, Column] = {name: [point.get(name) for point in points] for name in _FIELDS}
            device = Device(track.pop("name", "")[:200] or stem, last_resort=stem)
            # GPX times are in UTC by definition.
            rows = Rows(cells, lambda place: points[place]["line"], zone="UTC")
            add_positions(collector, rows, [device] * len(points))
            track["seen"] = ""
            points.clear()
        path.pop()

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{collector.source}: declares XML entities, which GPX never needs. Remove them.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = letters.append, refuse_entities
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        kind = IncompleteFileError if error.code in _CUT_SHORT else InputError
        raise kind(f"{collector.source}: damaged or cut-off XML ({error}). Export it again.") from None
    if "seen" not in track:
        raise InputError(
            f"{collector.source}: has no track points. Export a track, not a route or waypoints."
        )
