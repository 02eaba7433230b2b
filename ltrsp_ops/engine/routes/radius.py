"""All that is known about one radius, shared by the threads that work on it."""

import math

import numpy as np

from ltrsp_ops.engine.archive import CENT, MATERIAL_GAP, Archive
from ltrsp_ops.engine.routes.board import Board, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.proof.branching import Experience
from ltrsp_ops.engine.routes.proof.mix import Hint
from ltrsp_ops.engine.routes.proof.rules import Goal
from ltrsp_ops.engine.routes.proof.tree import DepthFirstTree, Tree

# A dive lets this share of the other shifts change too, and is given up after this many nodes.
DIVE_FREEDOM, DIVE_NODES = 0.1, 25


class Radius:
    def __init__(
        self, board: Board, archive: Archive, changes: float, trouble: Goal, experience: Experience
    ) -> None:
        self.changes, self._archive, self._settled = changes, archive, board.settled
        self.beyond_k_min = changes - archive.front[0].changes
        self.coming_changes = float(changes - board.settled[layout.CHANGES])
        caps = list(trouble.caps)
        caps[layout.CHANGES] = self.coming_changes
        self.tree = Tree(
            Goal(layout.COST, tuple(caps)), board.net.shifts["pinned"].copy(), self._cutoff, experience
        )
        self.hint: Hint | None = None
        self.used_hint: Hint | None = None
        self._net, self._experience = board.net, experience
        self._dive: Tree | None = None
        self._wants_proof = False
        self.root_seconds = self.tree_seconds = self.search_seconds = 0.0

    @property
    def seconds(self) -> float:
        return self.root_seconds + self.tree_seconds + self.search_seconds

    @property
    def best(self) -> RoutePlan:
        plan = self._archive.best_within(self.changes)
        assert isinstance(plan, RoutePlan)
        return plan

    @property
    def just_outside(self) -> RoutePlan | None:
        """The plan beyond the radius that saves most for each change that it has too many."""
        total, beyond = self.best.total, [plan for plan in self._archive.front if plan.changes > self.changes]
        plan = max(
            beyond, key=lambda plan: (total - plan.total) / (plan.changes - self.changes), default=None
        )
        return plan if isinstance(plan, RoutePlan) else None

    @property
    def is_settled(self) -> bool:
        """Whether the work now under way here can stop."""
        bound, total = self.tree.bound + float(self._settled[layout.COST]), self.best.total
        return total - bound <= (CENT if self._wants_proof else MATERIAL_GAP * total)

    def reopen(self) -> None:
        """Work stops once the gap is immaterial; to ask again after that is to ask for the last cent."""
        self._wants_proof = not self._archive.material_gap(self.changes)

    def dive(self, random: np.random.Generator) -> Tree:
        """A tree over just the shifts that the best plan or the relaxation changes: quick, but no proof."""
        if self._dive is None or not self._dive.has_open_nodes or self._dive.nodes_solved > DIVE_NODES:
            frozen = (self.best.paths == self._net.planned_path).all(axis=1)
            frozen &= self._net.shifts["plan_is_legal"] & (random.random(len(frozen)) > DIVE_FREEDOM)
            if mix := self.tree.root.mix:
                frozen[mix.shifts[~mix.is_planned]] = False
            self._dive = DepthFirstTree(
                self.tree.goal, frozen | self._net.shifts["pinned"], self._cutoff, self._experience
            )
        return self._dive

    def publish_bounds(self) -> None:
        cost, root = float(self._settled[layout.COST]), self.tree.root
        self._archive.prove(self.changes, min(self.tree.bound + cost, self.best.total))
        if math.isfinite(self.changes) and math.isfinite(root.bound):
            self._archive.prove_line(root.bound + cost + root.slope * self.changes, root.slope)

    def _cutoff(self) -> float:
        return self._archive.envelope(self.changes) - float(self._settled[layout.COST]) - CENT / 2
