import igraph
import networkx as nx
import pytest

import howfar
from howfar import GraphError
from tests.graph.plain import lengths, read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_labels_with_spaces_quotes_and_gaps(tmp_path):
    text = """% airports
    *Network flights
    *Vertices 5
     2 "St Mary's"  0.1 0.2 0.5
     1 Nome ic Red
     3 "Caf&#233; &#34;X&#34;"
     5 "007"
    *Arcs
    *Edges
     1 2 0.5 c Blue
     5 4 0
    """
    graph = read_text(tmp_path, text)
    assert graph.nodes.tolist() == ["Nome", "St Mary's", 'Café "X"', "4", "007"]
    assert lengths(graph) == {("Nome", "St Mary's"): 0.5, ("4", "007"): 0}


def test_what_networkx_and_igraph_write(tmp_path):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from([("a b", "c", 5), ("a b", "c", 3), ("c", "d", 1e-12)])
    nx.write_pajek(graph, tmp_path / "g")
    assert lengths(howfar.read_graph(tmp_path / "g")) == {("a b", "c"): 3, ("c", "d"): 1e-12}
    igraph.Graph(3, [(0, 2)], edge_attrs={"weight": [4]}).write_pajek(str(tmp_path / "g"))
    assert lengths(howfar.read_graph(tmp_path / "g")) == {(1, 3): 4}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3\n*Edgeslist\n1 2 3\n2\n", {(1, 2): 1, (1, 3): 1}),
        (
            "3\n*arcslist\n1 2\n2 1\n*EDGES\n3 2 c Red\n1 3 [1-4]\n",
            {(1, 2): 1, (1, 3): 1, (2, 3): 1},
        ),
        ("3\n*Matrix\n0 2 0\n2 0 3\n0.0 3 0\n", {(1, 2): 2, (2, 3): 3}),
        ("3\n*Matrix\n0 2 0\n0 0 3\n0 0 0\n", {(1, 2): 2, (2, 3): 3}),
        ("3 1\n*Matrix\n4 5\n", {(1, 2): 4, (1, 3): 5}),
        ('3\n*Edges :1 "x"\n1 2 4\n*Edges\n2: 2 3 5\n', {(1, 2): 4, (2, 3): 5}),
        ("3\n*Edges\n1 2\n*Partition p\n*Vertices 3\n1\n1\n2\n", {(1, 2): 1}),
        ("3\n*Edges\n", {}),
    ],
)
def test_sections(tmp_path, text, expected):
    graph = read_text(tmp_path, f"*Vertices {text}")
    assert (graph.nodes.tolist(), lengths(graph)) == ([1, 2, 3], expected)


def test_nodes_that_share_a_label_stay_apart(tmp_path):
    with pytest.warns(UserWarning, match="two nodes are called 'a'"):
        graph = read_text(tmp_path, "*Vertices 2\n1 a\n2 a\n*Edges\n1 2\n")
    assert lengths(graph) == {(1, 2): 1}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("3\n1 a\n2 b\n", "cut off"),
        ('3\n1 "a b', "line 2.*quote is not closed"),
        ("3\n1 a\n1 b\n*Edges\n", "line 3: node 1 is listed twice"),
        ("3\n*Edges\n1 2\n3", "line 4.*cut off"),
        ("3\n*Edges\n1 4\n", "line 3: '4' is not a node"),
        ("3\n*Edges\n1 2 5\n2 3\n", "line 4.*missing"),
        ("3\n*Edges\n1 2 1,5\n", "line 3.*not a number"),
        ("3\n*Arcs\n1 2\n*Edges\n2 3\n", "line 3.*1 -> 2.*symmetrize"),
        ("2\n*Matrix\n0 1\n", "promises 4 matrix entries"),
        ("2\n*Matrix\n0 1\n2 0\n", "symmetrize"),
        ("2\n*Edges\n*Network b\n*Vertices 2\n", "line 4: a second network"),
        ("2\n*Edges\n*Links\n1 2\n", "line 3.*not a section"),
        ("99999999999\n*Edges\n", "line 1: the header claims"),
        ("2000000000\n*Edges\n1 2\n", "line 1: the header claims"),
        ("-1\n*Edges\n", "number of nodes"),
    ],
)
def test_faults(tmp_path, text, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, f"*Vertices {text}")
