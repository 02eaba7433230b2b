"""Hold the roads of a week that was moved to other dates against the map."""

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.maps.setup import map_files, require


def with_roads_of_its_dates(desk: Desk, week: Week) -> Week:
    """An ice road or a dated ban makes a map's ways hold for one week only."""
    files = map_files(desk.settings.map, desk.home, week)
    if not files or not any(road.shape for road in week.roads):
        return week
    try:
        require("opening_hours")
        from ltrsp_ops.maps.roads import renew_roads

        return renew_roads(week, files, desk.settings.map, desk.warn)
    except InputError as error:
        desk.warn(f"Warning: the roads are the old week's. Run `ltrsp roads` on the new one. {error}")
        return week
