"""Which site a position is at. Sites too close to tell apart, like a base at a mill's gate, share a zone."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.geography import KM_PER_DEGREE
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.text.spelling import Names
from ltrsp_ops.tracking.records import Fixes

ON_THE_ROAD = -1
REGION_MARGIN_KM = 200


class Point(NamedTuple):
    """`time` is in the week's minutes. A site with no coordinates has NaN for them."""

    time: float
    lat: float
    lon: float
    zone: int


def km_between(one: Point, other: Point) -> float:
    """0 if either place is unknown."""
    east = ((one.lon - other.lon + 180) % 360 - 180) * math.cos(math.radians((one.lat + other.lat) / 2))
    km = KM_PER_DEGREE * math.hypot(one.lat - other.lat, east)
    return 0.0 if math.isnan(km) else km


def kms_from(lat: Any, lon: Any, lats: Any, lons: Any) -> Any:
    return KM_PER_DEGREE * np.hypot(lats - lat, ((lons - lon + 180) % 360 - 180) * np.cos(np.radians(lat)))


class Places:
    def __init__(self, situation: Situation, settings: TrackingSettings) -> None:
        sites, names = list(situation.sites.values()), Names(situation.sites)
        radii = {names.find(name): metres for name, metres in settings.site_radius_m.items()}
        self._radii = np.array([radii.get(site.id, settings.radius_m) / 1000 for site in sites])
        self._lats = np.array([site.lat for site in sites], float)
        self._lons = np.array([site.lon for site in sites], float)
        self._mapped = np.flatnonzero(~np.isnan(self._lats + self._lons)).tolist()
        self._zones = np.arange(len(sites))
        for site in self._mapped:
            near = kms_from(self._lats[site], self._lons[site], self._lats, self._lons) < self._radii[site]
            if near.sum() > 1:
                self._zones[np.isin(self._zones, self._zones[near])] = site
        points = map(Point, [0] * len(sites), self._lats.tolist(), self._lons.tolist(), self._zones.tolist())
        self.points = dict(zip(situation.sites, points, strict=True))
        self.sites: dict[int, list[str]] = {}
        for name, point in self.points.items():
            self.sites.setdefault(point.zone, []).append(name)
        self.unmapped = {name for name, point in self.points.items() if math.isnan(point.lat + point.lon)}

    def zones(self, fixes: Fixes) -> NDArray[np.int64]:
        """That of the nearest site within its radius, else ON_THE_ROAD."""
        order = np.argsort(fixes["lat"])
        lats, lons = fixes["lat"][order].astype(float), fixes["lon"][order].astype(float)
        zones, nearest = np.full(len(fixes), ON_THE_ROAD), np.full(len(fixes), np.inf)
        reach = self._radii / KM_PER_DEGREE
        starts, ends = np.searchsorted(lats, self._lats - reach), np.searchsorted(lats, self._lats + reach)
        for site in self._mapped:
            if starts[site] < ends[site]:
                band = slice(starts[site], ends[site])
                km = kms_from(self._lats[site], self._lons[site], lats[band], lons[band])
                inside = (km <= self._radii[site]) & (km < nearest[band])
                nearest[band][inside] = km[inside]
                zones[order[band][inside]] = self._zones[site]
        return zones

    def detour_km(self, origin: str, point: Point, target: str) -> float:
        start, end = self.points[origin], self.points[target]
        return km_between(start, point) + km_between(point, end) - km_between(start, end)

    def in_region(self, fixes: Fixes) -> NDArray[np.bool_]:
        """False for 0,0, which trackers send with no fix, and for anywhere far from every site."""
        if not self._mapped:
            return np.zeros(len(fixes), bool)
        lat, lon = self._lats[self._mapped[0]], self._lons[self._mapped[0]]
        extent = np.nanmax(kms_from(lat, lon, self._lats, self._lons))
        is_near = kms_from(lat, lon, fixes["lat"], fixes["lon"]) <= extent + REGION_MARGIN_KM
        return np.asarray(is_near & ((fixes["lat"] != 0) | (fixes["lon"] != 0)))
