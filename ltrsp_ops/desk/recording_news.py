"""Put news in a week's journal. It is stored before any search, so that no crash can lose it."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from ltrsp_ops import limits
from ltrsp_ops.desk.across_weeks import pass_on
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.journals import Journals
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.week_of_news import place
from ltrsp_ops.domain import events
from ltrsp_ops.domain.amendments import News, Withdrawal
from ltrsp_ops.domain.journal import Entry
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.event_reader import EventDraft, read_moment
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.text.spelling import quote, some_of

# News with this id is named after its content, so that typing it twice records it once.
UNNAMED = "(unnamed)"
_SUBJECTS = ("event", "truck", "road", "via", "site", "mill", "block", "product")


@dataclass(frozen=True)
class Receipt:
    week: str
    entry: Entry
    is_new: bool
    notices: tuple[str, ...]  # how it was read, where that may surprise its sender
    also_binds: tuple[str, ...] = ()  # other planned weeks in which it now waits for an answer


def record(desk: Desk, draft: EventDraft, week_id: str | None = None) -> Receipt:
    return report(desk, [draft], week_id)[1][0]


def report(
    desk: Desk,
    drafts: Sequence[EventDraft],
    week_id: str | None = None,
    at: str | None = None,
    *,
    store: bool = True,
) -> tuple[Logbook, list[Receipt]]:
    """Records all of one week's news or none of it, and then that time has passed until `at`."""
    desk.require_plan()
    with desk.memory.writing() if store and (drafts or at) else desk.memory.reading() as session:
        journals, named_week = Journals(session), desk.find_week(session, week_id)
        receipts = []
        for outcome in _enter_all(journals, drafts, named_week if week_id is not None else None).values():
            if isinstance(outcome, InputError):
                raise outcome
            receipts.append(outcome)
        weeks = list(dict.fromkeys(receipt.week for receipt in receipts)) or [named_week]
        if len(weeks) > 1:
            raise InputError(
                f"These events fall in several weeks ({some_of(weeks)}). Recover one week at a time."
            )
        if at:
            when = read_moment(at, journals.logbook(weeks[0]).week)
            passed = EventDraft({"id": UNNAMED, "type": "time_passed", "at": when}, "--at")
            receipts.append(_enter(journals, weeks[0], passed))
        return journals.logbook(weeks[0]), receipts


def record_all(desk: Desk, drafts: Sequence[EventDraft]) -> list[Receipt | InputError]:
    """Records in order of time, in one transaction. The outcomes are in the order given."""
    try:
        desk.require_plan()
    except InputError as error:
        return [error] * len(drafts)
    with desk.memory.writing() as writer:
        outcomes = _enter_all(Journals(writer, desk.read_logbook), drafts, None)
    return [outcomes[number] for number in range(len(drafts))]


def locate(desk: Desk, draft: EventDraft, week_id: str | None) -> tuple[Logbook, EventDraft]:
    """The logbook of the week that a draft belongs to, and the draft with dates for weekdays."""
    desk.require_plan()
    with desk.memory.reading() as reader:
        journals = Journals(reader)
        week_id, draft = place(journals, draft, None if week_id is None else desk.find_week(reader, week_id))
        return journals.logbook(week_id), draft


def _enter_all(
    journals: Journals, drafts: Sequence[EventDraft], week_id: str | None
) -> dict[int, Receipt | InputError]:
    """By each draft's number, in the order entered."""
    outcomes: dict[int, Receipt | InputError] = {}
    turns = {
        number: _turn(journals, draft, week_id) for number, draft in enumerate(drafts) if len(drafts) > 1
    }
    waiting = sorted(range(len(drafts)), key=lambda number: turns.get(number, ("", 0)))
    while waiting:
        for number in waiting:
            outcomes.pop(number, None)
            try:
                outcomes[number] = _enter(journals, *place(journals, drafts[number], week_id))
            except InputError as error:
                outcomes[number] = error
        # One that was refused may build on news that is dated after it.
        refused = [number for number in waiting if isinstance(outcomes[number], InputError)]
        waiting = refused if len(refused) < len(waiting) else []
    return outcomes


def _turn(journals: Journals, draft: EventDraft, week_id: str | None) -> tuple[str, int]:
    """By time. Within a minute, what others may build on comes first, and amendments last."""
    with suppress(InputError):
        week_id, draft = place(journals, draft, week_id)
        fields = draft.timing(journals.logbook(week_id).week)
        opens = fields.get("type") == "addition" or fields.keys() >= {"change_t", "penalty_per_t"}
        return fields.get("at", "9999"), 2 if "event" in fields else 0 if opens else 1
    return "9999", 2


