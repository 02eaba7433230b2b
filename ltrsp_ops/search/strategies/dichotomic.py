"""The paper's second baseline: halve the active interval with the largest drop, else take a small step on."""

from ltrsp_ops.search.exploration import Exploration


class Dichotomic:
    def explore(self, exploration: Exploration) -> None:
        while not exploration.budget.spent:
            furthest = exploration.tried[-1]
            if active := exploration.active_intervals():
                exploration.probe(active[0].middle)
            elif furthest < exploration.k_max:
                exploration.probe(furthest + exploration.small_step)
            elif unproven := exploration.unproven_intervals():
                exploration.probe(unproven[0].middle)
            else:
                return
