"""GPX 1.0 and 1.1 tracks. A track belongs to the device that names it, or else to the file's name."""

from xml.parsers import expat

from ltrsp_ops.errors import InputError
from ltrsp_ops.text.encoding import IncompleteFileError
from ltrsp_ops.tracking.reading.collector import Collector
from ltrsp_ops.tracking.records import Device

_CUT_SHORT = {
    expat.errors.codes[text]
    for text in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


def read_gpx(text: str, stem: str, collector: Collector) -> None:
    parser = expat.ParserCreate("utf-8", namespace_separator=" ")
    path: list[str] = []
    letters: list[str] = []
    track: dict[str, str] = {}
    points: list[list[str | None]] = []  # time, lat, lon and line

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(" ")[2])
        letters.clear()
        if path[0] != "gpx":
            raise InputError(f"{collector.source}: XML, but not GPX. Export the track as GPX or CSV.")
        if path[-1] == "trkpt":
            points.append(
                [None, attributes.get("lat"), attributes.get("lon"), f"line {parser.CurrentLineNumber}"]
            )

    def end(_: str) -> None:
        if path[-2:] == ["trk", "name"]:
            track["name"] = "".join(letters).strip()
        elif path[-2:] == ["trkpt", "time"] and points:
            points[-1][0] = "".join(letters).strip()
        elif path[-1] == "trk" and points:
            times, lats, lons, lines = zip(*points, strict=True)
            device = Device(track.pop("name", "")[:200] or stem, file=stem)
            # GPX times are in UTC by definition.
            collector.add_positions([device] * len(lines), times, lats, lons, lines.__getitem__, utc=True)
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
