"""Measure ltrsp on synthetic weeks and print the tables of docs/benchmarks.md. A stopped run resumes."""

import argparse
import json
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.process import CHECKOUT, BenchError
from benchmarks.scope import SCOPES
from benchmarks.sections import ON_REQUEST, SECTIONS
from benchmarks.tables import fill_in

PAGE = CHECKOUT / "docs" / "benchmarks.md"
NEEDS = {"baseline": "ortools", "peer": "pyvrp", "maps": "osmium"}


def main() -> int:
    arguments = _arguments()
    folder = (arguments.out or CHECKOUT / "out" / "bench" / arguments.scope).resolve()
    bench = Bench(SCOPES[arguments.scope], folder, again=arguments.again, earlier=arguments.earlier)
    failed = False
    for name in arguments.sections:
        try:
            text = SECTIONS[name](bench)
        except BenchError as error:
            print(f"{name} failed: {error}", file=sys.stderr)
            failed = True
            continue
        print(f"## {name}\n\n{text}\n", flush=True)
        if arguments.publish:
            machine = json.loads(bench.path.read_text())["machine"]
            PAGE.write_text(fill_in(fill_in(PAGE.read_text(), name, text), "machine", machine))
            shutil.copyfile(bench.path, CHECKOUT / "benchmarks" / "results.json")
    return int(failed)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections",
        nargs="*",
        metavar="SECTION",
        help=f"of {' '.join(SECTIONS)}; default: all but {', '.join(ON_REQUEST)}",
    )
    parser.add_argument("--scope", choices=SCOPES, default="standard", help="default: standard")
    parser.add_argument("--again", action="store_true", help="measure anew the runs of these sections")
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="default: out/bench/SCOPE")
    parser.add_argument(
        "--earlier", type=Path, metavar="FOLDER", help="a checkout of an earlier release, to compare"
    )
    parser.add_argument("--publish", action="store_true", help="write the tables into docs/benchmarks.md")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if arguments.publish and arguments.scope == "smoke":
        parser.error("the smoke scope's figures are not for publishing")
    usual = [name for name in SECTIONS if name not in ON_REQUEST]
    arguments.sections = arguments.sections or usual + ["earlier"] * bool(arguments.earlier)
    if arguments.earlier and not (arguments.earlier / "ltrsp_ops").is_dir():
        parser.error(f"--earlier: {arguments.earlier} is no checkout of ltrsp")
    for section, package in NEEDS.items():
        if section in arguments.sections and not find_spec(package):
            parser.error(f'the {section} section needs {package}: pip install ".[bench,maps]"')
    return arguments


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command, without --again, resumes.")
