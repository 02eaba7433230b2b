import json

import pytest
from openpyxl import load_workbook

from ltrsp_ops.maps.shapes import decode
from tests.maps.valley import SITES, WAYS, lat_lon, retagged, week

OLD, HIGH = "Old Bridge", "High Bridge"


def km(value):
    return pytest.approx(value, abs=0.03)


def test_each_road_gets_its_length_times_names_and_shape(fill, osm):
    roads, said = fill(osm())
    road = roads["F1", "M"]
    assert (road.km, road.via) == (km(12), ("Main Road", "7", OLD))
    assert (road.minutes, road.loaded_minutes) == (
        round(120 / 25 + 600 / 70, 1),
        round(120 / 20 + 600 / 62, 1),
    )
    line = decode(road.shape)
    assert [*line[0], *line[-1]] == pytest.approx([*lat_lon(-2, 0), *lat_lon(10, 0)], abs=1e-5)
    assert roads["F2", "M"].km == km(7)  # F2 lies between two nodes
    assert (len(roads), said) == (12, "")
    assert not any(road.estimated for road in roads.values())


@pytest.mark.parametrize(
    ("tags", "loaded", "empty"),
    [
        ({"oneway": "yes"}, OLD, HIGH),
        ({"oneway": "-1"}, HIGH, OLD),
        ({"junction": "roundabout"}, OLD, HIGH),
        ({"highway": "motorway"}, OLD, HIGH),
        ({"highway": "footway"}, HIGH, HIGH),
        ({"access": "private"}, HIGH, HIGH),
        ({"hgv:forward": "no"}, HIGH, OLD),
        ({"maxweight": "30"}, HIGH, OLD),  # the truck weighs 18 t, or 43 t loaded
    ],
)
def test_what_a_log_truck_may_cross(fill, osm, tags, loaded, empty):
    roads, _ = fill(osm(retagged(old=tags)))
    assert ({OLD, HIGH} & {*roads["F1", "M"].via}, {OLD, HIGH} & {*roads["M", "F1"].via}) == (
        {loaded},
        {empty},
    )


@pytest.mark.parametrize(
    ("tags", "bridge"),
    [
        ({"barrier": "bollard"}, HIGH),
        ({"maxheight": "3.2"}, HIGH),
        ({"maxweight:backward": "10"}, HIGH),
        ({"hgv": "no"}, HIGH),
        ({"highway": "crossing", "access": "no"}, OLD),
        ({"barrier": "gate"}, OLD),
        ({"barrier": "gate", "access": "private"}, HIGH),
        ({"barrier": "gate", "locked": "yes"}, HIGH),
        ({"barrier": "block", "motor_vehicle": "forestry"}, OLD),
    ],
)
def test_barriers(fill, osm, tags, bridge):
    assert bridge in fill(osm(nodes={(8, 0): tags}))[0]["F1", "M"].via


def test_a_site_just_before_a_barrier_is_reached(fill, osm):
    roads, _ = fill(osm(nodes={(4.9, 0): {"barrier": "block"}}))
    assert roads["F2", "M"].km == km(21)


def test_a_site_beside_a_motorway_takes_the_road_that_it_can_turn_off(fill, osm):
    motorway = {"highway": "motorway", "name": "A1"}, [(0, 0), (3, 0.12), (10, 0)]
    roads, _ = fill(osm(WAYS | {"motorway": motorway}), week=week(SITES | {"F2": ("block", 3, 0.1)}))
    assert (roads["F2", "B"].km, roads["B", "M"].via) == (km(3.1), ("A1",))


def test_a_private_road_serves_the_site_behind_it_with_a_note(fill, osm):
    roads, said = fill(osm(retagged(spur={"access": "private"})))
    assert roads["F1", "M"].km == km(12)
    assert "private road or gate near F1" in said


