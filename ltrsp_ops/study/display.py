"""A study's findings at the terminal."""

from rich.console import Console

from ltrsp_ops.study.findings import Findings
from ltrsp_ops.study.metrics import Means
from ltrsp_ops.views import layout
from ltrsp_ops.views.text import counted

COLUMNS = {
    "hypervolume": ("HV", ".3f"),
    "hypervolume_near": ("HV near", ".3f"),
    "hit_rate": ("Hit rate", ".1%"),
    "cost_deviation": ("Cost dev.", "+.2%"),
    "unmet_t": ("Unmet t", ",.0f"),
    "plans": ("Plans", ".1f"),
    "seconds": ("Seconds", ".2f"),
}


def print_findings(console: Console, findings: Findings) -> None:
    _print_means(console, "Means over all weeks, with the general policies", findings.general)
    _print_means(console, "Means over the weeks with policies of their own", findings.weekly)
    table = layout.table("Strategy", "Against", ">HV difference", ">Weeks ahead", ">p")
    for test in findings.comparisons:
        if test.metric == "hypervolume" and {test.strategy, test.rival} <= findings.general.keys():
            ahead = f"{test.weeks_higher} of {test.weeks}"
            table.add_row(
                test.strategy, test.rival, f"{test.mean_difference:+.4f}", ahead, f"{test.p_value:.2g}"
            )
    layout.heading(console, "Wilcoxon signed-rank tests, paired by week")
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
