"""Codes and twins that give a direction, and what the report says of it."""

import pytest

from howfar import read_graph
from howfar.graph.graph import report_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RING = "from_node,to_node,distance\n0,1,100\n1,2,100\n2,0,100\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return read_graph(tmp_path / "a.csv", **options)

    return read


def arcs(graph):
    matrix = graph.to_scipy().tocoo()
    ends = zip(graph.nodes[matrix.row].tolist(), graph.nodes[matrix.col].tolist(), strict=True)
    return dict(zip(ends, matrix.data.tolist(), strict=True))


def test_n_is_closed_beside_ft_and_tf(read):
    text = "u,v,oneway\n1,2,FT\n2,3,TF\n3,4,N\n4,5,\n"
    assert set(arcs(read(text, directed=True))) == {(1, 2), (3, 2), (4, 5), (5, 4)}
    with pytest.warns(UserWarning, match="3 rows as one-way or closed.*--directed"):
        read(text)
    assert set(arcs(read("u,v,oneway\n1,2,Y\n2,3,N\n", directed=True))) == {(1, 2), (2, 3), (3, 2)}


@pytest.mark.parametrize(
    ("cost", "twin"),
    [
        ("cost_len", "rcost_len"),
        ("cost_time", "reverse_cost_time"),
        ("car_cost", "car_rcost"),
        ("cost_lengt", "rcost_leng"),
    ],
)
def test_rcost_is_a_twin_of_cost_whatever_follows(read, cost, twin):
    graph = read(f"source,target,{cost},{twin}\n2,3,7,8\n3,4,1,-1\n", weight=cost, directed=True)
    assert arcs(graph) == {(2, 3): 7, (3, 2): 8, (3, 4): 1}


@pytest.mark.parametrize(
    ("text", "options", "reading", "other"),
    [
        (RING, {}, "every row runs both ways", "--directed"),
        (RING, {"symmetrize": True}, "every row runs both ways", "--directed"),
        ("1 2\n2 3\n", {}, "every row runs both ways", "--directed"),
        (RING, {"directed": True}, "every row runs one way, from its source", "--symmetrize"),
        ("u,v,oneway\n1,2,yes\n", {"directed": True}, "column 'oneway' (1 row", "--symmetrize"),
        ("u,v,cost,rcost\n1,2,3,4\n", {"symmetrize": True}, "but every row", "--directed"),
        ("# Undirected graph\n1 2\n", {"directed": True}, "both ways", "as the file declares"),
    ],
)
def test_the_report_says_which_way_the_rows_were_read(read, text, options, reading, other):
    lines = report_of(read(text, **options)).lines()
    (line,) = (line for line in lines if line.startswith("direction: "))
    assert reading in line
    assert other in line
