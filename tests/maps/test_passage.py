import random

import pytest

from ltrsp_ops.maps.conditions import Hours
from ltrsp_ops.maps.measures import KMH, METRES, TONNES, measure
from ltrsp_ops.maps.passage import Access, Trip, top_speed, verdict
from ltrsp_ops.maps.tags import KEYS, way_rules
from ltrsp_ops.maps.truck import Truck

OPEN, LOCAL, PRIVATE, PART_TIME, UNREAD, SHUT = Access
TRUCK = Truck(weight=48, weightrating=48, axleload=9, axles=6, height=4.15, width=2.6, length=23)


def trip(monday="2027-01-11", direction="forward", lat_lon=(48, -77)):
    """Monday to Friday, 06:00 to 18:00."""
    driving = tuple((day * 1440 + 360, day * 1440 + 1080) for day in range(5))
    return Trip(TRUCK, Hours(monday, driving, "America/Toronto", lat_lon), direction)


def access(tags, *week, **options):
    return verdict(
        way_rules(dict(tag.split("=", 1) for tag in tags.split(" + "))), trip(*week, **options)
    ).access


@pytest.mark.parametrize(
    ("units", "text", "value"),
    [
        (TONNES, "7,5 t", 7.5),
        (TONNES, "12000 kg", 12),
        (TONNES, "10 st", 9.072),
        (TONNES, "80,000 lbs", 36.287),
        (TONNES, "40;16", 16),
        (TONNES, "none", float("inf")),
        (TONNES, "40;6 mgw", None),
        (TONNES, "20000", None),
        (TONNES, "0", None),
        (METRES, "13'6\"", 4.115),
        (METRES, "13’ 6”", 4.115),
        (KMH, "25 mph", 40.234),
    ],
)
def test_limits_are_read_in_their_units(units, text, value):
    assert measure(text, units) == pytest.approx(value, abs=1e-3)


IN_JANUARY = {
    OPEN: [
        "access=no + hgv=yes", "motor_vehicle=no + forestry=yes", "motor_vehicle=agricultural;forestry",
        "motorcar=no + hgv=yes", "hgv:backward=no", "hgv=no + hgv:forward=yes", "oneway=-1 + oneway:hgv=no",
        "maxweight=48", "maxweight=10 + maxweight:hgv=60", "maxweight:bus=10", "maxheight=default",
        "maxwidth=8'6\"", "width=narrow", "maxheight:lanes=3.5|4.5", "hgv:lanes=no|yes", "construction=minor",
        "hgv:conditional=no @ (weight>60)", "hgv:conditional=no @ (22:00-05:00)",
        "hgv:conditional=no @ Sa,Su", "hgv:conditional=no @ (Mar 15-May 15)",
        "hgv:conditional=no @ (2026-11-01 - 2026-12-20)",
        "hgv=no + hgv:conditional=yes @ (Mo-We); yes @ (Th-Fr 05:00-19:00)", "hgv:conditional=no @ hazmat",
        "hgv:conditional=no @ (length>30 AND wet)", "access:conditional=no @ (Nov-Apr) + hgv=yes",
        "hgv:conditional=no @ (Nov-Apr); yes @ Jan", "maxweight=10 + maxweight:conditional=none @ forestry",
        "ice_road=yes", "seasonal=winter", "seasonal=yes + access:conditional=no @ (Apr-May)",
        "barrier=bollard + motor_vehicle=yes", "barrier=height_restrictor + maxheight=4.5",
    ],
    LOCAL: [
        "hgv=destination", "hgv=discouraged", "maxweight=7.5 + maxweight:conditional=none @ destination",
        "hgv=no + hgv:conditional=yes @ (agricultural;delivery)",
    ],
    PRIVATE: ["access=private", "barrier=gate + locked=yes + access=yes"],
    PART_TIME: [
        "hgv:conditional=no @ (Mo-Fr 07:00-09:00; Sa 10:00-12:00)", "hgv:conditional=no @ Jan 15",
        "hgv:conditional=no @ wet", "hgv=no + hgv:conditional=yes @ dry", "hgv:conditional=no @ SH",
        "hgv:conditional=no @ (sunset-sunrise)", "hgv:conditional=no @ (weight>7.5 mgw)", "seasonal=yes",
        "oneway=reversible", "oneway:conditional=-1 @ (07:00-09:00)", "access:conditional=no @ snow",
    ],
    UNREAD: [
        "access=restricted", "maxweight=6t mgw", "maxheight=below_default", "hgv:conditional=no in the thaw",
        "hgv:conditional=no @ (Jul", "oneway=north", "barrier=height_restrictor", "barrier=yes",
    ],
    SHUT: [
        "access=no", "hgv=no + access=yes", "motor_vehicle=no + motorcar=yes", "motorcar=no",
        "trailer=no + hgv=yes", "hgv_articulated=no", "access:hgv=no", "vehicle:forward=no",
        "maxweight=50 st", "maxweightrating:hgv=30", "maxweight:forward=10 + maxweight:backward=60",
        "maxweight:hgv:forward=10", "maxaxleload=6", "maxaxles=3", "maxheight=5 + maxheight:physical=4",
        "maxlength=40'", "maxwidth=2.2", "width=2", "hgv:lanes=no|no", "hgv:conditional=no @ (weight>7.5)",
        "hgv:conditional=no @ (length > 12 m AND Nov-Apr)", "maxweight:conditional=10 @ (Dec 1-Feb 15)",
        "access:conditional=no @ winter", "seasonal=summer;autumn",
        "maxweight=10 + maxlength=12 + maxlength:conditional=none @ destination", "impassable=yes",
        "service=emergency_access", "disused=yes", "construction=yes", "smoothness=horrible", "4wd_only=yes",
        "barrier=bollard + access=yes",
    ],
}  # fmt: skip


@pytest.mark.parametrize("expected", Access)
def test_what_the_tags_mean_for_a_loaded_truck_in_january(expected):
    assert {tags: found for tags in IN_JANUARY[expected] if (found := access(tags)) != expected} == {}


@pytest.mark.parametrize(
    "tags", ["ice_road=yes", "winter_road=yes", "surface=ice", "access:conditional=no @ summer"]
)
def test_seasons_go_by_the_weeks_dates_and_hemisphere(tags):
    july = "2027-07-12"
    assert [access(tags), access(tags, july), access(tags, july, lat_lon=(-40, 175))] == [OPEN, SHUT, OPEN]


def test_a_public_holiday_is_the_regions():
    ban = "hgv:conditional=no @ PH"
    assert [access(ban), access(ban, "2026-12-21")] == [OPEN, PART_TIME]


def test_the_trucks_own_speed_limit_prevails_and_an_unread_one_shuts_nothing():
    assert top_speed(way_rules({"maxspeed": "100", "maxspeed:hgv": "60"}), trip()) == 60
    assert access("maxspeed=DE:rural") == OPEN


def test_no_text_in_any_tag_fails_or_lifts_a_physical_limit():
    luck, keys = random.Random(1), sorted(KEYS - {"maxheight:physical"})
    words = [
        "no",
        "yes",
        "@",
        "(",
        ")",
        ";",
        "|",
        " AND ",
        "weight",
        ">",
        "7.5",
        "Jan",
        "-",
        "99",
        "25:00",
        " ",
        "é",
    ]
    for _ in range(1000):
        tags = {key: "".join(luck.choices(words, k=luck.randrange(8))) for key in luck.sample(keys, 4)}
        assert verdict(way_rules(tags | {"maxheight:physical": "3"}), trip()).access == SHUT
