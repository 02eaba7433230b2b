"""Which journeys call for a truck report, and what it says."""

import math
from collections import defaultdict
from collections.abc import Sequence
from hashlib import sha256
from typing import Literal, NamedTuple

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.cargo import carried
from ltrsp_ops.domain.events import ReportedStep, TruckReport
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay, join_waits
from ltrsp_ops.tracking.journeys import Journey
from ltrsp_ops.tracking.stops import moves_of
from ltrsp_ops.tracking.survey import Survey
from ltrsp_ops.tracking.tickets import void_loads
from ltrsp_ops.tracking.trails import Trail, Trails

Reason = Literal["off_plan", "not_left", "late", "weight", "small_weight"]
Steps = Sequence[tuple[Move, float | None]]

_SAME_TONNES = 0.005


class Finding(NamedTuple):
    report: TruckReport
    reason: Reason
    minutes_late: float


class Findings(NamedTuple):
    found: list[Finding]
    unbooked: set[TruckDay]  # with a weight that has to wait


class _Weighing(NamedTuple):
    more: float  # than the books say
    key: TruckDay
    move: Move
    tonnes: float | None  # None once its ticket is void


def findings(survey: Survey, trails: Trails, journeys: dict[TruckDay, Journey]) -> Findings:
    result, weighings = Findings([], set()), []
    books = _Books(survey)
    for key, journey in journeys.items():
        if journey.is_off_plan or survey.is_late(key, journey):
            steps = _as_driven(survey, key, journey, _voided(survey, key, trails[key]))
            reason: Reason = "off_plan" if journey.is_off_plan else "late" if steps else "not_left"
            late = max([journey.late_home, *journey.delays[:1]])
            result.found.append(Finding(_report(survey, key, steps), reason, late))
        else:
            weighings += books.differences(key, journey)
    spoken_for = {(each.key, each.move) for each in weighings}
    driven = {(each.report.truck, survey.situation.week.days.index(each.report.day)) for each in result.found}
    weighings += [
        _Weighing(survey.situation.trucks[key[0]].payload_t - tonnes, key, move, None)
        for key, trail in trails.items()
        if trail.voided and key not in driven
        for move, tonnes in _voided(survey, key, trail).items()
        if (key, move) not in spoken_for and key in survey.followed and move in survey.followed[key].moves
    ]
    small = survey.settings.small_weight_t
    large = {weighing.key for weighing in weighings if abs(weighing.more) > small}
    weights: dict[TruckDay, dict[Move, float | None]] = defaultdict(dict)
    # The light loads go first, since they make room for the heavy ones.
    for more, key, move, tonnes in sorted(weighings, key=lambda each: each[:3]):
        moves = survey.followed[key].moves
        # A report would vouch for all that the plan has had a silent truck do since.
        is_silent = key in journeys and len(trails[key].fixes) and survey.is_silent(journeys[key])
        is_unsure = is_silent and moves[-1].end > survey.now
        if abs(more) > small and move.start >= survey.now:
            move = next((each for each in moves[: moves.index(move)][::-1] if each.do == "load"), move)
        may_wait = abs(more) <= small and ((is_unsure and key not in large) or more > books.room(key, move))
        if move.start >= survey.now or may_wait:
            result.unbooked.add(key)
        else:
            books.add(key, move, more)
            weights[key][move] = tonnes
    for key, new in sorted(weights.items()):
        report = _report(survey, key, _as_planned(survey, key, new))
        result.found.append(Finding(report, "weight" if key in large else "small_weight", 0))
    return result


def _voided(survey: Survey, key: TruckDay, trail: Trail) -> dict[Move, float]:
    """The weights in the books whose tickets no longer stand."""
    if not trail.voided or not (report := survey.situation.reported.get(key)):
        return {}
    gone = void_loads(trail, survey.situation.trucks[key[0]].payload_t)
    return {move: tonnes for move, tonnes in report.weights.items() if (move.to, tonnes) in gone}


