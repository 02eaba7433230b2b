"""Leaves the choice of radii to the engine, whose scheduler picks a radius and an operator at each turn."""

from ltrsp_ops.search.exploration import Exploration


class Adaptive:
    def explore(self, exploration: Exploration) -> None:
        exploration.engine.search(exploration.budget)
