"""The road map, and how a log truck drives on it."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from ltrsp_ops.domain.record import Positive, Record

# The classes of road, then the surfaces and track grades.
Going = Literal[
    "motorway", "trunk", "primary", "secondary", "tertiary", "link", "unclassified", "residential",
    "service", "track", "forest_road", "gravel", "earth", "grade1", "grade2", "grade3", "grade4", "grade5",
]  # fmt: skip
Speeds = dict[Going, Annotated[float, Field(ge=0, le=200)]]
_OsmId = Annotated[str, Field(pattern=r"^(way|node)/-?[0-9]+$")]

_EMPTY_AND_LOADED_KMH: dict[Going, tuple[float, float]] = {
    "motorway": (90, 85),
    "trunk": (80, 75),
    "primary": (70, 62),
    "secondary": (62, 55),
    "tertiary": (55, 48),
    "link": (45, 40),
    "unclassified": (45, 38),
    "residential": (28, 25),
    "service": (18, 15),
    "track": (25, 20),
    "forest_road": (40, 32),
    "gravel": (50, 42),
    "earth": (20, 15),
    "grade1": (40, 32),
    "grade2": (25, 20),
    "grade3": (18, 14),
    "grade4": (12, 9),
    "grade5": (8, 6),
}


def _speeds(*, loaded: bool) -> Speeds:
    return {going: pair[loaded] for going, pair in _EMPTY_AND_LOADED_KMH.items()}


class MapSettings(Record):
    """The map for `ltrsp roads` and for closures, and how a log truck drives on it."""

    files: tuple[str, ...] = Field(
        default=(),
        examples=[["maps/region.osm.pbf", "maps/forest-roads.geojson"]],
        description="The map, from this folder. If unset, the files that gave the week its roads.",
    )
    snap_metres: Positive = Field(default=1000, le=20_000, description="How far a site may be from a road.")
    join_metres: float = Field(
        default=25, ge=0, le=500, description="A GeoJSON road that ends this near another is joined to it."
    )
    empty_t: Positive = Field(default=18, le=500, description="The weight of an empty truck and trailer.")
    loaded_t: Positive | None = Field(
        default=None,
        le=500,
        examples=[57.5],
        description="The weight when loaded. If unset, empty_t plus the week's largest payload.",
    )
    axle_t: Positive = Field(default=9, le=50, description="The load on its heaviest axle when loaded.")
    axles: int = Field(default=6, ge=2, le=30, description="The axles of truck and trailer.")
    height_m: Positive | None = Field(
        default=None,
        le=10,
        examples=[4.15],
        description="The truck's height. If unset, 4.15 in the Americas and 4 elsewhere.",
    )
    width_m: Positive | None = Field(
        default=None, le=10, examples=[2.6], description="Its width. If unset, 2.6 there and 2.55 elsewhere."
    )
    length_m: Positive | None = Field(
        default=None, le=100, examples=[23], description="Its length. If unset, 23 there and 18.75 elsewhere."
    )
    corrections: dict[_OsmId, dict[str, str]] = Field(
        default={},
        examples=[{"way/123": {"maxweight": "62"}}],
        description="Tags that replace those of a way or node of the extract. An empty value removes one.",
    )
    empty_kmh: Speeds = Field(
        default_factory=lambda: _speeds(loaded=False),
        description="Average speeds when empty, by class and surface. List those to change; 0 bans one.",
    )
    loaded_kmh: Speeds = Field(
        default_factory=lambda: _speeds(loaded=True), description="The same when loaded."
    )

    @field_validator("empty_kmh", "loaded_kmh")
    @classmethod
    def _with_defaults(cls, given: Speeds, info: ValidationInfo) -> Speeds:
        return _speeds(loaded=info.field_name == "loaded_kmh") | given
