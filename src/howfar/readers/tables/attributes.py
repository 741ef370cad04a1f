"""The dicts that NetworkX writes after the ends of each edge: `a b {'weight': 3}`."""

import ast
import re
from copy import copy
from typing import Any

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.weights import weight_array
from howfar.readers.options import ReadOptions
from howfar.readers.tables.conventions import convention_of
from howfar.readers.tables.directions import direction_columns, flag_columns, orient
from howfar.readers.tables.measures import with_dicts
from howfar.readers.tables.table import SAMPLE_ROWS, Table


def uses_dicts(table: Table, options: ReadOptions) -> bool:
    """Whether the dicts have to be parsed, which is slow."""
    keys = set(re.findall(r"""(\w+)['"]:""", "".join(table.values(table.width - 1))))
    flagged = options.direction is not None and any(convention_of(key, []) for key in keys)
    return options.weight is not None or bool(options.keep) or options.given("direction") or flagged


def with_written_dicts(edges: Edges, texts: list[str], options: ReadOptions, table: Table) -> Edges:
    """The edges with the numbers and directions in their dicts, which are parsed and never run."""
    dicts: dict[str, dict[str, str]] = {}
    for record, text in enumerate(texts):
        if text not in dicts:
            try:
                dicts[text] = _parse(text)
            except (SyntaxError, ValueError, RecursionError):
                raise GraphError(
                    f"{edges.location(record)}: {text!r:.80} is not a dict of attributes. "
                    "To ignore the attributes, pass weight=None (--unweighted) and "
                    "direction=None (--no-direction)"
                ) from None
    rows = [dicts[text] for text in texts]
    edges = with_dicts(edges, rows, options, edges.location, table.name)

    # For the direction, each attribute is a column.
    keys = list({key: None for row in dicts.values() for key in row})
    table = copy(table)
    table.names = keys
    table.width = len(keys)
    table.sample = [[row.get(key, "") for key in keys] for row in rows[:SAMPLE_ROWS]]
    source = edges.provenance.weight
    weight = None if source is None else keys.index(str(source.key))
    flags = flag_columns(table, options, [at for at in range(len(keys)) if at != weight])
    kept = {name: table.find(name, "keep") for name in edges.kept}
    columns = direction_columns(table, options, flags, weight, kept)
    used = [at for at in (*flags, columns.junction) if at is not None]
    cells = {at: [row.get(keys[at], "") for row in rows] for at in used}

    def numbers(at: int) -> Any:
        return weight_array([row.get(keys[at]) for row in rows], edges.location)

    return orient(edges, table, columns, cells, numbers, options)


def _parse(text: str) -> dict[str, str]:
    tree = ast.parse(text, mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise ValueError(text)
    pairs = zip(tree.keys, tree.values, strict=True)
    return {_spelling(key, text): _spelling(value, text) for key, value in pairs if key is not None}


def _spelling(node: ast.expr, text: str) -> str:
    if isinstance(node, ast.Call) and len(node.args) == 1 and ast.unparse(node).startswith("np."):
        node = node.args[0]  # NumPy prints its numbers as np.float64(1.5).
    if isinstance(node, ast.Constant) and node.value == float("inf"):
        return ast.get_source_segment(text, node) or ""  # A numeral that overflows, such as 1e999.
    return str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
