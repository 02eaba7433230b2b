"""The files in systemd/, checked by systemd and run as they are written, with only their paths moved."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ltrsp_ops
from ltrsp_ops.engine.routes.kernels.compiled import CACHE_FOLDER
from ltrsp_ops.engine.routes.warm_up import compile_kernels
from tests.service.processes import answer, configure, names, order, plan_for_tomorrow, write

SOURCE = Path(__file__).parents[2] / "systemd"
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")

# What ProtectSystem and ProtectHome do to the places where a cache could otherwise go, then no rights at all.
CONFINE = """
while [ "$1" != -- ]; do mount --bind "$1" "$1" && mount -o remount,bind,ro "$1" || exit; shift; done; shift
cd "$1" && shift && exec setpriv --no-new-privs --bounding-set=-all "$@"
"""


@pytest.fixture
def installed(home, tmp_path):
    folder = shutil.copytree(SOURCE, tmp_path / "units")
    places = {"/opt/ltrsp/bin": Path(sys.executable).parent, "%S/ltrsp": home, "/var/lib/ltrsp": home}
    places |= dict.fromkeys(("%C/ltrsp", "/var/cache/ltrsp"), tmp_path / "cache")
    for path in folder.iterdir():
        path.write_text(re.sub("|".join(places), lambda old: str(places[old[0]]), path.read_text()))
    # Compiling afresh inside each unit would take minutes.
    compile_kernels(announce=print)
    shutil.copytree(CACHE_FOLDER, tmp_path / "cache" / "numba" / CACHE_FOLDER.name)
    return folder


@pytest.fixture
def run_unit(installed, own_mounts, start, tmp_path):
    def run(name, key, program=None):
        settings = re.findall(r"(?m)^(\w+)=(.*)$", (installed / name).read_text())
        variables = [word for each, value in settings if each == "Environment" for word in shlex.split(value)]
        (nowhere := tmp_path / "nowhere").mkdir(exist_ok=True)
        frozen = [Path(ltrsp_ops.__file__).parent, sys.prefix, nowhere]
        confined = [
            *own_mounts,
            "--net",
            "sh",
            "-c",
            CONFINE,
            "-",
            *frozen,
            "--",
            dict(settings)["WorkingDirectory"],
        ]
        bare = [
            "env",
            "-i",
            f"LTRSP_NOW={os.environ['LTRSP_NOW']}",
            "PATH=/usr/bin:/bin",
            f"HOME={nowhere}",
            f"PYTHONPATH={frozen[0].parent}",
            *variables,
        ]
        return start(under=[*confined, *bare], program=program or shlex.split(dict(settings)[key]))

    return run


def analyze(*arguments):
    done = subprocess.run(["systemd-analyze", *map(str, arguments)], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@needs_systemd
def test_systemd_finds_no_fault(installed):
    assert (
        analyze("verify", "--recursive-errors=no", *installed.glob("*.service"), *installed.glob("*.timer"))
        == ""
    )


@needs_systemd
@pytest.mark.parametrize("name", ["ltrsp.service", "ltrsp-train.service"])
def test_the_services_are_hardened(name):
    assert "SAFE" in analyze("security", "--offline=true", "--threshold=10", SOURCE / name)


@needs_systemd
def test_the_timer_fires_at_weekends():
    (when,) = re.findall(r"(?m)^OnCalendar=(.*)$", (SOURCE / "ltrsp-train.timer").read_text())
    firings = re.findall(r"(?:elapse|#\d): (\w+)", analyze("calendar", "--iterations=4", when))
    assert sorted(firings) == ["Sat", "Sat", "Sun", "Sun"]


def test_the_service_unit_answers_and_stops(planned, run_unit):
    run_unit("ltrsp.service", "ExecStartPre").ends(0)
    configure(planned)
    service = run_unit("ltrsp.service", "ExecStart")
    write(planned / "inbox", order(1))
    service.until(lambda: names(planned / "inbox" / "done"))
    service.stop()
    assert answer(planned, "e1")["options"]


def test_compiled_kernels_outlast_a_restart(run_unit, tmp_path):
    where = "from ltrsp_ops.engine.routes.kernels.compiled import CACHE_FOLDER; print(CACHE_FOLDER)"
    used = run_unit("ltrsp.service", None, [sys.executable, "-c", where]).ends(0).stdout
    assert Path(used.strip()).is_relative_to(tmp_path / "cache")


def test_the_training_unit_trains_the_coming_week_once(home, run_unit, ltrsp, tiny, tmp_path):
    pytest.importorskip("torch")
    brief = "[training]\nepochs = 2\nevents = 1\nvalidation_events = 1\nbudget = 0.1\n"
    configure(home, plan_for_tomorrow(ltrsp, tiny, tmp_path) + brief)
    for _ in range(2):
        assert run_unit("ltrsp-train.service", "ExecStart").ends(0).stdout.endswith(": trained.\n")
    assert names(home / "policies") == ["coming.v1.json", "coming.v1.rehearsal.json"]


def test_the_cron_lines_run(served, installed, start):
    table = (installed / "ltrsp.cron").read_text()
    variables = dict(re.findall(r"(?m)^(\w+)=(.*)$", table))
    write(served / "inbox", order(1))
    for command in re.findall(r"(?m)^(?:[\w*,]+ ){5}ltrsp (.*)$", table):
        start(program=["sh", "-c", command], env=variables).ends(0)
    assert "Wrote" in (served / "serve.log").read_text()
    assert "tiny-1" in (served / "train.log").read_text()
