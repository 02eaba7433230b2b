"""A dispatcher's word on one load, `move` or `send`, as the assignments that make every plan obey it."""

from collections.abc import Iterable
from itertools import count

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.recording_news import UNNAMED, locate, made_up_id
from ltrsp_ops.desk.shorthand import unused_id
from ltrsp_ops.domain.assignments import unanswered
from ltrsp_ops.domain.event_parts import is_order_about, is_part, part_id, with_parts
from ltrsp_ops.domain.loads import Load, loads_of
from ltrsp_ops.domain.situation import Assigned
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay, cargo_after
from ltrsp_ops.errors import InputError
from ltrsp_ops.handoff.load_ids import read_ids
from ltrsp_ops.readers.event_reader import EventDraft, read_day, read_moment
from ltrsp_ops.text.spelling import Names, did_you_mean, quote, some_of

Order = tuple[str, list[EventDraft]]  # the week, and the news to record in it


def move(
    desk: Desk, line: EventDraft, load_id: str, truck: str, day: str | None, week_id: str | None
) -> Order:
    """`line` holds the time. The load keeps its day unless another is given."""
    logbook, dated = locate(desk, line, week_id)
    books = (desk.logbook(week.id) for week in desk.weeks() if week_id is None and week.id != logbook.week.id)
    if not _find_load(logbook, load_id):
        logbook = next((other for other in books if _find_load(other, load_id)), logbook)
    present = _Present(logbook, dated)
    if not (load := _find_load(logbook, load_id)):
        raise InputError(
            f"Version {logbook.current.number} of week {quote(logbook.week.id)} has no load {quote(load_id)}."
            f"{did_you_mean(load_id, present.ids.values())} `ltrsp export --format csv` lists the loads."
        )
    name, truck = present.ids[load], present.find("--to", "truck", truck, logbook.situation.trucks)
    if present.is_picked_up(load):
        on_board = present.on_board(load.truck)
        if on_board and present.planned_as(on_board) == load:
            raise InputError(
                f"Load {name} is already on {load.truck}, and cannot change trucks. To take it to another "
                f"mill, use `ltrsp send`."
            )
        raise InputError(f"Load {name} has already been hauled by {load.truck}, so it cannot be moved.")
    if load.mill is None:
        raise InputError(f"Load {name} is bound for no mill in the plan. Give it one with `ltrsp send`.")
    key = truck, logbook.week.days.index(read_day(day, logbook.week)) if day else load.day
    wish = Assigned(f"{name}-to-{truck}", present.now, load.mill, load.product, load.block)
    return present.order("move", key, wish, load)


def send(desk: Desk, line: EventDraft, truck: str, mill: str, week_id: str | None) -> Order:
    """The load that the truck has on board, or else its next one."""
    logbook, dated = locate(desk, line, week_id)
    present, sites = _Present(logbook, dated), logbook.situation.sites
    truck = present.find("TRUCK", "truck", truck, logbook.situation.trucks)
    mills = {site.id: site.name for site in sites.values() if site.kind == "mill"}
    mill = present.find("--to", "mill", mill, mills, {key: name for key, name in mills.items() if name})
    if carried := present.on_board(truck):
        load, product = present.planned_as(carried), carried.product
        day, origin = present.sets_out(truck, mill)
    else:
        coming = (load for load in present.ids if load.truck == truck and not present.is_picked_up(load))
        if not (load := next(coming, None)):
            raise InputError(
                f"{truck} is empty, and has no load to come this week. Give it one with `ltrsp move`."
            )
        day, origin, product = load.day, load.block, load.product
    if (mill, product) not in logbook.situation.demand:
        takers = some_of(site for site, wanted in logbook.situation.demand if wanted == product)
        raise InputError(
            f"--to: {quote(mill)} has no demand for the {product} of {truck}. Send it to {takers}, or first "
            "give that mill an order with `ltrsp event demand-change`."
        )
    wish = Assigned(f"{present.ids[load] if load else truck}-to-{mill}", present.now, mill, product, origin)
    return present.order("send", (truck, day), wish, load)


def _find_load(logbook: Logbook, typed: str) -> Load | None:
    loads = {
        name: load for load, name in read_ids(logbook.current.timetable, logbook.current.load_ids).items()
    }
    return loads.get(Names(loads).find(typed) or "")


