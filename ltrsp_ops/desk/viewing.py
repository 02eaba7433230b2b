"""Pick what there is to look at in a week."""

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.ledger import Ledger
from ltrsp_ops.domain.history import Recovery
from ltrsp_ops.views.comparison import Comparison


def version_comparison(ledger: Ledger, number: int | None = None) -> Comparison:
    """A version, by default the current one, beside the version before it."""
    version = ledger.current if number is None else ledger.version(number)
    previous = ledger.version(version.number - 1) if version.number > 1 else None
    situation = ledger.situation_of(version)
    return Comparison(f"Version {version.number}", situation, version.timetable, version.figures, previous)


def waiting_menu(desk: Desk, ledger: Ledger) -> Recovery | None:
    """The latest menu, if it was made for the current plan. Later news may have made it stale."""
    menu = ledger.latest_menu
    return desk.recovery(ledger) if menu and menu.version == ledger.current.number else None
