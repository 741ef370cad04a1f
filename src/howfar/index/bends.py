"""The shapes of the edges, which any kind of index with coordinates may hold."""

import numpy as np

from howfar.errors import IndexFileError
from howfar.graph.coordinates import off_the_globe
from howfar.graph.shapes import Shapes
from howfar.index.parts import IndexParts

_TYPES = (np.uint32, np.uint32, np.int64, np.float64, np.float64)
SHAPE_ARRAYS = tuple(f"shapes.{field}" for field in Shapes._fields)


def attach_shapes(parts: IndexParts, shapes: Shapes | None) -> IndexParts:
    """The same index with these shapes, if there are any and it has coordinates."""
    if shapes is None or parts.header.coordinates is None:
        return parts
    return parts.extended(dict(zip(SHAPE_ARRAYS, shapes, strict=True)), bends=len(shapes.x))


def restore_shapes(parts: IndexParts) -> Shapes | None:
    """The shapes of an index, if it has any. All of them are read, to check their structure."""
    if not parts.header.bends:
        return None
    shapes = Shapes._make(parts.arrays.get(name, np.empty(0, bool)) for name in SHAPE_ARRAYS)
    if not _have_sizes(shapes, parts.header.bends) or not _are_valid(shapes, parts):
        raise IndexFileError("the shapes of the index's edges are damaged; build it again")
    return shapes


def _have_sizes(shapes: Shapes, num_vertices: int) -> bool:
    return (
        tuple(np.asarray(array).dtype for array in shapes) == _TYPES
        and len(shapes.tails) == len(shapes.heads) == len(shapes.starts) - 1 > 0
        and len(shapes.x) == len(shapes.y) == num_vertices
    )


def _are_valid(shapes: Shapes, parts: IndexParts) -> bool:
    system = parts.header.coordinates
    keys = (shapes.tails.astype(np.int64) << 32) | shapes.heads
    starts = shapes.starts
    return bool(
        system is not None
        and max(shapes.tails.max(), shapes.heads.max()) < parts.header.nodes
        and (keys[1:] > keys[:-1]).all()
        and (starts[0], starts[-1]) == (0, len(shapes.x))
        and (starts[1:] >= starts[:-1]).all()
        and np.isfinite(shapes.x).all()
        and np.isfinite(shapes.y).all()
        and not (system.geographic and off_the_globe(shapes.x, shapes.y).any())
    )
