"""What the text of a cell suggests: a number, the name of a column, an end of an edge."""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from howfar.readers.tables.missing import is_gap

_NUMBER = re.compile(r"[+-]?([0-9][0-9.,]*|[.,][0-9]+)(e[+-]?[0-9]+)?", re.I)

_SOURCES = "source src from origin orig start head parent sender pickup von quelle origen origine"
_TARGETS = (
    "target tgt trg to destination dest dst end tail child receiver recipient dropoff nach ziel "
    "destino"
)
_END_MARKS = [("u", "v"), ("a", "b"), ("1", "2"), ("0", "1"), ("i", "j"), ("s", "t"), ("o", "d")]
"""A letter or a digit for the source, and one for the target."""
_NODE_WORDS = (
    "node|vertex|vertices|id|label|name|key|index|gene|protein|symbol|interactor|participant|preferred|"
    "user|author|actor|person|member|account|page|item|entity|term|station|stop|city|airport|zone|"
    "place|location|site|point|junction|intersection|osm|code|number|edge|link"
)
_NODE_WORD = re.compile(f"(?:(?:{_NODE_WORDS})s?){{1,4}}")
_END_WORDS = f"{_SOURCES} {_TARGETS}".replace(" ", "|")
_HEADING = re.compile(f"(?:(?:{_NODE_WORDS}|{_END_WORDS})s?){{1,4}}(?:[012abuvij])?")
_MEASURES = (
    "weight|length|distance|cost|score|time|timestamp|date|year|count|value|rating|sign|duration|"
    "capacity|speed|confidence|latitude|longitude|minutes|seconds|meters|metres|miles|oneway|"
    "direction|directional"
)
_MEASURE = re.compile(f".*(?:{_MEASURES})|(?:is)?directed|dir|lat|lon|lng|km|dist|type|w|wt")
_COST = re.compile(".*(cost|time|length|dist|weight|duration|seconds|minutes).*")
_STRENGTH = re.compile(".*(?:score|confidence|sign|rating|capacity|timestamp|date|year|type)")
_LENGTH_UNITS = "m|km|ft|mi|meters?|metres?|kilometers?|kilometres?|feet|miles?"
# A shapefile cuts Shape_Length to ten characters.
_LENGTH = re.compile(
    "(shape|shp|shapest|st|geom|geo|seg|segment|link|edge|arc|line|road|street)?"
    "((length|lengt|leng|len|lgth|distance|dist|laenge|länge|longueur|lengte)"
    f"(in)?({_LENGTH_UNITS})?|{_LENGTH_UNITS})"
)
_SPEED = re.compile(
    "speed|spd|velocity|velocidad|vitesse|geschwindigkeit|snelheid|kmp?h$|kph|mph|^vmax$"
)
_NO_SPEED = re.compile("time|cost|length|dist|sec|minute|duration|weight|inv|over|slow")
_ROW_NUMBER = re.compile(r"|id|index|row|edgeid|linkid|unnamed0|indexlevel[0-9]|nulldaskindex")


class Vagueness(IntEnum):
    """How much room two names leave for doubt that they are the ends of an edge."""

    NONE = 0
    """They are source and target."""
    SLIGHT = 1
    """Such as from and to, or u and v."""
    SOME = 2
    """Such as node1 and node2, or start and end."""
    MUCH = 3
    """They share a word that does not suggest a node, as from_address and to_address do."""


class Ends(NamedTuple):
    """Two columns whose names make them the ends of an edge. The least is the most certain."""

    vagueness: Vagueness
    source: int
    target: int
    stem: str
    """What the two names share: "node" for from_node and to_node."""
    spelled: bool
    """Whether words tell the two apart, and not a letter or a digit."""

    @property
    def columns(self) -> tuple[int, int]:
        """The source and the target."""
        return self.source, self.target

    @property
    def is_usual(self) -> bool:
        """Whether people commonly name the ends of an edge so."""
        return self.vagueness < Vagueness.MUCH


def squashed(name: str) -> str:
    """A name without letter case, spaces or punctuation."""
    return "".join(filter(str.isalnum, name[:200].casefold()))


def is_number(cell: str) -> bool:
    """Whether it is written as a number, with a decimal point or a decimal comma."""
    return bool(_NUMBER.fullmatch(cell))


