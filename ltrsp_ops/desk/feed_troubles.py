"""What `status`, `watch` and `doctor` say when positions have stopped coming, or tickets are not booked."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.readers.moments import WeekClock, stamp
from ltrsp_ops.text.spelling import printable, quote, some_of

if TYPE_CHECKING:
    from ltrsp_ops.tracking.store import Store

# Longer than the pause after a failed poll.
_LONGEST_PAUSE_SECONDS = 600


def feed_troubles(desk: Desk, logbook: Logbook) -> list[str]:
    if not (desk.settings.tracking.traccar.url or (desk.home / "tracking").is_dir()):
        return []
    from ltrsp_ops.tracking.store import Store

    store = Store(desk.home, desk.warn)
    stopped = [*_polling(desk, logbook, store)] or [*_silence(desk, logbook, store)]
    return [*stopped, *_unclaimed(logbook, store)]


def _polling(desk: Desk, logbook: Logbook, store: "Store") -> Iterator[str]:
    settings, clock, poll = desk.settings.tracking.traccar, WeekClock(logbook.week), store.last_poll()
    if not settings.url:
        return
    if poll and poll.trouble:
        yield printable(f"Since {_local(poll.since, clock)}: {poll.trouble}")
    age = clock.now().replace(tzinfo=clock.zone).timestamp() - (poll.at if poll else 0)
    if clock.is_live() and age > _LONGEST_PAUSE_SECONDS + settings.poll_seconds:
        since = f"since {_local(poll.at, clock)}" if poll else "yet"
        yield f"Traccar has not been polled {since}. Start `ltrsp serve`, with $LTRSP_TRACCAR_TOKEN set."


def _silence(desk: Desk, logbook: Logbook, store: "Store") -> Iterator[str]:
    """Whatever the feed: trucks that have sent positions this week are out, and none is heard from."""
    from ltrsp_ops.tracking.records import moment_of, seconds_of

    clock, patience = WeekClock(logbook.week), desk.settings.tracking.silent_minutes
    now = (clock.now() - clock.begins).total_seconds() / 60
    duties = logbook.followed.items() if clock.is_live() else ()
    out = {
        key[0]
        for key, duty in duties
        if duty.moves and duty.moves[0].start + patience < now < duty.moves[-1].end
    }
    for day in reversed(range(len(clock.days) if out else 0)):
        trails = store.trails(logbook.week, day).items()
        if heard := {key[0]: float(trail.fixes["time"][-1]) for key, trail in trails if len(trail.fixes)}:
            last = max(heard.values())
            if out & heard.keys() and seconds_of(clock.now()) - last > 60 * patience:
                yield f"No truck has sent a position since {stamp(moment_of(last))}. Check the feed."
            return


def _unclaimed(logbook: Logbook, store: "Store") -> Iterator[str]:
    from ltrsp_ops.tracking.records import moment_of

    clock, waiting = WeekClock(logbook.week), store.notes().waiting
    void = {(row.device, row.number or row.time) for row in waiting if row.state == "void"}
    rows = [row for row in waiting if (row.device, row.number or row.time) not in void]
    rows = [row for row in rows if clock.holds(moment_of(row.time))]
    if rows := [row for row in rows if row.device.name not in logbook.situation.trucks]:
        yield (
            f"Tickets of {some_of(sorted({quote(row.device.name) for row in rows}))} are not booked "
            f"({sum(row.tonnes for row in rows):,.1f} t). Give each its truck under `devices` in [tracking] "
            "of ltrsp.toml, and track again."
        )


def _local(seconds: float, clock: WeekClock) -> str:
    return stamp(datetime.fromtimestamp(seconds, clock.zone).replace(tzinfo=None))
