import json

import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.domain import timing
from ltrsp_ops.maps import shapes
from ltrsp_ops.maps.cut_off import cut_off
from tests.maps.valley import SITES, WAYS, feature, lat_lon, near, retagged, save_geojson, week

NOON = 12 * 60
QUICK = "--budget", 0


@pytest.fixture
def plan_on(fill, ltrsp, tmp_path):
    """Stores the filled week with an empty plan."""

    def run(path=None, given=None):
        fill(*filter(None, [path]), week=given)
        (tmp_path / "plan.json").write_text(json.dumps({"format": 1, "week": "valley", "routes": []}))
        ltrsp("plan", tmp_path / "filled.json", "--from", tmp_path / "plan.json")
        return path

    return run


@pytest.fixture
def close(ltrsp, home, monkeypatch):
    """Records a closure without searching for options. Gives the situation and what was said."""
    from ltrsp_ops.desk.recording_news import report

    monkeypatch.setattr(
        "ltrsp_ops.cli.offering.offer", lambda desk, drafts, *_, week_id, **__: report(desk, drafts, week_id)
    )

    def run(*where, at="07:00", minutes=600, code=0):
        said = ltrsp(
            "event", "road-closure", *where, "--at", f"2027-01-11T{at}", "--minutes", minutes, code=code
        )
        return Desk(home, print).logbook().situation, said.stderr

    return run


def km(situation, origin, to, minute=NOON):
    drive = timing.drive(situation, "T1", (origin, to), minute, loaded=to == "M")
    return drive and round(drive.km)


def test_a_closed_bridge_gives_each_road_over_it_a_way_round(plan_on, osm, close):
    path = plan_on(osm())
    situation, said = close("--via", "old bridge", "--id", "out")
    path.unlink()
    assert (km(situation, "F1", "M"), km(situation, "M", "F2"), km(situation, "B", "F2")) == (20, 21, 3)
    assert set(situation.closed_roads) == {link for link in situation.roads if "M" in link}
    detour = situation.closed_roads["M", "B"][0].detour
    assert detour.via == ("East Road", "North Road", "High Bridge", "West Road")
    assert (situation.events["out"].via, cut_off(situation, "out"), said) == ("Old Bridge", [], "")
    [(place, line)] = shapes.closed_lines(situation)
    assert (place, line[0]) == ("Old Bridge", pytest.approx(lat_lon(4.9, 0), abs=1e-5))
    assert max(shapes.detour_lines(situation)["M", "B"])[0] == pytest.approx(lat_lon(0, 4)[0], abs=1e-5)


def test_a_loaded_detour_takes_as_long_as_a_loaded_truck_needs(plan_on, osm, close):
    plan_on(osm())
    situation, _ = close("--via", "Old Bridge")
    loaded = situation.closed_roads["F1", "M"][0].detour.minutes + timing.added_when_loaded(
        situation.roads["F1", "M"]
    )
    assert loaded == pytest.approx(120 / 20 + 18 * 60 / 55, abs=0.2)


def test_a_point_closes_only_the_roads_that_pass_it(plan_on, osm, close):
    plan_on(osm())
    situation, _ = close("--near", near(1, 0.02), "--id", "slide")
    assert list(situation.events) == ["slide"]
    assert situation.events["slide"].via == "Main Road"
    assert (km(situation, "F2", "M"), km(situation, "B", "M"), km(situation, "B", "F2")) == (7, 18, 25)
    assert ("F2", "M") not in situation.closed_roads


def test_a_point_on_the_only_road_cuts_its_site_off(plan_on, osm, close):
    plan_on(osm())
    situation, _ = close("--near", near(-1, 0), "--id", "slide")
    assert (situation.events["slide"].site, cut_off(situation, "slide")) == ("F1", ["F1"])
    assert (km(situation, "B", "F1"), km(situation, "B", "M")) == (None, 10)


def test_a_point_that_no_name_covers_is_named_by_an_addition(plan_on, osm, close):
    unnamed = {name: ({"highway": tags["highway"]}, line) for name, (tags, line) in WAYS.items()}
    plan_on(osm(unnamed), week(SITES | {"M2": ("mill", 9, 0)}))
    for _ in range(2):  # typed twice, it counts once
        situation, _ = close("--near", near(5, 0))
        assert [event.type for event in situation.events.values()] == ["addition", "road_closure"]
    assert (km(situation, "F1", "M"), km(situation, "M2", "B"), km(situation, "M", "M2")) == (20, 19, 1)
    assert situation.closed_roads["B", "M"][0].detour.via[0].startswith("the unnamed road at 47.0")
    assert shapes.road_line(situation, ("M", "B"))[0] == pytest.approx(lat_lon(10, 0), abs=1e-5)


