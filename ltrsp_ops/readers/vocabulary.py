"""Other words, English and French, that planners use for fields, tables and fixed values."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ltrsp_ops.readers.units import is_money, is_unit, plain, units_of, without_unit
from ltrsp_ops.text.spelling import closest, field_key, fold

# Where a week holds the planner's own columns, and where a row does while it is being read.
OWN = "own_columns"
SYNONYMS = {
    "id": "identifiant, code",
    "name": "nom",
    "kind": "type, genre",
    "lat": "latitude",
    "lon": "longitude, lng, long",
    "loaders": "chargeuses",
    "opens": "ouverture",
    "closes": "fermeture",
    "address": "adresse, street, street address",
    "city": "ville, town",
    "region": "province, state",
    "postal_code": "code postal, postcode, zip, zip code",
    "country": "pays",
    "from": "origin, de, origine",
    "to": "destination, à, vers",
    "km": "distance, distances, distance km, road km, roads km, kilometres, kilometers",
    "minutes": "duration minutes, durée minutes, road minutes, roads minutes",
    "loaded_minutes": "minutes loaded, minutes en charge, minutes chargé",
    "one_way": "sens unique",
    "base": "depot, garage",
    "bases": "base, depot, garage",
    "payload_t": "payload, charge utile",
    "self_loading": "autochargeur",
    "day_cost": "cost per day, daily cost, coût par jour, coût journalier",
    "pace": "allure",
    "park_loaded": "parks loaded, stationne chargé, stationnement chargé",
    "hours": "hours rule, hours of service, heures de service",
    "drive_minutes": "driving minutes, conduite minutes, minutes de conduite",
    "week_minutes": "weekly minutes, minutes per week, minutes par semaine",
    "earliest_start": "earliest departure, start after, départ au plus tôt, début au plus tôt",
    "latest_start": "latest departure, start by, départ au plus tard, début au plus tard",
    "driver": "driver name, driver's name, operator, chauffeur, conducteur, camionneur, nom du chauffeur, "
    "nom chauffeur, nom du conducteur, nom du camionneur",
    "phone": "telephone, tel, phone number, phone no, cell, cell phone, mobile, mobile phone, driver phone, "
    "driver's phone, driver cell, cellulaire, portable, numéro de téléphone, no de téléphone, "
    "téléphone du chauffeur, téléphone chauffeur, tél chauffeur",
    "contractor": "contractor id, contractor name, carrier, haulier, hauler, entrepreneur, transporteur, "
    "sous-traitant",
    "min_loads": "minimum loads, promised loads, voyages minimum, voyages garantis",
    "penalty_per_load": "pénalité par voyage, pénalité par chargement",
    "loader_day_cost": "loader cost per day, coût journalier de la chargeuse, coût chargeuse par jour",
    "callout_minutes": "notice minutes, préavis minutes, minutes de préavis",
    "call_cost": "cost per call, coût par appel",
    "change_cost": "cost per change, coût par changement",
    "blocks": "allowed blocks, blocs, chantiers",
    "mills": "allowed mills, usines, scieries",
    "products": "allowed products, produits, essences",
    "ready": "ready on, ready date, available from, prêt, prêt le, disponible le",
    "min_t": "min, minimum, min tonnes, minimum tonnes",
    "max_t": "max, maximum, max tonnes, maximum tonnes",
    "starts": "starts at, début",
    "road": "route, chemin",
    "extra_minutes": "delay minutes, retard minutes, minutes de retard",
    "notice": "notice id, avis",
    "road_closure": "road closed, route fermée, fermeture de route, chemin fermé",
    "road_delay": "roadworks, ralentissement, travaux",
    "site_closure": "site closed, site fermé, fermeture de site",
    "loader_breakdown": "panne de chargeuse, bris de chargeuse",
    "truck_breakdown": "panne de camion, bris de camion",
    "truck_delay": "retard de camion",
    "truck_off": "day off, congé",
    "refusal": "refus",
    "assignment": "affectation",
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
    "load_id": "load, load no, load number",
    "order": "sequence, seq, trip, ordre, voyage",
    "leave_base": "depart, departure",
    "load_start": "time, heure, load time, load at, loading, pickup, pickup time, chargement",
    "unload_start": "unload time, unload at, unloading, delivery, delivery time, déchargement",
    "mon": "monday, lundi",
    "tue": "tuesday, mardi",
    "wed": "wednesday, mercredi",
    "thu": "thursday, jeudi",
    "fri": "friday, vendredi",
    "sat": "saturday, samedi",
    "sun": "sunday, dimanche",
    "\t": "tab",
    "week": "semaine, settings, paramètres",
    "roads": "road, routes, chemins",
    "trucks": "truck, camions, fleet",
    "contractors": "contractor, carriers, hauliers, entrepreneurs, transporteurs, sous-traitants",
    "loads": "load list, plan, chargements, voyages",
    "supply": "supplies, offre",
    "demand": "demands, demande",
    "quotas": "quota, daily quotas, contingents",
    "notices": "notice, avis",
    "detours": "detour, déviations",
}
# Titles that are, or begin with, another unit than their field's.
_IN_OTHER_UNITS = {
    "km": ("miles", "milles", "metres", "meters"),
    "minutes": ("hours", "heures", "days", "jours", "seconds"),
    "tonnes": ("kg", "lb", "lbs"),
    "drive_minutes": ("heures de conduite",),
    "week_minutes": ("hours per week", "heures par semaine"),
}
# How to write a value, which a title may add in brackets.
_HINT = re.compile(r"hh?:mm|[yamdj]{2,4}(?:[-/][yamdj]{2,4}){2}|y/n|yes/no|o/n|oui/non|optional|facultatif")
# Words in their own right, however close to a field or table.
_NO_SLIPS = frozenset(
    {"place", "space", "week", "drive", "miles", "quote", "quotes", "tours", "notifications", "production"}
    | {"contract", "contracts", "contrat", "contact", "contacts", "transport"}
)
# Optional fields and tables whose names a planner may well have given to something else.
COMMON_TITLES = frozenset(
    {"blocks", "mills", "products", "pace", "hours", "ready", "day_cost", "park_loaded", "loaded_minutes"}
    | {"drive_minutes", "week_minutes", "earliest_start", "latest_start", "loader_day_cost", "unload_day"}
    | {"quotas", "notices", "detours", "contractors", "address", "region", "shape", "place"}
)
# These bind no plan, so a title close to one is not worth a refusal.
BIND_NOTHING = (
    OWN,
    "driver",
    "phone",
    "address",
    "city",
    "region",
    "postal_code",
    "country",
    "shape",
    "shapes",
    "place",
    "map_files",
    "map_credit",
)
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
        self._by_key.pop("", None)
        self._exact = {word: word for word in self.words} | (extra or {})
        self._stems = {field_key(without_unit(spelling)): word for spelling, word in spellings.items()}
        self._in_units = {
            field_key(title): (word, title.split()[0])
            for word in self.words
            for title in _IN_OTHER_UNITS.get(word, ())
        }
        self._nearest = lru_cache(maxsize=1024)(self._nearest_key)
        self.split = lru_cache(maxsize=4096)(self._split)

    def find(self, written: str) -> str | None:
        return self._exact.get(written) or self.split(written)[0]

    def rank(self, written: str) -> int:
        """0 for a word's own name, 1 for a synonym, and 2 for either with another unit."""
        word, unit = self.split(written)
        return 2 if unit else int(field_key(word or "") != field_key(written))

    def misspelt(self, written: str, present: tuple[str, ...] = ()) -> str | None:
        """The word, other than those already present, that `written` probably meant."""
        return self._by_key.get(self._nearest(written, present))

    def _nearest_key(self, written: str, present: tuple[str, ...]) -> str:
        if (key := field_key(written)) in _NO_SLIPS:
            return ""
        absent = {each: word for each, word in self._by_key.items() if word not in (*present, *BIND_NOTHING)}
        if (stem := field_key(re.split(r"[(\[]", written)[0])) in absent:
            return stem
        partial = (each for each in map(field_key, absent.values()) if len(key) >= 4 and each.startswith(key))
        return closest(written, absent, _MISSPELT) or next(partial, "")

    def _split(self, written: str) -> tuple[str | None, str]:
        """The word, and the unit that the title adds to it, if any: `Shift (h)`, `payload_kg`."""
        key, text = field_key(written), fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", written[:100]))
        if word := self._exact.get(written) or (not re.search("[%¢]", text) and self._by_key.get(key)):
            return word, ""
        if key in self._in_units:
            return self._in_units[key]
        for cut in reversed([mark.start() for mark in re.finditer(r"[\W_]", text[:60])]):
            stem, unit = field_key(text[:cut]), plain(text[cut:])
            bracketed, word = text[cut] in "([", self._by_key.get(stem)
            if word and bracketed and _HINT.fullmatch(unit) and not is_unit(unit, word):
                return word, ""
            if word and units_of(word) and (bracketed or unit == "%" or is_unit(unit, word)):
                return word, unit
            word = self._stems.get(stem)
            if word and units_of(word) and (unit == "%" or (is_unit(unit, word) and not is_money(unit))):
                return word, unit
        return None, ""


def is_remark(name: str) -> bool:
    return bool(_REMARKS.fullmatch(field_key(name)))


def truth(value: object) -> bool | None:
    return _TRUTH.get(fold(str(value))) if isinstance(value, str | int | float) else None
