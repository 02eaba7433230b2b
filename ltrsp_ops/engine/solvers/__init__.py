"""LP and MILP solvers behind one small interface. A back end is imported only when it is opened."""

from ltrsp_ops.engine.solvers.model import Model, Outcome, Sparse, Status

__all__ = ["Model", "Outcome", "Sparse", "Status", "open_model"]


def open_model(solver: str, *, seed: int = 0) -> Model:
    """An empty model on the named solver."""
    if solver == "gurobi":
        from ltrsp_ops.engine.solvers.gurobi import GurobiModel

        return GurobiModel(seed)
    from ltrsp_ops.engine.solvers.highs import HighsModel

    return HighsModel(seed)
