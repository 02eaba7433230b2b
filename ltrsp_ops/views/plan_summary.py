"""What `plan` says of a weekly plan: its figures, who hauls, the loaders it needs, and how good it is."""

from collections import Counter
from datetime import date

from ltrsp_ops.domain.journal import Version
from ltrsp_ops.domain.week import Week
from ltrsp_ops.views.documents import Document, version_document
from ltrsp_ops.views.law import law_lines, trucks_by_law
from ltrsp_ops.views.text import counted, money, plain, tonnes

# Shares of the plan's total.
WIDE_GAP, USELESS_GAP = 0.05, 0.5
_LINE_WIDTH = 80


class PlanSummary:
    def __init__(self, week: Week, version: Version) -> None:
        self._week, self._version = week, version
        trucks = {truck.id: truck for truck in week.trucks}
        self._promised = {contractor.id: contractor.min_loads for contractor in week.contractors}
        self._loads = Counter(dict.fromkeys([*self._promised, *(t.contractor for t in week.trucks)], 0))
        self._loaders: dict[str, set[str]] = {day: set() for day in week.days}  # the blocks that need one
        for (name, day), duty in version.timetable.items():
            truck = trucks[name]
            self._loads[truck.contractor] += sum(move.do == "unload" for move in duty.moves)
            if not truck.self_loading:
                self._loaders[week.days[day]].update(move.to for move in duty.moves if move.do == "load")

    @property
    def gap(self) -> float | None:
        """The share of the total that a better plan could save at most. None for a plan made elsewhere."""
        total, bound = self._version.figures.total, self._version.lower_bound
        return None if bound is None else max(0.0, total - max(bound, 0.0)) / total if total > 0 else 0.0

    @property
    def warning(self) -> str | None:
        if self.gap is None or self.gap <= WIDE_GAP:
            return None
        doubt = f"with a wide gap: a plan up to {self.gap:.0%} cheaper may exist"
        if self.gap > USELESS_GAP:
            doubt = "before any useful bound was known: this plan may be far from the best"
        return f"Time ran out {doubt}. Plan again with a larger --budget."

    def document(self) -> Document:
        return version_document(self._week.id, self._version) | {
            "lower_bound": self._version.lower_bound or 0.0,
            "gap": None if self.gap is None else round(self.gap, 6),
            "warnings": [self.warning] if self.warning else [],
            "laws": list(trucks_by_law(self._week)),
            "contractors": [
                {"contractor": name, "loads": loads, "min_loads": self._promised.get(name or "", 0)}
                for name, loads in self._loads.items()
            ],
            "loaders": [{"day": day, "blocks": sorted(blocks)} for day, blocks in self._loaders.items()],
        }

    def lines(self) -> list[str]:
        version, figures = self._version, self._version.figures
        loads = counted(self._loads.total(), "load")
        trucks = counted(len({truck for truck, _ in version.timetable}), "truck")
        unmet = f"penalty {money(figures.penalty)}, with {tonnes(figures.unmet_t)} unmet"
        by_day = (f"{date.fromisoformat(day):%a} {len(blocks)}" for day, blocks in self._loaders.items())
        lines = [
            f"Week {self._week.id} is stored as version {version.number}: {loads} on {trucks}.",
            f"Total {money(figures.total)}: haul {money(figures.haul)}, {unmet}.",
            f"Blocks that need a loader: {', '.join(by_day)}; {counted(figures.loader_days, 'loader day')}.",
            *self._contractor_lines(),
            *law_lines(self._week),
        ]
        if self.gap == 0:
            lines.append("No plan costs less.")
        elif self.gap is not None and self.gap <= USELESS_GAP:
            lines.append(
                f"No plan costs less than {money(version.lower_bound or 0)}, a gap of {self.gap:.2%}."
            )
        return [*lines, self.warning] if self.warning else lines

    def _contractor_lines(self) -> list[str]:
        if not any(self._loads):
            return []
        shares = []
        for name, loads in self._loads.most_common():
            promised = self._promised.get(name or "", 0)
            short = f", {promised - loads:,} short" * (loads < promised)
            note = f" ({promised:,} promised{short})" * bool(promised)
            shares.append(f"{plain(name or 'no contractor')}: {loads:,}{note}")
        width = max(map(len, shares)) + 3
        rows = range(0, len(shares), across := max(1, _LINE_WIDTH // width))
        table = ("".join(share.ljust(width) for share in shares[row : row + across]) for row in rows)
        return ["Loads by contractor", *(f"  {line.rstrip()}" for line in table)]
