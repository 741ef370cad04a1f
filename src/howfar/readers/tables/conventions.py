"""The names and the values of columns that say which way a row runs."""

import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple

from howfar.readers.tables.missing import NO_DIRECTION
from howfar.readers.tables.vocabulary import is_number, squashed

CLOSED = 0
FORWARD = 1
BACKWARD = 2
BOTH = 3
BLANK = 4
UNKNOWN = 5
"""What a cell says. `FORWARD` and `BACKWARD` are bits, and `BOTH` has both."""


def _words(forward: str = "", backward: str = "", both: str = "") -> dict[str, int]:
    groups = {FORWARD: forward, BACKWARD: backward, BOTH: both}
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


_YES = "1 true t yes y wahr vrai ja oui si"
_NO = "0 false f no n falsch faux nein non"
_BLANKS = dict.fromkeys(NO_DIRECTION, BLANK)
_PLAIN = _words(
    "forward forwards fwd ft ab oneway directed unidirectional ->",
    "backward backwards bwd reverse reversed tf ba <-",
    "both bothways bothdirections twoway bidirectional alternating undirected mutual mixed <->",
)
# Ordnance Survey's `directionality`, and `sens` in IGN's BD TOPO.
_PLAIN |= _words("indirection sensdirect", "inoppositedirection sensinverse", "doublesens")
_CODES = _PLAIN | _words("1", "-1", "0")  # AequilibraE and TransCAD.
_LETTERS = _words("f", "t", "b")  # Geofabrik.
# The relations of Cytoscape and Pathway Commons that have no direction.
_SYMMETRIC = re.compile(r"pp|(incomplex|interacts|reacts)with|neighborof|insamecomponent|cocontrol")
_SHAPEFILE_LETTERS = 9
"""In a name that is as long as it can be, and has an underscore."""
_COMPASS = re.compile(r"([nsew]|north|south|east|west){1,3}(b|bound)?")


class Convention(NamedTuple):
    """One kind of column."""

    names: str
    """A pattern for its name, without letter case or punctuation."""
    words: dict[str, int]
    """What each word or code says."""
    blank: int = FORWARD
    """What a cell says if it is blank or unknown."""
    declares: bool = False
    """Whether it declares each row an arc or an edge, as opposed to describing a street."""
    certain: bool = True
    """Whether it is followed unasked."""


DIRECTED = Convention("(is)?directed", _PLAIN | _words(_YES, both=_NO), declares=True)
UNDIRECTED = Convention("(is)?undirected", _PLAIN | _words(_NO, both=_YES), declares=True)
GEPHI = Convention(".*type", _PLAIN, declares=True)
ONE_WAY = Convention("(is)?oneway(street|flag|code)?", _CODES | _words(_YES, both=_NO), BOTH)
OSM_ONE_WAY = ONE_WAY._replace(words=ONE_WAY.words | {"reversible": CLOSED})
"""The words of such a column where it stands beside other tags of OpenStreetMap."""
TWO_WAY = Convention("(is)?(bidir(ect(ed|ional))?|twoway|bothways)", UNDIRECTED.words)
DIRECTION = Convention("(traf(fic)?|travel|link|edge)?dir(ection)?((of)?travel)?", _CODES, BOTH)
RELATION = Convention("(interaction|relation|relationship)(type)?", {})
POSSIBLE_TWO_WAY = TWO_WAY._replace(
    names="(?!.*oneway).*(twoway|2way|bidir|bothway|bothdir|undirected).*|.*not?oneway.*"
    "|(is)?(reversible|symmetric|reciprocal|mutual)",
    certain=False,
)
POSSIBLE = ONE_WAY._replace(
    names=".*(oneway|twoway|direct(ed|ion)|einbahn|richtung|sentido).*|dir(?!flag|ect).*|.*dir"
    "|sens(de)?(circ.*|unique)?",
    certain=False,
)
"""GMNS's `dir_flag` is about the drawn line, not the traffic."""
EXPLICIT = (DIRECTED, UNDIRECTED, GEPHI, ONE_WAY, TWO_WAY)
CONVENTIONS = (*EXPLICIT, DIRECTION, RELATION, POSSIBLE_TWO_WAY, POSSIBLE)
"""In order of precedence."""


