"""Start-up work, done ahead so that no event waits for it."""

import gc
import threading
from collections.abc import Callable
from contextlib import suppress

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.recovering import find_menu
from ltrsp_ops.desk.request import Request
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.opening import prepare
from ltrsp_ops.files import writing_to
from ltrsp_ops.views.documents import first_option_document


def load_engine(desk: Desk, announce: Callable[[], None]) -> None:
    """Compiles the kernels if their cache is missing or damaged, and says so first."""
    with writing_to("the kernel cache"):
        prepare(Request.from_settings(desk.settings.recovery).engine_settings, Budget(), announce)


def rehearse(desk: Desk) -> None:
    """Finds a first option for the current week and drops it, to load the code that an event needs."""
    stop = threading.Event()
    stop.set()
    # Whatever fails here fails again at an event, and is reported then.
    with suppress(Exception):
        request = Request.from_settings(desk.settings.recovery)
        first_option_document(find_menu(Desk(desk.home, lambda _: None), desk.logbook(), request, stop))
    # The collector would otherwise walk through every module loaded so far, in the middle of a search.
    gc.collect()
    gc.freeze()
