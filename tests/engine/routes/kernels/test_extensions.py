from dataclasses import dataclass

import numpy as np
import pytest

from ltrsp_ops.engine.routes.kernels.arrays import Struct


def test_a_struct_refuses_an_array_that_kernels_would_misread():
    @dataclass(frozen=True, eq=False)
    class Holder(Struct):
        table: np.ndarray

    with pytest.raises(ValueError, match="table is not in C order"):
        Holder(np.zeros((3, 3))[:, :2])