def _enter(journals: Journals, week_id: str, draft: EventDraft) -> Receipt:
    logbook, notices = journals.logbook(week_id), list[str]()
    earlier = _entry_named(journals, logbook, str(draft.written("id")).strip())
    # A repeat is read as it was the first time, although what it names may since have come or gone.
    then = logbook.before(earlier[1]) if earlier and earlier[0] is logbook else logbook
    news = draft.resolve(then.situation, notices.append)
    if news.id == UNNAMED:
        # Typed again after a withdrawal, it is new news.
        name = made_up_id(news.model_dump())
        names = (f"{name[:190]}-{copy}" if copy > 1 else name for copy in count(1))
        news = news.model_copy(update={"id": next(n for n in names if not _was_withdrawn(logbook, n))})
    if earlier := earlier or _entry_named(journals, logbook, news.id):
        return _repeat(*earlier, news, draft.source, notices)
    if any(notice.id == news.id for notice in logbook.week.notices):
        raise InputError(
            f"{draft.source}: id: week {quote(week_id)} has a notice {quote(news.id)}. Give new news a new "
            "id. To correct the notice, use `ltrsp event extend`, `end` or `withdraw`."
        )
    try:
        longer = journals.add(week_id, news)
    except InputError as error:
        raise InputError(f"{draft.source}: {error}") from None
    entry, (others, notes) = longer.entries[-1], pass_on(journals, logbook.situation, longer)
    notices += _moved_in_time(entry)
    if longer.situation.now < logbook.situation.now:
        notices.append(f"Note: the withdrawn news was misdated, so the present is {entry.learnt_at} again.")
    if WeekClock(logbook.week).is_still_to_come(entry.news.at):
        notices.append(
            f"Note: {quote(entry.news.id)} is dated {entry.news.at}, which is still to come, so nothing "
            "before then can change. For news in advance, withdraw it and give that time as `starts`."
        )
    notices += notes
    return Receipt(week_id, entry, is_new=True, notices=tuple(notices), also_binds=tuple(others))


def _entry_named(journals: Journals, logbook: Logbook, news_id: str) -> tuple[Logbook, Entry] | None:
    """Ids are unique across weeks."""
    if news_id != UNNAMED and news_id.isprintable() and (known_in := journals.session.week_of_news(news_id)):
        logbook = journals.logbook(known_in)
    return next(((logbook, entry) for entry in logbook.entries if entry.news.id == news_id), None)


def _was_withdrawn(logbook: Logbook, news_id: str) -> bool:
    amendments = (entry.news for entry in logbook.entries if isinstance(entry.news, Withdrawal))
    return news_id not in logbook.situation.events and any(news.event == news_id for news in amendments)


def _moved_in_time(entry: Entry) -> Iterator[str]:
    if entry.learnt_at > entry.news.at:
        yield (
            f"Note: {quote(entry.news.id)} is dated {entry.news.at}, before the desk's last news or choice, "
            f"so it counts as learnt at {entry.learnt_at}. If that news is misdated, withdraw it."
        )


def _repeat(logbook: Logbook, entry: Entry, news: News, source: str, notices: list[str]) -> Receipt:
    was, now = entry.news.model_dump(), news.model_dump()
    for name in {**was, **now}:
        if was.get(name) != now.get(name):
            raise InputError(
                f"{source}: id: {quote(news.id)} is already recorded in week {quote(logbook.week.id)} with "
                f"other content ({_difference(name, was.get(name), now.get(name))}). "
                "Give new news a new id. To correct an event, use `ltrsp event extend`, `end` or `withdraw`."
            )
    version = logbook.answered_by(entry)
    answer = f", and version {version.number} answers it" if version else ""
    notice = f"Note: {quote(news.id)} is already recorded{answer}. It counts once."
    if _was_withdrawn(logbook, news.id):
        notice = f"Note: {quote(news.id)} was withdrawn, and stays so. To report it again, give it a new id."
    return Receipt(logbook.week.id, entry, is_new=False, notices=(*notices, *_moved_in_time(entry), notice))


def _difference(name: str, was: Any, now: Any) -> str:
    if name != "road" and isinstance(was or now, tuple):
        return f"its {name} differ"
    return f"{name} was {_shown(was)}, not {_shown(now)}"


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return "not given" if value is None else quote(" - ".join(value) if isinstance(value, tuple) else value)


def made_up_id(fields: dict[str, Any], *details: str) -> str:
    """From the type, the subject and the time."""
    subjects = [fields["place"]] if fields.get("place") else [fields.get(name) for name in _SUBJECTS]
    if fields["type"] == "quota_change":
        subjects.append(fields["day"])
    if fields["type"] == "addition":
        rows = [row for table in events.TABLES for row in fields[table]]
        # Rows other than trucks and sites have no id, so a checksum tells two additions apart.
        subjects += [
            rows[0].get("id"),
            f"{zlib.crc32(repr(rows).encode()):08x}"[:4] * (len(rows) > 1 or "id" not in rows[0]),
        ]
    words = ["-".join(part) if isinstance(part, tuple) else part for part in (*subjects, *details) if part]
    stamp = fields["at"][2:].replace("-", "").replace(":", "").replace("T", "-")
    name = "-".join([fields["type"].replace("_", "-"), *words]).replace(" ", "-")
    return f"{name[: limits.NAME_LENGTH - len(stamp) - 1]}-{stamp}"
