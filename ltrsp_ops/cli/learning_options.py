"""Flags that `generate`, `train` and `study` share."""

from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ltrsp_ops.errors import InputError

if TYPE_CHECKING:
    from ltrsp_ops.domain.record import Record

Section = TypeVar("Section", bound="Record")

Seed = Annotated[int, typer.Option(min=0, max=2**31, metavar="N", help="Chooses the synthetic data.")]
Epochs = Annotated[
    int | None, typer.Option(metavar="N", help="Scenarios and drills to train on. Default: 28.")
]
PlanBudget = Annotated[float, typer.Option(metavar="S", help="Seconds to plan each generated week.")]
Processes = Annotated[
    int | None,
    typer.Option(
        "--threads", min=1, max=1024, metavar="N", help="Searches to run at once. Default: one a core."
    ),
]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the searches on this Dask scheduler.")]


def from_flags(model: type[Section], defaults: dict[str, Any], **flags: object) -> Section:
    """The defaults, overridden by the flags that were given."""
    from pydantic import ValidationError

    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return model.model_validate(defaults | given)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag} {fault['input']}: {fault['msg'].replace('Input', 'it')}.") from None
