import json
from collections import Counter
from datetime import date

import pytest

from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.readers.weeks.warnings import week_warnings
from ltrsp_ops.synthetic.documents import to_document
from ltrsp_ops.synthetic.sizes import COMPANY_SIZES, PAPER_SIZES, SIZES, find_sizes
from ltrsp_ops.synthetic.weeks import generate_week


@pytest.mark.parametrize("name", [*PAPER_SIZES, "tiny", "sample"])
def test_a_week_has_its_dimensions_and_nothing_to_warn_of(name):
    size, week = SIZES[name], generate_week(name, 3)
    kinds = Counter(site.kind for site in week.sites)
    assert kinds == {"mill": size.mills, "block": size.blocks, "base": size.bases}
    assert len(week.trucks) == size.trucks
    assert len({row.product for row in week.demand}) == size.products
    assert len({row.mill for row in week.demand}) == size.mills
    assert len({row.block for row in week.supply}) == size.blocks
    assert sum(row.tonnes for row in week.demand) == size.demand_t
    assert sum(row.tonnes for row in week.supply) == pytest.approx(1.3 * size.demand_t, rel=0.01)
    assert week_warnings(week) == []


def test_the_seed_decides_the_week():
    assert generate_week("W3", 1) == generate_week("w3 ", 1)
    assert generate_week("W3", 1).roads != generate_week("W3", 2).roads
    assert generate_week("small", 1).roads == generate_week("W3", 1).roads


def test_variants_change_only_what_they_name():
    plain = generate_week("large")
    variant = generate_week("large", slot_minutes=15, fractional_payloads=True, first_day=date(2027, 2, 1))
    assert (variant.sites, variant.roads, variant.demand) == (plain.sites, plain.roads, plain.demand)
    assert (variant.slot_minutes, variant.days[0], variant.days[-1]) == (15, "2027-02-01", "2027-02-05")
    assert variant.id != plain.id
    assert len({truck.payload_t for truck in variant.trucks if truck.payload_t % 1}) == 72


def test_the_huge_week_joins_neighbours_only():
    week = generate_week("huge")
    assert Counter(site.kind for site in week.sites) == {"mill": 180, "block": 460, "base": 270}
    assert len(week.trucks) == 720
    assert max(road.km for road in week.roads) <= 210


def test_a_written_week_reads_back():
    week = generate_week("tiny", fractional_payloads=True)
    document = to_document(week)
    assert Week.model_validate(document) == week
    assert next(iter(document)) == "format"
    assert set(document["roads"][0]) == {"from", "to", "km", "minutes"}


def test_lists_of_sizes():
    assert find_sizes("w18, tiny,W18,") == ("W18", "tiny")
    assert find_sizes("all") == tuple(f"W{number}" for number in range(1, 21))
    with pytest.raises(InputError, match=r"no size 'W21'.*W1 to W20"):
        find_sizes("W21")


@pytest.mark.parametrize(("trucks", "seed"), [(12, 1), (12, 2), (12, 3), (60, 1), (600, 1)])
def test_a_busy_week_orders_four_to_six_loads_a_truck_and_day(trucks, seed):
    week = generate_week(f"busy-{trucks}", seed)
    fleet_t = sum(truck.payload_t for truck in week.trucks)
    assert (len(week.trucks), week.slot_minutes) == (trucks, 30)
    assert 3.5 < sum(row.tonnes for row in week.demand) / fleet_t / len(week.days) < 6
    assert len({truck.payload_t for truck in week.trucks}) > 2
    assert max(road.km for road in week.roads) < 95


@pytest.mark.parametrize("size", ["tiny", "busy-12", "busy-60"])
def test_a_week_with_rules_uses_them_all_and_reads_back(size, tmp_path):
    week, path, warnings = generate_week(size, rules=True, slot_minutes=15), tmp_path / "week.json", []
    path.write_text(json.dumps(document := to_document(week)))
    assert read_week(path, warnings.append) == week
    assert warnings == [] or size == "tiny"
    used = {
        name for table in ("trucks", "roads", "supply", "quotas") for row in document[table] for name in row
    }
    assert used >= {"blocks", "mills", "products", "day_cost", "drive_minutes", "week_minutes", "park_loaded"}
    assert used >= {"loaded_minutes", "ready", "min_t", "max_t", "day"}
    assert len({notice.type for notice in week.notices}) == 6
    assert used >= {"contractor", "earliest_start", "latest_start"}
    assert week.contractors and any(site.loader_day_cost for site in week.sites)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", COMPANY_SIZES)
def test_a_company_week_has_just_the_wood_that_is_ordered(name, seed):
    size, week = COMPANY_SIZES[name], generate_week(name, seed)
    balance = Counter()
    for sign, rows in ((1, week.supply), (-1, week.demand)):
        for row in rows:
            balance[row.product] += sign * row.tonnes
    assert list(balance.values()) == [0] * size.products
    assert sum(row.tonnes for row in week.demand) == size.demand_t
    assert (len(week.trucks), week.slot_minutes) == (size.trucks, 15)
    assert {truck.payload_t for truck in week.trucks} <= {35, 40}
    assert len({truck.contractor for truck in week.trucks}) == size.bases
    blocks = {row.block for row in week.supply}
    nearest = [min(road.minutes for road in week.roads if road.origin == block) for block in blocks]
    assert (max(nearest) > 240) == bool(size.far_blocks)
