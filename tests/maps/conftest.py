import pytest

from howfar.graph.graph import coordinates_of


@pytest.fixture
def arcs():
    """A graph's arcs and lengths, by the names of their ends or else by their points."""

    def listed(graph, by_place=False):
        names = graph.nodes.tolist()
        if by_place:
            names = list(zip(*(axis.tolist() for axis in coordinates_of(graph)[:2]), strict=True))
        matrix = graph.to_scipy().tocoo()
        entries = zip(matrix.row, matrix.col, matrix.data.tolist(), strict=True)
        return {(names[u], names[v]): length for u, v, length in entries}

    return listed


@pytest.fixture
def write_pbf(tmp_path):
    """Writes `{id: (lon, lat)}` and `[(node ids, tags)]` as an OpenStreetMap file.

    A node's tags may follow its latitude. The ways are numbered from 1.
    """
    import osmium
    from osmium.osm.mutable import Node, Way

    def write(nodes, ways, name="town.osm.pbf", format="pbf"):
        path = tmp_path / name
        with osmium.SimpleWriter(osmium.io.File(path, format), overwrite=True) as writer:
            for number, (lon, lat, *tags) in sorted(nodes.items()):
                writer.add_node(Node(id=number, location=(lon, lat), tags=dict(*tags)))
            for number, (members, tags) in enumerate(ways, 1):
                writer.add_way(Way(id=number, nodes=members, tags=tags))
        return path

    return write