def numeric_column(rows: Sequence[Sequence[str]], column: int) -> bool:
    """Whether a column holds numbers, and nothing else but gaps."""
    cells = [row[column] for row in rows if column < len(row) and not is_gap(row[column])]
    return bool(cells) and all(map(is_number, cells))


def is_heading(cell: str) -> bool:
    """Whether it is made only of words that people name node columns with."""
    return bool(_HEADING.fullmatch(squashed(cell)))


def is_measure(name: str) -> bool:
    """Whether it names a quantity or a property of an edge, which cannot be a column of nodes."""
    return bool(_MEASURE.fullmatch(squashed(name))) and not is_heading(name)


def is_cost(name: str) -> bool:
    """Whether it names a cost of travel, which could serve as a length."""
    return bool(_COST.fullmatch(squashed(name)))


def is_length(name: str) -> bool:
    """Whether it names the plain length of a line, in any unit."""
    return bool(_LENGTH.fullmatch(squashed(name)))


def is_speed(name: str) -> bool:
    """Whether it names a speed, and not something like the time that an edge takes at a speed."""
    return bool(_SPEED.search(squashed(name))) and not _NO_SPEED.search(squashed(name))


def is_row_number(name: str) -> bool:
    """Whether it names the column in which a program numbers its rows."""
    return bool(_ROW_NUMBER.fullmatch(squashed(name)))


def names_columns(cells: Sequence[str]) -> bool:
    """Whether a line that begins with # and is as wide as the table names its columns.

    Of three columns or fewer, the names have to say more than their order does.
    """
    if len(cells) < 2 or any(map(is_number, cells)) or not cells[0].lstrip("#%")[:1].isalpha():
        return False
    if len(cells) > 3 or named_ends(cells):
        return True
    if len(cells) < 3:
        return False
    first, second, third = cells
    starts_with_id = is_row_number(first) or (is_id(first) and not is_id(second))
    return starts_with_id or is_measure(first) or is_strength(third)


def is_id(name: str) -> bool:
    """Whether its last word is "id"."""
    return bool(re.search(r"(?i:(?<![a-z])id)$|[a-z]I[dD]$", name.strip()))


def is_strength(name: str) -> bool:
    """Whether it names a quantity that is no length."""
    return bool(_STRENGTH.fullmatch(squashed(name)))


def named_ends(names: Sequence[str]) -> list[Ends]:
    """Every pair of names that reads as the two ends of an edge, the most certain first."""
    keys = [squashed(name) for name in names]
    found = set(_pairs(keys, _SOURCES.split(), _TARGETS.split(), spelled=True))
    for source_mark, target_mark in _END_MARKS:
        found.update(_pairs(keys, [source_mark], [target_mark], spelled=False))
    return sorted(found)


def _pairs(
    keys: list[str], source_affixes: list[str], target_affixes: list[str], *, spelled: bool
) -> Iterator[Ends]:
    """The pairs of names that differ only by these affixes."""
    targets: dict[str, list[int]] = {}
    for column, stem in _stems(keys, target_affixes):
        targets.setdefault(stem, []).append(column)
    for source, stem in _stems(keys, source_affixes):
        if is_measure(stem) or stem in ("x", "y") or stem.isdigit():
            continue
        for target in targets.get(stem, [])[:2]:
            if source == target:
                continue
            vagueness = _vagueness(keys[source], keys[target], stem, spelled)
            # Arcs run from tail to head, but a knowledge graph's from head to tail.
            if target < source and keys[source].replace(stem, "", 1) in ("head", "parent"):
                yield Ends(vagueness, target, source, stem, spelled)
            else:
                yield Ends(vagueness, source, target, stem, spelled)


def _vagueness(source: str, target: str, stem: str, spelled: bool) -> Vagueness:
    if stem:
        return Vagueness.SOME if _NODE_WORD.fullmatch(stem) else Vagueness.MUCH
    if (source, target) == ("source", "target"):
        return Vagueness.NONE
    is_plain = source == "u" or (spelled and source != "start")
    return Vagueness.SLIGHT if is_plain else Vagueness.SOME


def _stems(keys: list[str], affixes: list[str]) -> Iterator[tuple[int, str]]:
    for column, key in enumerate(keys):
        for affix in affixes:
            if key.startswith(affix):
                yield column, key.removeprefix(affix)
            elif key.endswith(affix):
                yield column, key.removesuffix(affix)
