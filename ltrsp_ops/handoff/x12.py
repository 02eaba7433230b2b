"""`--format x12`: one 204 Motor Carrier Load Tender, version 4010, for each load."""

import re
from collections.abc import Mapping
from zoneinfo import ZoneInfo

from ltrsp_ops.domain.itinerary import write_notes
from ltrsp_ops.domain.week import Site
from ltrsp_ops.handoff.manifest import Line, Manifest
from ltrsp_ops.handoff.x12_text import Segment, address, address_notes, element
from ltrsp_ops.settings.handoff import ExportSettings

ORIGINAL, CANCELLATION, CHANGE = "00", "01", "04"  # B2A01
# A stop's reason, its scheduled date and time qualifiers, and its party.
LOADING, UNLOADING = ("CL", "69", "U", "SF"), ("CU", "70", "X", "ST")
MOST_NOTES = 20


def write(manifest: Manifest, settings: ExportSettings) -> bytes:
    """Empty when no load has changed. A whole plan with no loads is an interchange with no group."""
    sites = _sites(manifest)
    tenders = [_tender(manifest, line, sites, settings) for line in manifest.lines if line.shipment.mill]
    if manifest.since and not tenders:
        return b""
    body = "".join(_transaction(number, tender) for number, tender in enumerate(tenders, 1))
    return _interchange(body, len(tenders), manifest, settings).encode("ascii")


def notices(manifest: Manifest) -> list[str]:
    stops = {name for line in manifest.lines for name in (line.shipment.block, line.shipment.mill)}
    return [note for name, site in _sites(manifest).items() if name in stops for note in address_notes(site)]


def control_number(interchange: bytes) -> int | None:
    trailer = re.search(rb"IEA\*\d\*(\d{9})~\s*\Z", interchange)
    return int(trailer[1]) if trailer else None


def _sites(manifest: Manifest) -> dict[str, Site]:
    return (manifest.since or manifest.edition).situation.sites | manifest.edition.situation.sites


def _tender(
    manifest: Manifest, line: Line, sites: Mapping[str, Site], settings: ExportSettings
) -> list[Segment]:
    load = line.shipment
    purpose = CHANGE if line.load_id in manifest.earlier else ORIGINAL
    kilograms = str(round((load.tonnes or 0) * 1000))
    notes = write_notes(load.truck, load.day, line.itinerary) if line.itinerary else []
    notes = notes if len(notes) <= MOST_NOTES else []
    segments: list[Segment] = [
        ("B2", "", settings.scac or "", "", line.load_id or "", "", "PP"),
        ("B2A", CANCELLATION if line.status == "cancelled" else purpose, "LT"),
        ("L11", str(manifest.edition.number), "ZZ", "PLAN VERSION"),
        # N702 holds only ten characters of a truck's id.
        ("L11", element(load.truck, 30), "ZZ", "TRUCK"),
        ("N7", "", element(load.truck, 10)),
    ]
    both = (LOADING, load.block, load.load_start), (UNLOADING, load.mill, load.unload_start)
    stops = [(codes, name, start) for codes, name, start in both if name and start]
    for number, ((reason, date_code, time_code, party), name, start) in enumerate(stops, 1):
        date, time = re.sub("[-:]", "", start).split("T")
        site = sites.get(name) or Site(id=name, kind="block")  # gone from a week that was replaced
        code = element(name, 80)  # N104 cannot hold a single character
        segments += [
            ("S5", str(number), reason, kilograms, "K"),
            ("G62", date_code, date, time_code, time, "LT"),
            *(("NTE", "ZZZ", note) for note in notes if number == 1),
            ("N1", party, element(site.name or name, 60), *(["ZZ", code] if len(code) > 1 else [])),
            *address(site),
            ("L5", "1", element(load.product or "", 50)),
        ]
    return [*segments, ("L3", kilograms, "G", *[""] * 9, "K")]


def _transaction(number: int, segments: list[Segment]) -> str:
    control = f"{number:04}"
    return _join([("ST", "204", control), *segments, ("SE", str(len(segments) + 2), control)])


def _interchange(body: str, count: int, manifest: Manifest, settings: ExportSettings) -> str:
    control = manifest.control_number
    made_at = manifest.made_at.astimezone(ZoneInfo(manifest.week.timezone))
    date, time = made_at.strftime("%Y%m%d"), made_at.strftime("%H%M")
    no_authorization = ("00", " " * 10, "00", " " * 10)
    parties = ("ZZ", settings.sender.ljust(15), "ZZ", settings.receiver.ljust(15))
    usage = "T" if manifest.option else "P"
    if count:
        opening = ("GS", "SM", settings.sender, settings.receiver, date, time, str(control), "X", "004010")
        body = _join([opening]) + body + _join([("GE", str(count), str(control))])
    head = (
        "ISA",
        *no_authorization,
        *parties,
        date[2:],
        time,
        "U",
        "00401",
        f"{control:09}",
        "0",
        usage,
        ">",
    )
    return _join([head]) + body + _join([("IEA", str(min(count, 1)), f"{control:09}")])


def _join(segments: list[Segment]) -> str:
    return "".join("*".join(segment) + "~\n" for segment in segments)
