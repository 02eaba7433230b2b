"""All that is known about one radius, shared by the threads that work on it."""

import math
from collections import defaultdict, deque
from collections.abc import Collection

import numpy as np

from ltrsp_ops.engine.archive import CENT, Archive, Solution
from ltrsp_ops.engine.routes.crews import Crews
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.proof.branching import PseudoCosts
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.proof.mix import Hint
from ltrsp_ops.engine.routes.proof.tree import BestFirstTree, DepthFirstTree, Tree

# A dive lets this share of the other shifts change too, and is given up after this many nodes.
DIVE_FREEDOM, DIVE_NODES = 0.1, 25
# The freedom that a driver's week gives, and the most that a shift does, in changes.
CHANGES_PER_DRIVER, CHANGES_PER_SHIFT = 16, 6
NEAR, FAR = 48, 160
# Radii whose freedom differs by less than this share are served by one relaxation at first.
ALIKE_SHARE = 0.35
FIRST_POOL_SIZE = 60
# As shares of the total, and of the gap.
WIDE_GAP, TELLING_RISE = 0.02, 0.1
# Up to so many loads, a problem near its most stable plan is often proven at the root.
ROOT_PROOF_LOADS, FEW_LOADS = 400, 100


def route_plan(plan: Solution) -> RoutePlan:
    assert isinstance(plan, RoutePlan)
    return plan