def test_the_truck_has_an_ordinary_size_unless_the_settings_give_another(fill, osm, home):
    path = osm(retagged(old={"maxheight": "12'6\""}))
    assert HIGH in fill(path)[0]["F1", "M"].via
    (home / "ltrsp.toml").write_text("[map]\nheight_m = 3.8")
    assert OLD in fill(path)[0]["F1", "M"].via


def test_a_doubtful_restriction_is_named_where_it_matters_and_can_be_corrected(fill, osm, home):
    ways = retagged(old={"maxweight": "6t mgw"}, ford={"seasonal": "yes"})
    path = osm(ways, nodes={(8, 0): {"barrier": "gate", "opening_hours": "Mo-Fr 08:00-16:00"}})
    roads, said = fill(path)
    assert (HIGH in roads["F1", "M"].via, "seasonal" in said) == (True, False)
    assert 'way/3 Old Bridge at 47.00000,9.06461 has maxweight="6t mgw", which cannot be read' in said
    assert 'node/5 at 47.00000,9.10549 has opening_hours="Mo-Fr 08:00-16:00", which may shut it' in said
    (home / "ltrsp.toml").write_text(
        '[map.corrections]\n"way/3".maxweight = "60"\n"node/5".opening_hours = ""\n"way/99".hgv = "no"'
    )
    roads, said = fill(path)
    assert (OLD in roads["F1", "M"].via, "match no road or barrier: way/99" in said) == (True, True)


@pytest.mark.parametrize("length", [0.15, 0.8])
@pytest.mark.parametrize("limit", [{"maxheight": "3"}, {"maxweight": "30"}])
def test_no_straight_line_takes_a_site_past_a_limit(fill, osm, length, limit):
    ways = WAYS | {
        "bridge": ({"highway": "track"} | limit, [(8, 0), (8, -0.05)]),
        "yard": ({"highway": "track"}, [(8, -0.05), (8, -length)]),
    }
    said = fill(osm(ways), week=week(SITES | {"F3": ("block", 8, -length)}), code=2)
    [(key, value)] = limit.items()
    assert f'In the way: way/11 at 47.00000,9.10549 has {key}="{value}", against the truck' in said


def test_a_short_stretch_for_local_traffic_is_no_short_cut_past_a_long_way_round(fill, osm, home):
    (home / "ltrsp.toml").write_text("[map]\nloaded_kmh = { secondary = 2, grade2 = 2 }")
    assert HIGH in fill(osm(retagged(old={"hgv": "destination"})))[0]["F1", "M"].via


@pytest.mark.parametrize(("per_km", "bridge"), [(0, HIGH), (1.2, OLD)])
def test_the_way_is_the_cheapest_at_the_fleets_rates(fill, osm, per_km, bridge):
    given = week()
    given["trucks"][0]["loaded_per_km"] = per_km
    assert bridge in fill(osm(retagged(old={"maxspeed": "1"})), week=given)[0]["F1", "M"].via


@pytest.mark.parametrize(("parks", "bridge"), [(None, HIGH), (False, OLD)])
def test_the_way_home_bears_a_load_unless_no_truck_may_park_one(fill, osm, parks, bridge):
    given = week()
    given["trucks"][0]["park_loaded"] = parks
    assert bridge in fill(osm(retagged(old={"maxweight": "30"})), week=given)[0]["M", "B"].via


def test_speeds_come_from_the_settings_the_surface_and_the_signs(fill, osm, home):
    (home / "ltrsp.toml").write_text("[map]\nloaded_kmh = { earth = 6 }\nempty_kmh = { track = 12 }")
    roads, _ = fill(osm(retagged(spur={"surface": "dirt"}, **{"main west": {"maxspeed": "30 mph"}})))
    assert (roads["B", "F1"].minutes, roads["B", "F1"].loaded_minutes) == (10, 20)
    assert roads["B", "F2"].minutes == round(180 / 48.28, 1)


