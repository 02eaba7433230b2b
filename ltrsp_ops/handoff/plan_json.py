"""`--format json`: a plan file, or with `--since` a list of loads."""

import json

from ltrsp_ops.domain.timetable import to_plan
from ltrsp_ops.handoff.manifest import Manifest
from ltrsp_ops.settings.handoff import ExportSettings


def write(manifest: Manifest, _settings: ExportSettings) -> bytes:
    """One route or load to a line, so that two exports compare well as text."""
    head: dict[str, object] = {"format": 1, "week": manifest.week.id}
    if manifest.since:
        head |= {
            "version": manifest.edition.number,
            "option": manifest.option,
            "since": manifest.since.number,
        }
        key = "loads"
        rows = [manifest.load_fields(line) for line in manifest.lines]
    else:
        key = "routes"
        rows = to_plan(manifest.edition.timetable, manifest.week).model_dump()["routes"]
    fields = "".join(f' "{name}": {json.dumps(value)},\n' for name, value in head.items())
    body = ",".join(f"\n  {json.dumps(row)}" for row in rows)
    return f'{{\n{fields} "{key}": [{body}\n ]\n}}\n'.encode()
