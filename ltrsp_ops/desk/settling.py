"""The week's account: what each truck and contractor hauled and cost, and what each disruption cost."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.journal import Entry, Version
from ltrsp_ops.domain.loads import loads_of, weight_of
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.rules.duties import haul_cost
from ltrsp_ops.rules.timing import km_of


class Work(NamedTuple):
    loads: int = 0  # delivered
    tonnes: float = 0
    loads_weighed: int = 0  # the others count as full payloads
    days: int = 0
    hours: float = 0
    km: float = 0
    loaded_km: float = 0
    cost: float = 0


class ContractorAccount(NamedTuple):
    contractor: str | None
    trucks: int
    work: Work
    min_loads: int
    loads_short: int
    penalty: float


class Disruption(NamedTuple):
    """What one version added to the one before it."""

    version: Version
    news: tuple[Entry, ...]
    spent: float
    penalty: float
    unmet_t: float


class Account(NamedTuple):
    situation: Situation
    version: Version
    first: Version
    trucks: dict[str, Work]
    contractors: list[ContractorAccount]
    loader_days: int
    loader_cost: float
    disruptions: list[Disruption]


def settle(logbook: Logbook, version: Version) -> Account:
    """The costs are the rule checker's own, so with the loaders' they add up to the version's `haul`."""
    situation = logbook.situation_of(version)
    exact = _work_by_truck(situation, version.timetable)
    # Rounding the running sum keeps each cost within a cent, and their sum exact.
    sums = (round(total, 2) for total in accumulate((work.cost for work in exact.values()), initial=0.0))
    trucks = {
        truck: _sum([work._replace(cost=round(after - before, 2))])
        for (truck, work), (before, after) in zip(exact.items(), pairwise(sums), strict=True)
    }
    loader_days = {
        (move.to, day)
        for (truck, day), duty in version.timetable.items()
        for move in duty.moves
        if move.do == "load" and not situation.trucks[truck].self_loading
    }
    disruptions = [
        Disruption(
            after,
            logbook.entries[before.answers : after.answers],
            round(after.figures.haul - before.figures.haul, 2),
            round(after.figures.penalty - before.figures.penalty, 2),
            round(after.figures.unmet_t - before.figures.unmet_t, 6),
        )
        for before, after in pairwise(logbook.versions[: version.number])
    ]
    loader_cost = round(sum(situation.sites[block].loader_day_cost for block, _ in loader_days), 2)
    contractors = list(_contractors(situation, trucks))
    return Account(
        situation,
        version,
        logbook.version(1),
        trucks,
        contractors,
        len(loader_days),
        loader_cost,
        disruptions,
    )


def _work_by_truck(situation: Situation, timetable: Timetable) -> dict[str, Work]:
    parts: dict[str, list[Work]] = {truck: [] for truck in situation.trucks}
    for (truck, _), duty in timetable.items():
        drives = [(km_of(situation, truck, move), move.product) for move in duty.moves if move.do == "drive"]
        parts[truck].append(
            Work(
                days=1,
                hours=sum(move.end - move.start for move in duty.moves) / 60,
                km=sum(km for km, _ in drives),
                loaded_km=sum(km for km, product in drives if product),
                cost=haul_cost(situation, truck, duty),
            )
        )
    for load in loads_of(timetable):
        if load.delivery:
            weight = weight_of(situation, load)
            parts[load.truck].append(Work(1, weight or situation.trucks[load.truck].payload_t, bool(weight)))
    return {truck: _sum(own) for truck, own in parts.items()}


def _contractors(situation: Situation, trucks: dict[str, Work]) -> Iterator[ContractorAccount]:
    promises = {row.id: row for row in situation.week.contractors}
    fleets: dict[str | None, list[Work]] = defaultdict(list, {name: [] for name in promises})
    for truck, work in trucks.items():
        fleets[situation.trucks[truck].contractor].append(work)
    for name in sorted(fleets, key=lambda name: (name is None, name)):
        work, promise = _sum(fleets[name]), promises.get(name or "")
        least, rate = (promise.min_loads, promise.penalty_per_load) if promise else (0, 0)
        short = max(0, least - work.loads)
        yield ContractorAccount(name, len(fleets[name]), work, least, short, round(short * rate, 2))


def _sum(parts: list[Work]) -> Work:
    return Work(*(round(sum(column), 6) for column in zip(*parts, strict=True)))
