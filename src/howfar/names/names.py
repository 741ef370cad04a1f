"""The user's node names, and the way between them and the positions inside an index."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from howfar.names.columns import Column, make_column
from howfar.names.integers import NO_INTEGERS, IntegerLookup, IntegerStore, integer_position
from howfar.names.mixed import MixedStore
from howfar.names.store import Arrays, Store, damaged, frozen, stored_array
from howfar.names.text import TextStore

__all__ = ["Column", "IntegerLookup", "Names", "integer_position"]

_STORES: dict[str, type[Store]] = {"integer": IntegerStore, "text": TextStore, "mixed": MixedStore}


class Names:
    """The names of an index, held in flat arrays that are used just as they lie in its file.

    A name in a query is read as the index's own kind of name. Whatever the arrays hold, every
    position that comes out lies in [-1, n), where -1 means unknown.
    """

    kind: str
    """One of "integer", "text" and "mixed"."""
    meta: dict[str, Any]
    arrays: Arrays
    integers: IntegerLookup
    """For `integer_position` in compiled code. It has the same Numba type for every kind."""
    position: Callable[[Any], int]
    """The position of one name, which may be any object, or -1."""

    def __init__(self, meta: Any, arrays: Mapping[str, NDArray[Any]], num_nodes: int) -> None:
        kind = meta.get("kind") if isinstance(meta, dict) else None
        if not isinstance(kind, str) or kind not in _STORES:
            raise damaged(f"their kind is {kind!r}")
        self.kind = kind
        self.meta = meta
        # In a file, the arrays of the names are called "labels".
        self.arrays = {name: array for name, array in arrays.items() if name.startswith("labels.")}
        self._order = stored_array(self.arrays, "order", np.uint32, num_nodes)
        self._store = _STORES[kind](meta, self.arrays, num_nodes)
        self.integers = self._store.lookup if isinstance(self._store, IntegerStore) else NO_INTEGERS
        self.position = self._store.position

    @classmethod
    def encode(cls, nodes: NDArray[Any], positions: NDArray[Any]) -> "Names":
        """Store distinct names, where `positions[i]` is the position of `nodes[i]`."""
        by_position = np.empty_like(nodes)
        by_position[positions] = nodes
        if nodes.dtype.kind in "iu":
            kind = "integer"
            meta, arrays = IntegerStore.encode(by_position)
        elif all(issubclass(name_type, str) for name_type in set(map(type, by_position))):
            kind = "text"
            meta, arrays = TextStore.encode(by_position.tolist())
        else:
            kind = "mixed"
            meta, arrays = MixedStore.encode(by_position.tolist())
        arrays["labels.order"] = np.array(positions, np.uint32)
        return cls({"kind": kind, **meta}, arrays, len(nodes))

    @classmethod
    def restore(cls, meta: Any, arrays: Mapping[str, NDArray[Any]], num_nodes: int) -> "Names":
        """The names with this `meta` and these `arrays` among others, in constant time."""
        return cls(meta, arrays, num_nodes)

    @functools.cached_property
    def order(self) -> NDArray[np.uint32]:
        """The position of each ordinal. It is the inverse of `ordinals`."""
        return frozen(np.minimum(self._order, max(0, len(self._order) - 1)), np.uint32)

    @functools.cached_property
    def ordinals(self) -> NDArray[np.int32]:
        """The ordinal of each position, which is its node's number in `nodes`."""
        ordinals = np.zeros(len(self._order), np.int32)
        ordinals[self.order] = np.arange(len(ordinals))
        return frozen(ordinals, np.int32)

    @functools.cached_property
    def nodes(self) -> NDArray[Any]:
        """The names in the source's own order."""
        nodes = self._store.at(self.order)
        return frozen(nodes, nodes.dtype)

    def at(self, positions: ArrayLike) -> list[Any]:
        """The names at these positions, as plain Python values."""
        return self.array_at(positions).tolist()

    def array_at(self, positions: ArrayLike) -> NDArray[Any]:
        """The same as an array, of the type of `nodes`."""
        return self._store.at(np.asarray(positions, np.int64).clip(0, len(self._order) - 1))

    def column(self, values: Any) -> Column:
        """One name or any collection of them, ready to be looked up in pieces."""
        return make_column(self._store, values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (self.meta, self.arrays, len(self._order))
