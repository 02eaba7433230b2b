"""Branch and price for one goal. The tree keeps its open nodes between calls, and threads may share it."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.relaxations.constraints import Goal, Rule
from ltrsp_ops.engine.routes.relaxations.mix import Mix
from ltrsp_ops.engine.routes.relaxations.simplex import Relaxed, Simplex
from ltrsp_ops.engine.routes.relaxations.splits import PseudoCosts, Split

TRIALS_PER_NODE = 5
# Column generation at a node may stop this share of the tree's gap short of its optimum.
SLACK = 0.25
# A thread follows one branch down while its bound stays in this lowest share of the tree's gap.
PLUNGE = 0.3


@dataclass(order=True)
class Node:
    bound: float
    order: int
    rules: tuple[Rule, ...] = field(compare=False)
    frozen: Array = field(compare=False)
    # The split that made this node, whether it is the upper side, and the parent's objective.
    origin: tuple[Split, bool, float] | None = field(default=None, compare=False)


class Tree:
    def __init__(
        self, goal: Goal, frozen: Array, cutoff: Callable[[], float], pseudo_costs: PseudoCosts
    ) -> None:
        """Nodes whose bound reaches `cutoff()` hold nothing of interest."""
        self.goal, self._cutoff, self._pseudo_costs = goal, cutoff, pseudo_costs
        self.root = Relaxed(-math.inf)
        self.nodes_solved = 0
        self._newest_first = itertools.count(0, -1)
        self._open = [Node(-math.inf, 0, (), frozen)]
        self._in_hand: dict[int, Node] = {}
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        """No plan under the cutoff is lower; infinite once there is none."""
        with self._lock:
            lowest = min(
                (node.bound for node in (*self._open[:1], *self._in_hand.values())), default=math.inf
            )
        return lowest if lowest < self._cutoff() else math.inf

    @property
    def has_open_nodes(self) -> bool:
        return any(node.bound < self._cutoff() for node in self._open[:1])

    def grow(
        self,
        relaxation: Simplex,
        budget: Budget,
        on_mix: Callable[[Mix], object] = lambda _: None,
        nodes: float = math.inf,
    ) -> None:
        node, solved = None, 0
        try:
            while solved < nodes and not budget.spent and (node := node or self._take()):
                children = self._process(node, relaxation, budget, on_mix)
                solved += 1
                node = self._hand_back(children, plunge=True)
        finally:
            self._hand_back([node] if node else [], plunge=False)

    def _take(self) -> Node | None:
        with self._lock:
            if not self.has_open_nodes:
                return None
            node = self._in_hand[threading.get_ident()] = heapq.heappop(self._open)
            return node

    def _hand_back(self, nodes: list[Node], *, plunge: bool) -> Node | None:
        """Put nodes on the heap in place of the one in hand, keeping the first if it is worth following."""
        with self._lock:
            cutoff, kept = self._cutoff(), None
            self._in_hand.pop(threading.get_ident(), None)
            nodes = [node for node in nodes if node.bound < cutoff]
            if plunge and nodes:
                lowest = min(node.bound for node in (*nodes, *self._open[:1]))
                if nodes[0].bound - lowest <= PLUNGE * (cutoff - lowest):
                    kept = self._in_hand[threading.get_ident()] = nodes.pop(0)
            for node in nodes:
                heapq.heappush(self._open, node)
            return kept

    def _process(
        self,
        node: Node,
        relaxation: Simplex,
        budget: Budget,
        on_mix: Callable[[Mix], object],
    ) -> list[Node]:
        """What is left of the node: its children, itself if it needs more work, or nothing."""
        gap = self._cutoff() - self.bound
        slack = SLACK * gap if node.rules and math.isfinite(gap) else 0.0
        relaxed = relaxation.solve(self.goal, node.rules, node.frozen, self._cutoff, slack, budget)
        node.bound, mix = max(node.bound, relaxed.bound), relaxed.mix
        if not node.rules and (mix or relaxed.bound > self.root.bound):
            self.root = relaxed
        if mix is None and node.bound < self._cutoff():
            return [node]
        self.nodes_solved += 1
        if node.origin:
            split, up, before = node.origin
            self._pseudo_costs.learn(
                split, up, min(mix.objective if mix else node.bound, self._cutoff()) - before
            )
        if mix is None or relaxation.is_final(mix):
            return []
        on_mix(mix)
        if relaxed.change_costs is None or not (splits := relaxation.splits(mix)):
            return [node]
        frozen = node.frozen | (relaxed.bound + relaxed.change_costs >= self._cutoff())
        split, (down, up_rise) = self._choose(splits, node, mix, relaxation, budget)
        sides = [(down, False, split.down), (up_rise, True, split.up)]
        return [
            Node(
                node.bound, next(self._newest_first), (*node.rules, rule), frozen, (split, up, mix.objective)
            )
            for _, up, rule in sorted(sides, key=lambda side: side[0])
        ]

    def _choose(
        self, splits: list[Split], node: Node, mix: Mix, relaxation: Simplex, budget: Budget
    ) -> tuple[Split, tuple[float, float]]:
        """Reliability branching: a promising split that is still untried is tried on the routes at hand."""
        pseudo_costs = self._pseudo_costs
        room = min(max(self._cutoff() - mix.objective, 0.0), 1e9)
        least = 1e-4 * room if self.goal.figure == layout.COST else 1e-3

        def score(rises: tuple[float, float]) -> float:
            return max(min(rises[0], room), least) * max(min(rises[1], room), least)

        def trial(rule: Rule) -> float:
            return min(
                relaxation.try_rule(self.goal, node.rules, node.frozen, rule, budget) - mix.objective, room
            )

        rated = sorted(
            ((split, pseudo_costs.expect(split)) for split in splits), key=lambda pair: -score(pair[1])
        )
        untried = [split for split, _ in rated[: 3 * TRIALS_PER_NODE] if not pseudo_costs.has_tried(split)]
        if len(splits) == 1 or not untried:
            return rated[0]
        choices = [pair for pair in rated if pseudo_costs.has_tried(pair[0])][:1]
        for split in untried[:TRIALS_PER_NODE]:
            down, up = trial(split.down), trial(split.up)
            if budget.spent:  # a trial that was cut short teaches nothing
                return rated[0]
            pseudo_costs.learn(split, False, down)
            pseudo_costs.learn(split, True, up)
            choices.append((split, (down, up)))
        return max(choices, key=lambda pair: score(pair[1]))
