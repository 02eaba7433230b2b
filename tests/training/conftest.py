from concurrent.futures import ThreadPoolExecutor

import pytest

from ltrsp_ops.training.executor import Workers


@pytest.fixture
def one_worker():
    with ThreadPoolExecutor(1) as executor:
        yield Workers(executor, 1)
