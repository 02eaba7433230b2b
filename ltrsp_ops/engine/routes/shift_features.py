"""What a ranking knows about each shift of a plan: see `engine.ranking` for the names."""

import numpy as np

from ltrsp_ops.engine.ranking import FEATURES
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.proof.mix import Hint
from ltrsp_ops.engine.routes.tonne_rows import stocks_of_rows

# The chances that a step is about an order that is short, if any is, and about one day.
SHORT_FOCUS, ONE_DAY = 0.7, 0.4
# Nearness falls by e over the distance to this share of the nearest sites.
NEAR_QUANTILE = 0.2


class ShiftFeatures:
    def __init__(self, instance: Instance, called_in_rehearsal: Array | float = 0.0) -> None:
        self._instance, net = instance, instance.net
        km = np.append(net.road_km, np.inf)[net.link_of]
        np.fill_diagonal(km, 0)
        scale = np.quantile(net.road_km, NEAR_QUANTILE) if len(net.road_km) else 1.0
        # The last place in each of these stands for NOWHERE.
        self._nearness = np.pad(np.exp(-np.minimum(km, km.T) / max(scale, 1e-3)), ((0, 0), (0, 1)))
        self._site = np.append(net.nodes["site"], NOWHERE)
        self._stock = np.append(net.nodes["stock"], NOWHERE)
        self._row_stock = stocks_of_rows(net)
        shifts = net.shifts
        self._fixed = {
            "under way": shifts["start_node"] != NOWHERE,
            "days ahead": (shifts["day"] - shifts["day"].min()) / len(net.stock_rows),
            "payload": 4 * (shifts["payload"] / shifts["payload"].mean() - 1),
            "own crane": ~shifts["needs_loader"],
            "called in rehearsal": called_in_rehearsal,
            "by drivers": instance.distance == layout.DRIVERS,
        }

    def of(self, plan: RoutePlan, hint: Hint | None, random: np.random.Generator) -> Array:
        """By shift and feature, for a focus drawn at random."""
        instance, net = self._instance, self._instance.net
        shifts, changed = net.shifts, instance.changed(plan.paths)
        stocks, sites = self._stock[plan.paths], self._site[plan.paths]
        sites[:, -1] = net.bases[shifts["first_base"]]  # a truck that stays at home is near its base
        usage = instance.usage(instance.every_shift, plan.paths)[: net.tonne_rows]
        lost = np.bincount(self._row_stock[:-1], net.penalty * np.maximum(net.need - usage, 0), net.stocks)
        stock, day = self._focus(stocks, changed, lost, random)
        stock_sites, site = self._site[net.sites : net.sites + net.stocks], self._site[net.sites + stock]
        columns = self._fixed | self._own(plan.paths, hint)
        columns |= {
            "changed": changed,
            "driver called": np.isin(shifts["truck"], shifts["truck"][changed]),
            "payload fits the focus": shifts["payload"] <= net.capacity[stock] - usage[stock] + 1e-6,
            "serves the focus": (stocks == stock).any(axis=1),
            "was to serve the focus": changed & net.in_plan[:, net.sites + stock],
            "stops at the focus": (sites == site).any(axis=1),
            "near the focus": self._nearness[site][sites].max(axis=1),
            "near the lost loads": (lost @ self._nearness[stock_sites] / max(lost.sum(), 1))[sites].max(
                axis=1
            ),
            "on the focus day": shifts["day"] == day,
            "shares loaders with changed routes": _shared(
                np.where(stocks == NOWHERE, NOWHERE, sites + net.sites * shifts["day"][:, None]), changed
            ),
            "shares orders with changed routes": _shared(stocks, changed),
            "loads are lost": min(lost.sum() / max(instance.load_penalty, 1), 3) / 3,
        }
        features = np.empty((len(shifts), len(FEATURES)))
        for place, name in enumerate(FEATURES):
            features[:, place] = columns[name]
        return features

    def _focus(
        self, stocks: Array, changed: Array, lost: Array, random: np.random.Generator
    ) -> tuple[int, int]:
        """A stock, and a day or NOWHERE."""
        days, works = self._instance.net.shifts["day"], (stocks != NOWHERE).any(axis=1)
        seeds = next(mask for mask in (works & changed, works, ~works) if mask.any())
        seed = random.choice(np.flatnonzero(seeds))
        day = days[seed] if random.random() < ONE_DAY else NOWHERE
        if lost.any() and random.random() < SHORT_FOCUS:
            return int(random.choice(len(lost), p=lost / lost.sum())), day
        return int(random.choice(stocks[seed][stocks[seed] != NOWHERE])) if works[seed] else 0, day

    def _own(self, paths: Array, hint: Hint | None) -> dict[str, Array | float]:
        """The features that depend on a shift's own route alone."""
        instance, net = self._instance, self._instance.net
        shifts, at = net.shifts, paths != NOWHERE
        span = (paths.shape[1] - 1 - at[:, ::-1].argmax(axis=1) - at.argmax(axis=1)) * at.any(axis=1)
        longest = np.minimum(shifts["longest"], shifts["due_slot"] - shifts["first_slot"])
        entries, cost = (
            instance.entries(instance.every_shift, paths),
            instance.measure(instance.every_shift, paths),
        )
        entries, cost = entries[entries["row"] < net.first_rest], cost[:, layout.COST]
        is_delivery = (entries["row"] >= net.supplies) & (entries["row"] < net.stocks)
        tonnes = np.bincount(entries["column"], entries["value"] * is_delivery, len(paths))
        load_slots = max(span.sum() / max((tonnes / shifts["payload"]).sum(), 1), 1)
        per_tonne = max(cost.sum() / max(tonnes.sum(), 1), 1e-6)
        columns: dict[str, Array | float] = {
            "slack": ((longest - span) / load_slots).clip(0, 2),
            "waiting": (at[:, 1:] & (paths[:, 1:] == paths[:, :-1])).sum(axis=1) / load_slots,
            "cost per tonne": np.where(tonnes > 0, cost / np.maximum(tonnes, 1) / per_tonne - 1, 0).clip(
                -1, 1
            ),
            "reduced cost": 0.0,
            "changed in the relaxation": 0.0,
        }
        if hint:
            priced = np.bincount(
                entries["column"], entries["value"] * hint.row_prices[entries["row"]], len(paths)
            )
            reduced = np.where(tonnes > 0, cost + priced, 0)
            columns["reduced cost"] = np.tanh((reduced - np.median(reduced)) / instance.load_cost)
            columns["changed in the relaxation"] = np.bincount(
                hint.mix.shifts, hint.mix.weights * ~hint.mix.is_planned, len(paths)
            )
        return columns


def _shared(places: Array, changed: Array) -> Array:
    """By shift, the share of its places that changed routes use too."""
    is_used = np.zeros(places.max(initial=0) + 2, bool)
    is_used[places[changed]], is_used[NOWHERE] = True, False
    shares: Array = is_used[places].sum(axis=1) / np.maximum((places != NOWHERE).sum(axis=1), 1)
    return shares
