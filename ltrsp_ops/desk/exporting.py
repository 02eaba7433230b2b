"""Choose what an export holds."""

from datetime import UTC, datetime

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.ledger import Ledger
from ltrsp_ops.domain.history import Version
from ltrsp_ops.handoff.load_ids import carry_over
from ltrsp_ops.handoff.manifest import Edition, Manifest


def version_manifest(ledger: Ledger, version: Version, since: int | None = None) -> Manifest:
    return Manifest(ledger.week, _edition(version), version.recorded_at, _baseline(ledger, since))


def option_manifest(desk: Desk, ledger: Ledger, number: int, since: int | None = None) -> Manifest:
    """Loads get the ids that accepting the option would give them."""
    recovery = desk.recovery(ledger)
    timetable, base = recovery.option(number).timetable, recovery.version
    load_ids = carry_over(ledger.week, timetable, (base.timetable, base.load_ids))
    edition = Edition(base.number + 1, timetable, load_ids)
    return Manifest(ledger.week, edition, datetime.now(UTC), _baseline(ledger, since), option=number)


def _edition(version: Version) -> Edition:
    return Edition(version.number, version.timetable, version.load_ids)


def _baseline(ledger: Ledger, since: int | None) -> Edition | None:
    """Version 0 is the empty plan, against which every load is new."""
    if since is None:
        return None
    return _edition(ledger.version(since)) if since else Edition(0, {}, carry_over(ledger.week, {}, None))
