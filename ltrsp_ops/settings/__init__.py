"""The sections of `ltrsp.toml`. A field's description becomes its comment in the file that `init` writes."""

from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Record
from ltrsp_ops.settings.events import EventLaws
from ltrsp_ops.settings.handoff import ExportSettings, HandOffSettings
from ltrsp_ops.settings.map import MapSettings
from ltrsp_ops.settings.recovery import RecoverySettings
from ltrsp_ops.settings.service import AutoAcceptSettings, InboxSettings, ScheduleSettings
from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.settings.training import TrainingSettings

SETTINGS_FILE = "ltrsp.toml"


class Settings(Record):
    """Defaults are not validated, which spares each command the building of every section's validator."""

    format: Literal[1] = 1
    recovery: RecoverySettings = Field(default_factory=RecoverySettings.model_construct)
    inbox: InboxSettings = Field(default_factory=InboxSettings.model_construct)
    auto_accept: AutoAcceptSettings = Field(default_factory=AutoAcceptSettings.model_construct)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings.model_construct)
    export: ExportSettings = Field(default_factory=ExportSettings.model_construct)
    handoff: HandOffSettings = Field(default_factory=HandOffSettings.model_construct)
    events: EventLaws = Field(default_factory=EventLaws.model_construct)
    training: TrainingSettings = Field(default_factory=TrainingSettings.model_construct)
    tracking: TrackingSettings = Field(default_factory=TrackingSettings.model_construct)
    map: MapSettings = Field(default_factory=MapSettings.model_construct)
