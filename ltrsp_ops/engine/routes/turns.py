"""Which method has the next turn at a radius: the one that is furthest behind its share of the time."""

import math

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.crew_tasks import CrewTasks
from ltrsp_ops.engine.routes.radius import FAR, NEAR, Radius

# By the most freedom that they are for. Proof is within reach only near the most stable plan.
BY_CHANGES = {
    NEAR: {"relax": 1, "rebuild": 0.3, "search": 2, "recombine": 0.6, "narrow": 0.3, "grow": 0.05},
    FAR: {"relax": 1, "rebuild": 0.5, "search": 2, "recombine": 0.7, "narrow": 0.1, "grow": 0.02},
    math.inf: {"relax": 0.7, "rebuild": 0.5, "search": 2, "recombine": 0.4, "grow": 0.02},
}
# With no change to spare, nearly every step of an anneal leaves the radius.
AT_FEWEST_CHANGES = BY_CHANGES[NEAR] | {"rebuild": 1.2, "search": 0.7, "grow": 0.2}
# With few loads the simplex is quick, and it alone proves a plan to the cent.
WITH_FEW_LOADS = {
    NEAR: {"rebuild": 1, "search": 1, "grow": 3, "recombine": 0.5},
    FAR: {"relax": 2, "rebuild": 1, "search": 1, "recombine": 0.7, "grow": 0.7},
    math.inf: BY_CHANGES[math.inf],
}
# By how many more drivers may be called than must be. A crew of few shifts is soon proven.
FEW_SHIFTS = 20
SMALL_CREWS = [
    {"scout": 3, "prove": 3, "search": 1, "replan": 0.3, "recombine": 0.1},
    {"search": 1.2, "scout": 1.5, "prove": 0.4, "replan": 0.1, "recombine": 0.3},
    {"search": 2, "scout": 0.4, "prove": 0.1, "rebuild": 0.1, "recombine": 0.4, "grow": 0.05},
]
LARGE_CREWS = [
    {"scout": 1, "replan": 1.5, "search": 1.2, "prove": 0.2, "rebuild": 0.1, "grow": 0.05},
    {"search": 1.5, "scout": 1.5, "replan": 0.3, "prove": 0.1, "recombine": 0.2, "grow": 0.05},
    {"search": 2, "scout": 0.4, "replan": 0.2, "rebuild": 0.2, "recombine": 0.3, "grow": 0.02},
]
# The bounds over all drivers at once, for a radius whose crews are not listed.
OVER_ALL_DRIVERS = {"relax": 0.3, "grow": 0.3}
NARROWING_BY_DRIVERS = {"scout": 8, "prove": 4, "narrow": 4, "replan": 0.3, "search": 0.5, "grow": 0.3}
# Where many more drivers may be called than must be, the week's own relaxation is the best guide.
MANY_DRIVERS, BY_MANY_DRIVERS = 8, {"relax": 3, "search": 1, "rebuild": 0.1, "recombine": 0.1}
# A weekly plan takes the best of some dives through the whole week, and then improves it.
DIVING_SHARE = 0.4
FIRST_IN_A_WEEK, EARLY_IN_A_WEEK = {"relax": 100.0, "dive": 1.0}, {"dive": 1, "relax": 0.2, "grow": 0.02}
LATE_IN_A_WEEK = {"search": 1, "rebuild": 0.4, "relax": 0.5, "recombine": 0.05, "grow": 0.05}
# A wide gap may be the plan's fault or the bound's. A few nodes of the quick tree tell which.
WITH_A_WIDE_GAP = LATE_IN_A_WEEK | {"rebuild": 0.1, "narrow": 0.6}
WITH_A_WEAK_BOUND = LATE_IN_A_WEEK | {"narrow": 3}
# While the recommended option's gap is narrowed. A cheaper plan narrows it too.
NARROWING = {"narrow": 4, "rebuild": 0.7, "search": 0.7, "recombine": 0.7, "grow": 0.3}
# That of "grow", once only the last cent is left to prove.
PROOF_SHARE = 6
# And before that, by drivers, with few loads.
FEW_LOADS_PROOF_SHARE = 1
# The slow methods wait as if they had had so many seconds, so that every radius soon has a good plan.
HEAD_START = {"relax": 0.05, "narrow": 0.15, "grow": 0.25, "dive": 0.02, "recombine": 0.005, "rebuild": 0.01}
# By drivers a relaxation says less, so it waits too.
HEAD_START_BY_DRIVERS = HEAD_START | {
    "relax": 0.1,
    "scout": 0.003,
    "rebuild": 0.02,
    "replan": 0.03,
    "prove": 0.05,
    "recombine": 0.01,
}
# Each of a method's first few wins at a radius adds this much to its share there.
WIN_BONUS, MOST_WINS = 0.5, 3


