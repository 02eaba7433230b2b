"""The tables of weekly plans and recoveries. Each run is a whole command."""

import json
from collections.abc import Sequence
from statistics import fmean, median

from benchmarks.bench import Bench, Run
from benchmarks.scope import BUSY_WEEK, LARGE_FLEET
from benchmarks.service import first_option_waits
from benchmarks.tables import megabytes, money, over_bound, seconds, table


def plans(bench: Bench) -> str:
    rows = []
    for week in (*bench.company_weeks, f"{bench.real()} loaders", BUSY_WEEK, LARGE_FLEET):
        run, trucks = bench.plan(week), len(json.loads(bench.week_file(week).read_bytes())["trucks"])
        result = money(run["total"]), over_bound(run["total"], run["lower_bound"])
        rows.append(
            (bench.label(week), trucks, f"{run['budget']:g} s", *result, seconds(run), megabytes(run))
        )
    text = table(("Week", "Trucks", "Budget", "Total", "Gap", "Time", "Memory"), rows)
    runs = [bench.plan(week) for week in bench.company_weeks]
    if not all(run["lower_bound"] > 0 for run in runs):
        return text
    gap = fmean(run["total"] / run["lower_bound"] - 1 for run in runs)
    return f"{text}\n\nThe first {len(runs)} weeks have a mean gap of {gap:.2%}."


def recoveries(bench: Bench) -> str:
    weeks = bench.real(), BUSY_WEEK
    rows = [_recovery_row(bench, week, event) for week in weeks for event in bench.scope.events]
    headings = (
        *("Week", "Event", "First option", "Fewest drivers proven", "Event's price"),
        *(f"At {bench.scope.quick:g} s: regret", "Gap", "By default: regret", "Gap", "Time", "Memory"),
    )
    return "\n\n".join(
        (table(headings, rows), " ".join(_service(bench, week) for week in weeks), _large_fleet(bench))
    )


def regret(run: Run, runs: Sequence[Run]) -> str:
    """Trouble comes before price, so only the runs with the least of it say what is best."""
    best = min(runs, key=lambda other: (other["trouble"], other["price"]))
    return money(run["price"] - best["price"]) if run["trouble"] == best["trouble"] else "more trouble"


def _event_price(runs: Sequence[Run]) -> float:
    best = min(runs, key=lambda run: (run["trouble"], run["price"]))
    return float(best["price"] - best["total_before"])


def _recovery_row(bench: Bench, week: str, event: str) -> tuple[str, ...]:
    scope = bench.scope
    proof, quick, default = (bench.recover(week, event, budget) for budget in (0, scope.quick, scope.default))
    runs = [
        quick,
        default,
        bench.recover(week, event, scope.by_changes, "--by", "changes"),
        *(bench.recover(week, event, scope.default, "--seed", seed + 1) for seed in range(scope.other_seeds)),
    ]
    return (
        *(bench.label(week), event, seconds(quick, "first_seconds")),
        f"{proof['k_min']} in {seconds(proof)}" if proof.get("k_min_proven") else f"no, {seconds(proof)}",
        money(_event_price(runs)),
        *(
            cell
            for run in (quick, default)
            for cell in (regret(run, runs), f"{run['gap'] / run['total']:.2%}")
        ),
        *(seconds(default), megabytes(default)),
    )


def _service(bench: Bench, week: str) -> str:
    def measure() -> Run:
        files = [bench.case(week) / "events" / f"{event}.json" for event in bench.scope.events]
        with bench.home(week) as home:
            waits = first_option_waits(home, files)
        return {"seconds": median(waits), "longest": max(waits)}

    run = bench.once(f"service {week}", measure)
    return (
        f"The service's first option on {bench.label(week)} comes after a median {seconds(run)},"
        f" and at most {seconds(run, 'longest')}."
    )


def _large_fleet(bench: Bench) -> str:
    runs = [bench.recover(LARGE_FLEET, "road-closure", budget) for budget in bench.scope.large_fleet]
    rows = (
        (
            *(f"{budget:g} s", seconds(run, "first_seconds"), money(_event_price([run])), regret(run, runs)),
            *(f"{run['gap'] / run['total']:.2%}", seconds(run), megabytes(run)),
        )
        for budget, run in zip(bench.scope.large_fleet, runs, strict=True)
    )
    first = f"road-closure on {bench.label(LARGE_FLEET)}: budget"
    return table((first, "First option", "Event's price", "Regret", "Gap", "Time", "Memory"), rows)
