"""Go back to a backup, without taking back what the TMS was told."""

from contextlib import nullcontext
from pathlib import Path

from ltrsp_ops.desk import hand_off
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.handoff.load_ids import in_new_series
from ltrsp_ops.memory.memory import Restored
from ltrsp_ops.memory.writer import Writer

_HAND_OFF_SECONDS = 120


def restore(desk: Desk, source: Path) -> Restored:
    has_sent = (desk.home / hand_off.FOLDER).is_dir()
    with hand_off.one_at_a_time(desk, _HAND_OFF_SECONDS) if has_sent else nullcontext():
        return desk.memory.restore(source, _retire_load_ids)


def _retire_load_ids(writer: Writer, told_since: set[str]) -> None:
    """Later versions may have used the backup's next ids, and cancelled some of its own."""
    for week in writer.headings():
        if (held := writer.held_loads(week.id)) is not None:
            current = writer.versions(week.id)[-1]
            standing = held if week.id in told_since else None
            writer.set_load_ids(week.id, current.number, in_new_series(current.load_ids, standing))
