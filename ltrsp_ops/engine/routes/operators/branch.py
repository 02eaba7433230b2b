"""Branch, cut and price on the simplex. It alone proves a plan to the cent, but is slow with many loads."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import Operator
from ltrsp_ops.engine.routes.relaxations.mix import Mix
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

NODES_PER_TURN, TURN_SECONDS = 4, 0.25
# Within so many changes of the most stable plan, or where that calls so few drivers, few routes can change,
# and the simplex is quick too.
NEAR_CHANGES, FEW_DRIVERS = 32, 3


class Branch(Operator):
    name, first_seconds, gives_bounds = "branch", 0.03, True

    def share(self, worker: Worker, target: Target) -> float:
        instance = worker.instance
        if target.slope or not target.tree.has_open_nodes:
            return 0.0
        if instance.is_small or target.wants_proof:
            return 10.0
        if instance.problem.by == "drivers":
            return float(target.spare == 0 and target.radius <= FEW_DRIVERS)
        return 0.15 if target.spare <= NEAR_CHANGES else 0.0

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        simplex, tree = worker.simplex, target.tree
        seconds = max(
            min(TURN_SECONDS, budget.clock.now() / 10),
            target.records[self.name].seconds / 2,
            self.first_seconds,
        )
        simplex.aim(tree.goal, [target.best], target.hint.mix if target.hint else None)

        def pass_on(mix: Mix) -> None:
            target.hint = simplex.hint(mix)

        tree.grow(simplex, budget.at_most(seconds), pass_on, NODES_PER_TURN)
        target.publish_tree()