def test_a_bridge_is_named_by_its_outline(fill, osm):
    outline = {"man_made": "bridge", "name": "Pont Émile"}, [(4.9, 0), (5, 0.01), (5.1, 0), (4.9, 0)]
    ways = WAYS | {"old": ({"highway": "primary", "bridge": "yes"}, WAYS["old"][1]), "outline": outline}
    assert "Pont Émile" in fill(osm(ways))[0]["B", "M"].via


def test_a_way_cut_by_the_extracts_edge_keeps_what_is_left(fill, osm):
    roads, _ = fill(osm(missing=[(10, 8), (8, 0)]))
    assert HIGH in roads["B", "M"].via


def test_the_users_rows_win_and_estimates_do_not(fill, osm):
    typed = {"from": "F1", "to": "M", "km": 30, "minutes": 41, "via": ["Ferry"]}
    slow = [{"start": "07:00", "end": "08:00", "minutes": 50}]
    rows = [typed, {"from": "B", "to": "M", "km": 20}, {"from": "F2", "to": "M", "slow": slow}]
    given = week(roads=rows, estimate_missing_roads=True)
    roads, _ = fill(osm(), week=given)
    assert roads["M", "F1"].model_dump(mode="json", exclude_defaults=True) == typed
    assert (roads["B", "M"].km, roads["B", "M"].minutes) == (20, round(1200 / 70, 1))
    assert (roads["M", "F2"].km, roads["M", "F2"].slow[0].minutes) == (km(7), 50)
    assert fill(osm(), week=given, flags=["--replace"])[0]["F1", "M"].km == km(12)


def test_a_week_with_no_roads_may_have_notices_for_the_maps_bridges(fill, osm, tmp_path):
    works = {"id": "works", "type": "road_closure", "starts": "2027-01-11T06:00", "minutes": 60}
    fill(osm(), week=week(roads=[], notices=[works | {"via": "old bridge"}]))
    assert json.loads((tmp_path / "filled.json").read_text())["notices"][0]["via"] == OLD
    said = fill(osm(), week=week(notices=[works | {"via": "Old Brige"}]), out="other.json", code=2)
    assert 'notice "works": no road of the new week passes "Old Brige". Did you mean "Old Bridge"?' in said


def test_a_second_run_keeps_the_maps_rows_while_it_gives_the_same_ways(fill, osm, tmp_path):
    fill(osm(), week=week(roads=[{"from": "B", "to": "M", "km": 11, "minutes": 12}]))
    filled = json.loads((tmp_path / "filled.json").read_text())
    for row in filled["roads"][1:]:
        row |= {"km": 55, "minutes": 77}
    roads, said = fill(week=filled)
    assert (roads["M", "F1"].minutes, said) == (77, "")
    assert fill(week=filled, flags=["--refresh"])[0]["M", "F1"].km == km(12)
    osm(retagged(old={"hgv": "no"}))
    roads, said = fill(week=filled)
    assert (HIGH in roads["F1", "M"].via, roads["B", "M"].km, roads["B", "F1"].minutes) == (True, 11, 77)
    assert "made again" in said


@pytest.mark.parametrize("out", ["new.json", "new.xlsx", "new"])
def test_only_an_earlier_output_is_replaced(fill, osm, ltrsp, tmp_path, out):
    fill(path := osm(), out=out)
    fill(path, out=out)
    words = "roads", tmp_path / "week.json", "--map", path, "--out", tmp_path / out
    theirs = tmp_path / out / "sites.csv" if out == "new" else tmp_path / out
    theirs.write_text("id,kind,owner")
    assert "--force" in ltrsp(*words, code=2).stderr
    assert theirs.read_text() == "id,kind,owner"
    ltrsp(*words, "--force")


def test_a_workbook_keeps_its_other_sheets(fill, osm, ltrsp, tmp_path):
    fill(osm(), out="week.xlsx")
    book = load_workbook(path := tmp_path / "week.xlsx")
    book.create_sheet("Payroll").append(["Name", "Pay"])
    book.save(path)
    assert "would lose these sheets: Payroll" in ltrsp("roads", path, "--out", path, "--force", code=2).stderr
    assert "--force" in ltrsp("roads", tmp_path / "week.json", "--map", osm(), "--out", path, code=2).stderr
    assert "Payroll" in load_workbook(path)


