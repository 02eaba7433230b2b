"""What training gives a search, and what a search leaves for training. Both are only ever advice."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.engine.patch_book import Patch, PatchBook, Route
from ltrsp_ops.engine.ranking import Ranking, hand_made

# A stock's site and product, and the last day that its limit covers.
TonneLimit = tuple[str, str, int]
LoaderSlot = tuple[str, int]  # site and minute
# For trying a rehearsal's patches on the final front.
CLOSING_SECONDS = 0.05


@dataclass
class Rehearsal:
    """What the searches of one week found. It names things as the week does, so it outlives any plan."""

    routes: dict[TruckDay, dict[Route, float]] = field(default_factory=dict)  # how often each was of use
    calls: dict[TruckDay, float] = field(default_factory=dict)  # how often it was changed by choice
    tonne_prices: dict[TonneLimit, float] = field(default_factory=dict)
    loader_prices: dict[LoaderSlot, float] = field(default_factory=dict)
    patches: PatchBook = field(default_factory=PatchBook)


class Choice(NamedTuple):
    """One step of a search: which shifts it freed, and what came of that."""

    features: NDArray[np.float32]  # of each shift on offer, like the next three
    was_drawn: NDArray[np.bool_]
    has_saved: NDArray[np.bool_]  # the step's better plan changed it
    is_in_best: NDArray[np.bool_]  # the best plan that the whole search found at this radius changed it
    saving_per_second: float  # as a share of what is at stake


@dataclass
class Notes:
    rehearsal: Rehearsal = field(default_factory=Rehearsal)
    choices: list[Choice] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)  # that the front was made of


@dataclass(frozen=True, eq=False)
class Experience:
    ranking: Ranking = field(default_factory=hand_made)
    rehearsal: Callable[[], Rehearsal] = Rehearsal  # read when first needed
    notes: Notes | None = None  # filled in by the end of the search
    has_patches: bool = False  # if so, the search ends in time to try them
