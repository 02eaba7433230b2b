import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from ltrsp_ops.engine.routes.kernels import compiled
from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct


@dataclass(frozen=True, eq=False)
class Holder(Struct):
    table: Array
    scale: float


def weighted_cell(holder: Holder, rows: Array, column: int, offset: float) -> tuple[float, float]:
    return holder.scale * holder.table[rows[1], column], offset + holder.table.shape[1]


@pytest.mark.parametrize("view", [np.s_[:], np.s_[::-1, 1::2]], ids=["in C order", "strided"])
def test_a_kernel_reads_its_arguments_as_python_does_and_then_comes_from_the_cache(
    tmp_path, monkeypatch, view
):
    monkeypatch.setattr(compiled, "CODE_FOLDER", tmp_path)
    arguments = Holder(np.arange(24.0).reshape(4, 6)[view], 0.5), np.array([0, 3], np.int32), 2, -0.25
    assert compiled.kernel(weighted_cell)(*arguments) == weighted_cell(*arguments)
    monkeypatch.setattr("ltrsp_ops.engine.routes.kernels.compiler.machine_code", None)
    assert compiled.kernel(weighted_cell)(*arguments) == weighted_cell(*arguments)


def test_a_search_with_compiled_kernels_does_not_import_numba():
    code = (
        "import sys; from ltrsp_ops.engine.routes import warm_up; warm_up.compile_kernels(print); "
        "warm_up.anneal_toy_week(); print('numba' in sys.modules)"
    )
    runs = [
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True) for _ in "12"
    ]
    assert runs[1].stdout == "False\n"
