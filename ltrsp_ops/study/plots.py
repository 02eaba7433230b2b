"""A study's findings as pictures."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from ltrsp_ops.files import write_atomically
from ltrsp_ops.learning.policy import Policy
from ltrsp_ops.study.design import LONG
from ltrsp_ops.study.findings import Findings

HYPERVOLUMES = {"hypervolume": "Whole range", "hypervolume_near": "First 128 changes past k_min"}
MARKERS = "sv^DoP*Xh"
ROLLING_EPOCHS = 5


def plot_hypervolumes(findings: Findings, path: Path) -> None:
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplots(len(HYPERVOLUMES), sharex=True)
    short = {name: weeks for name, weeks in findings.weeks.items() if not name.endswith(LONG)}
    for panel, (metric, title) in zip(panels, HYPERVOLUMES.items(), strict=True):
        for (strategy, weeks), marker in zip(short.items(), MARKERS, strict=False):
            panel.plot(
                list(weeks), [means[metric] for means in weeks.values()], marker, label=strategy, alpha=0.8
            )
        panel.set(title=title, ylabel="Mean hypervolume")
        panel.grid(alpha=0.3)
    panels[-1].set_xlabel("Week")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    _save(figure, path)


def plot_curves(policies: dict[str, Policy], path: Path) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels = figure.subplots(1, 2)
    for panel, (metric, title) in zip(
        panels, (("score", "Front score"), ("plans", "Plans per event")), strict=True
    ):
        for name, policy in policies.items():
            values = [getattr(epoch, metric) for epoch in policy.curve]
            windows = [values[max(0, end - ROLLING_EPOCHS) : end] for end in range(1, len(values) + 1)]
            panel.plot([sum(window) / len(window) for window in windows], label=name)
        panel.set(title=f"{title}, mean of {ROLLING_EPOCHS} epochs", xlabel="Epoch")
        panel.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    write_atomically(path, picture.getvalue())
