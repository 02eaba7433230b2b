"""What training gives a search, and what a search leaves for training. Both are only ever advice."""

from collections.abc import Callable
from dataclasses import dataclass

from ltrsp_ops.engine.patch_book import Patch, PatchBook
from ltrsp_ops.engine.steering import AdaptiveRule, Steering


@dataclass(frozen=True, eq=False)
class Experience:
    steering: Callable[[], Steering] = AdaptiveRule  # one for each search
    rehearsal: Callable[[], PatchBook] | None = None  # read when first needed
    notes: list[Patch] | None = None  # by the end of the search, those that its front is made of
