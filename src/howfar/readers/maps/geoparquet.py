"""GeoParquet, which is also a plain table of edges where its rows name their ends."""

from howfar.errors import GraphError
from howfar.graph.edges import Edges
from howfar.graph.report import warn
from howfar.graph.weights import is_auto
from howfar.readers.maps.extra import geo_library
from howfar.readers.maps.layers import parquet_layer
from howfar.readers.request import Request
from howfar.readers.tables.declarations import Declarations
from howfar.readers.tables.edge_rows import read_edges
from howfar.readers.tables.table import Table
from howfar.readers.tables.vocabulary import named_ends


def from_geoparquet(table: Table, request: Request) -> Edges:
    """The edges of a `ParquetTable` that has a geometry."""
    try:
        geo_library("shapely", f"reading the geometry of {table.name}")
        layer = parquet_layer(table)
    except (ImportError, GraphError) as error:
        given = request.source is not None or request.target is not None
        ranks = [0] if given else [pair.rank for pair in named_ends(table.names or [])]
        if not ranks:
            raise
        try:
            edges = read_edges(table, request, Declarations(), "parquet")
        except GraphError:
            if ranks[0] <= 3:
                raise
            raise error from None  # Such as Overture's `sources` and `destinations`.
        if edges.weights is None and is_auto(request.weight):
            warn(f"counting hops, since {error}")
        return edges
    from howfar.readers.maps.lines import from_lines

    return from_lines(layer, request)
