"""Roads and detours on a generated network of two million nodes."""

import json
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, Run, ltrsp
from benchmarks.process import run_module
from benchmarks.scope import SEED
from benchmarks.tables import megabytes, seconds, table

# Junctions along each side of a square. With their bends, 440 give two million nodes.
SIDE, SMOKE_SIDE = 440, 48
SPACING_DEGREES = 0.004, 0.006
CORNER = 47.5, -79.0
BENDS = 8  # between two junctions
MINOR_ROADS_KEPT = 0.55
SITES = {"base": 10, "mill": 15, "block": 75}


def section(bench: Bench) -> str:
    run = bench.once("maps", lambda: measure(SMOKE_SIDE if bench.scope.stand_in else SIDE))
    steps = {
        f"`roads` for {sum(SITES.values())} sites and {run['nodes']:,} nodes, the first time": run,
        "`roads` again": run["again"],
        **{
            f"Detours for {name} ({part['detours']:,} of them)": part
            for name, part in run["closures"].items()
        },
    }
    return table(
        ("Step", "Time", "Memory"), ((name, seconds(part), megabytes(part)) for name, part in steps.items())
    )


def measure(side: int) -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        home, cache = Path(scratch), {"XDG_CACHE_HOME": scratch}
        # In a process of its own, since a child's peak memory starts from its parent's.
        nodes = int(run_module("benchmarks.maps", "generate", home, side).stdout)
        words = "roads", home / "sites.json", "--map", home / "map.osm.pbf", "--out", home / "week.json"
        first, again = ltrsp(home, *words, **cache), ltrsp(home, *words, **cache)
        week = json.loads((home / "week.json").read_text(encoding="utf-8"))
        (home / "plan.json").write_text(json.dumps({"format": 1, "week": week["id"], "routes": []}))
        ltrsp(home, "plan", home / "week.json", "--from", home / "plan.json")
        uses = Counter(via for road in week["roads"] for via in road["via"] if via.startswith("Bridge"))
        ranked, closures = [via for via, _ in uses.most_common()], {}
        for name, via in (("the busiest bridge", ranked[0]), ("the median bridge", ranked[len(ranked) // 2])):
            ending = run_module("benchmarks.maps", "close", home, via, env=cache)
            closures[name] = json.loads(ending.stdout) | {"peak_mb": round(ending.peak_mb)}
    first_run, second_run = (
        {"seconds": round(e.seconds, 3), "peak_mb": round(e.peak_mb)} for e in (first, again)
    )
    return first_run | {"nodes": nodes, "again": second_run, "closures": closures}


def generate(home: Path, side: int) -> int:
    """A bent grid with gaps, one-way roads and weak tracks, crossed by four rivers with few bridges."""
    import osmium

    random = np.random.default_rng(SEED)
    grid = np.indices((side, side)).reshape(2, -1).T
    points = CORNER + (grid + random.uniform(-0.3, 0.3, grid.shape)) * SPACING_DEGREES
    ways = list(_ways(side, random))
    ends = points[np.array([way[:2] for way in ways])]
    along = np.linspace(0, 1, BENDS + 2)[1:-1, None]
    bends = ends[:, :1] * (1 - along) + ends[:, 1:] * along + random.normal(0, 1e-4, (len(ways), BENDS, 2))
    nodes = np.vstack([points, bends.reshape(-1, 2)])
    with (home / "map.opl").open("w") as text:
        text.writelines(f"n{at} y{lat:.7f} x{lon:.7f}\n" for at, (lat, lon) in enumerate(nodes.tolist(), 1))
        for at, (tail, head, tags) in enumerate(ways):
            passed = tail, *range(len(points) + at * BENDS, len(points) + (at + 1) * BENDS), head
            text.write(f"w{at + 1} T{tags} N{','.join(f'n{node + 1}' for node in passed)}\n")
    with osmium.SimpleWriter(home / "map.osm.pbf") as writer:
        osmium.apply(str(home / "map.opl"), writer)
    served = np.unique([way[0] for way in ways if "unclassified" in way[2] and "oneway" not in way[2]])
    (home / "sites.json").write_text(
        json.dumps(_week(points[random.choice(served, sum(SITES.values()), False)]))
    )
    return len(nodes)


def _ways(side: int, random: np.random.Generator) -> Iterator[tuple[int, int, str]]:
    """In OPL, where `%20%` is a space."""
    for line, step, is_east in np.ndindex(side, side - 1, 2):
        tail = line * side + step if is_east else step * side + line
        name, luck = f"{'Road' if is_east else 'Route'}%20%{line}", random.random()
        road_class = "primary" if line % 40 == 20 else "tertiary" if line % 20 == 0 else "unclassified"
        tags = f"highway={road_class},name={name}"
        if is_east and step % (side // 4) == side // 8:
            if line % 20:
                continue
            tags += f",bridge=yes,bridge:name=Bridge%20%{line}-{step}"
        elif line % 10:
            if luck > MINOR_ROADS_KEPT:
                continue
            tags = (
                "highway=residential,oneway=yes"
                if luck < 0.02
                else f"highway=track,tracktype=grade{step % 4 + 1}"
            )
            tags += ",maxweight=25" * (0.02 < luck < 0.03)
        yield tail, tail + (1 if is_east else side), tags


def _week(spots: np.ndarray) -> dict[str, object]:
    kinds = [kind for kind, count in SITES.items() for _ in range(count)]
    sites = [
        {"id": f"{kind}{at}", "kind": kind, "lat": lat, "lon": lon}
        | ({} if kind == "base" else {"loaders": 1, "service_minutes": 30})
        for at, (kind, (lat, lon)) in enumerate(zip(kinds, spots.round(6).tolist(), strict=True))
    ]
    rates = {"cost_per_hour": 90, "loaded_per_km": 1.2, "empty_per_km": 0.9}
    return {
        "id": "map",
        "timezone": "America/Toronto",
        "days": ["2027-01-11"],
        "day_start": "05:00",
        "day_end": "19:00",
        "slot_minutes": 30,
        "sites": sites,
        "trucks": [{"id": "T1", "bases": ["base0"], "payload_t": 35, "max_loads": 3, **rates}],
        "supply": [{"block": sites[-1]["id"], "product": "spruce", "tonnes": 100}],
        "demand": [{"mill": f"mill{SITES['base']}", "product": "spruce", "tonnes": 100, "penalty_per_t": 80}],
    }


def close(home: Path, via: str) -> Run:
    """From the typed closure to its event: the stored week, the imports, the cache and the search."""
    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.desk.map_closures import on_the_map
    from ltrsp_ops.readers.event_reader import EventDraft

    fields = {"id": "closed", "type": "road_closure", "at": "2027-01-11T09:00", "minutes": 600, "via": via}
    began, cpu = time.perf_counter(), time.process_time()
    event = on_the_map(Desk(home, lambda _: None), EventDraft(fields, "The event"), None, None)[-1].fields
    spent = {"seconds": time.perf_counter() - began, "cpu_seconds": time.process_time() - cpu}
    return {name: round(value, 3) for name, value in spent.items()} | {"detours": len(event["detours"])}


if __name__ == "__main__":
    step, folder, argument = sys.argv[1:]
    print(
        generate(Path(folder), int(argument))
        if step == "generate"
        else json.dumps(close(Path(folder), argument))
    )
