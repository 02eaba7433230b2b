"""One thread's share of a probe: it takes turns at proof and at local search, and each feeds the other."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.kernels.anneal import Aim
from ltrsp_ops.engine.routes.kernels.layout import Array
from ltrsp_ops.engine.routes.local_search import LocalSearch
from ltrsp_ops.engine.routes.proof.mix import Hint, Mix
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.proof.tree import Tree
from ltrsp_ops.engine.routes.radius import Radius
from ltrsp_ops.engine.routes.rounding import round_mix

# Far radii have a master of their own: their many routes and loader rows would slow the near ones.
FAR_CHANGES = 160
# The last part of a probe goes to local search even if the root is unfinished, to make plans of what it has.
ROOT_SHARE = 0.75
# The length of one run of local search.
SEARCH_SECONDS, SEARCH_SECONDS_PER_CHANGE, LONGEST_SEARCH_SECONDS = 0.02, 0.001, 5.0
NODES_PER_TURN = 2
# Chances that a run starts from a solution that was rounded before, or else from outside the radius.
REROUND_SHARE, TRIM_SHARE = 0.3, 0.5


class Tactic(NamedTuple):
    changes: float  # past k_min, at most
    tree_share: float  # of the time; local search has the rest
    dive_share: float  # of the turns at a tree


# Proof is within reach only near k_min. Further out, trees mostly serve to feed local search.
TACTICS = (Tactic(48, 0.8, 0.15), Tactic(FAR_CHANGES, 0.45, 0.7), Tactic(math.inf, 0.3, 0.7))


class Worker:
    def __init__(self, board: Board, archive: Archive, settings: EngineSettings, number: int) -> None:
        self._board, self._archive, self._settings = board, archive, settings
        self._random = np.random.default_rng([abs(settings.seed), number])
        self._relaxations: dict[bool, Relaxation] = {}

    def relaxation(self, *, far: bool = False) -> Relaxation:
        if far not in self._relaxations:
            self._relaxations[far] = Relaxation(self._board, self._settings, self._archive.offer)
        return self._relaxations[far]

    def lead(self, radius: Radius, budget: Budget) -> None:
        if radius.tree.awaits_root:
            self.solve_root(radius, budget.share(ROOT_SHARE))
        self._take_turns(radius, budget, budget)

    def help_out(self, radius: Radius, budget: Budget, turn: Budget) -> None:
        """Work until the turn is over. What has been started may run on, within the budget."""
        if (
            radius.tree.awaits_root and radius.beyond_k_min <= FAR_CHANGES
        ):  # the leader has a far root's routes
            self.solve_root(radius, budget)
        self._take_turns(radius, budget, turn)

    def _take_turns(self, radius: Radius, budget: Budget, turn: Budget) -> None:
        tactic = next(tactic for tactic in TACTICS if radius.beyond_k_min <= tactic.changes)
        while not (turn.spent or radius.is_settled):
            began = budget.clock.now()
            radius.publish_bounds()
            is_due = radius.tree_seconds < tactic.tree_share * (radius.tree_seconds + radius.search_seconds)
            if is_due and radius.tree.nodes_solved and radius.tree.has_open_nodes:
                dives = self._random.random() < tactic.dive_share
                self._grow(
                    radius,
                    radius.dive(self._random) if dives else radius.tree,
                    budget,
                    NODES_PER_TURN + dives,
                )
                radius.tree_seconds += budget.clock.now() - began
            else:
                self._search(radius, budget)
                radius.search_seconds += budget.clock.now() - began
        radius.publish_bounds()

    def solve_root(self, radius: Radius, budget: Budget) -> None:
        began = budget.clock.now()
        self._grow(radius, radius.tree, budget, nodes=1)
        radius.root_seconds += budget.clock.now() - began

    def _grow(self, radius: Radius, tree: Tree, budget: Budget, nodes: int) -> None:
        relaxation = self.relaxation(far=radius.beyond_k_min > FAR_CHANGES)
        relaxation.aim(tree.goal, [radius.best], radius.hint.mix if radius.hint else None)

        def pass_on(mix: Mix) -> None:
            radius.hint = relaxation.hint(mix)

        tree.grow(relaxation, budget, pass_on, nodes, lambda: radius.is_settled)
        if not radius.tree.nodes_solved and relaxation.latest:
            pass_on(relaxation.latest)

    def _search(self, radius: Radius, budget: Budget) -> None:
        began, hint = budget.clock.now(), radius.hint
        seconds = min(
            SEARCH_SECONDS + SEARCH_SECONDS_PER_CHANGE * radius.beyond_k_min, LONGEST_SEARCH_SECONDS
        )
        if not radius.tree.nodes_solved:
            seconds = min(seconds, max(SEARCH_SECONDS, began / 10))  # a better hint is on its way
        slope = hint.slope if hint else self._front_slope(radius)
        aim = Aim(
            radius.coming_changes, slope * self._random.uniform(0.3, 1.0), slope + self._local.load_cost / 10
        )
        self._local.follow(hint)
        paths = self._starting_paths(radius, hint)
        self._local.run(paths, aim, budget.at_most(seconds), lambda: radius.is_settled)

    def sketch(self, radius: Radius, budget: Budget) -> None:
        """Fill an empty plan greedily, however little budget is left."""
        self._local.sketch(radius.best.paths, budget)

    @cached_property
    def _local(self) -> LocalSearch:
        return LocalSearch(self._board, self._archive, self._random)

    def _starting_paths(self, radius: Radius, hint: Hint | None) -> Array:
        if hint and (hint is not radius.used_hint or self._random.random() < REROUND_SHARE):
            radius.used_hint = hint
            if (rounded := round_mix(self._board, hint.mix, self._random)) is not None:
                return rounded
        # A cheaper plan just outside the radius can often be trimmed to fit.
        outside = radius.just_outside if self._random.random() < TRIM_SHARE else None
        return (outside or radius.best).paths

    def _front_slope(self, radius: Radius) -> float:
        """A stand-in for the relaxation's slope: what the changes made so far have saved, each."""
        first, best = self._archive.front[0], radius.best
        if not math.isfinite(radius.changes):
            return 0.0
        return min((first.total - best.total) / max(radius.beyond_k_min, 1), self._local.load_cost / 20)
