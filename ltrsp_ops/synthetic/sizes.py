"""The dimensions of generated weeks. W1 to W20 are those of the instances in Abdellaoui et al."""

from typing import NamedTuple

from ltrsp_ops.errors import InputError

PRODUCTS = ("spruce", "pine", "poplar", "birch")


class Size(NamedTuple):
    mills: int
    blocks: int
    products: int
    trucks: int
    bases: int
    demand_t: int
    span_km: float  # the longest drive across the region, roughly
    days: int = 5
    day_end: str = "20:30"
    max_loads: int = 3
    shift_minutes: int = 840
    neighbours_km: float | None = None  # when set, only sites this close are joined by a road


PAPER_SIZES = {
    "W1": Size(11, 25, 3, 70, 27, 6140, 574),
    "W2": Size(13, 24, 3, 60, 19, 8820, 629),
    "W3": Size(11, 19, 3, 36, 19, 3820, 651),
    "W4": Size(13, 23, 3, 51, 25, 7180, 680),
    "W5": Size(15, 23, 3, 53, 17, 10440, 629),
    "W6": Size(14, 24, 3, 57, 25, 9600, 660),
    "W7": Size(17, 30, 3, 66, 27, 14250, 574),
    "W8": Size(14, 22, 3, 67, 27, 10800, 657),
    "W9": Size(17, 23, 3, 68, 30, 10320, 660),
    "W10": Size(16, 21, 3, 62, 26, 9630, 657),
    "W11": Size(18, 46, 4, 59, 27, 12930, 729),
    "W12": Size(16, 26, 4, 56, 26, 8140, 739),
    "W13": Size(13, 37, 4, 62, 27, 11330, 739),
    "W14": Size(16, 31, 3, 88, 27, 20130, 574),
    "W15": Size(17, 37, 4, 72, 30, 12850, 657),
    "W16": Size(17, 35, 3, 71, 28, 10540, 651),
    "W17": Size(17, 38, 3, 64, 27, 11630, 660),
    "W18": Size(18, 46, 4, 72, 27, 20240, 702),
    "W19": Size(17, 40, 4, 78, 30, 23500, 722),
    "W20": Size(16, 36, 4, 85, 27, 17170, 739),
}

SIZES = {
    **PAPER_SIZES,
    "tiny": Size(2, 3, 2, 3, 2, 380, 120, days=2, day_end="15:15", max_loads=2, shift_minutes=540),
    "sample": Size(4, 8, 3, 10, 5, 3300, 260),
    "small": PAPER_SIZES["W3"],
    "large": PAPER_SIZES["W18"],
    "huge": Size(180, 460, 4, 720, 270, 202400, 2200, neighbours_km=200),
}


class BusySize(NamedTuple):
    """Short hauls in neighbouring districts. The counts are those of one district."""

    mills: int
    blocks: int
    bases: int
    trucks: int
    districts: int = 1


BUSY_SIZES = {
    "busy-12": BusySize(2, 4, 3, 12),
    "busy-60": BusySize(10, 20, 12, 60),
    "busy-600": BusySize(10, 20, 12, 60, districts=10),
}


class CompanySize(NamedTuple):
    """Long hauls and small stocks, as in the real weeks. A haul from a far block barely fits a shift."""

    mills: int
    blocks: int
    products: int
    trucks: int
    bases: int
    demand_t: int
    far_blocks: int = 0


COMPANY_SIZES = {
    "company-12": CompanySize(4, 7, 2, 12, 6, 1800),
    "company-35": CompanySize(11, 19, 3, 35, 19, 4800),
    "company-60": CompanySize(16, 30, 3, 60, 26, 11000),
    "company-90": CompanySize(18, 46, 4, 90, 30, 21000),
    "company-far": CompanySize(16, 30, 3, 60, 26, 10000, far_blocks=5),
}
_NAMES = [*SIZES, *BUSY_SIZES, *COMPANY_SIZES]


def find_size(name: str) -> str:
    """The size's own spelling."""
    for known in _NAMES:
        if known.lower() == name.strip().lower():
            return known
    named = ", ".join(known for known in _NAMES if known not in PAPER_SIZES)
    raise InputError(f"There is no size {name!r}. Choose W1 to W20, or one of {named}.")


def find_sizes(names: str) -> tuple[str, ...]:
    """From a list with commas, in which `all` stands for W1 to W20."""
    listed = names.replace(",", " ").split()
    found = (PAPER_SIZES if name.lower() == "all" else [find_size(name)] for name in listed)
    return tuple(dict.fromkeys(size for sizes in found for size in sizes))
