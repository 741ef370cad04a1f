"""What the header of every kind of index says of its graph, and the arrays that hold the graph."""

import dataclasses
from typing import Any, Self

import numpy as np

from howfar.graph.limits import MAX_NODES
from howfar.index.file import Arrays
from howfar.index.header import mismatch
from howfar.search.network import Network

_STORAGE = ("uint8", "uint16", "uint32", "float32", "float64")
_NETWORK = ("offsets", "neighbors", "lengths", "first")


@dataclasses.dataclass(frozen=True, kw_only=True)
class BaseShape:
    """A kind of index adds its own numbers, so that every array's length follows from them."""

    nodes: int
    arcs: int
    components: int
    weights: str
    """One of "hops", "integer" and "real"."""
    storage: str
    """The type of a stored distance."""

    @classmethod
    def restore(cls, fields: Any, arrays: Arrays) -> Self:
        """The shape in a file's header, checked against the file's arrays."""
        try:
            shape = cls(**fields)
            sound = shape.is_sound() and all(
                arrays[name].dtype == dtype and len(arrays[name]) == length
                for name, (dtype, length) in shape.arrays().items()
            )
        except (TypeError, KeyError, OverflowError):
            sound = False
        if not sound:
            raise mismatch("its arrays")
        return shape

    def is_sound(self) -> bool:
        """Whether the kernels are safe on arrays of this shape."""
        fields = dataclasses.fields(self)
        return (
            all(type(getattr(self, field.name)) is field.type for field in fields)
            and self.arcs >= 0
            and 1 <= self.components <= self.nodes <= MAX_NODES
            and self.weights in ("hops", "integer", "real")
            and self.storage in _STORAGE
        )

    def arrays(self) -> dict[str, tuple[Any, int]]:
        """The type and length of each array of the file, the names aside."""
        return {
            "network.offsets": (np.int64, self.nodes + 1),
            "network.neighbors": (np.uint32, self.arcs + 1),
            "network.lengths": (np.float64, 1 if self.weights == "hops" else self.arcs + 1),
            "network.first": (np.int64, self.components + 1),
        }

    @property
    def nbytes(self) -> int:
        """The bytes in those arrays."""
        return sum(np.dtype(dtype).itemsize * length for dtype, length in self.arrays().values())

    def network(self, arrays: Arrays, prefix: str = "network") -> Network:
        """The graph in these arrays."""
        parts = {name: arrays[f"{prefix}.{name}"] for name in _NETWORK}
        return Network(nodes=self.nodes, hops=self.weights == "hops", **parts)


@dataclasses.dataclass(frozen=True, kw_only=True)
class ExactShape(BaseShape):
    """What the two exact indexes share. Only they can be directed."""

    directed: bool

    def arrays(self) -> dict[str, tuple[Any, int]]:
        """A directed graph is also stored with its arcs reversed."""
        shapes = super().arrays()
        if self.directed:
            shapes |= {f"backward.{name}": shapes[f"network.{name}"] for name in _NETWORK}
        return shapes


def absent_in(storage: str) -> float:
    """The value that stands for no distance in a label."""
    return np.inf if storage == "float64" else float(np.iinfo(storage).max)


def network_arrays(network: Network, prefix: str = "network") -> Arrays:
    """The arrays of a network, under their names in a file."""
    return {f"{prefix}.{name}": getattr(network, name) for name in _NETWORK}
