"""From a week's journal to how things stood after each entry."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from ltrsp_ops.domain.amending import apply_news
from ltrsp_ops.domain.amendments import News, TimePassed, Withdrawal
from ltrsp_ops.domain.events import TruckReport
from ltrsp_ops.domain.impact import departures, take_effect, undisturbed
from ltrsp_ops.domain.journal import Entry, Version
from ltrsp_ops.domain.mistakes import Mistakes, find_mistakes, takes_back_outright
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.timing import overtime_minutes
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.rules.drivers import Progress, follow


@dataclass(frozen=True)
class Stage:
    situation: Situation
    drivers: Progress  # it may lack the latest reports
    met: Timetable = field(default_factory=dict)  # what drivers were following when the news came
    after_report: bool = False

    @cached_property
    def progress(self) -> Progress:
        return self.drivers.with_reports(self.situation) if self.situation.reported else self.drivers

    def until(self, minute: int) -> "Stage":
        """Once drivers have worked on with no choice made."""
        return Stage(*follow(self.situation, self.progress, minute))


@dataclass(frozen=True)
class Replay:
    week: Week
    versions: Sequence[Version]
    entries: Sequence[Entry]
    stages: dict[int, Stage]  # by the number of entries that each follows; filled on demand

    def under(self, version: Version, entries: int) -> Stage:
        """The stage after so many entries, for drivers who hold `version`."""
        stage = self._stage(entries)
        if entries > version.answers:
            return stage
        situation, caught = stage.situation, stage.situation.caught
        now = situation.calendar.minute(version.at) if version.at else situation.now
        if now > situation.now:  # trucks that halted before this version came keep their last resorts
            caught |= {
                key
                for key, duty in version.timetable.items()
                if duty.stranded
                or overtime_minutes(situation, key, duty.moves)
                or (duty.moves[-1].product and situation.trucks[key[0]].park_loaded is None)
            }
        situation = replace(situation, now=now, caught=caught, due_out=departures(version.timetable))
        return Stage(situation, Progress(version.timetable))

    def walk(self, last: int) -> Iterator[tuple[Entry, Stage]]:
        """The entries up to `last` that came under the same version as it, but for mistakes."""
        version = self.versions[self.entries[last - 1].version - 1]
        entries, stage = self.entries[version.answers : last], self.under(version, version.answers)
        redone = next((n for n in range(len(entries), 1, -1) if _starts_over(entries, n)), 0)
        mistakes = find_mistakes([e.news for e in entries[:redone]]) if redone else Mistakes(set(), set())
        for place, entry in enumerate(entries):
            before, is_lasting = stage, place + 1 >= redone
            passed = TimePassed(id=entry.news.id, at=entry.news.at) if place < redone else entry.news
            if is_lasting and entry.number in self.stages:
                stage = self.stages[entry.number]
            elif place in mistakes.void:
                stage = stage if place in mistakes.misdated else _step(stage, passed, version, place)
            elif is_lasting:
                stage = _step(stage, entry.news, version, place)
            else:
                # An amendment may have fitted only the window that a wrong date had given its event.
                stage = _step(before, passed, version, place)
                with suppress(InputError):
                    stage = _step(before, entry.news, version, place)
            if is_lasting and (entry.number == last or not stage.after_report):
                self.stages[entry.number] = stage
            if place not in mistakes.void:
                yield entry, stage

    def learnt_at(self, news: News) -> int:
        """The desk's present once it has this news too."""
        version = self.versions[-1]
        situation = self.under(version, len(self.entries)).situation
        unanswered = [*(entry.news for entry in self.entries[version.answers :]), news]
        if any(isinstance(each, Withdrawal) for each in unanswered):
            misdated = find_mistakes(unanswered).misdated
            dates = [situation.calendar.minute(n.at) for at, n in enumerate(unanswered) if at not in misdated]
            now = max(self.under(version, version.answers).situation.now, *dates)
            if now < situation.now or takes_back_outright(unanswered):
                return now
        return max(situation.now, situation.calendar.minute(news.at))

    def take_last(self) -> None:
        """Raises `InputError` if the last entry does not fit those before it."""
        version, entry = self.versions[-1], self.entries[-1]
        entries, before = self.entries[version.answers :], self.under(version, entry.number - 1)
        if not isinstance(entry.news, Withdrawal) or not takes_back_outright([e.news for e in entries]):
            stage = _step(before, entry.news, version, len(entries) - 1)
            if not _starts_over(entries, len(entries)):
                self.stages[entry.number] = stage
                if before.after_report and stage.after_report:
                    del self.stages[entry.number - 1]
        self._stage(entry.number)

    def _stage(self, entries: int) -> Stage:
        if not self.stages:
            self.stages[0] = Stage(undisturbed(self.week), Progress({}))
        if entries not in self.stages:
            for last in sorted({min(version.answers, entries) for version in self.versions} | {entries}):
                if last not in self.stages:
                    deque(self.walk(last), maxlen=0)
        return self.stages[entries]


def _starts_over(entries: Sequence[Entry], count: int) -> bool:
    """Whether the last of the first `count` unanswered entries shows one before it to be a mistake.

    The stored `learnt_at` decides, so that a journal replays as it did under the release that wrote it.
    """
    last = entries[count - 1]
    if count > 1 and last.learnt_at < entries[count - 2].learnt_at:
        return True
    return isinstance(last.news, Withdrawal) and takes_back_outright([e.news for e in entries[:count]])


def _step(stage: Stage, news: News, version: Version, unanswered: int) -> Stage:
    minute = stage.situation.calendar.minute(news.at)
    if isinstance(news, TruckReport) and stage.after_report and minute <= stage.situation.now:
        # Tracking sends hundreds at once, so each must cost only its own truck's day.
        return Stage(take_effect(stage.situation, news, stage.met), stage.drivers, stage.met, True)
    if unanswered and minute > stage.situation.now:
        stage = stage.until(minute)
    followed = stage.progress.followed
    situation = apply_news(stage.situation, news, followed, version.timetable)
    return Stage(situation, stage.progress, followed, isinstance(news, TruckReport))
