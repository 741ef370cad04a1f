import networkx as nx
import pytest

import howfar
from howfar import GraphError
from tests.graph.plain import lengths, read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
KEY = '<key id="w" for="edge" attr.name="Length" attr.type="string"/>'
NODES = '<node id="b"/><node id="a"/><node id="c"/>\n'


def edge(source, target, length=None, extra=""):
    data = "" if length is None else f'<data key="w">{length}</data>'
    return f'<edge source="{source}" target="{target}" {extra}>{data}</edge>\n'


def graphml(body, keys=KEY, default="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{default}">\n{body}</graph></graphml>'


def test_what_networkx_writes(tmp_path):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from([(9, 4, 5), (9, 4, 3), (4, 6570000000, 1e-12), (4, 1, 0)])
    nx.write_graphml(graph, tmp_path / "g.gml")
    read = howfar.read_graph(tmp_path / "g.gml")
    assert read.nodes.tolist() == [9, 4, 6570000000, 1]
    assert lengths(read) == {(9, 4): 3, (4, 6570000000): 1e-12, (4, 1): 0}


def test_parallel_edges_with_one_id_and_edges_before_their_nodes(tmp_path):
    body = edge("a", "b", 3, 'id="0"') + edge("a", "b", 5, 'id="0"') + NODES
    graph = read_text(tmp_path, graphml(body))
    assert (graph.nodes.tolist(), lengths(graph)) == (["b", "a", "c"], {("b", "a"): 3})


def test_a_default_fills_in(tmp_path):
    key = '<key id="w" attr.name="weight"><default> 2.5 </default></key>'
    graph = read_text(tmp_path, graphml(NODES + edge("a", "b") + edge("a", "c", 4), key))
    assert lengths(graph) == {("b", "a"): 2.5, ("a", "c"): 4}


def test_one_way_streets_with_lengths_as_text(tmp_path):
    body = NODES + edge("a", "b", "8.5", 'directed="false"') + edge("a", "c", "4.25")
    text = graphml(body, default="directed")
    with pytest.raises(GraphError, match=r"line 4: the arc 'a' -> 'c'.*symmetrize"):
        read_text(tmp_path, text)
    assert lengths(read_text(tmp_path, text, symmetrize=True)) == {
        ("b", "a"): 8.5,
        ("a", "c"): 4.25,
    }


def test_nested_graphs_and_drawing_data(tmp_path):
    drawing = '<data key="g"><y:Shape xmlns:y="y"><y:node id="z">7</y:node></y:Shape></data>'
    inner = f'<node id="g">{drawing}<graph><node id="007"/>{edge("007", "a")}</graph></node>'
    graph = read_text(tmp_path, graphml(NODES + inner))
    assert (graph.num_nodes, lengths(graph)) == (5, {("a", "007"): 1})


def test_other_numbers_are_named_and_can_be_chosen(tmp_path):
    text = graphml(NODES + edge("a", "b", 7) * 150 + edge("a", "c", 2), KEY.replace("Length", "t"))
    with pytest.warns(UserWarning, match=r"\('t'\)"):
        assert set(lengths(read_text(tmp_path, text)).values()) == {1}
    assert lengths(read_text(tmp_path, text, weight="t")) == {("b", "a"): 7, ("a", "c"): 2}


def test_a_declared_encoding_and_an_outside_dtd(tmp_path):
    start = '\n<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE graphml SYSTEM "g.dtd">\n'
    text = start + graphml('<node id="é &amp; &#233;"/>')
    assert read_text(tmp_path, text.encode("latin-1")).nodes.tolist() == ["é & é"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (graphml(NODES + edge("a", "b", 1))[:-10], "cut off"),
        (graphml(NODES + "<edge <"), "line 3: the XML is damaged"),
        (graphml(NODES + edge("a", "x")), "line 3: no <node> has the id 'x'"),
        (graphml(NODES + NODES), "line 3: two nodes have the id 'b'"),
        (graphml(NODES + '<edge source="a"/>'), "has no target"),
        (graphml(NODES + edge("a", "b", 1) + edge("a", "c")), "line 4.*missing"),
        (graphml(NODES + edge("a", "b", "1,5")), "line 3.*not a number"),
        (graphml(NODES + edge("a", "b", '1</data><data key="w">2')), "two values"),
        (graphml(NODES + "<hyperedge/>"), "not supported"),
        (graphml(NODES + "</graph><graph>"), "second graph"),
        (graphml(NODES, default="both"), "edgedefault must be"),
        (graphml(""), "no nodes"),
        (graphml("<node id='a'>" + "<x>" * 2000), "nested"),
        ('<?xml version="1.0"?><gexf/>', "<gexf>, not GraphML"),
        ('<!DOCTYPE graphml [<!ENTITY a "aa">]>' + graphml('<node id="&a;"/>'), "entities"),
        ('<!DOCTYPE graphml [<!ENTITY a SYSTEM "a.txt">]>' + graphml("&a;"), "entities"),
        ('<!DOCTYPE graphml SYSTEM "g.dtd">' + graphml('<node id="a&b;"/>'), "undefined entity"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults(tmp_path, text, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, text)