def _as_driven(survey: Survey, key: TruckDay, journey: Journey, voided: dict[Move, float]) -> Steps:
    """A truck that has fallen silent is taken to have gone on at its usual pace."""
    stops = list(journey.done)
    if journey.is_moving or (survey.is_silent(journey) and len(stops) > 1):
        stops += journey.ahead if survey.is_silent(journey) else journey.ahead[:1]
    steps = list(moves_of(stops, survey.now))
    # A weight that came by radio stands until a ticket says otherwise.
    report = survey.situation.reported.get(key)
    earlier = [move for move in report.moves if move.do in ("load", "unload")] if report else []
    services = [place for place, (move, _) in enumerate(steps) if move.do in ("load", "unload")]
    for place, old in zip(services, earlier, strict=False):
        move, tonnes = steps[place]
        if report and not tonnes and old not in voided and (move.do, move.to) == (old.do, old.to):
            steps[place] = move, report.weights.get(old)
    return steps


def _as_planned(survey: Survey, key: TruckDay, new: dict[Move, float | None]) -> Steps:
    """The plan's own times, so that the rest of the day follows on unchanged."""
    report = survey.situation.reported.get(key)
    weights = {**(report.weights if report else {}), **new}
    past = tuple(move for move in survey.followed[key].moves if move.start < survey.now)
    return [(move, weights.get(move)) for move in join_waits(past)]


def _report(survey: Survey, key: TruckDay, steps: Steps) -> TruckReport:
    calendar = survey.situation.calendar
    at, day = calendar.local_time(survey.now), calendar.days[key[1]]
    written = tuple(
        ReportedStep(
            do=move.do,
            origin=move.origin,
            to=move.to,
            start=calendar.local_time(move.start),
            end=calendar.local_time(move.end),
            product=move.product,
            tonnes=tonnes,
        )
        for move, tonnes in steps
    )
    digest = sha256(ascii((survey.situation.week.id, key, steps)).encode()).hexdigest()[:6]
    name = f"track-{key[0][:100]}-{calendar.local_time(survey.now, '%y%m%d-%H%M')}-{digest}".replace(" ", "-")
    return TruckReport(id=name, at=at, truck=key[0], day=day, steps=written)


class _Books:
    """The tonnes that the plan moves, and the room that is left under each limit."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._tonnes: dict[tuple[str, Move], float] = {}
        self._daily: dict[tuple[str, str | None, int], float] = defaultdict(float)
        self._coming: set[tuple[str, str | None, int]] = set()

    def differences(self, key: TruckDay, journey: Journey) -> list[_Weighing]:
        planned = [
            move for move in self._survey.followed.get(key, Duty(())).moves if move.do in ("load", "unload")
        ]
        made = [stop for stop in journey.done if stop.do]
        weighed = [
            (move, stop.tonnes)
            for move, stop in zip(planned, made, strict=False)
            if stop.tonnes and (move.do, move.to) == (stop.do, stop.site)
        ]
        if weighed and not self._tonnes:
            self._open()
        found = [
            _Weighing(tonnes - self._tonnes[key[0], move], key, move, tonnes) for move, tonnes in weighed
        ]
        return [weighing for weighing in found if abs(weighing.more) > _SAME_TONNES]

    def room(self, key: TruckDay, move: Move) -> float:
        """What may be added before a coming load breaks a limit, which would cost a call."""
        situation, stock = self._survey.situation, (move.to, move.product or "")
        days = range(len(situation.week.days))
        limits: list[tuple[Sequence[int], float]] = []
        if stock in situation.demand:
            limits.append((days, timing.mill_ceiling(situation, stock)))
            if (quota := situation.quotas.get((*stock, key[1]))) and quota.max_t is not None:
                limits.append(([key[1]], quota.max_t))
        if stock in situation.ready:
            limits += [(days[: day + 1], situation.ready[stock][day]) for day in days[key[1] :]]
        rooms = [
            most - sum(self._daily[*stock, day] for day in span)
            for span, most in limits
            if any((*stock, day) in self._coming for day in span)
        ]
        return max(0.0, min(rooms, default=math.inf))

    def add(self, key: TruckDay, move: Move, more: float) -> None:
        self._daily[move.to, move.product, key[1]] += more
        if move.do == "load":
            moves = self._survey.followed[key].moves
            for unloading in [each for each in moves[moves.index(move) :] if each.do == "unload"][:1]:
                self.add(key, unloading, max(0.0, more))

    def _open(self) -> None:
        for key, move, tonnes, _ in carried(self._survey.situation, self._survey.followed):
            if move.do in ("load", "unload"):
                self._tonnes[key[0], move] = tonnes
                self._daily[move.to, move.product, key[1]] += tonnes
                if move.start >= self._survey.now:
                    self._coming.add((move.to, move.product, key[1]))
