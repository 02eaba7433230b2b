import json

import pytest

from ltrsp_ops.domain.week import Week


@pytest.fixture
def raw(tiny):
    """The tiny week as plain data with no optional rule, to be edited."""
    week = json.loads((tiny / "week.json").read_text())
    for row in (week, *week["trucks"]):
        for name in (
            "callout_minutes",
            "call_cost",
            "change_cost",
            "drive_minutes",
            "week_minutes",
            "park_loaded",
        ):
            row.pop(name, None)
    return week


@pytest.fixture
def ruled(raw):
    """The same, with every optional rule."""
    raw["trucks"][0] |= {"blocks": ["F01", "F02"], "mills": ["M01"], "products": ["pine", "spruce"]}
    raw["trucks"][1] |= {"day_cost": 150, "pace": 1.1, "park_loaded": True}
    raw["trucks"][2] |= {"drive_minutes": 420, "week_minutes": 900}
    raw["sites"][5] |= {"address": "1 Mill St, Gate 2", "postal_code": "04401", "country": "US"}
    raw["roads"][0] |= {"via": ["Pont Héva"], "loaded_minutes": 60}
    raw["supply"].append(raw["supply"][0] | {"ready": "2027-01-12"})
    raw["quotas"] = [
        {"mill": "M01", "product": "pine", "max_t": 80},
        {"mill": "M01", "product": "pine", "day": "2027-01-12", "min_t": 30.5, "penalty_per_t": 25},
    ]
    detour = {"from": "B01", "to": "F01", "km": 70.5, "minutes": 80}
    window = {"starts": "2027-01-12T00:00", "minutes": 1440}
    raw["notices"] = [
        {"id": "off", "type": "truck_off", "truck": "T03"} | window,
        {"id": "bridge", "type": "road_closure", "road": ["B01", "F01"], "detours": [detour]} | window,
    ]
    return raw


@pytest.fixture
def week(raw):
    return Week.model_validate(raw)
