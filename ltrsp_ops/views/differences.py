"""`ltrsp diff`: two versions' figures, and the loads that differ."""

from typing import Any

from rich.console import Console

from ltrsp_ops.domain.history import Version
from ltrsp_ops.domain.loads import Load
from ltrsp_ops.domain.timetable import count_changes
from ltrsp_ops.handoff.manifest import Line, Manifest
from ltrsp_ops.views.calls import lane, load_counts
from ltrsp_ops.views.layout import BAD, CAUTION, FAINT, GOOD, add_row, heading, paragraph, table, text
from ltrsp_ops.views.text import Wording, counted, money, quantity

_FIGURES = {
    "total": ("Total cost", money),
    "haul": ("  haul", money),
    "penalty": ("  penalty", money),
    "unmet_t": ("Unmet tonnes", quantity),
    "stranded": ("Stranded trucks", quantity),
    "overtime_minutes": ("Overtime minutes", quantity),
}
_STYLES = {"new": GOOD, "changed": CAUTION, "cancelled": BAD}


def differences_document(old: Version, new: Version, manifest: Manifest) -> dict[str, Any]:
    """`manifest` holds the loads of `new` since `old`."""
    earlier = manifest.since.deliveries() if manifest.since else {}

    def load(line: Line) -> dict[str, Any]:
        was = earlier[line.load_id] if line.status == "changed" and line.load_id else None
        before = was and manifest.load_fields(line._replace(truck=was.truck, day=was.day, load=was))
        return {**manifest.load_fields(line), "was": before}

    def side(version: Version) -> dict[str, Any]:
        return {"version": version.number, **{name: getattr(version.figures, name) for name in _FIGURES}}

    return {
        "week": manifest.week.id,
        "from": side(old),
        "to": side(new),
        "changes": count_changes(old.timetable, new.timetable),
        "trucks_affected": load_counts(old.timetable, new.timetable)["trucks_affected"],
        "loads": [load(line) for line in manifest.lines],
    }


def print_differences(console: Console, old: Version, new: Version, manifest: Manifest) -> None:
    changes = counted(count_changes(old.timetable, new.timetable), "change")
    trucks = counted(load_counts(old.timetable, new.timetable)["trucks_affected"], "truck")
    paragraph(
        console, text(f"Version {old.number} to {new.number}: ", "bold") + text(f"{changes} to {trucks}.")
    )
    figures = table("", f">Version {old.number}", f">Version {new.number}", ">Difference")
    for name, (label, write) in _FIGURES.items():
        was, now = getattr(old.figures, name), getattr(new.figures, name)
        if was or now or name in ("total", "unmet_t"):
            add_row(figures, label, write(was), write(now), write(now - was, signed=True))
    console.print()
    console.print(figures)
    _print_loads(console, manifest)


def _print_loads(console: Console, manifest: Manifest) -> None:
    words, earlier = Wording(manifest.week), manifest.since.deliveries() if manifest.since else {}
    heading(console, "Loads", "" if manifest.lines else "none is new, changed or cancelled")
    loads = table("Load", "", "Truck", "Product", "Trip", "Loading", "Unloading")

    def cells(load: Load) -> list[str]:
        unloading = words.clock(load.delivery.start) if load.delivery else ""
        return [load.truck, load.product, lane(words, load), words.moment(load.pickup.start), unloading]

    for line in manifest.lines:
        if line.load and line.load_id:
            add_row(loads, line.load_id, text(line.status, _STYLES[line.status]), *cells(line.load))
            if line.status == "changed":
                pairs = zip(cells(earlier[line.load_id]), cells(line.load), strict=True)
                add_row(loads, "", "was", *(was if was != now else "" for was, now in pairs), style=FAINT)
    if manifest.lines:
        console.print(loads)
