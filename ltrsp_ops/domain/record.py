"""What the records of every file have in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from ltrsp_ops import limits

Name = Annotated[str, Field(min_length=1, max_length=limits.NAME_LENGTH)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=0, le=limits.COUNT)]
Minutes = Annotated[float, Field(ge=0, le=limits.MINUTES)]
Duration = Annotated[float, Field(gt=0, le=limits.MINUTES)]
ClockTime = Annotated[str, Field(pattern=r"^([01]\d|2[0-3]):[0-5]\d$")]
Day = Annotated[str, Field(pattern=r"^\d{4}-\d\d-\d\d$")]
LOCAL_TIME = r"^\d{4}-\d\d-\d\dT\d\d:\d\d$"
LocalTime = Annotated[str, Field(pattern=LOCAL_TIME)]


class Record(BaseModel):
    """Immutable, with no unknown fields and no infinite numbers."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )
