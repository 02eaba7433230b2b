"""The question put to an engine."""

from dataclasses import dataclass, field

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable, TruckDay, started_before


@dataclass(frozen=True)
class Problem:
    """With no reference this asks for a weekly plan; with no event, for the repair of the reference."""

    situation: Situation
    # Changes are counted from this timetable, which may break rules.
    reference: Timetable = field(default_factory=dict)
    # The moves that started before `situation.now`. A duty that ended before then away from base is stranded.
    past: Timetable = field(default_factory=dict)
    # Truck-days that must stay exactly as in the reference (at home, where it has no duty).
    pinned: frozenset[TruckDay] = frozenset()
    allow_overtime: bool = False

    @property
    def reference_moves(self) -> int:
        return sum(len(duty.moves) for duty in self.reference.values())


def recovery_problem(situation: Situation, reference: Timetable, *, allow_overtime: bool = False) -> Problem:
    """The usual case: drivers followed the reference up to the event."""
    return Problem(
        situation, reference, started_before(reference, situation.now), allow_overtime=allow_overtime
    )
