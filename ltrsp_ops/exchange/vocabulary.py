"""Other words, English and French, that planners use for fields, tables and fixed values."""

import re
from collections.abc import Iterable

from ltrsp_ops.domain.spelling import closest, field_key, fold
from ltrsp_ops.exchange.numbers import unit_pattern

SYNONYMS = {
    "id": "identifiant, code",
    "name": "nom",
    "kind": "type, genre",
    "lat": "latitude",
    "lon": "longitude, lng, long",
    "loaders": "chargeuses",
    "opens": "ouverture",
    "closes": "fermeture",
    "from": "origin, de, origine",
    "to": "destination, à, vers",
    "km": "distance, distance km, kilometres, kilometers",
    "minutes": "durée, duration minutes",
    "one_way": "sens unique",
    "bases": "base",
    "payload_t": "payload, charge utile",
    "self_loading": "autochargeur",
    "tonnes": "tonnage, quantité",
    "penalty_per_t": "pénalité",
    "tolerance_t": "tolerance",
    "timezone": "fuseau, fuseau horaire",
    "days": "jours, dates",
    "truck": "camion, truck id",
    "day": "date, jour",
    "block": "bloc, chantier",
    "mill": "usine, scierie",
    "product": "produit, essence",
    "week": "semaine",
    "sites": "site",
    "roads": "road, routes, chemins",
    "trucks": "truck, camions, fleet",
    "supply": "supplies, offre",
    "demand": "demands, demande",
}
_REMARKS = re.compile(r"(?:note|comment|commentaire|remark|remarque|description|schema)s?")
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "on", "vrai", "oui", "o"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "off", "faux", "non"), False),
}
# A close match is taken for a misspelling and refused. Anything further off is someone's own column.
_MISSPELT = 0.75


class Vocabulary:
    """The fields of one record, or the values of one choice, under any of their spellings."""

    def __init__(self, words: Iterable[str], extra: dict[str, str] | None = None) -> None:
        self.words = list(words)
        others = {other: word for word in self.words for other in SYNONYMS.get(word, word).split(", ")}
        spellings = others | {word: word for word in self.words} | (extra or {})
        self._by_key = {field_key(spelling): word for spelling, word in spellings.items()}
        self._found: dict[str, str | None] = {word: word for word in self.words}
        self._found.update(extra or {})

    def find(self, written: str) -> str | None:
        if written in self._found:
            return self._found[written]
        return self._by_key.get(field_key(written)) or self._without_unit(written)

    def misspelt(self, written: str) -> str | None:
        """The word that `written` probably meant."""
        key = field_key(written)
        match = closest(written, self._by_key, _MISSPELT)
        partial = (each for each in map(field_key, self.words) if len(key) >= 4 and each.startswith(key))
        return self._by_key.get(match or next(partial, ""))

    def _without_unit(self, written: str) -> str | None:
        match = re.fullmatch(r"([^(\[]+)[(\[]([^)\]]+)[)\]]", fold(written[:100]))
        word = self._by_key.get(field_key(match[1])) if match else None
        unit = unit_pattern(word) if word else None
        return word if match and unit and re.fullmatch(unit, match[2].strip()) else None


def is_remark(name: str) -> bool:
    return bool(_REMARKS.fullmatch(field_key(name)))


def truth(value: object) -> bool | None:
    return _TRUTH.get(fold(str(value))) if isinstance(value, str | int | float) else None
