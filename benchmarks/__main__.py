"""Measure ltrsp and print the tables of docs/benchmarks.md. A stopped run resumes."""

import argparse
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.machine import describe_machine
from benchmarks.process import CHECKOUT, BenchError
from benchmarks.scope import MAIN_WEEK, SCOPES
from benchmarks.tables import fill_in

PAGE = CHECKOUT / "docs" / "benchmarks.md"
SOURCE = "https://github.com/abdelabde/LTRSP-Benchmark"
# Each one's module and function. The last four import much, which swells the peak memory of later children.
SECTIONS = {
    "plans": ("searches", "plans"),
    "recoveries": ("searches", "recoveries"),
    "operators": ("operators", "section"),
    "commands": ("commands", "section"),
    "peers": ("peers", "section"),
    "learning": ("learning", "section"),
    "tracking": ("tracking", "positions"),
    "maps": ("maps", "section"),
    "simulation": ("tracking", "simulation"),
}
ON_REQUEST = ("peers", "learning", "simulation")
NEEDS = {"peers": "pyvrp", "maps": "osmium"}


def main() -> int:
    arguments = _arguments()
    instances = arguments.instances and arguments.instances.resolve()
    if not instances:
        print(f"Every week is synthetic. For real ones, give --instances the folder from {SOURCE}.\n")
    folder = (arguments.out or CHECKOUT / "out" / "bench" / arguments.scope).resolve()
    bench, failed = Bench(SCOPES[arguments.scope], folder, instances, again=arguments.again), False
    for name in arguments.sections:
        module, function = SECTIONS[name]
        try:
            text = getattr(import_module(f"benchmarks.{module}"), function)(bench)
        except BenchError as error:
            print(f"{name} failed: {error}", file=sys.stderr)
            failed = True
            continue
        print(f"## {name}\n\n{text}\n", flush=True)
        if arguments.publish:
            page = fill_in(PAGE.read_text("utf-8"), name, text)
            PAGE.write_text(fill_in(page, "machine", describe_machine()), "utf-8")
    return int(failed)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"of {' '.join(SECTIONS)}; default: all but {', '.join(ON_REQUEST)}",
    )
    parser.add_argument(
        "--instances",
        type=Path,
        metavar="FOLDER",
        help=f"the real weeks, from {SOURCE}; default: synthetic ones",
    )
    parser.add_argument("--scope", choices=SCOPES, default="standard", help="default: standard")
    parser.add_argument("--again", action="store_true", help="measure anew the runs of these sections")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="default: out/bench/SCOPE")
    parser.add_argument("--publish", action="store_true", help="write the tables into docs/benchmarks.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if arguments.publish and arguments.scope == "smoke":
        parser.error("the smoke scope's figures are not for publishing")
    if arguments.instances and not (arguments.instances / f"{MAIN_WEEK}.json").is_file():
        parser.error(
            f"--instances: {arguments.instances} has no {MAIN_WEEK}.json. Get the weeks from {SOURCE}"
        )
    arguments.sections = arguments.sections or [name for name in SECTIONS if name not in ON_REQUEST]
    for section, package in NEEDS.items():
        if section in arguments.sections and not find_spec(package):
            parser.error(f'the {section} section needs {package}: pip install ".[bench,maps]"')
    return arguments


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command, without --again, resumes.")
