"""Files as their publishers write them. These tests need `--data`."""

import pytest

import howfar
from howfar import GraphError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STRING = "graphs/511145.protein.physical.links.v12.0.txt.gz"

# Nodes, edges, and the greatest length that is left once parallel edges are merged.
UNDIRECTED = {
    "graphs/USA-road-d.NY.gr.gz": (264346, 365050, 36946),
    "graphs/cal.cedge": (21048, 21693, 0.299789),
    "graphs/email-Enron.txt.gz": (36692, 183831, None),
    "graphs/HU_edges.csv": (47538, 222887, None),
    "graphs/power.graph": (4941, 6594, None),
    "graphs/mdual.graph.gz": (258569, 513132, None),
    "formats/ca-GrQc.txt": (5242, 14484, None),
    "formats/out.moreno_lesmis_lesmis": (77, 254, 31),
    "formats/karate.graph": (34, 78, None),
    "formats/hep-th.graph": (8361, 15751, None),
    "formats/tiny_03.graph": (7, 11, 6),
    "formats/soc-dolphins.mtx": (62, 159, None),
    "formats/ca-netscience.mtx": (379, 914, None),
    "formats/galFiltered.sif": (331, 361, None),
    "formats/SiouxFalls_net.tntp": (24, 38, 10),
    "large/FLA.gr.xz": (1070376, 1343951, None),
    "formats/dolphins.gml": (62, 159, None),
    "formats/USAir97.net": (332, 2126, 0.5326),
}
DIRECTED = {
    "graphs/soc-Slashdot0902.txt.gz": (82168, 504230, None),
    "formats/wiki-Vote.txt.gz": (7115, 100762, None),
    "formats/rome99.gr": (3353, 4831, 12711),
    "formats/maisons_laffitte.gml": (974, 1423, 471.763),
}


def summary(path, **options):
    graph = howfar.read_graph(path, **options)
    longest = None if graph._weights is None else round(graph._weights.max(), 6)
    return graph.num_nodes, graph.num_edges, longest


@pytest.mark.parametrize("name", UNDIRECTED)
def test_undirected_under_any_name(data, tmp_path, name):
    assert summary(data / name) == UNDIRECTED[name]
    (tmp_path / "download").write_bytes((data / name).read_bytes())
    assert summary(tmp_path / "download") == UNDIRECTED[name]


@pytest.mark.parametrize("name", DIRECTED)
def test_directed(data, name):
    with pytest.raises(GraphError, match=r"line \d+: the arc.*--symmetrize"):
        summary(data / name)
    assert summary(data / name, symmetrize=True) == DIRECTED[name]


def test_a_confidence_is_not_a_length(data):
    with pytest.warns(UserWarning, match="combined_score"):
        assert summary(data / STRING) == (3043, 42658, None)
    assert summary(data / STRING, weight="combined_score") == (3043, 42658, 999)


def test_a_circuit_matrix_has_negative_weights(data):
    with pytest.raises(GraphError, match="negative"):
        summary(data / "formats/Hamrle1.mtx")
    assert summary(data / "formats/Hamrle1.mtx", weight=None, symmetrize=True) == (32, 90, None)


def test_zones_are_warned_of(data):
    path = data / "formats/Anaheim_net.tntp"
    for options, count in [({"directed": True}, 914), ({"symmetrize": True}, 634)]:
        with pytest.warns(UserWarning, match="FIRST THRU NODE is 39"):
            assert summary(path, **options)[:2] == (416, count)
