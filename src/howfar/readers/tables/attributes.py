"""The dicts that NetworkX writes after the ends of each edge: `a b {'weight': 3}`."""

import ast
from typing import Any

from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.edges import Where
from howfar.graph.weights import dict_weights
from howfar.readers.tables.table import ColumnKey


def weights_from_dicts(
    texts: list[str], weight: ColumnKey | None, where: Where, origin: str
) -> tuple[NDArray[Any] | None, str | None]:
    """The weights and the name of their attribute. The text is parsed and never run."""
    dicts: dict[str, dict[str, str]] = {}
    for record, text in enumerate(texts):
        if text not in dicts:
            try:
                dicts[text] = _parse(text)
            except (SyntaxError, ValueError, RecursionError):
                raise GraphError(
                    f"{where(record)}: {text!r:.80} is not a dict of attributes. "
                    "To ignore the attributes, pass weight=None (--unweighted)"
                ) from None
    return dict_weights([dicts[text] for text in texts], weight, where, origin)


def _parse(text: str) -> dict[str, str]:
    tree = ast.parse(text, mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise ValueError(text)
    pairs = zip(tree.keys, tree.values, strict=True)
    return {_spelling(key): _spelling(value) for key, value in pairs if key is not None}


def _spelling(node: ast.expr) -> str:
    if isinstance(node, ast.Call) and len(node.args) == 1 and ast.unparse(node).startswith("np."):
        node = node.args[0]  # NumPy prints its numbers as np.float64(1.5).
    return str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
