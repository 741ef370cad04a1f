"""Checks on the names of nodes, which stay what they are, but may not be what was meant."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from howfar.graph.node_names import describe_case_twins
from howfar.readers.tables.diagnose.doubts import Doubt
from howfar.readers.tables.missing import is_gap
from howfar.readers.tables.read.nodes import NumberedRows

_INTEGER = re.compile(r"-?[0-9]+")
_WHOLE_FLOAT = re.compile(r"(-?[0-9]+)\.0+")
_ROUNDED = re.compile(r"[0-9](\.[0-9]+)?E\+[0-9]+")
_GROUPED = re.compile(r"[0-9]{1,3}([,\s][0-9]{3})+")
_PLACEHOLDERS = ("-", "?")


def bipartite_names(rows: NumberedRows) -> Iterator[Doubt]:
    """The nodes of a bipartite graph do not have the names that its file gives them."""
    if rows.layout.declared.bipartite:
        yield Doubt(
            f"{rows.table.name} is bipartite, and each side numbers its nodes from 1. To keep them "
            "apart they are called L1, L2, ... in the first column and R1, R2, ... in the second"
        )


def missing_node(rows: NumberedRows) -> Iterator[Doubt]:
    """An empty cell would join all the rows that lack a node."""
    edges = rows.edges
    if edges.nodes.dtype != object:
        return
    names = edges.nodes.tolist()
    if "" in names:
        empty = names.index("")
        row = int(np.argmax((edges.sources == empty) | (edges.targets == empty)))
        message = f"{edges.location(row)}: the node is missing. Fill it in, or remove the row"
        yield Doubt(message, fatal=True)


def case_twins(rows: NumberedRows) -> Iterator[Doubt]:
    """Two nodes are one word in different letter case."""
    if message := describe_case_twins(rows.edges.nodes, rows.table.name):
        yield Doubt(message)


def suspect_spelling(rows: NumberedRows) -> Iterator[Doubt]:
    """The first sign that a spreadsheet, a float or a keyboard has split a node or merged some."""
    if rows.edges.nodes.dtype == object:
        for sign in islice(_signs_of_damage(rows.edges.nodes.tolist()), 1):
            yield Doubt(f"{rows.table.name}: {sign}")


def _signs_of_damage(names: list[Any]) -> Iterator[str]:
    # Most names of most graphs are ASCII words, which need no further look. Digits and signs sort
    # before "@", and letters after it.
    unusual = [name for name in names if type(name) is str and (name < "@" or not name.isascii())]
    mostly_integers = 2 * sum(name.lstrip("-").isdigit() for name in unusual) > len(names)
    if mostly_integers:
        unusual = [name for name in names if type(name) is str]
    suspects = [
        name for name in unusual if not (name.isascii() and name.removeprefix("-").isdigit())
    ]
    if not suspects:
        return
    distinct = set(names)
    # Where nodes are single characters, a dash is one of them.
    mostly_characters = not distinct.isdisjoint(_PLACEHOLDERS) and _are_mostly_characters(names)

    first_spellings: dict[str, str] = {}
    for name in suspects:
        if not name.isascii():
            normal = unicodedata.normalize("NFKC", name)
            if (normal != name and normal in distinct) or (
                mostly_integers and _INTEGER.fullmatch(normal)
            ):
                twin = normal
            else:
                twin = first_spellings.setdefault(normal, name)
            if twin != name:
                yield f"{twin!a} and {name!a} look alike but are two nodes. Spell them one way"
        if (mostly_integers or name in _PLACEHOLDERS) and is_gap(name) and not mostly_characters:
            yield (
                f"{name!r} is a node, and joins every row that names it. "
                "If it stands for a missing value, remove those rows"
            )
        elif name[0] > "9":
            continue
        elif whole := _WHOLE_FLOAT.fullmatch(name):
            if whole[1] in distinct or name.endswith(".0"):
                yield f"{name} is text, and not the node {whole[1]}. Save ids as integers"
        elif _ROUNDED.fullmatch(name) or (mostly_integers and _GROUPED.fullmatch(name)):
            yield f"the label {name!r} is text, and may be a reformatted id. Save ids as integers"


def _are_mostly_characters(names: list[Any]) -> bool:
    characters = [text for text in map(str, names) if len(text) == 1 and not text.isdigit()]
    return 2 * len(characters) >= len(names)
