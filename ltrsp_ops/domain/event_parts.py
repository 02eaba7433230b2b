"""One typed line may take several events. The first has the line's id, and the others `+2`, `+3` after it."""

import re

from ltrsp_ops import limits
from ltrsp_ops.domain.events import Assignment
from ltrsp_ops.domain.situation import Situation

_SUFFIX = re.compile(r"\+\d+$")


def part_id(line_id: str, place: int) -> str:
    """`place` counts from 0."""
    return f"{_stem(line_id)}+{place + 1}" if place else line_id


def is_part(event_id: str) -> bool:
    return bool(_SUFFIX.search(event_id))


def is_order_about(event_id: str, load_id: str) -> bool:
    """`move` and `send` name their order after its load, since an assignment has no field for one."""
    return event_id.startswith((f"move-{load_id}-to-", f"send-{load_id}-to-")) and not is_part(event_id)


def with_parts(situation: Situation, event_id: str) -> list[str]:
    """The events in force that stand or fall with this one, itself first."""
    event, others = situation.events.get(event_id), [e for e in situation.events.values() if e.id != event_id]
    if event is None or is_part(event_id):
        return [event_id]
    if isinstance(event, Assignment):
        # The parts hold the like loads that the truck had anyway, which every like order relies on.
        like = [e.id for e in others if e.model_copy(update={"id": event.id, "at": event.at}) == event]
        return [event_id, *like] if all(map(is_part, like)) else [event_id]
    parts = [e for e in others if e.at == event.at and is_part(e.id)]
    return [event_id, *(e.id for e in parts if _SUFFIX.sub("", e.id) == _stem(event_id))]


def _stem(line_id: str) -> str:
    return line_id[: limits.NAME_LENGTH - 4]