@pytest.mark.parametrize("out", ["filled.xlsx", "folder"])
def test_every_form_of_the_new_week_holds_the_same_roads(fill, osm, out):
    path = osm(retagged(old={"oneway": "yes", "name": "=A;B"}))
    assert fill(path, out=out)[0] == fill(path)[0]


def test_every_site_that_cannot_be_placed_is_named_with_its_remedy(fill, osm):
    ways = WAYS | {
        "island": ({"highway": "track"}, [(3, 2), (4, 2)]),
        "weak": ({"highway": "track", "maxweight": "20"}, [(10, 4), (13, 4)]),
    }
    places = {"Far": (5, -6), "Isle": (3.5, 2), "Weak": (13, 4), "Swap": (0, 4), "Sign": (0, 8)}
    given = week(SITES | {name: ("block", *spot) for name, spot in places.items()})
    swap, sign = given["sites"][-2:]
    swap["lat"], swap["lon"], sign["lon"] = swap["lon"], swap["lat"], -sign["lon"]
    said = fill(osm(ways), week=given, code=2)
    assert "5 errors" in said
    assert '"Far": 6.0 km from the nearest road' in said
    assert '"Isle": on an island' in said
    assert '"Weak": a weight limit keeps a loaded truck of 43 t' in said
    assert "latitude and longitude swapped. Write lat 47.03597 and lon 9" in said
    assert "wrong sign on its longitude" in said


def test_a_site_off_the_map_passes_if_the_week_gives_its_roads(fill, osm):
    given = week(
        SITES | {"Far": ("block", 5, -60)}, roads=[{"from": "Far", "to": "M", "km": 70, "minutes": 80}]
    )
    roads, said = fill(osm(), week=given)
    assert [link for link in roads if "Far" in link] == [("M", "Far"), ("Far", "M")]
    assert "not on the map, so only the week's own roads lead there: Far" in said


def test_a_week_with_every_site_swapped_is_not_blamed_on_the_map(fill, osm):
    given = week()
    given["sites"] = [site | {"lat": site["lon"], "lon": site["lat"]} for site in given["sites"]]
    assert fill(osm(), week=given, code=2).count("swapped") == 4


def test_a_map_of_another_region(fill, osm):
    given = week({name: (kind, east, north + 500) for name, (kind, east, north) in SITES.items()})
    assert "another region. It covers latitudes 47.00 to 47.07" in fill(osm(), week=given, code=2)


def test_a_map_cut_off_anywhere_is_refused(fill, osm):
    path = osm()
    whole = path.read_bytes()
    for size in range(0, len(whole), 23):
        path.write_bytes(whole[:size])
        assert "ownload it again" in fill(path, code=2), size


def test_files_that_are_no_map(fill, tmp_path):
    assert "--map FILE" in fill(code=2)
    assert "no such map" in fill(tmp_path / "gone.osm.pbf", code=2)
    (tmp_path / "roads.shp").write_bytes(b"\0\0'\n")
    assert "ogr2ogr" in fill(tmp_path / "roads.shp", code=2)
    assert "not a GeoJSON" in fill(tmp_path / "week.json", code=2)


def test_a_damaged_cache_is_made_again(fill, osm, tmp_path):
    first, _ = fill(path := osm())
    for damage in (lambda content: content[: len(content) // 2], lambda _: b""):
        files = list((tmp_path / "cache").iterdir())
        assert len(files) == 2
        for file in files:
            file.write_bytes(damage(file.read_bytes()))
        assert fill(path)[0] == first
    assert fill(path)[0] == first


def test_without_the_extra_the_remedy_is_named(fill, osm, monkeypatch):
    monkeypatch.setattr("ltrsp_ops.maps.setup.find_spec", lambda name: None)
    assert "pip install '.[maps]'" in fill(osm(), code=2)
