"""Names in one record that must be defined in another."""

from typing import Any

from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.problems import Place, Problems
from ltrsp_ops.text.spelling import Names, did_you_mean, quote

Holder = Fields | list[Any]


class References:
    """Each check rewrites a name in place, to the spelling that defines it, or reports it."""

    def __init__(self, problems: Problems, kinds: dict[str, str | None], names: dict[str, str]) -> None:
        self.problems = problems
        self.kinds = kinds
        self.sites = Names(kinds, names)
        self.trucks = Names(())
        self.products = Names(())

    def site(self, holder: Holder, place: Place, *kinds: str) -> str | None:
        """Checks the entry `place[-1]` of `holder`, which must be one of `kinds` if any are given."""
        written = _entry(holder, place)
        if written is None or not self.kinds:  # with no sites, every name would fail for the one reason
            return None
        site = self.sites.find(written)
        wanted = " or ".join(kinds) or "site"
        if site is None:
            choices = (name for name, kind in self.kinds.items() if not kinds or kind in kinds)
            self.problems.unknown(place, wanted, written, choices)
        elif kinds and self.kinds[site] not in (*kinds, None):
            self.problems.add(place, f"{quote(site)} is a {self.kinds[site]}, not a {wanted}.")
            return None
        return _rewrite(holder, place, site)

    def truck(self, holder: Holder, place: Place) -> str | None:
        return self.one_of(self.trucks, "truck", holder, place)

    def product(self, holder: Holder, place: Place) -> None:
        """A product that the week lacks may have come with an event, so it is left to the rule checker."""
        written = _entry(holder, place)
        if written is None or _rewrite(holder, place, self.products.find(written)):
            return
        if self.problems.is_new_topic(written):
            hint = did_you_mean(written, self.products.ids)
            self.problems.notice(place, f"the week has no product {quote(written)}.{hint}", topic=written)

    def one_of(self, names: Names, what: str, holder: Holder, place: Place) -> str | None:
        written = _entry(holder, place)
        if written is None:
            return None
        name = names.find(written)
        if name is None:
            self.problems.unknown(place, what, written, names.ids)
        return _rewrite(holder, place, name)


def _entry(holder: Any, place: Place) -> str | None:
    entry: str | None = holder.get(place[-1]) if isinstance(holder, dict) else holder[place[-1]]
    return entry


def _rewrite(holder: Any, place: Place, name: str | None) -> str | None:
    if name is not None:
        holder[place[-1]] = name
    return name
