"""The time now, for all that depends on it. `$LTRSP_NOW` stands in for it in tests and replays."""

import os
from datetime import UTC, datetime, tzinfo

from ltrsp_ops.errors import InputError

NOW_VARIABLE = "LTRSP_NOW"


def wall_clock(zone: tzinfo) -> datetime:
    """The time in a week's zone."""
    now = _now()
    return now.astimezone(zone) if now.tzinfo else now.replace(tzinfo=zone)


def written_now() -> str:
    """As an event's `at`, for when the week and its zone are not known yet."""
    return _now().isoformat(timespec="minutes")


def _now() -> datetime:
    written = os.environ.get(NOW_VARIABLE, "").strip()
    try:
        return datetime.fromisoformat(written) if written else datetime.now(UTC)
    except ValueError:
        raise InputError(
            f"${NOW_VARIABLE}: {written[:40]!r} is not a time. Write it like 2027-01-12T09:10, or unset it."
        ) from None
