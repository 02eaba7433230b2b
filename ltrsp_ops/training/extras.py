"""Libraries that only an extra installs."""

import importlib
from types import ModuleType

from ltrsp_ops.errors import InputError


def is_installed(module: str) -> bool:
    try:
        importlib.import_module(module)
    except ImportError:
        return False
    return True


def require(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f"pip install '.[{extra}]'"
        raise InputError(
            f"{purpose} needs {module}, which is not installed. In a checkout of ltrsp, run: {remedy}"
        ) from error
