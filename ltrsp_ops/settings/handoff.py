"""Exports, and the command that passes them on."""

from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Name, Positive, Record

LoadField = Literal[
    "load_id", "status", "truck", "day", "block", "mill", "product", "tonnes",
    "load_start", "load_end", "unload_start", "unload_end", "itinerary",
]  # fmt: skip
ExportFormat = Literal["json", "csv", "x12"]
_PARTY_ID = r"^[A-Za-z0-9][A-Za-z0-9 ._-]{0,13}[A-Za-z0-9]$"


class ExportSettings(Record):
    """The CSV load list and the X12 load tenders."""

    columns: dict[LoadField, Name] = Field(
        default_factory=dict,
        examples=[{"load_id": "Order", "status": "Status", "truck": "Unit", "block": "From", "mill": "To"}],
        description="The CSV columns to write, in order, each with its header; all of them if unset.",
    )
    delimiter: Literal["comma", "semicolon", "tab"] = Field(
        default="comma", description="comma, semicolon or tab. A semicolon gives tonnes a decimal comma."
    )
    sender: str = Field(default="LTRSP", pattern=_PARTY_ID, description="Your X12 id, 2 to 15 characters.")
    receiver: str = Field(default="TMS", pattern=_PARTY_ID, description="The X12 id of the TMS.")
    scac: str | None = Field(
        default=None, pattern=r"^[A-Z]{2,4}$", examples=["ABCD"], description="The carrier's SCAC code."
    )
    first_control_number: int = Field(
        default=1, ge=1, le=990_000_000, description="X12 interchanges are numbered from here, or higher."
    )


class HandOffSettings(Record):
    """The command that passes each accepted plan to the TMS. It runs without a shell."""

    command: tuple[str, ...] = Field(
        default=(),
        examples=[["cp", "{file}", "/srv/tms/incoming/"]],
        description="The program and its arguments. {file} is the export, which is also its standard input.",
    )
    format: ExportFormat = Field(default="csv", description="json, csv or x12.")
    changes_only: bool = Field(
        default=True, description="Send only new, changed and cancelled loads after the first hand-off."
    )
    timeout_seconds: Positive = Field(default=60, le=86400, description="When to give up on the command.")
