from functools import cache

import pytest

from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.routes import warm_up
from ltrsp_ops.engine.routes.kernels import anneal, columns, lagrangian, patches, paths, placing, pricing
from ltrsp_ops.engine.routes.kernels.compiled import Kernel
from ltrsp_ops.search.front import plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.synthetic.weeks import generate_week
from tests.engine.chains import ROUTES, work
from tests.engine.routes.samples import company


def test_no_search_needs_more_than_the_first_compilation():
    warm_up.anneal_toy_week()
    warm_up._relax_toy_week()
    modules = anneal, columns, lagrangian, patches, paths, placing, pricing
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Kernel)}
    assert len(kernels) >= 12
    assert all(kernel._entries for kernel in kernels)
    for week in (
        generate_week("sample", seed=4, fractional_payloads=True),
        generate_week("busy-12", 4, rules=True),
        company()[0].week,
    ):
        situation = undisturbed(week)
        reference = plan_week(Problem(situation), ROUTES, work(0.3)).timetable
        for event, by in zip(
            generate_events(week, reference, seed=3, count=2), ("changes", "drivers"), strict=True
        ):
            problem = recovery_problem(apply_event(situation, event, reference), reference, by=by)
            search_front(problem, named_strategy("gap"), ROUTES, work(0.15))
    assert [len(kernel._entries) for kernel in kernels] == [1] * len(kernels)


@pytest.mark.parametrize("damage", [b"", b"not machine code", None])
def test_a_damaged_kernel_cache_is_noticed_and_rebuilt(tmp_path, monkeypatch, damage):
    code, built = tmp_path / "code", []

    @cache
    def compile_all():
        built.append(sorted(path.name for path in code.glob("*")))
        code.mkdir(exist_ok=True)
        for name in ("one.code", "two.code"):
            (code / name).write_bytes(name.encode())

    for name, value in {
        "CACHE_FOLDER": tmp_path,
        "CODE_FOLDER": code,
        "CHECKSUMS": tmp_path / "sums",
    }.items():
        monkeypatch.setattr(warm_up, name, value)
    monkeypatch.setattr(warm_up, "_compile_all", compile_all)

    def in_a_new_process():
        compile_all.cache_clear()
        return warm_up.compile_kernels(lambda: None)

    assert [in_a_new_process(), in_a_new_process()] == [True, False]
    (code / "two.code").unlink() if damage is None else (code / "two.code").write_bytes(damage)
    assert [in_a_new_process(), in_a_new_process()] == [True, False]
    assert built == [[], []]
