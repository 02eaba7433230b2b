"""A day of positions from a large fleet, and the three ways of dispatching."""

import json
import shutil
import tempfile
from pathlib import Path

from benchmarks.bench import Bench, Run, ltrsp
from benchmarks.process import run_module
from benchmarks.scope import SEED
from benchmarks.tables import megabytes, seconds, table

SIMULATED_WEEKS = 60


def positions(bench: Bench) -> str:
    run = bench.once("tracking", lambda: _measure_positions(bench))
    rows = [
        [name, f"{each['positions']:,}", each["reports"], seconds(each), megabytes(each)]
        for name, each in run["batches"].items()
    ]
    kept = (
        f"{run['trucks']} trucks. The day leaves {run['day_kb']:,} kB in `tracking/`, "
        f"and {run['old_day_kb']:,} kB once its positions are dropped."
    )
    return (
        f"{table(['`ltrsp track`', 'Positions', 'Reports', 'Whole process', 'Peak memory'], rows)}\n\n{kept}"
    )


def simulation(bench: Bench) -> str:
    from ltrsp_ops.simulation import display
    from ltrsp_ops.simulation.play import WAYS, Outcome

    def measure() -> Run:
        runs, work = (1, 0) if bench.scope.stand_in else (SIMULATED_WEEKS, 0.1)
        folder = bench.folder / "simulation"
        flags = "--synthetic", "busy-12", "--runs", runs, "--seed", SEED, "--work", work, "--out", folder
        ending = ltrsp(bench.folder, "simulate", *flags, "--json", cap=3600)
        shutil.rmtree(folder)  # it serves to resume a stopped run, and must not answer for a new one
        return {"seconds": round(ending.seconds, 1), "weeks": json.loads(ending.stdout)["weeks"]}

    weeks = [
        {way: Outcome(**week[way]) for way in WAYS} for week in bench.once("simulation", measure)["weeks"]
    ]
    method = f"Means over {len(weeks)} synthetic weeks, with 95% intervals."
    return f"{table(display.HEADINGS, display.rows(weeks))}\n\n{method}"


def _measure_positions(bench: Bench) -> Run:
    from ltrsp_ops.tracking.store import Store

    case = bench.case("huge")
    with tempfile.TemporaryDirectory() as scratch:
        files, whole, live = (Path(scratch, name) for name in ("files", "whole", "live"))
        ltrsp(whole, "plan", case / "week.json", "--from", case / "plan.json")
        shutil.copytree(whole, live)
        # A child's peak memory starts from its parent's, so the day is written by a process of its own.
        trucks = int(run_module("benchmarks.tracking", whole, files).stdout)

        def track(home: Path, part: str) -> Run:
            ending = ltrsp(home, "track", *sorted((files / part).iterdir()), "--json")
            with (files / part / "positions.csv").open() as lines:
                count = sum(1 for _ in lines) - 1
            figures = {"positions": count, "reports": len(json.loads(ending.stdout)["reports"])}
            return figures | {"seconds": round(ending.seconds, 2), "peak_mb": round(ending.peak_mb)}

        def kilobytes() -> int:
            return sum(path.stat().st_size for path in (whole / "tracking").iterdir()) // 1000

        batches = {"24 hours at once": track(whole, "day"), "The day's first minute": track(live, "first")}
        track(live, "between")
        batches["One more minute, 12 hours later"] = track(live, "later")
        day_kb = kilobytes()
        Store(whole, print).drop_positions("2199-01-01", 1)
        sizes = {"trucks": trucks, "day_kb": day_kb, "old_day_kb": kilobytes()}
    return {"seconds": batches["24 hours at once"]["seconds"], "batches": batches} | sizes


def _write_day(home: Path, folder: Path) -> None:
    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.files import write_atomically
    from ltrsp_ops.settings.tracking import Noise
    from ltrsp_ops.simulation.feed import Feed, csv_files
    from ltrsp_ops.simulation.world import World

    logbook = Desk(home, print).logbook()
    world, start = (
        World(logbook.situation, logbook.current.timetable, Noise(), SEED),
        logbook.situation.calendar.day_starts[0] - 60,
    )
    world.run_until(start + 1440)
    for name, (first, last) in {
        "day": (0, 1440),
        "first": (0, 1),
        "between": (1, 720),
        "later": (720, 721),
    }.items():
        for file, content in csv_files([Feed(world, 1).between(start + first, start + last)]).items():
            write_atomically(folder / name / file, content)
    print(len(world.drivers))


if __name__ == "__main__":
    import sys

    _write_day(*map(Path, sys.argv[1:]))
