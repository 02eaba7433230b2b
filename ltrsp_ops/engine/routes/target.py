"""One question that the search tries to answer, and all that is known about it. Threads share it."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence

import numpy as np

from ltrsp_ops.engine.archive import CENT, Archive, Solution
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan, route_plan
from ltrsp_ops.engine.routes.relaxations.constraints import Goal
from ltrsp_ops.engine.routes.relaxations.mix import Hint
from ltrsp_ops.engine.routes.relaxations.splits import PseudoCosts
from ltrsp_ops.engine.routes.tree import Tree
from ltrsp_ops.engine.steering import Record

FIRST_POOL_SIZE = 60
FEW_SHIFTS = 10
MOST_BOUNDS = 64  # that one relaxation adds to the archive, which reads them all at each turn
ALIKE, LEAST_SPARE = 2.5, 16


class Target:
    """The plan within a radius that has the least value: its cost, plus `slope` for each unit of distance.

    A point of the front has a radius and no slope. The least price has a call's cost for its slope, and no
    radius. A weekly plan has neither.
    """

    def __init__(
        self,
        instance: Instance,
        archive: Archive,
        trouble: tuple[float, ...],
        pseudo_costs: PseudoCosts,
        radius: float,
        slope: float,
        others: Callable[[], list["Target"]],
    ) -> None:
        self.instance, self.archive, self.radius, self.slope = instance, archive, radius, slope
        self._settled_cost = float(instance.settled[layout.COST])
        self._settled_distance = float(instance.settled[instance.distance])
        self.settled_value = self._settled_cost + slope * self._settled_distance
        self.coming_radius = radius - self._settled_distance
        caps = list(trouble)
        caps[instance.distance] = self.coming_radius
        self.goal = Goal(layout.COST, tuple(caps), slope=slope)
        self.tree = Tree(self.goal, instance.net.shifts["pinned"].copy(), self._cutoff, pseudo_costs)
        self.hint: Hint | None = None  # from a relaxation of the whole problem
        self.part_hint: Hint | None = None  # from the last rebuilding
        self.others = others
        self.is_relaxed = False
        self.wants_bound = False  # its plan is good enough for now
        self.wants_proof = len(instance.every_shift) <= FEW_SHIFTS  # to the cent
        self.local_optima: deque[Array] = deque(maxlen=3)
        self.pool_size = FIRST_POOL_SIZE  # the routes that a recombination can solve for in its time
        self.records: dict[str, Record] = defaultdict(Record)  # by operator

    @property
    def is_a_week(self) -> bool:
        return self.instance.is_a_week

    @property
    def spare(self) -> float:
        """How far the radius lies beyond the most stable plan."""
        return self.radius - self.archive.front[0].distance

    @property
    def guide(self) -> Hint | None:
        """The relaxation that says most about the plans here. One solved nearby will do."""
        return self.hint or self.nearby_hint or self.part_hint

    @property
    def nearby_hint(self) -> Hint | None:
        hinted = [other for other in self.others() if other.hint and other is not self]
        nearest = min(hinted, key=self._unlikeness, default=None)
        is_near = nearest and (self.instance.problem.by == "drivers" or self._unlikeness(nearest) <= ALIKE)
        return nearest.hint if nearest and is_near else None

    def _unlikeness(self, other: "Target") -> float:
        """How many times as far beyond the most stable plan one radius lies as the other."""
        spares = [min(each.spare, 1e6) + LEAST_SPARE for each in (self, other)]
        return max(spares) / max(min(spares), 1)

    def value(self, plan: Solution) -> float:
        return plan.cost + self.slope * plan.distance

    @property
    def best(self) -> RoutePlan:
        """Should a plan with less trouble turn up late, the radius may hold none: then the most stable."""
        front = self.archive.front
        within = [plan for plan in front if plan.distance <= self.radius]
        return route_plan(min(within, key=self.value, default=front[0]))

    @property
    def just_outside(self) -> RoutePlan | None:
        """The plan further out than the best that saves most for each unit of distance."""
        best = self.best
        beyond = [route_plan(plan) for plan in self.archive.front if plan.distance > best.distance]
        return max(
            beyond, key=lambda plan: (best.cost - plan.cost) / (plan.distance - best.distance), default=None
        )

    @property
    def bound(self) -> float:
        if not self.slope:
            return self.archive.bound(self.radius)
        radii = np.arange(self.archive.front[0].distance, self.instance.problem.k_max(0) + 1)
        return float((self.archive.bounds(radii) + self.slope * radii).min())

    @property
    def gap(self) -> float:
        return self.value(self.best) - self.bound

    def is_open(self, gap: float) -> bool:
        """Whether that gap is worth more work."""
        return gap > (CENT if self.wants_proof else self.archive.immaterial)

    def publish_line(self, at_zero: float, slope: float) -> None:
        """No plan's coming moves cost less than `at_zero - slope * their distance`."""
        if math.isfinite(at_zero):
            self.archive.prove_line(at_zero + self._settled_cost + slope * self._settled_distance, slope)

    def publish_by_distance(self, bounds: Sequence[float]) -> None:
        """For each distance of the coming moves from 0 on, a bound on their cost."""
        for distance, bound in enumerate(bounds[:MOST_BOUNDS]):
            if math.isfinite(bound):
                self.archive.prove(self._settled_distance + distance, self._settled_cost + bound)

    def publish_tree(self) -> None:
        self.archive.prove(
            self.radius, min(self.tree.bound + self._settled_cost, self.archive.envelope(self.radius))
        )
        root = self.tree.root
        self.publish_line(root.bound + (root.slope and root.slope * self.coming_radius), root.slope)

    def _cutoff(self) -> float:
        return self.archive.envelope(self.radius) - self._settled_cost - CENT / 2
