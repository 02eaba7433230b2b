"""Put news in a week's journal. It is stored before any search, so that no crash can lose it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.ledger import Ledger
from ltrsp_ops.domain.amendments import Amendment, News, TimePassed
from ltrsp_ops.domain.history import Entry
from ltrsp_ops.domain.spelling import quote
from ltrsp_ops.errors import InputError
from ltrsp_ops.exchange.event_reader import EventDraft
from ltrsp_ops.memory.reader import Reader
from ltrsp_ops.memory.writer import Writer

# News with this id is named after its content, so that typing it twice records it once.
UNNAMED = "(unnamed)"
_SUBJECTS = ("event", "truck", "road", "via", "site", "mill", "block", "product")


@dataclass(frozen=True)
class Receipt:
    ledger: Ledger  # as it stood just after this news
    entry: Entry
    is_new: bool
    notices: tuple[str, ...]

    @property
    def week(self) -> str:
        return self.ledger.week.id


def record(desk: Desk, draft: EventDraft, week_id: str | None = None) -> Receipt:
    desk.require_plan()
    with desk.memory.writing() as writer:
        return _Journal(desk, writer).enter(draft, week_id)


def preview(desk: Desk, draft: EventDraft, week_id: str | None = None) -> Receipt:
    """What `record` would return. Nothing is stored."""
    desk.require_plan()
    with desk.memory.reading() as reader:
        return _Journal(desk, reader).enter(draft, week_id)


def record_all(desk: Desk, drafts: Sequence[EventDraft]) -> list[Receipt | InputError]:
    """Records in order of time, in one transaction. The outcomes are in the order given."""
    try:
        desk.require_plan()
    except InputError as error:
        return [error] * len(drafts)
    outcomes: dict[int, Receipt | InputError] = {}
    with desk.memory.writing() as writer:
        journal = _Journal(desk, writer)
        for place in sorted(range(len(drafts)), key=lambda place: journal.turn_of(drafts[place])):
            try:
                outcomes[place] = journal.enter(drafts[place])
            except InputError as error:
                outcomes[place] = error
    return [outcomes[place] for place in range(len(drafts))]


class _Journal:
    """Stores what it is given if its session is a writer."""

    def __init__(self, desk: Desk, session: Reader) -> None:
        self._desk = desk
        self._session = session
        self._weeks = sorted(session.headings(), key=lambda heading: -heading.serial)
        self._ledgers: dict[str, Ledger] = {}

    def enter(self, draft: EventDraft, week_id: str | None = None) -> Receipt:
        notices: list[str] = []
        ledger, news = self._read(draft, week_id, notices)
        if known_in := self._session.week_of_news(news.id):
            return _repeat(self._ledger(known_in), news, draft.source)
        try:
            ledger = self._ledgers[ledger.week.id] = ledger.with_news(news)
        except InputError as error:
            raise InputError(f"{draft.source}: {error}") from None
        entry = ledger.entries[-1]
        if entry.learnt_at != news.at:
            notices.append(
                f"Note: {quote(news.id)} is dated {news.at}, before the desk's last news or choice, "
                f"so it counts as learnt at {entry.learnt_at}."
            )
        if isinstance(self._session, Writer):
            self._session.add_entry(ledger.week.id, entry)
        return Receipt(ledger, entry, is_new=True, notices=tuple(notices))

    def turn_of(self, draft: EventDraft) -> tuple[str, bool]:
        """By time, and an amendment after an event of the same minute."""
        with suppress(InputError):
            return (news := self._read(draft, None, [])[1]).at, isinstance(news, Amendment)
        # It may build on another event of the batch, such as the one that opens a new order.
        return "9999", True

    def _read(self, draft: EventDraft, week_id: str | None, notices: list[str]) -> tuple[Ledger, News]:
        if week_id is not None:
            week_id = self._desk.find_week(self._session, week_id)
        elif isinstance(amended := draft.fields.get("event"), str) and amended.isprintable():
            week_id = self._session.week_of_news(amended)
        ledger = self._ledger(week_id or draft.pick_week(self._weeks).id)
        earlier = [e.news for e in ledger.entries if not isinstance(e.news, Amendment | TimePassed)]
        news = draft.resolve(ledger.week, notices.append, earlier)
        return ledger, news.model_copy(update={"id": _name(news)}) if news.id == UNNAMED else news

    def _ledger(self, week_id: str) -> Ledger:
        if week_id not in self._ledgers:
            self._ledgers[week_id] = Ledger.read(self._session, week_id)
        return self._ledgers[week_id]


def _repeat(ledger: Ledger, news: News, source: str) -> Receipt:
    entry = next(entry for entry in ledger.entries if entry.news.id == news.id)
    was, now = entry.news.model_dump(), news.model_dump()
    for name in {**was, **now}:
        if was.get(name) != now.get(name):
            raise InputError(
                f"{source}: id: {quote(news.id)} is already recorded in week {quote(ledger.week.id)} with other "
                f"content ({name} was {_shown(was.get(name))}, and is now {_shown(now.get(name))}). "
                "Give new news a new id. To correct an event, use `ltrsp event extend`, `end` or `withdraw`."
            )
    version = ledger.answered_by(entry)
    answer = f", and version {version.number} answers it" if version else ""
    notice = f"Note: {quote(news.id)} is already recorded{answer}. It counts once."
    return Receipt(ledger, entry, is_new=False, notices=(notice,))


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return "not given" if value is None else quote(" - ".join(value) if isinstance(value, tuple) else value)


def _name(news: News) -> str:
    fields = news.model_dump(exclude_none=True)
    subjects = [
        "-".join(part) if isinstance(part := fields[name], tuple) else part
        for name in _SUBJECTS
        if name in fields
    ]
    stamp = news.at[2:].replace("-", "").replace(":", "").replace("T", "-")
    return "-".join([news.type.replace("_", "-"), *subjects, stamp]).replace(" ", "-")
