import networkx as nx
import pytest

import howfar
from howfar import GraphError
from tests.graph.plain import lengths, read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NODES = "node [ id 5 ] node [ id 2 ] node [ id 9 ]\n"


def test_what_networkx_writes(tmp_path):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from([('é "x"', "007", 5), ('é "x"', "007", 3), ("007", "NA", 1e-12)])
    nx.write_gml(graph, tmp_path / "g")
    assert lengths(howfar.read_graph(tmp_path / "g")) == {('é "x"', "007"): 3, ("007", "NA"): 1e-12}


def test_exponents_parallel_edges_and_comments(tmp_path):
    text = f"""# a "comment
    Creator "someone # [
    on two lines"
    graph
    [ {NODES} edge [ id 1 source 5 target 2 weight 5 ] edge [ source 2 target 5 weight 3 ]
      edge[source 2 target 9 weight 1e-12 graphics [ fill "#FF0000" ]] ]"""
    graph = read_text(tmp_path, text)
    assert (graph.nodes.tolist(), lengths(graph)) == ([5, 2, 9], {(5, 2): 3, (2, 9): 1e-12})


@pytest.mark.parametrize(
    ("labels", "nodes"),
    [(('"Zoë"', "007"), ["Zoë", "007"]), (('"7"', "3"), [7, 3]), (('"a"', '""'), ["a", "1"])],
)
def test_labels(tmp_path, labels, nodes):
    text = "graph [ node [ id 0 label {} ] node [ id 1 label {} ] ]".format(*labels)
    assert read_text(tmp_path, text).nodes.tolist() == nodes


def test_nodes_that_share_a_label_stay_apart(tmp_path):
    with pytest.warns(UserWarning, match="two nodes are called 'a'"):
        graph = read_text(tmp_path, 'graph [ node [ id 4 label "a" ] node [ id 6 label "a" ] ]')
    assert graph.nodes.tolist() == [4, 6]


def test_a_value_is_not_taken_for_a_length_unasked(tmp_path):
    text = f"graph [ {NODES} edge [ source 5 target 2 value 4 ] ]"
    with pytest.warns(UserWarning, match=r"\('value'\)"):
        assert lengths(read_text(tmp_path, text)) == {(5, 2): 1}
    assert lengths(read_text(tmp_path, text, weight="value")) == {(5, 2): 4}


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("edge [ source 5 target 2 ]", "line 2: the file is cut off"),
        ('label "open ]', "line 2.*quote is not closed"),
        ("directed 1 edge [ source 5 target 2 ] ]", "5 -> 2.*symmetrize"),
        ("edge [ source 2 target 5 directed 1 ] ]", "2 -> 5.*symmetrize"),
        ("directed 2 ]", "must be 0 or 1"),
        ("edge [ source 5 target 7 ] ]", "undefined target 7"),
        ("edge [ source 5 ] ]", "no 'target'"),
        ("edge [ source 5 target ] ]", "has no value"),
        ("edge 4 ]", "damaged"),
        ("node [ id 5 ] ]", "duplicated"),
        ("edge [ source 5 target 2 weight 1,5 ] ]", "source 5 and target 2.*not a number"),
        ("edge [ source 5 target 2 weight 1 500 ] ]", "expected a key"),
        ("edge [ source 5 target 2 weight -INF ] ]", "negative"),
        ("] graph [ ]", "more than one graph"),
        ("a [ " * 500, "nested"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults(tmp_path, body, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, f"graph [ {NODES}{body}")
