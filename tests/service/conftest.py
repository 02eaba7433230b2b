import os
import subprocess
from itertools import count

import pytest

from tests.service.processes import LTRSP, Running, configure


@pytest.fixture
def start(home, tmp_path):
    """Starts a real process on `home`. None outlives the test."""
    started, numbers = [], count()

    def start(*arguments, under=(), program=LTRSP, env=None):
        variables = os.environ | {"LTRSP_HOME": str(home)} | (env or {})
        running = Running([*under, *program, *arguments], tmp_path / f"run-{next(numbers)}", variables)
        started.append(running)
        return running

    yield start
    for running in started:
        running.kill()


@pytest.fixture
def served(planned, ltrsp):
    """A planned home with the service's folders, and settings that make it quick."""
    ltrsp("init")
    configure(planned)
    return planned


@pytest.fixture(scope="session")
def own_mounts():
    """The prefix that gives a command mounts of its own."""
    prefix = ["unshare", "--user", "--map-root-user", "--mount"]
    if subprocess.run(["env", *prefix, "true"], capture_output=True).returncode != 0:
        pytest.skip("this machine does not let a test have mounts of its own")
    return prefix