@pytest.mark.parametrize("first", [("--via", "High Bridge"), ("--near", near(5, 4))])
def test_the_way_round_avoids_a_closure_in_force_though_no_road_uses_it(plan_on, osm, close, first):
    plan_on(osm())
    assert "no road of this week passes" in close(*first, minutes=360)[1]
    situation, said = close("--via", "Old Bridge", at="08:00")
    assert km(situation, "B", "M") == 26
    assert "also avoid High Bridge" in said


def test_a_closure_elsewhere_is_not_blamed_for_the_way_round(plan_on, osm, close):
    plan_on(osm())
    close("--via", "Ford Track", minutes=360)
    situation, said = close("--via", "Old Bridge", at="08:00")
    assert (km(situation, "B", "M"), said) == (18, "")


@pytest.mark.parametrize(
    ("minutes", "amendment", "way"), [(30, ("extend", "--minutes", 600), 26), (600, ("end",), 18)]
)
def test_a_closure_that_no_road_passes_counts_as_amended(plan_on, osm, close, ltrsp, minutes, amendment, way):
    plan_on(osm())
    close("--via", "High Bridge", "--id", "high", minutes=minutes)
    ltrsp("event", amendment[0], "high", *amendment[1:], "--at", "2027-01-11T07:10")
    assert km(close("--via", "Old Bridge", at="08:00")[0], "B", "M") == way


def test_a_closure_that_is_over_or_withdrawn_is_not_avoided(plan_on, osm, close, ltrsp):
    plan_on(osm())
    close("--via", "High Bridge", minutes=30)
    close("--via", "North Road", "--id", "mistake")
    ltrsp("event", "withdraw", "mistake", "--at", "2027-01-11T07:10")
    assert km(close("--via", "Old Bridge", at="08:00")[0], "B", "M") == 18


def test_closing_a_detour_sends_its_roads_farther_round_until_there_is_no_way(plan_on, osm, close):
    plan_on(osm())
    close("--via", "Old Bridge")
    situation, _ = close("--via", "High Bridge", at="08:00")
    assert (km(situation, "B", "M"), km(situation, "B", "F1")) == (26, 2)
    situation, _ = close("--via", "Ford Track", "--id", "last", at="09:00")
    assert (km(situation, "B", "M"), cut_off(situation, "last")) == (None, ["M"])


@pytest.mark.parametrize(
    ("tags", "loaded", "empty"), [({"maxweight": "30"}, 26, 18), ({"access": "private"}, 26, 26)]
)
def test_the_way_round_keeps_to_the_trucks_rights(plan_on, osm, close, tags, loaded, empty):
    plan_on(osm(retagged(high=tags)))
    situation, _ = close("--via", "Old Bridge")
    assert (km(situation, "F1", "M") - 2, km(situation, "M", "F1") - 2) == (loaded, empty)


def test_a_private_road_is_no_way_round(plan_on, osm, close):
    plan_on(osm(retagged(west={"access": "private"})))
    assert km(close("--via", "Old Bridge")[0], "B", "M") is None


def test_a_point_closes_both_carriageways(plan_on, osm, close):
    tags = WAYS["old"][0] | {"oneway": "yes"}
    plan_on(
        osm(WAYS | {"old": (tags, [(4.9, 0), (5.1, 0)]), "back": (tags, [(5.1, 0), (5, 0.02), (4.9, 0)])})
    )
    situation, _ = close("--near", near(5, 0))
    assert (km(situation, "B", "M"), km(situation, "M", "B")) == (18, 18)


def test_a_typed_road_is_closed_if_it_is_the_maps_way_and_keeps_its_own_figures(plan_on, osm, close):
    rows = [
        {"from": "B", "to": "M", "km": 11, "minutes": 30},
        {"from": "F2", "to": "M", "km": 40, "minutes": 50},
    ]
    plan_on(osm(), week(roads=rows))
    situation, _ = close("--via", "Old Bridge")
    assert (km(situation, "B", "M"), km(situation, "F2", "M")) == (19, 40)
    assert situation.closed_roads["B", "M"][0].detour.minutes == pytest.approx(
        30 + 1080 / 55 - 600 / 62, abs=0.1
    )


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (("--via", "Old Brigde"), 'Did you mean "Old Bridge"?'),
        (("--near", "by the mill"), "is not a latitude and then a longitude"),
        (("--near", near(5, 2)), "no road within 500 m"),
        (("--near", "9.0,47.0"), "The latitude comes first: write 47.0,9.0"),
        (("--near", near(5, 0), "--via", "Old Bridge"), "leave out the via"),
    ],
)
def test_a_place_that_cannot_be_found_records_nothing(plan_on, osm, close, where, expected):
    plan_on(osm())
    situation, said = close(*where, code=2)
    assert expected in said
    assert not situation.events


