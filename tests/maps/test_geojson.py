import json
import random

import pytest

from ltrsp_ops.maps.sources import read_network
from ltrsp_ops.settings.map import MapSettings
from tests.maps.valley import SITES, WAYS, feature, lat_lon, retagged, save_geojson, week

LINE = [[9, 47], [9.1, 47]]
WITH_F3 = week(SITES | {"F3": ("block", 2, -3)})


@pytest.fixture
def own(tmp_path):
    return lambda *features, **members: save_geojson(tmp_path / "own.geojson", *features, **members)


def test_alone_it_gives_what_the_extract_gives(fill, osm, own):
    assert fill(own(*(feature(line, **tags) for tags, line in WAYS.values())))[0] == fill(osm())[0]


@pytest.mark.parametrize("end", [0, -0.015, 0.015, 1], ids=["on", "short", "over", "across"])
def test_a_forest_road_joins_the_extract_between_two_nodes(fill, osm, own, end):
    roads, _ = fill(osm(), own(feature([(2, -3), (2, end)], NAME="Spruce Line")), week=WITH_F3)
    assert (roads["F3", "M"].km, roads["F3", "M"].via[0]) == (pytest.approx(11, abs=0.03), "Spruce Line")


def test_lines_join_each_other_by_a_loose_end_or_a_crossing(fill, osm, own):
    lines = [(2, -3), (2, -2.01)], [(1, -2), (7.5, -2)], [(7, -2.5), (7, 0)]
    assert fill(osm(), own(*map(feature, lines)), week=WITH_F3)[0]["F3", "M"].km == pytest.approx(
        11, abs=0.03
    )


@pytest.mark.parametrize(
    "line",
    [
        feature([(2, -3), (2, -0.1)]),
        feature([(2, -3), (5, -1), (5, 1)]),
        feature([(2, -3), (2, 1)], bridge=True),
    ],
)
def test_a_gap_or_a_crossing_on_another_level_is_no_junction(fill, osm, own, line):
    assert '"F3": on an island' in fill(osm(), own(line), week=WITH_F3, code=2)


def test_a_short_weak_bridge_is_not_bypassed_by_its_own_approaches(fill, osm, own):
    lines = (
        feature([(2, -3), (2, -1.01)]),
        feature([(2, -1.01), (2, -1)], maxweight=20),
        feature([(2, -1), (2, 0)]),
    )
    assert "weight limit" in fill(osm(), own(*lines), week=WITH_F3, code=2)


def test_roads_are_not_joined_across_a_footbridge_between_them(fill, osm, own):
    lines = feature([(2, -3), (2, -1.01)]), feature([(2, -1), (2, 0)])
    assert fill(osm(), own(*lines), week=WITH_F3)[0]["F3", "M"].km == pytest.approx(11, abs=0.03)
    path = own(*lines, feature([(2, -1.01), (2, -1)], highway="footway"))
    assert '"F3": on an island' in fill(osm(), path, week=WITH_F3, out="other.json", code=2)


def test_other_ways_to_write_it(fill, osm, own):
    plain = feature([(2, -3), (2, 0)], name="Ligne Épinette")
    first, last = plain["geometry"]["coordinates"]
    loose = {
        "type": "Feature",
        "properties": {"Nom": " Ligne Épinette", "ONEWAY": 0, "maxweight": None, "access": "private"},
        "geometry": {
            "type": "MultiLineString",
            "coordinates": [[[*first, 312.5], [*first, 312.5], [*last, 300]]],
        },
    }
    others = {"type": "Feature", "geometry": None}, {"type": "Feature", "geometry": {"type": "Point"}}
    expected, _ = fill(osm(), own(plain), week=WITH_F3)
    path = own(loose, *others, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}})
    path.write_text(path.read_text(), encoding="utf-16")
    assert fill(osm(), path, week=WITH_F3)[0] == expected


@pytest.mark.parametrize(
    ("coordinates", "properties", "members", "expected"),
    [
        ([[537000.5, 5220000], [537100, 5220000]], {}, {}, "projected system. Export it in WGS 84"),
        (
            [[9, 47], [9.1, 47]],
            {},
            {"crs": {"properties": {"name": "EPSG:2056"}}},
            '"EPSG:2056" is a projected',
        ),
        ([[49.1, -123.2], [49.2, -123.2]], {}, {}, "has the latitude first"),
        ([[47, 9], [47, 9.1]], {}, {}, "own.geojson: its positions seem to have the latitude first"),
        ([[19, 47], [19.1, 47]], {}, {}, "own.geojson: the map is of another region"),
        ([[9, 47], ["east", 47]], {}, {}, "entry 1, geometry: each position must be"),
        (LINE, {"other_tags": '"bridge"=>"yes","maxwei'}, {}, "other_tags: its tags are cut short"),
        (LINE, {}, {"exceededTransferLimit": True}, "exceededTransferLimit: the download says"),
        (LINE, {}, {"properties": {"exceededTransferLimit": True}}, "only part of its layer"),
        (LINE, {}, {"numberMatched": 2, "numberReturned": 1}, "only part of its layer"),
        (LINE, {}, {"links": [{"rel": "next", "href": "page2"}]}, "only part of its layer"),
        ([], {}, {}, "holds no roads"),
    ],
)
def test_faults(fill, own, coordinates, properties, members, expected):
    line = feature([], **properties) | {"geometry": {"type": "LineString", "coordinates": coordinates}}
    assert expected in fill(own(line, **members), code=2)


def test_a_file_that_lies_far_from_the_extract_beside_it_is_named(fill, osm, own):
    swapped = feature([]) | {"geometry": {"type": "LineString", "coordinates": [[47, 9], [47, 9.1]]}}
    assert "own.geojson: its positions seem to have the latitude first" in fill(osm(), own(swapped), code=2)


