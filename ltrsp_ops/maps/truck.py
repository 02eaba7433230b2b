"""The truck that is put on the map."""

from typing import NamedTuple

from ltrsp_ops.domain.week import Week
from ltrsp_ops.maps.measures import METRES, TONNES, Units
from ltrsp_ops.settings.map import MapSettings

EMPTY, LOADED = 0, 1
# Height, width and length. Assumed: a log truck is built to what its continent's roads usually allow.
_AMERICAN_SIZE, _OTHER_SIZE = (4.15, 2.6, 23.0), (4.0, 2.55, 18.75)
_AMERICAS_WEST_OF = -30
_EMPTY_SHARE_ON_ONE_AXLE = 1 / 3


class Truck(NamedTuple):
    """Its fields are named as in OpenStreetMap's conditions."""

    weight: float
    weightrating: float
    axleload: float
    axles: float
    height: float
    width: float
    length: float

    def figure(self, name: str) -> tuple[float, Units] | None:
        """What a limit such as `maxheight:physical`, or a condition's `height`, is held against."""
        name = name.removeprefix("max").removesuffix(":physical").replace("gcweight", "weightrating")
        if name == "bogieweight":
            return 2 * self.axleload, TONNES
        if name not in self._fields:
            return None
        return getattr(self, name), METRES if name in ("height", "width", "length") else TONNES


def trucks(settings: MapSettings, week: Week) -> tuple[Truck, Truck]:
    """`EMPTY` and `LOADED`."""
    payload = max((truck.payload_t for truck in week.trucks), default=0)
    loaded_t = max(settings.empty_t, settings.loaded_t or settings.empty_t + payload)
    is_american = any(site.lon and site.lon < _AMERICAS_WEST_OF for site in week.sites)
    height, width, length = _AMERICAN_SIZE if is_american else _OTHER_SIZE
    size = settings.height_m or height, settings.width_m or width, settings.length_m or length
    loaded = Truck(loaded_t, loaded_t, settings.axle_t, settings.axles, *size)
    empty_axle_t = min(settings.axle_t, settings.empty_t * _EMPTY_SHARE_ON_ONE_AXLE)
    return loaded._replace(weight=settings.empty_t, axleload=empty_axle_t), loaded
