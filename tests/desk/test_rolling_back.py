import pytest

from tests.tracking.haul import Haul


@pytest.mark.parametrize("closed_at", ["Mon 5:00", "Mon 6:30"])
@pytest.mark.parametrize(("at", "stranded"), [("Mon 17:00", 0), ("Mon 23:00", 2)])
def test_a_late_repair_parks_or_strands_trucks_that_halted_while_the_menu_waited(
    ltrsp, tmp_path, closed_at, at, stranded
):
    """At 17:00 there is still time to drive home loaded."""
    Haul(ltrsp, tmp_path).start()
    ltrsp("event", "road-closure", "F1", "M1", "--minutes", 900, "--at", closed_at, "--budget", 0)
    ltrsp("rollback", 1, "--repair", "--at", at, "--budget", 0)
    menu = ltrsp("event", "truck-delay", "T1", "--minutes", 10, "--at", "Tue 6:10", "--budget", 0, "--json")
    assert menu.json["options"][0]["stranded"] == stranded
