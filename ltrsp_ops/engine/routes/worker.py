"""What operators work with: the things that all threads share, and each thread's own tools."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.experience import Experience
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import FIGURES
from ltrsp_ops.engine.routes.local_search import LocalSearch
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan, route_plan
from ltrsp_ops.engine.routes.model.merged import Merged
from ltrsp_ops.engine.routes.neighbourhoods import Neighbourhoods
from ltrsp_ops.engine.routes.patcher import Patcher
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.engine.routes.relaxations.simplex import Simplex
from ltrsp_ops.engine.routes.relaxations.whole_loads import Packing, WholeLoads
from ltrsp_ops.engine.routes.target import Target

# The Lagrangian holds few routes for a shift: too few for one that stands for more than this share of all.
LARGEST_KIND_SHARE = 0.05


@dataclass
class Shared:
    """Nothing is worked out before it is needed, so that the first option does not wait."""

    instance: Instance
    archive: Archive
    settings: EngineSettings
    budget: Budget = field(default_factory=Budget)  # of the whole search
    has_rough_prices: bool = True  # the Lagrangian's

    @cached_property
    def experience(self) -> Experience:
        return self.settings.experience or Experience()

    @cached_property
    def neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self.instance)

    @cached_property
    def patcher(self) -> Patcher:
        return Patcher(self.instance, (self.experience.rehearsal or PatchBook)())

    @cached_property
    def packing(self) -> Packing:
        return Packing(self.instance, self.archive, self.settings)

    @cached_property
    def merged_week(self) -> Merged | None:
        """Like days have like prices, so a week's Lagrangian needs only one. None if that would not hold."""
        if not self.instance.is_a_week:
            return None
        merged = Merged(self.instance, self.instance.net.planned_path)
        merged.limit_all_loaders()
        copies = merged.instance.copies
        is_varied = copies.max(initial=0) <= LARGEST_KIND_SHARE * copies.sum()
        return merged if merged.is_a_relaxation and is_varied else None

    @cached_property
    def lagrangian(self) -> Lagrangian:
        """Any thread may go on with it, one at a time."""
        random = np.random.default_rng(abs(self.settings.seed))
        if self.merged_week:
            instance = self.merged_week.instance
            at_home = instance.measured_plan(instance.net.planned_path, np.zeros(FIGURES))
            return Lagrangian(instance, Pricer(instance), at_home, random)
        return Lagrangian(self.instance, Pricer(self.instance), route_plan(self.archive.front[0]), random)


class Worker:
    def __init__(self, shared: Shared, number: int) -> None:
        self.shared, self.instance, self.archive = shared, shared.instance, shared.archive
        self.random = np.random.default_rng([abs(shared.settings.seed), number])

    @cached_property
    def pricer(self) -> Pricer:
        return Pricer(self.instance)

    @cached_property
    def local_search(self) -> LocalSearch:
        return LocalSearch(self.instance, self.archive, self.random)

    @cached_property
    def simplex(self) -> Simplex:
        return Simplex(self.instance, self.pricer, self.shared.settings, self.archive.offer)

    @cached_property
    def whole_loads(self) -> WholeLoads:
        return WholeLoads(self.shared.packing, self.pricer, self.shared.settings)

    def forget_simplex(self) -> None:
        vars(self).pop("simplex", None)

    def carry_over(self, start: RoutePlan, found: Array, target: Target) -> None:
        """If another thread has bettered the plan that this one started from, try both gains together."""
        best = target.best
        mine, theirs = ((paths != start.paths).any(axis=1) for paths in (found, best.paths))
        is_apart = mine.any() and theirs.any() and not (mine & theirs).any()
        if is_apart and (both := self.instance.plan(np.where(mine[:, None], found, best.paths))):
            self.archive.offer(both)
