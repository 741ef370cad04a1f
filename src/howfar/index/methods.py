"""The query methods that users name. Each kind of index decides how it answers them."""

from typing import NamedTuple

DEFAULT = "chechik"
TIGHT = "tight"
EXACT = "exact"
THORUP_ZWICK = "thorup-zwick"
WULFF_NILSEN = "wulff-nilsen"
MENDEL_NAOR = "mendel-naor"
METHODS = (DEFAULT, TIGHT, EXACT, THORUP_ZWICK, WULFF_NILSEN, MENDEL_NAOR)
PATH_METHODS = (TIGHT, EXACT)


class Explanation(NamedTuple):
    """How a query was answered."""

    distance: float
    step: str
    """Which exit answered. The text is for people, and may change."""
    lookups: int
    """The number of bunch look-ups made."""


def check_method(method: object, allowed: tuple[str, ...] = METHODS) -> None:
    """Refuse a name that is not one of these methods."""
    if not isinstance(method, str) or method not in allowed:
        raise ValueError(f"method must be one of {', '.join(map(repr, allowed))}, not {method!r}")
