"""GeoParquet, which is also a plain table of edges where its rows name their ends."""

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.report import warn
from howfar.graph.weights import is_auto
from howfar.readers.maps.extra import geo_library
from howfar.readers.maps.layers import parquet_layer
from howfar.readers.options import ReadOptions
from howfar.readers.tables.layout import TableFormat
from howfar.readers.tables.stages import read_edges
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import named_ends


def from_geoparquet(table: Table, options: ReadOptions) -> Edges:
    """The edges of a `ParquetTable` that has a geometry."""
    try:
        geo_library("shapely", f"reading the geometry of {table.name}")
        layer = parquet_layer(table)
    except (ImportError, GraphError) as error:
        named = named_ends(table.names or ())
        if not options.names_ends and not named:
            raise
        try:
            edges = read_edges(table, options, TableFormat("parquet"))
        except GraphError:
            if options.names_ends or named[0].is_usual:
                raise
            raise error from None  # Such as Overture's `sources` and `destinations`.
        if edges.weights is None and is_auto(options.weight):
            warn(f"counting hops, since {error}")
        return edges
    from howfar.readers.maps.lines import from_lines

    return from_lines(layer, options)
