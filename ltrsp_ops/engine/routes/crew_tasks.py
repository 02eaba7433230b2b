"""Which crews want work at one radius of drivers."""

from typing import NamedTuple

from ltrsp_ops.engine.archive import CENT
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.crews import Crew, under
from ltrsp_ops.engine.routes.instance import RoutePlan
from ltrsp_ops.engine.routes.radius import Radius, route_plan

# Of one size: every pair among 90 drivers.
MOST_LISTED = 4005


class CrewTasks(NamedTuple):
    radius: Radius

    @property
    def size(self) -> int:
        """How many drivers may be called by choice."""
        return int(self.radius.coming)

    @property
    def one_fewer(self) -> RoutePlan | None:
        """The best plan that leaves room for another driver."""
        plan = self.radius.archive.best_within(self.radius.distance - 1)
        return route_plan(plan) if plan else None

    @property
    def has_untried_driver(self) -> bool:
        """Whether anyone has yet to be tried beside the drivers of `one_fewer`."""
        if not (base := self.one_fewer):
            return False
        crews = self.radius.crews
        called = crews.called_in(base)
        return not all(crews.find(called | {truck}) for truck in crews.callable if truck not in called)

    @property
    def awaits_first_plan(self) -> bool:
        """Whether the best plan's own crew is unscreened. With many loads, its dive saves the most."""
        radius, crews = self.radius, self.radius.crews
        return not (radius.has_few_loads or crews.find(crews.called_in(radius.best)))

    @property
    def is_exact(self) -> bool:
        """Whether a listing's crews are no larger than the radius allows, so that they can prove it."""
        return self.radius.spare == self.radius.coming

    def lists_all(self, budget: Budget) -> bool:
        """Whether every crew of the size is to be screened. Past one driver, only a proof wants that."""
        radius, crews = self.radius, self.radius.crews
        if radius.is_tiny or (radius.wants_proof and radius.has_few_loads):  # one tree is then the quicker
            return False
        return (self.is_exact and self.size <= 1) or (
            (radius.margin is not None or (radius.wants_proof and self.is_exact))
            and crews.count(self.size) <= MOST_LISTED
            and crews.seconds_to_screen(self.size) < budget.left
        )

    def is_listing_in_time(self, budget: Budget) -> bool:
        return self.lists_all(budget) and 0 < self.radius.crews.seconds_to_screen(self.size) < budget.left

    def can_scout(self, budget: Budget) -> bool:
        crews = self.radius.crews
        return (
            not crews.find(crews.called_in(self.radius.best))
            or self.has_untried_driver
            or (self.lists_all(budget) and crews.unclaimed(self.size) > 0)
        )

    @property
    def hopeful(self) -> list[Crew]:
        """Those that may hold a materially cheaper plan."""
        radius = self.radius
        return under(radius.best.total - radius.archive.immaterial, radius.crews.up_to(self.size))

    @property
    def cutoff(self) -> float:
        """A crew whose bound has reached this needs no more proof."""
        radius = self.radius
        return radius.best.total - (
            CENT if radius.wants_proof else radius.margin or radius.archive.immaterial
        )

    @property
    def unproven(self) -> list[Crew]:
        crews = self.radius.crews
        candidates = dict.fromkeys(crews.of_size(self.size) + crews.listed(self.size))
        return [crew for crew in under(self.cutoff, candidates) if not crew.is_exhausted]

    def publish_bound(self) -> None:
        self.radius.archive.prove(self.radius.distance, self.radius.crews.bound(self.size))
