"""The kinds of index, and opening one over its arrays."""

from importlib import import_module
from typing import Any

from howfar.errors import IndexFileError
from howfar.index.file import Arrays
from howfar.index.protocol import Index
from howfar.index.shape import count_nodes
from howfar.names.names import Names

# By the `kind` in a file's header: the module and the class. Only the one in use is imported.
_KINDS = {
    "chechik": ("howfar.chechik.index", "ChechikIndex"),
    "hubs": ("howfar.hubs.index", "HubIndex"),
    "separators": ("howfar.separators.index", "SeparatorIndex"),
}


def open_index(meta: dict[str, Any], arrays: Arrays) -> tuple[Names, Index]:
    """The names and the index that a header describes, or an IndexFileError."""
    kind = meta.get("kind", "chechik")
    shape = meta.get("shape")
    if not isinstance(kind, str) or kind not in _KINDS:
        raise IndexFileError(f"it holds an index of the unknown kind {kind!r}")
    names = Names.restore(meta.get("labels"), arrays, count_nodes(shape, arrays))
    module, name = _KINDS[kind]
    return names, getattr(import_module(module), name)(shape, arrays, names)
