"""Users' names and addresses as X12 elements."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from ltrsp_ops.domain.week import Site
from ltrsp_ops.text.spelling import quote

Segment = tuple[str, ...]

_UNDECOMPOSED = str.maketrans({"œ": "oe", "Œ": "OE", "æ": "ae", "Æ": "AE", "ß": "ss", "ø": "o", "’": "'"})
_STREET_LINE = 55
# X12 requires the code of a state or province in Canada and the United States.
_REGIONS = """
AB Alberta, BC British Columbia, BC Colombie-Britannique, MB Manitoba, NB New Brunswick, NB Nouveau-Brunswick,
NL Newfoundland and Labrador, NL Terre-Neuve-et-Labrador, NS Nova Scotia, NS Nouvelle-Ecosse, NU Nunavut,
NT Northwest Territories, ON Ontario, PE Prince Edward Island, QC Quebec, SK Saskatchewan, YT Yukon,
AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware,
FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky,
LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, MO Missouri,
MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, OH Ohio,
NC North Carolina, ND North Dakota, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island, TN Tennessee,
SC South Carolina, SD South Dakota, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington,
WV West Virginia, WI Wisconsin, WY Wyoming
"""
_COUNTRIES = "CA Canada, US United States, US United States of America, US Etats-Unis, MX Mexico"


@lru_cache(maxsize=10_000)
def element(text: str, longest: int) -> str:
    """Printable ASCII with no separator in it, cut to the element's length and never empty."""
    letters = unicodedata.normalize("NFKD", text.translate(_UNDECOMPOSED))
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    letters = re.sub(r"[^ -~]", "?", re.sub(r"[\s*>~^`]+", " ", letters))
    return letters.strip()[:longest].strip() or "?"


@lru_cache(maxsize=10_000)
def _code(text: str) -> str:
    return re.sub("[^A-Z0-9?]", "", element(text, 99).upper())


def _codes_by_name(listing: str) -> dict[str, str]:
    return {_code(entry)[2:]: _code(entry)[:2] for entry in listing.split(",")}


# The coded elements of N4: each with its form, the names that stand for a code, and an example.
_CODED = {
    "region": ("(?:CA|US)?([A-Z0-9]{2})", _codes_by_name(_REGIONS), "QC"),
    "postal_code": ("([A-Z0-9]{3,15})", {}, "G7H 5B8"),
    "country": ("([A-Z]{2,3})", _codes_by_name(_COUNTRIES), "CA"),
}


def address(site: Site) -> list[Segment]:
    """N3 and N4, as far as the site gives them."""
    street = textwrap.wrap(element(site.address, 999), _STREET_LINE)[:2] if site.address else []
    city = element(site.city, 30) if site.city else ""
    place = [city if len(city) > 1 else "", *(_coded(site, field) for field in _CODED)]
    while place and not place[-1]:
        place.pop()
    return [(name, *elements) for name, elements in (("N3", street), ("N4", place)) if elements]


def address_notes(site: Site) -> Iterator[str]:
    """A code is never guessed or cut: "Maine" cut to two letters would be Massachusetts."""
    for field, (_, _, example) in _CODED.items():
        if (written := getattr(site, field)) and not _coded(site, field):
            yield (
                f"Note: the {field} of site {quote(site.id)}, {quote(written)}, is left out of the tenders. "
                f"X12 needs a code, such as {example}."
            )


def _coded(site: Site, field: str) -> str:
    (form, by_name, _), written = _CODED[field], _code(getattr(site, field) or "")
    found = re.fullmatch(form, by_name.get(written, written))
    return found[1] if found else ""