@pytest.mark.parametrize("point", ["47.0 9.066", "47,0 9,066", "(47.0, 9.066)", "47.0°N, 9.066°E"])
def test_ways_to_write_a_point(plan_on, osm, close, point):
    plan_on(osm())
    assert close("--near", point, "--id", "out")[0].events["out"].place == "Old Bridge at 47.00000,9.06600"


def test_a_lost_map_does_not_stop_a_closure_by_name_and_the_settings_name_another(plan_on, osm, close, home):
    plan_on(osm()).rename(home / "moved.osm.pbf")
    assert "no such map" in close("--near", near(5, 0), code=2)[1]
    situation, said = close("--via", "Old Bridge", minutes=30)
    assert (km(situation, "B", "M", 7 * 60), "no ways round" in said) == (None, True)
    (home / "ltrsp.toml").write_text('[map]\nfiles = ["moved.osm.pbf"]')
    assert km(close("--via", "Old Bridge", at="08:00")[0], "B", "M") == 18


def test_near_needs_a_map(planned, close):
    assert "--near needs a map" in close("--near", "47,9", code=2)[1]


def test_the_menu_and_the_drivers_hear_of_it(fill, osm, ltrsp, tmp_path):
    path = osm()
    fill(path)
    ltrsp("plan", tmp_path / "filled.json", "--engine", "arcs")
    ltrsp(
        "event", "road-closure", "--via", "Old Bridge", "--at", "2027-01-11T06:00", "--minutes", 600, *QUICK
    )
    path.rename(tmp_path / "away")
    assert "High Bridge" in " ".join(ltrsp("accept", 1).stdout.split())
    ltrsp("report", "--output", tmp_path / "report.html")
    assert "OpenStreetMap contributors" in (tmp_path / "report.html").read_text(encoding="utf-8")
    (tmp_path / "away").rename(path)
    menu = ltrsp(
        "event", "road-closure", "--near", near(-1, 0), "--at", "2027-01-11T06:00", "--minutes", 60, *QUICK
    )
    assert "cut off" in menu.stdout.lower()


def test_the_share_left_follows_the_time_along_the_road_or_its_detour(plan_on, osm, close):
    plan_on(osm())
    situation, _ = close("--via", "Old Bridge")
    on_the_track, on_the_road = 120 / 20, 600 / 62
    left = shapes.share_left(situation, ("F1", "M"), *lat_lon(0, 0.1), 6 * 60)
    assert left == pytest.approx(on_the_road / (on_the_track + on_the_road), abs=0.01)
    assert shapes.share_left(situation, ("M", "B"), *lat_lon(8, 0), 6 * 60) == pytest.approx(0.8, abs=0.01)
    assert shapes.share_left(situation, ("M", "B"), *lat_lon(5, 4), NOON) == pytest.approx(0.5, abs=0.01)
    assert shapes.share_left(situation, ("M", "B"), *lat_lon(5, 4), 6 * 60) is None


def test_shapes_are_encoded_polylines_and_damage_gives_none():
    line, shape = [(38.5, -120.2), (40.7, -120.95)], "_p~iF~ps|U_ulLnnqC"  # from the format's description
    assert (shapes.encode(line), shapes.decode(shape)) == (shape, line)
    assert shapes.decode(shape[:-5]) == shapes.decode("not a shape") == shapes.decode("é\0") == []
    assert shapes.decode(shapes.encode([(0, 179.9), (0, 180.1)]))[1] == (0, -179.9)


@pytest.mark.parametrize("where", [("--via", "Old Bridge"), ("--near", near(5, 0))])
def test_a_copy_of_a_closed_road_is_no_way_round(plan_on, osm, close, home, where):
    save_geojson(home / "drive.geojson", feature([(1, 0.006), (9, 0.006)]))
    (home / "ltrsp.toml").write_text(f"[map]\nfiles = ['{osm()}', 'drive.geojson']")
    plan_on()
    assert km(close(*where)[0], "B", "M") == 18


@pytest.mark.parametrize(("spot", "way"), [((5, 0), 18), ((5, 4), 10)])
def test_a_stored_road_that_the_map_no_longer_gives_is_closed_where_it_runs(plan_on, osm, close, spot, way):
    plan_on(osm())
    osm(retagged(old={"maxheight": "3"}))
    assert km(close("--near", near(*spot))[0], "B", "M") == way


def test_the_next_week_leaves_the_ice_road_when_it_has_thawed(plan_on, osm, ltrsp, tmp_path):
    plan_on(osm(retagged(old={"ice_road": "yes"})))
    for start, length in (("2027-01-18", 10), ("2027-07-12", 18)):
        ltrsp("next-week", "--start", start, "--out", out := tmp_path / f"{start}.json")
        roads = json.loads(out.read_text())["roads"]
        assert {round(row["km"]) for row in roads if {row["from"], row["to"]} == {"B", "M"}} == {length}
