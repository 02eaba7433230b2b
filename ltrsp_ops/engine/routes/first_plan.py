"""Legal plans in one pass, and the trouble that no plan can avoid."""

import math

import numpy as np

from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.kernels.paths import add_usage
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.errors import NoPlanError

TROUBLE = slice(layout.STRANDED, layout.FIGURES)
# By figure: each outweighs all that a route can have of those ranked below it.
RANKING = np.array([1e-5, 1.0, 0.0, 1e10, 1e5, 1e3])
RANKING_OF_TROUBLE = RANKING * (np.arange(layout.FIGURES) >= layout.STRANDED)
# Taking what another truck planned on costs about as many changes as dropping a load.
DISPLACEMENT = 3.0
TAKE, GIVE_BACK = -np.ones(1), np.ones(1)
UNDOING_PASSES = 3


class Remaining:
    """What is left of each resource while a plan is put together route by route."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.left = instance.net.capacity + layout.TONNE_SLACK
        self.left[instance.net.first_charged :] = math.inf

    def take(self, shift: int, path: Array, *, must: bool = False) -> Array:
        """Use a path's resources, unless that overdraws some: then use none, and return those."""
        instance, shifts, uses = (
            self._instance,
            self._instance.every_shift[shift : shift + 1],
            self._instance.use_scratch(),
        )
        add_usage(instance.net, shifts, path[None], TAKE, self.left, uses)
        overdrawn: Array = uses["resource"][
            (self.left[uses["resource"]] < 0) & (uses["amount"] > 0) & (not must)
        ]
        if len(overdrawn):
            add_usage(instance.net, shifts, path[None], GIVE_BACK, self.left, uses)
        return overdrawn


def check_pins(instance: Instance) -> None:
    """Refuse a pin that cannot hold even with the rest of the fleet out of the way."""
    problem = instance.problem
    legal = dict(zip(instance.truck_days, instance.net.shifts["plan_is_legal"].tolist(), strict=True))
    for truck_day in sorted(problem.pinned):
        done, planned = (
            table[truck_day].moves if truck_day in table else ()
            for table in (problem.past, problem.reference)
        )
        coming = instance.past.coming_moves(truck_day)
        if (*done, *coming) != planned or not legal.get(truck_day, not coming):
            truck, day = truck_day
            raise NoPlanError(
                f"{truck} cannot keep its route of {problem.situation.week.days[day]}: "
                "it is no longer legal. Drop that pin."
            )


def trouble_of(instance: Instance, shifts: Array, paths: Array) -> Array:
    """The paths' own trouble: a load parked for a later shift is none."""
    net, figures = instance.net, instance.measure(shifts, paths)
    at = paths != NOWHERE
    first, last = (
        paths[np.arange(len(paths)), slots] for slots in (at.argmax(axis=1), -1 - at[:, ::-1].argmax(axis=1))
    )
    parks = (
        (last >= net.sites)
        & (figures[:, layout.STRANDED] == 0)
        & (shifts + 1 < net.shifts["end_shift"][shifts])
    )
    figures[:, layout.IDLE_CALLS] += (
        (first >= net.sites) & (net.shifts["start_node"][shifts] == NOWHERE)
    ) * 1.0 - parks
    return figures[:, TROUBLE]


def _is_bound(instance: Instance) -> Array:
    """By shift: whether it cannot avoid all trouble by staying at home."""
    shifts = instance.net.shifts
    is_bound: Array = (shifts["start_node"] != NOWHERE) | (shifts["assignments"] > 0)
    return is_bound


def own_trouble(instance: Instance, pricer: Pricer) -> Array:
    """By shift, the least trouble that it can have with the roads, sites and stocks to itself."""
    net = instance.net
    trouble = trouble_of(instance, instance.every_shift, net.planned_path)
    as_planned = np.where(net.shifts["plan_is_legal"], trouble @ RANKING[TROUBLE], math.inf)
    free, is_bound = ~net.shifts["pinned"], _is_bound(instance)
    trouble[free & ~is_bound] = 0  # it can stay at home
    bound = instance.every_shift[free & is_bound & (as_planned > 0)]
    prices, values, paths = np.zeros(len(net.capacity)), np.zeros(len(bound)), net.planned_path[bound]
    prices[instance.full_loaders(net.capacity)] = math.inf
    for place, index in enumerate(bound.tolist()):
        # This price makes it no trouble to park for a later shift, and no gain to set out loaded.
        parked = instance.morning_rows(min(index + 1, net.shifts["end_shift"][index] - 1))[1:]
        prices[parked] = RANKING[layout.IDLE_CALLS]
        values[[place]], paths[[place]] = pricer.cheapest(
            bound[[place]], pricer.plain_prices(RANKING, prices)
        )
        prices[parked] = 0
    found = trouble_of(instance, bound, paths)
    better = np.isfinite(values) & (found @ RANKING[TROUBLE] < as_planned[bound])
    trouble[bound[better]] = found[better]
    return trouble