class Radius:
    def __init__(
        self,
        instance: Instance,
        archive: Archive,
        distance: float,
        trouble: Goal,
        pseudo_costs: PseudoCosts,
        crews: Crews,
    ) -> None:
        self.distance, self.archive, self._instance = distance, archive, instance
        self._settled_cost = float(instance.settled[layout.COST])
        self.coming = float(distance - instance.settled[instance.distance])
        caps = list(trouble.caps)
        caps[instance.distance] = self.coming
        shifts = instance.net.shifts
        self.has_few_loads = instance.loads_owed <= FEW_LOADS
        self.counts_drivers = instance.distance == layout.DRIVERS
        self.crews, frozen = crews, shifts["pinned"].copy()
        self.tree = Tree(Goal(layout.COST, tuple(caps)), frozen, self._cutoff, pseudo_costs)
        # It drops the nodes within the margin of the best plan, once `narrow_to` has set one.
        self.quick_tree = BestFirstTree(self.tree.goal, frozen, self._quick_cutoff, PseudoCosts())
        self.margin: float | None = None
        self.hint: Hint | None = None
        self.part_hint: Hint | None = None  # from the last rebuilding of a whole part, or quick node
        self.used_hint: Hint | None = None
        self.is_relaxed = self.is_relaxing = self.has_own_hint = self.has_bound = False
        self._pseudo_costs = pseudo_costs
        self._dive: Tree | None = None
        self.wants_proof = False
        self.seconds: dict[str, float] = defaultdict(float)  # by method, like the next
        self.wins: dict[str, int] = defaultdict(int)
        self.local_optima: deque[Array] = deque(maxlen=3)
        self.pool_size = FIRST_POOL_SIZE

    def borrow_hint(self, others: Collection["Radius"]) -> None:
        """A relaxation solved nearby guides the search about as well as one's own."""
        hinted = [other for other in others if other.hint and other.is_relaxed]
        nearest = min(hinted, key=lambda other: abs(other.freedom - self.freedom), default=None)
        if self.counts_drivers:
            # Whom the relaxation would call is worth knowing, however rough.
            hints = [
                (abs(other.distance - self.distance), other.hint)
                for other in others
                if other.hint and other.has_own_hint
            ]
            self.hint = min(hints, key=lambda pair: pair[0])[1] if hints else None
        elif nearest and not self.hint and abs(nearest.freedom - self.freedom) <= ALIKE_SHARE * self.freedom:
            self.hint, self.seconds["relax"] = nearest.hint, nearest.seconds["relax"]

    def note_turn(self, method: str, seconds: float, *, has_won: bool) -> None:
        self.seconds[method] += seconds
        self.wins[method] += has_won
        if math.isfinite(self.distance):
            self.archive.seconds[int(self.distance)] = sum(self.seconds.copy().values())

    @property
    def guide(self) -> Hint | None:
        """The relaxation that says most about the plans here."""
        if not self.counts_drivers:
            return self.hint or self.part_hint
        crew = self.crews.find(self.crews.called_in(self.best))
        return (crew and crew.hint) or self.part_hint or self.hint

    @property
    def is_a_week(self) -> bool:
        """Whether this is a weekly plan, and one too large to be simply proven."""
        return self.distance == math.inf and self.freedom > NEAR

    @property
    def is_tiny(self) -> bool:
        return CHANGES_PER_SHIFT * len(self._instance.every_shift) <= NEAR

    @property
    def is_small(self) -> bool:
        return self.is_tiny or (
            not self.spare and self.freedom <= NEAR and self._instance.loads_owed <= ROOT_PROOF_LOADS
        )

    @property
    def spare(self) -> float:
        return self.distance - self.archive.front[0].distance

    @property
    def freedom(self) -> float:
        """How far past the most stable plan the radius lies, in changes or their like."""
        instance, stable = self._instance, self.archive.front[0]
        changes = (
            CHANGES_PER_DRIVER * self.distance
            if instance.distance == layout.DRIVERS
            else self.distance - stable.distance
        )
        return min(changes, CHANGES_PER_SHIFT * len(instance.every_shift))

    @property
    def best(self) -> RoutePlan:
        """Should a plan with less trouble turn up late, the radius may hold none: then the most stable."""
        return route_plan(self.archive.best_within(self.distance) or self.archive.front[0])

    @property
    def just_outside(self) -> RoutePlan | None:
        """The plan beyond the radius that saves most for each unit of distance that it has too many."""
        total = self.best.total
        beyond = [route_plan(plan) for plan in self.archive.front if plan.distance > self.distance]
        return max(
            beyond, key=lambda plan: (total - plan.total) / (plan.distance - self.distance), default=None
        )

    @property
    def gap(self) -> float:
        return self.best.total - max(self.tree.bound + self._settled_cost, self.archive.bound(self.distance))

    @property
    def has_wide_gap(self) -> bool:
        return self.gap > WIDE_GAP * self.best.total

    @property
    def is_raised_by_branching(self) -> bool:
        tree = self.quick_tree
        return tree.nodes_solved > 0 and tree.bound - tree.root.bound > TELLING_RISE * self.gap

    @property
    def is_settled(self) -> bool:
        """Whether the work now under way here can stop."""
        return self.gap <= (CENT if self.wants_proof else self.archive.immaterial)

    def reopen(self) -> None:
        """Work stops once the gap is immaterial; to ask again after that is to ask for the last cent."""
        self.wants_proof = not self.archive.material_gap(self.distance)

    def narrow_to(self, margin: float) -> None:
        """The margin may only widen: nodes were dropped on the strength of it."""
        self.margin = max(self.margin or 0.0, margin)

    def dive(self, random: np.random.Generator) -> Tree:
        """A tree over just the shifts that the best plan or the relaxation changes: quick, but no proof."""
        if self._dive is None or not self._dive.has_open_nodes or self._dive.nodes_solved > DIVE_NODES:
            shifts = self._instance.net.shifts
            frozen: Array = ~self._instance.changed(self.best.paths)
            frozen &= shifts["plan_is_legal"] & (random.random(len(frozen)) > DIVE_FREEDOM)
            if mix := self.tree.root.mix or (self.hint and self.hint.mix):
                frozen[mix.shifts[~mix.is_planned]] = False
            self._dive = DepthFirstTree(
                self.tree.goal, frozen | shifts["pinned"], self._cutoff, self._pseudo_costs
            )
        return self._dive

    def publish_bounds(self) -> None:
        self.archive.prove(
            self.distance, min(self.tree.bound + self._settled_cost, self.archive.envelope(self.distance))
        )
        self.archive.prove(
            self.distance, min(self.quick_tree.bound, self._quick_cutoff()) + self._settled_cost
        )
        for tree in (self.tree, self.quick_tree):
            self.publish_line(tree.root.bound, tree.root.slope)

    def publish_line(self, value: float, slope: float) -> None:
        if math.isfinite(value):
            self.has_bound = True
            height = value + self._settled_cost + (slope and slope * self.distance)
            self.archive.prove_line(height, slope)

    def _cutoff(self) -> float:
        return self.archive.envelope(self.distance) - self._settled_cost - CENT / 2

    def _quick_cutoff(self) -> float:
        return self._cutoff() - (self.margin or 0.0)
