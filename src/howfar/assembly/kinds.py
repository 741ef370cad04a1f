"""The kinds of index, and opening one over its arrays."""

from importlib import import_module

from howfar.index.header import Kind, mismatch
from howfar.index.parts import IndexParts
from howfar.index.protocol import Index
from howfar.names.names import Names

# The module and the class of each kind. Only the one in use is imported.
_KINDS = {
    Kind.CHECHIK: ("howfar.chechik.index", "ChechikIndex"),
    Kind.HUBS: ("howfar.hubs.index", "HubIndex"),
    Kind.SEPARATORS: ("howfar.separators.index", "SeparatorIndex"),
}


def open_index(parts: IndexParts) -> tuple[Names, Index]:
    """The names and the index in these parts, or an IndexFileError."""
    header, arrays = parts
    if len(arrays.get("network.offsets", ())) != header.nodes + 1:
        raise mismatch("its arrays")
    names = Names.restore(header.names, arrays, header.nodes)
    module, class_name = _KINDS[header.kind]
    index_class = getattr(import_module(module), class_name)
    return names, index_class(header.shape, arrays, names)
