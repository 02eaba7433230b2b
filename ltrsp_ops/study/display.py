"""A study's findings at the terminal."""

from rich.console import Console

from ltrsp_ops.study.design import LONG
from ltrsp_ops.study.findings import Findings
from ltrsp_ops.study.metrics import Means
from ltrsp_ops.views import layout
from ltrsp_ops.views.text import counted

COLUMNS = {
    "regret": ("Regret", ",.0f"),
    "missed": ("Missed", ".1%"),
    "gap": ("Gap", ",.0f"),
    "hypervolume": ("HV", ".3f"),
    "hit_rate": ("Hit rate", ".1%"),
    "cost_deviation": ("Cost dev.", "+.2%"),
}


def print_findings(console: Console, findings: Findings) -> None:
    _print_means(console, "Means over all weeks, with the general policies", findings.general)
    _print_means(console, "Means over the weeks with policies of their own", findings.weekly)
    table = layout.table("Strategy", "Against", ">Misses less", ">Misses more", ">p")
    for test in findings.comparisons:
        if test.metric == "missed" and "gap" in {
            name.removesuffix(LONG) for name in (test.strategy, test.rival)
        }:
            counts = (f"{count} of {test.events}" for count in (test.events_lower, test.events_higher))
            table.add_row(test.strategy, test.rival, *counts, f"{test.p_value_by_event:.2g}")
    layout.heading(console, "Wilcoxon signed-rank tests, paired by event")
    console.print(table)
    if findings.events_left_out:
        console.print(f"Left out: {counted(findings.events_left_out, 'event')} with no proven least trouble.")
    if findings.plans_rejected:
        console.print(f"Left out: {counted(findings.plans_rejected, 'plan')} that the rule checker refused.")


def _print_means(console: Console, title: str, strategies: dict[str, Means]) -> None:
    table = layout.table("Strategy", *(f">{heading}" for heading, _ in COLUMNS.values()))
    for strategy, means in strategies.items():
        table.add_row(strategy, *(format(means[metric], style) for metric, (_, style) in COLUMNS.items()))
    if strategies:
        layout.heading(console, title)
        console.print(table)
