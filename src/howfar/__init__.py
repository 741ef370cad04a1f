"""How far is u from v? Distances on large graphs, in constant time.

>>> import howfar
>>> oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3]))
>>> oracle.distance("a", "c")
5.0

The names in `__all__`, and `howfar.dask.distances`, are the public interface. Every other module is
private and may change. Names are imported on first use, so importing the package loads neither
Numba nor NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from howfar.errors import GraphError, IndexFileError, UnknownNodeError

if TYPE_CHECKING:
    from howfar.builder import build
    from howfar.graph.graph import Graph
    from howfar.oracle import Oracle, load
    from howfar.readers.read import read_graph
    from howfar.readers.streets import read_streets
    from howfar.snapping.located import Places

__version__ = "0.1.0"
__all__ = [
    "Graph",
    "GraphError",
    "IndexFileError",
    "Oracle",
    "Places",
    "UnknownNodeError",
    "build",
    "load",
    "read_graph",
    "read_streets",
]

_HOMES = {
    "Graph": "howfar.graph.graph",
    "Oracle": "howfar.oracle",
    "Places": "howfar.snapping.located",
    "build": "howfar.builder",
    "load": "howfar.oracle",
    "read_graph": "howfar.readers.read",
    "read_streets": "howfar.readers.streets",
}


def __getattr__(name: str) -> Any:
    if name == "dask":
        return import_module("howfar.dask")
    if name not in _HOMES:
        raise AttributeError(f"module 'howfar' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
