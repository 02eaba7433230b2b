"""The table that --operators prints."""

import pytest

from ltrsp_ops.engine.routes.operators import OPERATORS


def rows_of(said):
    """By operator: turns, seconds, saving and rise of the bound."""
    lines = [line.strip().rsplit(maxsplit=4) for line in said.partition("Rise of the bound")[2].splitlines()]
    return {
        cells[0]: [float(cell.replace(",", "")) for cell in cells[1:]] for cells in lines if len(cells) == 5
    }


@pytest.mark.parametrize("command", ["recover", "plan"])
def test_each_operator_that_ran_has_a_row_and_the_json_stays_whole(command, planned, ltrsp, tiny):
    file = tiny / ("events/road-closure.json" if command == "recover" else "week.json")
    done = ltrsp(command, file, "--work", 0.3, "--operators", "--json")
    rows = rows_of(done.stderr)
    assert done.json["week"]
    assert rows and set(rows) <= {operator.name for operator in OPERATORS}
    assert all(turns >= 1 for turns, *_ in rows.values())
    assert any(rise > 0 for *_, rise in rows.values())


def test_the_table_comes_only_on_request_and_the_arc_model_has_none(planned, ltrsp, tiny):
    words = "recover", tiny / "events" / "road-closure.json", "--what-if", "--budget", 0
    assert "perator" not in ltrsp(*words).stderr
    assert "No operator took a turn." in ltrsp(*words, "--operators", "--engine", "arcs").stderr
