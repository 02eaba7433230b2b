from ltrsp_ops.domain.price import Tariff
from ltrsp_ops.engine.archive import Archive, Solution, Trouble
from ltrsp_ops.search.thinning import MOST_UNPROVEN_OPTIONS, thin


def test_thinning_keeps_the_ends_the_large_steps_the_recommended_and_all_that_is_proven():
    archive = Archive()
    for changes in range(400):
        total = 10_000 - 1.1 * min(changes, 377) - 0.9 * max(changes - 377, 0) - 2000 * (changes >= 333)
        archive.offer(Solution(changes, changes, total, Trouble(), dict))
    archive.prove(301, archive.envelope(301))
    kept = [plan.changes for plan in thin(archive, 390, Tariff(call=0, change=1))]
    assert {0, 301, 333, 377, 390} <= set(kept)
    assert len(kept) == MOST_UNPROVEN_OPTIONS + 4
