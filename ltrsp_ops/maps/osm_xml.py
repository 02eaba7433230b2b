"""What an OpenStreetMap XML file says about itself, which libosmium passes over."""

import bz2
import gzip
import zlib
from pathlib import Path
from xml.parsers import expat

from ltrsp_ops.errors import InputError
from ltrsp_ops.text.spelling import printable, quote, tidy

HISTORY = "holds the history of a map, not one state of it. Take the present with `osmium time-filter`."
_CHANGES = "lists changes to a map, and is no map. Apply it to its extract with `osmium apply-changes`."
_OPENERS = {"osm.gz": gzip.GzipFile, "osm.bz2": bz2.BZ2File}


def deleted_in(path: Path, form: str) -> set[tuple[str, int]]:
    """The nodes and ways that an editor marked as deleted. Refuses a file that is not one whole map."""
    deleted, remarks, last = set[tuple[str, int]](), list[str](), ["", "", ""]
    parser = expat.ParserCreate()

    def refuse(cause: str) -> None:
        raise InputError(printable(f"{path}: {cause}"))

    def start(name: str, attributes: dict[str, str]) -> None:
        if name in ("node", "way"):
            if attributes.get("action") == "delete" or attributes.get("visible") == "false":
                deleted.add((name, int(attributes["id"])))
            this = [name, attributes.get("id", ""), attributes.get("version", "")]
            if this[:2] == last[:2] and "" != this[2] != last[2] != "":
                refuse(HISTORY)
            last[:] = this
        elif name in ("osmChange", "osmAugmentedDiff", "action"):
            refuse(_CHANGES)
        elif name in ("remark", "error"):
            parser.CharacterDataHandler = remarks.append

    try:
        parser.StartElementHandler = start
        with _OPENERS[form](path) if form in _OPENERS else path.open("rb") as file:
            parser.ParseFile(file)
    except (expat.ExpatError, OSError, EOFError, zlib.error, LookupError) as error:
        raise ValueError(error) from None
    if remark := tidy("".join(remarks)):
        refuse(f"the download is incomplete: its server remarks {quote(remark)}. Download a smaller area.")
    return deleted
