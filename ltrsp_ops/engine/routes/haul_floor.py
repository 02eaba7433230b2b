"""A bound that needs no LP, for when there is no time to solve one."""

import math

import numpy as np

from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Array

RATES = ["payload", "slot_cost", "loaded_per_km", "empty_per_km"]


def haul_floor(board: Board) -> float:
    """Each tonne owed costs its penalty, or its share of the cheapest drive to a block, haul and service.

    Routes that are under way or pinned may take short cuts, so all that they could carry counts as free.
    """
    net = board.net
    blocks, mills = np.split(net.nodes[net.sites :], [net.supplies])
    hauls = net.link_of[np.ix_(blocks["site"], mills["site"])]
    hauls[blocks["product"][:, None] != mills["product"]] = NOWHERE
    setting_out = np.flatnonzero(np.isin(net.nodes["kind"], (layout.BASE, layout.EMPTY_AT_MILL)))
    approaches = net.link_of[np.ix_(setting_out, blocks["site"])]
    approach_slots, approach_km = (part.min(axis=0, initial=math.inf) for part in _lengths(board, approaches))
    haul_slots, haul_km = _lengths(board, hauls)
    slots = haul_slots + (approach_slots + blocks["service_slots"])[:, None] + mills["service_slots"]
    supply, demand = np.nonzero(np.isfinite(slots))
    per_tonne = net.penalty[net.supplies :].copy()
    for payload, per_slot, loaded_per_km, empty_per_km in set(net.shifts[RATES].tolist()):
        costs = per_slot * slots[supply, demand] + loaded_per_km * haul_km[supply, demand]
        np.minimum.at(per_tonne, demand, (costs + empty_per_km * approach_km[supply]) / payload)
    exempt = net.shifts[(net.shifts["start_node"] != NOWHERE) | net.shifts["pinned"]]
    free_tonnes = (exempt["payload"] * (exempt["loads_left"] + 1)).sum()
    dearest_first = np.argsort(-per_tonne)
    owed = net.need[net.supplies :][dearest_first]
    paid_for = np.clip(owed.cumsum() - free_tonnes, 0, owed)
    return float(board.settled[layout.COST] + (paid_for * per_tonne[dearest_first]).sum())


def _lengths(board: Board, links: Array) -> tuple[Array, Array]:
    """Slots and kilometres, infinite where there is no road."""
    return np.append(board.net.link_slots, math.inf)[links], np.append(board.net.link_km, math.inf)[links]