def next_method(radius: Radius, budget: Budget, whole: Budget) -> str:
    shares, is_open = dict(_shares(radius, budget)), radius.tree.has_open_nodes
    crews = CrewTasks(radius)
    is_listed = radius.counts_drivers and crews.lists_all(whole)
    by_crews = is_listed and crews.is_exact
    if is_open and radius.is_small and not by_crews and not radius.seconds["grow"]:
        return "grow"
    if radius.wants_proof:
        shares["grow"] = PROOF_SHARE
    is_useless = {
        "grow": not (is_open and (radius.wants_proof or radius.is_relaxed or radius.freedom <= NEAR)),
        "relax": radius.is_relaxed or radius.is_relaxing,
        "narrow": not (radius.quick_tree.has_open_nodes and (radius.is_relaxed or radius.margin is not None)),
        "recombine": radius.guide is None,
    }
    if radius.counts_drivers:
        is_useless |= {
            "scout": not crews.can_scout(whole),
            "replan": not crews.hopeful,
            "prove": not crews.unproven,
        }
        is_useless |= dict.fromkeys(("grow", "relax", "narrow") if by_crews else (), True)
        is_useless["prove"] |= radius.margin is not None and not is_listed

    head_start = HEAD_START_BY_DRIVERS if radius.counts_drivers else HEAD_START

    def lead(name: str) -> float:
        share = shares[name] * (1 + WIN_BONUS * min(radius.wins[name], MOST_WINS))
        return (radius.seconds[name] + head_start.get(name, 0)) / share

    return min((name for name in shares if not is_useless.get(name)), key=lead)


def _shares(radius: Radius, budget: Budget) -> dict[str, float]:
    if radius.is_a_week:
        is_early = budget.clock.now() < DIVING_SHARE * budget.deadline or not radius.seconds["dive"]
        if is_early:
            return EARLY_IN_A_WEEK if radius.hint else FIRST_IN_A_WEEK
        if not radius.has_wide_gap:
            return LATE_IN_A_WEEK
        return WITH_A_WEAK_BOUND if radius.is_raised_by_branching else WITH_A_WIDE_GAP
    if radius.is_tiny:
        return WITH_FEW_LOADS[NEAR]
    if radius.margin is not None and radius.counts_drivers:
        return NARROWING_BY_DRIVERS
    if radius.margin is not None:
        return NARROWING | {"grow": 3} if radius.has_few_loads else NARROWING
    if radius.counts_drivers and radius.spare > MANY_DRIVERS:
        return BY_MANY_DRIVERS
    if radius.counts_drivers:
        shifts = radius.crews.shifts_of(radius.crews.called_in(radius.best)).sum()
        by_spare = SMALL_CREWS if shifts <= FEW_SHIFTS else LARGE_CREWS
        shares = OVER_ALL_DRIVERS | by_spare[int(min(max(radius.spare, 0), len(by_spare) - 1))]
        return shares | {"grow": FEW_LOADS_PROOF_SHARE} if radius.has_few_loads else shares
    if radius.spare <= 0 and not radius.has_few_loads:
        return AT_FEWEST_CHANGES
    table = WITH_FEW_LOADS if radius.has_few_loads else BY_CHANGES
    return next(shares for most, shares in table.items() if radius.freedom <= most)
