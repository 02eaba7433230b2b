"""Rules that choose the next radius, one to a module. The learned policy lives in `ltrsp_ops.learning`."""

from collections.abc import Callable

from ltrsp_ops.search.exploration import Strategy
from ltrsp_ops.search.strategies.adaptive import Adaptive
from ltrsp_ops.search.strategies.dichotomic import Dichotomic
from ltrsp_ops.search.strategies.exhaustive import Exhaustive
from ltrsp_ops.search.strategies.grid import Grid

STRATEGIES: dict[str, Callable[[], Strategy]] = {
    "gap": Adaptive,
    "grid": Grid,
    "dichotomic": Dichotomic,
    "exhaustive": Exhaustive,
}


def named_strategy(name: str) -> Strategy:
    return STRATEGIES[name]()
