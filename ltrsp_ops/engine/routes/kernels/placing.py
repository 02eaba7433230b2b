"""Gives routes that were planned for a kind of shift to shifts of that kind, at times that fit."""

import math

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner, kernel
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, copy, install, release, settle
from ltrsp_ops.engine.routes.kernels.edits import commit, open_edit
from ltrsp_ops.engine.routes.kernels.layout import COST, NOWHERE, TONNE_SLACK, Network
from ltrsp_ops.engine.routes.kernels.ruin import other_user

# For each route: so many tries to place one, in all, before those that still wait are left out.
TRIES = 15


@kernel
def place_routes(net: Network, draft: Draft, kind_of: Array, kinds: Array, paths: Array) -> None:
    """Each goes to the free shift where it adds least. If it fits none, it pushes other routes out.

    `kinds` and `paths` are the queue of routes that wait, and are overwritten.
    """
    first, waiting = 0, len(kinds)
    for turn in range(TRIES * len(kinds) + len(kinds) // 4):
        if waiting == 0:
            return
        kind, may_push = kinds[first], turn < TRIES * len(kinds)
        copy(paths[first], draft.best_path)
        first, waiting = (first + 1) % len(kinds), waiting - 1
        index, fits = _best_shift(net, draft, kind_of, kind)
        if fits:
            settle(net, draft, _put(net, draft, index))
        elif may_push and index != NOWHERE:
            release(net, draft, index)
            install(net, draft, index, draft.best_path)
            other = _in_the_way(net, draft, index)
            while other != NOWHERE:
                last, waiting = (first + waiting) % len(kinds), waiting + 1
                kinds[last] = kind_of[other]
                copy(draft.paths[draft.status[other]["row"]], paths[last])
                release(net, draft, other)
                install(net, draft, other, net.planned_path[other])
                other = _in_the_way(net, draft, index)
            settle(net, draft, draft.counts[0]["overdrawn"] == 0)


@inner
def _best_shift(net: Network, draft: Draft, kind_of: Array, kind: int) -> tuple[int, bool]:
    """For the draft's `best_path`, and whether it fits there. If it fits nowhere, any that is free."""
    best, chosen, seen, offset = math.inf, NOWHERE, 0, below(draft, len(kind_of))
    for turn in range(len(kind_of)):
        index = (offset + turn) % len(kind_of)
        if kind_of[index] == kind and draft.routes[draft.status[index]["row"]]["base"] == NOWHERE:
            seen += 1
            if _put(net, draft, index) and draft.totals[COST] < best - 1e-6:
                best, chosen = draft.totals[COST], index
            elif best == math.inf and below(draft, seen) == 0:
                chosen = index
            settle(net, draft, False)
    return chosen, best < math.inf


@inner
def _put(net: Network, draft: Draft, index: int) -> bool:
    """At the path's own times if they fit, or else at the best that do."""
    release(net, draft, index)
    install(net, draft, index, draft.best_path)
    if draft.counts[0]["overdrawn"] == 0:
        return True
    draft.counts[0]["edits"] = 0
    is_timed = open_edit(net, draft, index) != NOWHERE and commit(net, draft)
    return bool(is_timed and draft.counts[0]["overdrawn"] == 0)


@inlined
def _in_the_way(net: Network, draft: Draft, index: int) -> int:
    """A shift that uses a resource which this one's route overdraws."""
    row = draft.status[index]["row"]
    for use in range(draft.routes[row]["uses"]):
        if draft.left[draft.uses[row, use]["resource"]] < -TONNE_SLACK:
            return other_user(net, draft, index, draft.uses[row, use]["resource"])
    return NOWHERE
