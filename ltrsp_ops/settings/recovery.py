"""How a menu is searched for."""

from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Amount, Name, Record


class RecoverySettings(Record):
    """How events are recovered, by the service and by `ltrsp recover` unless a flag says otherwise."""

    budget: Amount = Field(default=30, description="Seconds of search for one menu.")
    strategy: Name | None = Field(
        default=None, examples=["dichotomic"], description="learned, gap, grid, dichotomic or exhaustive."
    )
    by: Literal["changes", "drivers"] = Field(
        default="drivers", description="drivers or changes: what a menu counts."
    )
    engine: Literal["routes", "arcs"] = Field(default="routes", description="routes or arcs.")
    solver: Literal["highs", "gurobi"] = Field(default="highs", description="highs or gurobi.")
    threads: int | None = Field(default=None, ge=1, examples=[2], description="Cores to use; all if unset.")
    allow_overtime: bool = Field(default=False, description="Let options use the week's overtime allowance.")
