"""The hardware and versions behind a set of figures."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

from benchmarks.process import cores

PACKAGES = ("highspy", "numba", "pyvrp")


def describe_machine() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    installed = {package.name.replace("_", "-"): package.version for package in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in PACKAGES if name in installed)
    return (
        f"{cores()} cores of {_processor()}, {memory:.0f} GiB, {platform.system()}."
        f" Python {platform.python_version()}, {versions}."
    )


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
