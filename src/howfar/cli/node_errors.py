"""Errors for the nodes that a table of queries names."""

import re
import unicodedata
from typing import Any

import pyarrow as pa

from howfar.errors import GraphError
from howfar.names.foreign import arrow_text
from howfar.oracle import Oracle
from howfar.readers.tables.layout import HeaderKind
from howfar.readers.tables.table import Table

_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.000")


def refuse_thousands(table: Table, oracle: Oracle, nodes: Any, lines: Any) -> None:
    """In a graph of integers 17.0 is node 17, but a spreadsheet writes 17000 as 17.000."""
    if nodes.type != pa.string():
        return
    _, codes = arrow_text(nodes)
    if b".000" not in codes.tobytes():
        return
    for line, node in zip(lines, nodes.to_pylist(), strict=True):
        if node and _THOUSANDS.fullmatch(node) and node.replace(".", "") in oracle:
            raise GraphError(
                f"{table.where(line)}: {node} could be the node {node.removesuffix('.000')} or "
                f"the node {node.replace('.', '')}. Save the ids as plain integers"
            )


def unknown_node(table: Table, oracle: Oracle, line: int, node: Any, column: int) -> str:
    """Say where a table names a node that is not in the graph."""
    in_column = f" in column {table.title(column)}" if table.width > 1 else ""
    if node is None or node == "":
        return f"{table.where(line)}: the node{in_column} is missing"
    shown = node if isinstance(node, int | float) else f"{node!r:.200}"
    message = f"{table.where(line)}: the node {shown}{in_column} is not in the graph"
    if isinstance(node, str):
        for form in ("NFC", "NFD", "NFKC"):
            twin = unicodedata.normalize(form, node)
            if twin in oracle:
                return f"{message}: it is written {node!a:.200}, and the graph has {twin!a:.200}"
    if table.header.kind is HeaderKind.ABSENT and table.values(column)[:1] == [node]:
        message += ". If that line names the columns, give --header"
    return message
