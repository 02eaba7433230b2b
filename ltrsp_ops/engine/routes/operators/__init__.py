"""The ways to find a better plan or a higher bound for a target, one to a module."""

from ltrsp_ops.engine.routes.operators.anneal import Anneal
from ltrsp_ops.engine.routes.operators.branch import Branch
from ltrsp_ops.engine.routes.operators.operator import Operator
from ltrsp_ops.engine.routes.operators.pack import Count, Pack
from ltrsp_ops.engine.routes.operators.patch import Patch, Recall
from ltrsp_ops.engine.routes.operators.rebuild import Dive, Rebuild
from ltrsp_ops.engine.routes.operators.recombine import Recombine
from ltrsp_ops.engine.routes.operators.relax import Relax
from ltrsp_ops.engine.routes.operators.route import Route

__all__ = ["OPERATORS", "Operator"]

OPERATORS: tuple[Operator, ...] = (
    Anneal(),
    Rebuild(),
    Dive(),
    Recombine(),
    Patch(),
    Recall(),
    Pack(),
    Count(),
    Route(),
    Relax(),
    Branch(),
)
