"""A typed table with a geometry. Where its rows name their ends, it is also a table of edges."""

from collections.abc import Callable

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.report import warn
from howfar.graph.weights import is_auto
from howfar.readers.maps.extra import geo_library
from howfar.readers.maps.layers import Layer
from howfar.readers.options import ReadOptions
from howfar.readers.tables.layout import TableFormat
from howfar.readers.tables.stages import read_edges
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import named_ends


def from_typed_table(
    table: Table, as_layer: Callable[[], Layer], options: ReadOptions, format: str
) -> Edges:
    """The edges of a Parquet file or a frame, without its geometry if that cannot be read."""
    try:
        geo_library("shapely", f"reading the geometry of {table.name}")
        layer = as_layer()
    except (ImportError, GraphError) as error:
        named = named_ends(table.names or ())
        needs_lines = options.wants_geometry or options.tolerance is not None
        if needs_lines or not (options.names_ends or named):
            raise
        try:
            edges = read_edges(table, options, TableFormat(format))
        except GraphError:
            if options.names_ends or named[0].is_usual:
                raise
            raise error from None  # Such as Overture's `sources` and `destinations`.
        if edges.weights is None and is_auto(options.weight):
            warn(f"counting hops, since {error}")
        return edges
    from howfar.readers.maps.lines import from_lines

    return from_lines(layer, options)
