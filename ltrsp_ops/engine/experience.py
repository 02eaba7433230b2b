"""What training gives a search, and what a search leaves for training. Both are only ever advice."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.engine.patch_book import Patch, PatchBook, Route
from ltrsp_ops.engine.steering import AdaptiveRule, Steering

# A stock's site and product, and the last day that its limit covers.
TonneLimit = tuple[str, str, int]
LoaderSlot = tuple[str, int]  # site and minute


@dataclass
class Rehearsal:
    """What the searches of one week found. It names things as the week does, so it outlives any plan."""

    routes: dict[TruckDay, dict[Route, float]] = field(default_factory=dict)  # how often each was of use
    tonne_prices: dict[TonneLimit, float] = field(default_factory=dict)
    loader_prices: dict[LoaderSlot, float] = field(default_factory=dict)
    patches: PatchBook = field(default_factory=PatchBook)


@dataclass
class Notes:
    rehearsal: Rehearsal = field(default_factory=Rehearsal)
    patches: list[Patch] = field(default_factory=list)  # that the front was made of


@dataclass(frozen=True, eq=False)
class Experience:
    steering: Callable[[], Steering] = AdaptiveRule  # one for each search
    rehearsal: Callable[[], Rehearsal] = Rehearsal  # read when first needed
    notes: Notes | None = None  # filled in by the end of the search
    has_patches: bool = False