def valley_with(own, *more, **old):
    lines = (feature(line, **(old if name == "old" else tags)) for name, (tags, line) in WAYS.items())
    return own(*lines, *more, numberMatched=len(WAYS), properties={"exceededTransferLimit": False})


@pytest.mark.parametrize(
    ("properties", "km"),
    [
        ({"highway": "primary", "other_tags": '"name"=>"a \\"b\\", c","maxweight"=>"10"'}, 18),
        ({"highway": "primary", "other_tags": '{"hgv": "no"}'}, 18),
        ({"all_tags": '"highway"=>"primary","access"=>"private"'}, 18),
        ({"tags": {"highway": "primary", "maxheight": "3"}}, 18),
        ({"highway": "primary", "other_tags": '"bridge"=>"yes","maxweight:bus"=>"10"'}, 10),
        ({"osm_id": "7", "highway": None}, 18),
        ({"highway": None, "railway": "rail"}, 18),
        ({"route": "ferry"}, 18),
        ({"abandoned:highway": "track"}, 18),
        ({"highway": "raceway"}, 18),
        ({"fclass": "primary", "oneway": "T", "maxspeed": 0}, 18),
        ({"ONEWAY": "TF"}, 18),
        ({"STATUS": "Decommissioned"}, 18),
        ({"hgv_conditional": "no @ (Nov-Apr)"}, 18),
        ({"motor_vehi": "no"}, 18),
        ({"MAX_WEIGHT_LB": 40_000}, 18),
        ({"MAX_WEIGHT_LB": 140_000}, 10),
        ({"maxweight": 0, "Route": "R0810", "vehicle": "T12", "construction": 1998, "width": 2}, 10),
        ({"highway": "17", "barrier": "gate", "access": "private", "waterway": None}, 10),
    ],
)
def test_what_a_lines_properties_mean(fill, own, properties, km):
    assert round(fill(valley_with(own, **properties))[0]["B", "M"].km) == km


@pytest.mark.parametrize(
    ("title", "value"), [("maxweight", "heavy"), ("CHARGE_MAX", "12"), ("oneway", "sud")]
)
def test_a_restriction_that_cannot_be_read_binds_and_is_named(fill, own, title, value):
    roads, said = fill(valley_with(own, name="Pont", **{title: value}))
    assert round(roads["B", "M"].km) == 18
    assert all(part in said for part in ("Pont at 47.00000,9.06461", title, value, "cannot be read"))


@pytest.mark.parametrize(
    ("north", "properties", "km"),
    [(0.01, {"maxheight": 3}, 18), (0, {"barrier": "block"}, 18), (0, {"barrier": "gate"}, 10),
     (0.1, {"maxheight": 3}, 10), (0.01, {"osm_id": "1", "barrier": "bollard"}, 10)],
)  # fmt: skip
def test_a_point_restricts_the_road_that_it_is_on(fill, osm, own, north, properties, km):
    point = feature([], **properties) | {
        "geometry": {"type": "Point", "coordinates": lat_lon(7, north)[::-1]}
    }
    assert round(fill(osm(), own(point))[0]["B", "M"].km) == km


@pytest.mark.parametrize(
    ("ways", "nodes", "line"),
    [
        (retagged(old={"maxweight": "10"}), None, feature([(1, 0.006), (9, 0.006)])),
        (WAYS, {(8, 0): {"maxheight": "3"}}, feature([(6, 0.006), (9, 0.006)])),
        (WAYS, None, feature([(4.9, 0.004), (5.1, 0.004)], maxweight=10)),
    ],
)
def test_a_limit_holds_on_every_copy_of_its_road(fill, osm, own, ways, nodes, line):
    assert round(fill(osm(ways, nodes=nodes), own(line))[0]["B", "M"].km) == 18


def test_a_shut_spur_that_forks_off_does_not_shut_its_road(fill, own):
    spur = feature([(2, 0), (2.05, 0.01), (3, 0.6)], access="no")
    assert round(fill(valley_with(own, spur))[0]["B", "M"].km) == 10


def test_overlapping_drives_cost_in_step_with_their_points(fill, own):
    noise, sizes = random.Random(1), []
    for count in (20, 80):
        lines = ([(step / 5 - 2, noise.gauss(0, 0.004)) for step in range(61)] for _ in range(count))
        path = own(*map(feature, lines))
        sizes.append(len(read_network([path], MapSettings(), print).ends))
    assert sizes[1] < 7 * sizes[0]  # every pair joined would be 16 times
    assert fill(path)[0]["F1", "M"].km == pytest.approx(12, abs=0.1)


def test_a_file_that_is_cut_off(fill, own):
    path = own(feature([(0, 0), (1, 1)]))
    path.write_text(path.read_text()[:-20])
    assert "cut off" in fill(path, code=2)


def test_the_example_map_fits_the_example_week(ltrsp, tmp_path):
    ltrsp("template", tmp_path)
    typed = json.loads((tmp_path / "week.json").read_text(encoding="utf-8"))["roads"]
    ltrsp(
        "roads",
        tmp_path / "week.xlsx",
        "--map",
        tmp_path / "map.geojson",
        "--replace",
        "--out",
        tmp_path / "new.json",
    )
    mapped = json.loads((tmp_path / "new.json").read_text(encoding="utf-8"))["roads"]
    crossing = [
        {frozenset((r["from"], r["to"])) for r in rows if "Pont Héva" in r.get("via", ())}
        for rows in (typed, mapped)
    ]
    assert crossing[0] == crossing[1] != set()
