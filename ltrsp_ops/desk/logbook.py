"""One consistent reading of a week, and the state of affairs that its journal leads to."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property

from ltrsp_ops.desk.replay import Replay, Stage
from ltrsp_ops.domain.amendments import News
from ltrsp_ops.domain.cautions import cautions
from ltrsp_ops.domain.journal import Entry, HandOff, MenuState, Option, Recovery, Search, Version
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.memory.reader import Reader, StoredMenu
from ltrsp_ops.text.spelling import quote


@dataclass(frozen=True)
class Logbook:
    week: Week
    versions: tuple[Version, ...]
    entries: tuple[Entry, ...] = ()
    menus: tuple[StoredMenu, ...] = ()
    handoffs: tuple[HandOff, ...] = ()
    _stages: dict[int, Stage] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def read(cls, reader: Reader, week_id: str) -> "Logbook":
        return cls(
            reader.week(week_id),
            reader.versions(week_id),
            reader.entries(week_id),
            reader.menus(week_id),
            reader.handoffs(week_id),
        )

    def continuing(self, earlier: "Logbook") -> "Logbook":
        """With what an earlier reading has decoded and replayed, if the week has only grown since."""
        versions, entries = len(earlier.versions), len(earlier.entries)
        # Both carry the time at which they were recorded, so a restored or replaced week differs here.
        if (self.versions[:versions], self.entries[:entries]) != (earlier.versions, earlier.entries):
            return self
        kept = earlier.versions + self.versions[versions:]
        return replace(self, week=earlier.week, versions=kept, _stages=earlier._stages.copy())

    @property
    def current(self) -> Version:
        return self.versions[-1]

    @property
    def pending(self) -> tuple[Entry, ...]:
        """The news that no version answers yet."""
        return self.entries[self.current.answers :]

    @cached_property
    def situation(self) -> Situation:
        return self._replay.under(self.current, len(self.entries)).situation

    @cached_property
    def followed(self) -> Timetable:
        return self._replay.under(self.current, len(self.entries)).progress.followed

    @property
    def latest_menu(self) -> StoredMenu | None:
        """A slow search that ends after a newer one does not take its place."""
        return max(self.menus, key=lambda menu: (menu.answers, menu.version, menu.number), default=None)

    def version(self, number: int) -> Version:
        if not 1 <= number <= len(self.versions):
            known = f"versions 1 to {len(self.versions)}" if len(self.versions) > 1 else "only version 1"
            raise InputError(f"There is no version {number}: week {quote(self.week.id)} has {known}.")
        return self.versions[number - 1]

    def menu(self, number: int | None = None) -> StoredMenu:
        if self.latest_menu is None:
            raise InputError(f"Week {quote(self.week.id)} has no menu yet. Get one with `ltrsp recover`.")
        if number is not None and not 1 <= number <= len(self.menus):
            raise InputError(f"There is no recovery {number}: the latest is {self.latest_menu.number}.")
        return self.latest_menu if number is None else self.menus[number - 1]

    def answered_by(self, entry: Entry) -> Version | None:
        return next((version for version in self.versions if version.answers >= entry.number), None)

    def state_of(self, menu: StoredMenu) -> MenuState:
        if any(version.recovery == menu.number for version in self.versions):
            return "accepted"
        return "open" if (menu.version, menu.answers) == (self.current.number, len(self.entries)) else "stale"

    def situation_of(self, version: Version) -> Situation:
        return self._replay.under(version, version.answers).situation

    def followed_until(self, minute: int) -> Timetable:
        """What drivers have done by `minute` if no choice reached them, and what they were about to do."""
        return self.stage_at(minute).progress.followed

    def stage_at(self, minute: int) -> Stage:
        stage = self._replay.under(self.current, len(self.entries))
        return stage.until(minute) if self.pending else stage

    def with_news(self, news: News) -> "Logbook":
        """Raises `InputError` if the news does not fit. Nothing is stored."""
        learnt_at = self.situation.calendar.local_time(self._replay.learnt_at(news))
        entry = Entry(len(self.entries) + 1, news, learnt_at, self.current.number, datetime.now(UTC))
        longer = replace(self, entries=(*self.entries, entry), _stages=dict(self._stages))
        longer._replay.take_last()
        return longer

    def before(self, entry: Entry) -> "Logbook":
        """As it stood when the entry came."""
        stages = {count: stage for count, stage in self._stages.items() if count < entry.number}
        return Logbook(
            self.week, self.versions[: entry.version], self.entries[: entry.number - 1], _stages=stages
        )

    def recovery(
        self, search: Search, options: tuple[Option, ...], menu: StoredMenu | None = None
    ) -> Recovery:
        """A stored menu, or with none a menu for the pending news that is not stored."""
        version = self.version(menu.version) if menu else self.current
        answers = menu.answers if menu else len(self.entries)
        entries, last = self.entries[version.answers : answers], self._replay.under(version, answers)
        now = last.situation.calendar.local_time(last.situation.now) if entries else ""
        return Recovery(
            number=menu.number if menu else None,
            state=self.state_of(menu) if menu else "what_if",
            # News that a mistyped date had pushed on counts from its own time once that is withdrawn.
            entries=tuple(replace(e, learnt_at=min(e.learnt_at, max(e.news.at, now))) for e in entries),
            version=version,
            before=self.situation_of(version),
            situation=last.situation,
            followed=last.progress.followed,
            search=search,
            options=options,
            recorded_at=menu.recorded_at if menu else datetime.now(UTC),
            warnings=tuple(
                warning
                for entry, stage in (self._replay.walk(answers) if entries else ())
                if entry.news.id in last.situation.events or entry.news.id not in stage.situation.events
                for warning in cautions(stage.situation, entry.news, stage.met)
            ),
        )

    @property
    def _replay(self) -> Replay:
        return Replay(self.week, self.versions, self.entries, self._stages)
