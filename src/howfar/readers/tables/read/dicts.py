"""The dicts that NetworkX writes after the ends of each edge: `a b {'weight': 3}`."""

import ast
from collections.abc import Collection, Iterator, Sequence

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.readers.tables.layout import Header, HeaderKind
from howfar.readers.tables.table import SAMPLE_ROWS, Findings, Rows, Table


class AttributeTable(Table):
    """A column of dicts, as a table with a column for each attribute. The dicts are never run."""

    dicts: list[dict[str, str]]
    """One for each row. Its values are spelled as in the file."""

    def __init__(self, name: str, texts: list[str], where: Where) -> None:
        parsed: dict[str, dict[str, str]] = {}
        for row, text in enumerate(texts):
            if text not in parsed:
                try:
                    parsed[text] = _parse(text)
                except (SyntaxError, ValueError, RecursionError):
                    raise GraphError(
                        f"{where(row)}: {text!r:.80} is not a dict of attributes. "
                        "To ignore the attributes, pass weight=None (--unweighted) and "
                        "direction=None (--no-direction)"
                    ) from None
        keys = tuple(dict.fromkeys(key for attributes in parsed.values() for key in attributes))

        self.name = name
        self.dicts = [parsed[text] for text in texts]
        self.header = Header(HeaderKind.SCHEMA, keys)
        self.width = len(keys)
        self.size = len(texts)
        self.sample = [[each.get(key, "") for key in keys] for each in self.dicts[:SAMPLE_ROWS]]
        self._where = where

    def column(self, column: int, missing: str | None) -> list[str | None]:
        """The values of an attribute, with `missing` for the rows that lack it."""
        key = self.column_names[column]
        return [attributes.get(key, missing) for attributes in self.dicts]

    def batches(
        self,
        columns: Sequence[int],
        tidy: Collection[int],
        findings: Findings,
        *,
        integers: bool = False,
    ) -> Iterator[Rows]:
        yield Rows([self.column(column, missing="") for column in columns], range(len(self.dicts)))

    def amount_read(self) -> int:
        return len(self.dicts)

    def where(self, line: int) -> str:
        return self._where(line)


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
