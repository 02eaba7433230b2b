"""Compile every kernel once, by solving a toy week, so that no real search is interrupted by the compiler."""

import math
import shutil
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

import numpy as np

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.week import Demand, Road, Site, Supply, Truck, Week
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.interface import all_cores
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.kernels.compiled import CACHE_FOLDER, CODE_FOLDER
from ltrsp_ops.engine.routes.local_search import LocalSearch, Run
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.patcher import Patcher
from ltrsp_ops.engine.routes.relaxations.constraints import Limit, Tally
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer

CHECKSUMS = CACHE_FOLDER / "checksums"


def compile_kernels(announce: Callable[[], None]) -> bool:
    """Say whether there was anything to compile. A damaged cache is emptied first."""
    if _is_sound():
        return False
    from ltrsp_ops.locks import locked

    announce()
    CACHE_FOLDER.mkdir(mode=0o700, parents=True, exist_ok=True)
    with locked(
        CACHE_FOLDER / "compiling", wait_seconds=-1
    ):  # a second process waits rather than compile too
        if not _is_sound():
            shutil.rmtree(CODE_FOLDER, ignore_errors=True)
            _compile_all()
            with suppress(OSError):
                CHECKSUMS.write_text(_checksums(), "utf-8")
    return True


def _is_sound() -> bool:
    """Kernels that this process has compiled are in memory, whatever has become of their files."""
    with suppress(OSError, ValueError):
        return bool(_compile_all.cache_info().currsize) or CHECKSUMS.read_text("utf-8") == _checksums() != ""
    return False


def _checksums() -> str:
    return "".join(
        f"{path.name} {zlib.crc32(path.read_bytes())}\n" for path in sorted(CODE_FOLDER.glob("*.code"))
    )


@contextmanager
def _annealing_compiled_beside() -> Iterator[None]:
    """Local search is half the work, so a spare core does it. Failing that, this process does it later."""
    code = (
        f"import gc, sys; gc.disable(); sys.path[:] = {sys.path!r}; "
        f"from {__name__} import anneal_toy_week; anneal_toy_week(); gc.freeze()"
    )
    with ExitStack() as waiting:
        if all_cores() > 1:
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                waiting.enter_context(
                    subprocess.Popen([sys.executable, "-c", code], stdin=quiet, stdout=quiet, stderr=quiet)
                )
        yield


def anneal_toy_week() -> None:
    instance, archive = _toy_instance()
    local, paths = LocalSearch(instance, archive, np.random.default_rng(0)), instance.net.planned_path
    local.run(
        local.place(instance.every_shift, instance.every_shift, paths), Run(math.inf, 0, 0, 1, 1), Budget(0)
    )


def _relax_toy_week() -> None:
    instance, archive = _toy_instance()
    stable, sizes, budget = archive.front[0], len(instance.net.sizes), Budget(1, Clock(counting=True))
    assert isinstance(stable, RoutePlan)
    lagrangian = Lagrangian(instance, Pricer(instance), stable, np.random.default_rng(0))
    lagrangian.cuts.add([Limit(Tally(0, 1, None, np.ones(2 * sizes)), upper=1)])
    lagrangian.refine(budget, math.inf, 0)
    instance.plan(stable.paths)
    Patcher(instance, PatchBook()).improve(archive, Budget())


@cache
def _compile_all() -> None:
    with _annealing_compiled_beside():
        _relax_toy_week()
    anneal_toy_week()


def _toy_instance() -> tuple[Instance, Archive]:
    instance, archive = Instance(Problem(undisturbed(_toy_week()))), Archive()
    archive.offer(instance.measured_plan(instance.net.planned_path, np.array([1e6, 0, 0, 0, 0, 0])))
    return instance, archive


def _toy_week() -> Week:
    rates = {"cost_per_hour": 80.0, "loaded_per_km": 1.0, "empty_per_km": 1.0}
    return Week(
        id="toy",
        timezone="UTC",
        days=("2027-01-11",),
        day_start="06:00",
        day_end="18:00",
        slot_minutes=60,
        sites=(
            Site(id="base", kind="base"),
            Site(id="block", kind="block", loaders=1, service_minutes=60),
            Site(id="mill", kind="mill", loaders=1, service_minutes=60),
        ),
        roads=tuple(
            Road(origin=origin, to=to, km=50, minutes=60)
            for origin, to in (("base", "block"), ("block", "mill"), ("mill", "base"))
        ),
        trucks=(Truck(id="truck", bases=("base",), payload_t=30, max_loads=2, **rates),),
        supply=(Supply(block="block", product="pine", tonnes=100),),
        demand=(Demand(mill="mill", product="pine", tonnes=50, penalty_per_t=80),),
    )