def convention_of(name: str, sample: list[str]) -> Convention | None:
    """The kind of a column, from its name and its first cells."""
    named = [each for each in CONVENTIONS if re.fullmatch(each.names, squashed(name))]
    if not named and len(set(sample)) > len(_PLAIN):
        return None
    # Most columns called "type" are about something else, so Gephi's needs its values too.
    kind = next((each for each in named if each is not GEPHI), None)
    words = _spellings(sample)
    if words & {"directed", "undirected"} and (named or words <= set(_PLAIN)):
        return kind if kind in EXPLICIT else GEPHI
    if kind is None and 2 * len(words & set(_PLAIN)) > len(words):
        return POSSIBLE
    return kind


def meanings(cells: list[str], kind: Convention) -> list[int]:
    """What each of a column's distinct cells says."""
    if kind is RELATION:
        return [BOTH if _SYMMETRIC.fullmatch(squashed(cell)) else FORWARD for cell in cells]
    words = list(map(_normalized, cells))
    known = kind.words | _BLANKS
    # Without a B, the letters T and F are booleans. Without a T, B may be short for backward.
    if kind.blank == BOTH and "b" in words and (kind is not DIRECTION or "t" in words):
        known |= _LETTERS
    # In ArcGIS's codes, N is a street that is open in neither direction. Beside Y it may be a no.
    if kind.blank == BOTH and {"ft", "tf"} & set(words) and not {"y", "yes"} & set(words):
        known["n"] = CLOSED
    elif {"b", "ft", "tf"} & set(words):
        known.pop("n", None)

    def meaning(word: str) -> int:
        if not word.startswith("["):
            return known.get(word, UNKNOWN)
        # OSMnx lists the values of a street's parts. One one-way part makes the street one-way.
        return min(known.get(part.strip("'\""), UNKNOWN) for part in word[1:-1].split(","))

    return list(map(meaning, words))


def is_unrelated(name: str, cells: list[str], unfamiliar: bool) -> bool:
    """Whether the distinct cells of a column with a vague name are about something else.

    So are points of the compass, bearings in degrees, and mostly `unfamiliar` values without one
    plain word for a direction. A few codes under a name that says one-way never are.
    """
    words = _spellings(cells)
    amounts = any(is_number(word) and len(word.lstrip("-")) > 1 for word in words)
    if re.search("(one|two)way|einbahn", squashed(name)) and 0 < len(words) < 10 and not amounts:
        return False
    degrees = [word for word in words if re.fullmatch(r"[1-3]?[0-9]{2}([.,][0-9]*)?", word)]
    bearings = all(map(is_number, words)) and len(degrees) > len(words & {"1", "-1"})
    wordless = unfamiliar and words.isdisjoint(_PLAIN.keys() - {"mixed"})
    return wordless or bearings or all(map(_COMPASS.fullmatch, words))


def reverse_names(name: str) -> list[str]:
    """The possible names of a column's twin for the reverse direction. All names are squashed."""
    names = [f"reverse{name}", f"rev{name}", f"{name}reverse", f"{name}rev"]
    if "cost" in name:
        names += [name.replace("cost", twin, 1) for twin in ("rcost", "revcost", "reversecost")]
    # A shapefile cuts a name to ten characters.
    if name == "cost":
        names.append("reverseco")
    elif name.startswith("cost") and len(name) >= _SHAPEFILE_LETTERS:
        names.append(f"r{name[:-1]}")
    for there, back in [("ab", "ba"), ("ft", "tf"), ("fwd", "bwd"), ("forward", "backward")]:
        names += [re.sub(pattern, back, name) for pattern in (f"^{there}", f"{there}$")]
    return [each for each in [*names, name.replace("forward", "reverse")] if each != name]


def _spellings(cells: list[str]) -> set[str]:
    return set(map(_normalized, set(cells))) - NO_DIRECTION


def _normalized(cell: str) -> str:
    """A cell without letter case, spaces or hyphens between words. Numbers have one spelling."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("\u2212", "-")
    with suppress(ValueError):
        # Adding zero turns −0 into 0.
        return f"{float(text.replace(',', '.')) + 0:g}"
    return re.sub(r"[\s_]|(?<=[a-z])-", "", text)