def first_plan(
    instance: Instance, pricer: Pricer, least_trouble: Array, given: tuple[Array, Array] | None = None
) -> RoutePlan | None:
    """Keep each route that still fits, and give the others their nearest one. None if pins get in the way.

    `given` is a mask of shifts, and paths that those keep instead.
    """
    net, every_shift = instance.net, instance.every_shift
    shifts, paths = net.shifts, net.planned_path.copy()
    keeps = shifts["plan_is_legal"] & (trouble_of(instance, every_shift, paths) == least_trouble).all(axis=1)
    remaining, at_base = Remaining(instance), ~_is_bound(instance)
    is_given, given_paths = given or (np.zeros(len(shifts), bool), paths)
    paths[is_given], keeps[is_given] = given_paths[is_given], True
    wanted = instance.usage(every_shift[keeps], paths[keeps])
    # Trucks under way or with assignments choose first: the others can always stay at home. One that may park
    # goes day by day.
    turn = np.where(
        shifts["morning_row"] != NOWHERE, shifts["day"] + 0.5 * ~keeps, np.where(keeps, -1, math.inf)
    )
    for index in np.lexsort(
        (~keeps, np.where(at_base, turn, 0), at_base, ~(shifts["pinned"] | is_given))
    ).tolist():
        if keeps[index] and not len(
            remaining.take(index, paths[index], must=bool(shifts["pinned"][index] or is_given[index]))
        ):
            continue
        path = _nearest_route(instance, pricer, remaining, index, wanted)
        if path is None:
            return None
        paths[index] = path
    return instance.plan(paths)


def nearer_the_reference(
    instance: Instance, pricer: Pricer, plan: RoutePlan, least_trouble: Array
) -> RoutePlan | None:
    """A search for the least trouble heeds nothing else. This undoes the changes that its plan can spare."""
    trucks = instance.net.shifts["truck"]

    def trouble_by_truck(paths: Array) -> Array:
        return np.bincount(trucks, instance.measure(instance.every_shift, paths) @ RANKING_OF_TROUBLE)

    left_alone = np.zeros(len(trucks), bool)
    for _ in range(UNDOING_PASSES):
        nearer = _undone(instance, pricer, plan, least_trouble, left_alone)
        if nearer is None or nearer.trouble <= plan.trouble:
            return nearer
        # A load parked for tomorrow looks like no trouble until tomorrow has no room for it.
        left_alone |= (trouble_by_truck(nearer.paths) > trouble_by_truck(plan.paths))[trucks]
    return None


def _undone(
    instance: Instance, pricer: Pricer, plan: RoutePlan, least_trouble: Array, left_alone: Array
) -> RoutePlan | None:
    net, every_shift, paths = instance.net, instance.every_shift, plan.paths.copy()
    shifts, planned, remaining = net.shifts, net.planned_path, Remaining(instance)
    is_bound, legal = _is_bound(instance), every_shift[shifts["plan_is_legal"]]
    taken = every_shift[is_bound | shifts["pinned"] | left_alone]
    remaining.left -= instance.usage(taken, paths[taken])
    wanted, trouble = instance.usage(legal, planned[legal]), trouble_of(instance, every_shift, paths)
    may_keep = shifts["plan_is_legal"] & (trouble_of(instance, every_shift, planned) <= trouble).all(axis=1)
    # A route may be in the way of one that was looked at before it.
    for index in every_shift[is_bound & ~(shifts["pinned"] | left_alone)].tolist() * UNDOING_PASSES:
        if may_keep[index] and (paths[index] == planned[index]).all():
            continue
        remaining.left += instance.usage(every_shift[[index]], paths[[index]])
        if may_keep[index] and not len(remaining.take(index, planned[index])):
            paths[index] = planned[index]
        elif (path := _nearest_route(instance, pricer, remaining, index, wanted)) is not None:
            paths[index] = path
        else:
            return None
    return first_plan(instance, pricer, least_trouble, (is_bound | left_alone, paths))


def _nearest_route(
    instance: Instance, pricer: Pricer, remaining: Remaining, index: int, wanted: Array
) -> Array | None:
    net, left = instance.net, remaining.left
    shift, shared = net.shifts[index], slice(net.tonne_rows, net.first_rest + net.free_until.size)
    prices, room = np.zeros(len(left)), left[: net.tonne_rows].copy()
    prices[shared] = np.where(
        left[shared] < 1, math.inf, DISPLACEMENT * (wanted[shared] >= net.capacity[shared])
    )
    mornings = instance.morning_rows(index)
    prices[mornings[left[mornings] < 1]] = math.inf
    if len(mornings) and index + 1 < shift["end_shift"]:
        # Best end the day as the next planned route begins.
        tomorrow = instance.morning_rows(index + 1)
        planned = instance.usage(
            instance.every_shift[index + 1 :][: shift["end_shift"] - index - 1],
            net.planned_path[index + 1 : shift["end_shift"]],
        )
        takers = np.flatnonzero(planned[tomorrow] > 0)
        prices[tomorrow[takers]] = DISPLACEMENT + RANKING[layout.IDLE_CALLS] * (takers > 0)
    while True:
        (value,), (path,) = pricer.cheapest(
            instance.every_shift[[index]], pricer.plain_prices(RANKING, prices, room)
        )
        # Pricing leaves out the reference, which may be the one route left: staying where the truck is.
        if value == math.inf:
            path[shift["first_slot"]] = shift["start_node"]
        if not len(overdrawn := remaining.take(index, path)):
            return np.asarray(path)
        if value == math.inf:
            return None
        room[overdrawn[overdrawn < net.tonne_rows]] = 0
        for row in overdrawn[overdrawn >= net.tonne_rows].tolist():
            prices[row] = 2 * prices[row] + DISPLACEMENT if row == shift["hours_row"] else math.inf