class _Present:
    """The current plan, and how far drivers have got with it when the order is given."""

    def __init__(self, logbook: Logbook, line: EventDraft) -> None:
        self._logbook, self._situation, self._source = logbook, logbook.situation, line.source
        self._at = read_moment(line.fields["at"], logbook.week)
        self.now = max(self._situation.now, self._situation.calendar.minute(self._at))
        self.ids = read_ids(logbook.current.timetable, logbook.current.load_ids)
        self._done = {
            key: Duty(moves, duty.stranded and moves == duty.moves and not logbook.pending)
            for key, duty in logbook.followed_until(self.now).items()
            if (moves := tuple(move for move in duty.moves if move.start < self.now))
        }

    def find(
        self, flag: str, noun: str, typed: str, ids: Iterable[str], names: dict[str, str] | None = None
    ) -> str:
        if found := Names(ids, names or {}).find(typed):
            return found
        hint = did_you_mean(typed, ids) or f" Choose from {some_of(ids)}."
        raise InputError(f"{flag}: week {quote(self._logbook.week.id)} has no {noun} {quote(typed)}.{hint}")

    def on_board(self, truck: str) -> Load | None:
        return next((load for load in self._begun(truck) if load.fate == "parked"), None)

    def is_picked_up(self, load: Load) -> bool:
        """By its place in the day, since a truck that reports may be ahead of its plan or behind it."""
        begun = sum(other.day == load.day for other in self._begun(load.truck))
        return load in self._planned(load.truck, load.day)[:begun]

    def planned_as(self, begun: Load) -> Load | None:
        place = [load for load in self._begun(begun.truck) if load.day == begun.day].index(begun)
        return next(iter(self._planned(begun.truck, begun.day)[place:]), None)

    def sets_out(self, truck: str, mill: str) -> tuple[int, str]:
        """The day on which a loaded truck can drive to the mill, and from where. No drive is cut short."""
        day = max(day for own, day in self._done if own == truck)
        moves = self._done[truck, day].moves
        if moves[-1].to == mill:
            return day, next(move.origin for move in reversed(moves) if move.do == "drive")
        if self._situation.sites[moves[-1].to].kind != "base":
            return day, moves[-1].to
        calendar = self._situation.calendar
        days = [
            d
            for d, opens in enumerate(calendar.day_starts)
            if d > day and opens + calendar.day_length > self.now
        ]
        if not days:
            raise InputError(
                f"{truck} takes its {cargo_after(moves[-1])} home, and has no working day left this week."
            )
        return next((d for d in days if (truck, d) in self._logbook.current.timetable), days[0]), moves[-1].to

    def order(self, verb: str, key: TruckDay, wish: Assigned, load: Load | None) -> Order:
        """The wish, one more for each like load that the truck has anyway, and the end of earlier orders."""
        week, in_force = self._logbook.week, self._situation.events
        line_id = unused_id(self._logbook, made_up_id({"type": verb, "at": self._at}, wish.event))
        if line_id in in_force:  # typed twice
            return week.id, [EventDraft(in_force[line_id].model_dump(exclude_none=True), self._source)]
        withdrawn = [part for name in self._earlier(load) for part in with_parts(self._situation, name)]
        standing = [order for order in self._situation.assigned.get(key, ()) if order.event not in withdrawn]
        moves = self._moves_without(key, load)
        missed = len(unanswered(standing, moves))
        like = next(n for n in count() if len(unanswered([*standing, *[wish] * (n + 1)], moves)) > missed)
        fields = {"type": "assignment", "at": self._at, "truck": key[0], "day": week.days[key[1]]}
        fields |= {"mill": wish.mill, "product": wish.product, "from": wish.origin or ""}
        news = [fields | {"id": part_id(line_id, place)} for place in range(like + 1)]
        news += [
            {"id": UNNAMED, "type": "withdraw", "at": self._at, "event": name}
            for name in dict.fromkeys(withdrawn)
        ]
        return week.id, [EventDraft(each, self._source) for each in news]

    def _earlier(self, load: Load | None) -> list[str]:
        """The orders that name the load; failing those, one that only this load answers."""
        if load is None:
            return []
        if named := [name for name in self._situation.events if is_order_about(name, self.ids[load])]:
            return named
        key = load.truck, load.last_day
        orders = sorted(self._situation.assigned.get(key, ()), key=lambda order: is_part(order.event))
        missed = unanswered(orders, self._moves_without(key, None))
        return [o.event for o in unanswered(orders, self._moves_without(key, load)) if o not in missed]

    def _moves_without(self, key: TruckDay, load: Load | None) -> list[Move]:
        moves = self._logbook.current.timetable.get(key, Duty(())).moves
        return [move for move in moves if not (load and load.truck == key[0] and move == load.delivery)]

    def _begun(self, truck: str) -> list[Load]:
        return loads_of({key: duty for key, duty in self._done.items() if key[0] == truck})

    def _planned(self, truck: str, day: int) -> list[Load]:
        return [load for load in self.ids if (load.truck, load.day) == (truck, day)]
