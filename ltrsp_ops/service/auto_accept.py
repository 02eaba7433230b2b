"""The rule under which the service may accept an option with nobody looking."""

from dataclasses import replace

from ltrsp_ops.desk import hand_off
from ltrsp_ops.desk.accepting import accept
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.shown_menus import Shown
from ltrsp_ops.domain.journal import Option, Recovery
from ltrsp_ops.errors import ConflictError, HandOffError, InputError
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.service.logs import log
from ltrsp_ops.settings.service import AutoAcceptSettings
from ltrsp_ops.views.choice import Choice


def apply_rule(desk: Desk, recovery: Recovery) -> Recovery:
    """The recovery in the state that the rule leaves it in."""
    rule, week = desk.settings.auto_accept, recovery.situation.week.id
    if rule.option == "none" or recovery.state != "open":
        return recovery
    option = Choice(recovery).best if rule.option == "recommended" else recovery.option(1)
    if reason := objection(recovery, option, rule):
        log.warning("Option %d is left for a dispatcher to choose: %s.", option.number, reason)
        return recovery
    try:
        version = accept(desk, option.number, week, recovery.number, shown=[Shown.of(recovery)]).version
    except ConflictError as error:
        log.warning("Nothing was accepted by rule. %s", error)
        logbook = desk.logbook(week)
        return replace(recovery, state=logbook.state_of(logbook.menu(recovery.number)))
    log.info("Accepted option %d by rule, as version %d of week %s.", option.number, version.number, week)
    return replace(recovery, state="accepted")


def hand_off_accepted(desk: Desk, recovery: Recovery) -> None:
    """Goes by what the memory says is due, so it also finishes what a killed service left."""
    if desk.settings.auto_accept.option != "none" and recovery.state == "accepted":
        try:
            for version in hand_off.send(desk, recovery.situation.week.id):
                log.info("Handed version %d off.", version)
        except (HandOffError, InputError) as error:
            log.error("%s", error)


def objection(recovery: Recovery, option: Option, rule: AutoAcceptSettings) -> str | None:
    """Why a person has to choose, if one does."""
    new, old = option.figures, recovery.version.figures
    if recovery.search.interrupted:
        return "the search was cut short"
    if any(WeekClock(recovery.situation.week).is_still_to_come(e.learnt_at) for e in recovery.entries):
        return "its news is dated in the future, and accepting would freeze the week until then"
    # Trouble that a person accepted earlier in the week is still in the figures.
    if new.stranded > old.stranded:
        return "it strands a truck"
    limits = (
        ("max_drivers", Choice(recovery).calls(option), rule.max_drivers),
        ("max_changes", new.changes, rule.max_changes),
        ("max_extra_cost", round(new.total - old.total, 2), rule.max_extra_cost),
        ("max_overtime_minutes", new.overtime_minutes - old.overtime_minutes, rule.max_overtime_minutes),
    )
    for name, value, limit in limits:
        if limit is not None and value > limit:
            return f"{value:.15g} is over {name} = {limit:.15g}"
    return None
