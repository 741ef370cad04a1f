import pytest

from howfar import GraphError
from howfar.readers import source
from tests.graph.plain import lengths, read_text

ROWS = [{2: 7, 4: 1}, {1: 7, 4: 0}, {}, {1: 1, 2: 0}, {}]


def metis(fmt, ncon):
    sized, weighted, edged = map(int, fmt.zfill(3))
    lines = ["% above", f" 5 3 {fmt} {ncon}", "% below"]
    for row in ROWS:
        words = [9] * (sized + weighted * int(ncon or 1))
        for neighbor, length in row.items():
            words += [neighbor, length][: 1 + edged]
        lines.append(" ".join(map(str, words)))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("name", ["g.graph", "g.txt"])
@pytest.mark.parametrize(
    ("fmt", "ncon"),
    [(fmt, "") for fmt in ("", "0", "1", "001", "10", "011", "100", "101", "110", "111")]
    + [("10", "3"), ("011", "2"), ("111", "4")],
)
def test_every_fmt(tmp_path, fmt, ncon, name):
    expected = {(1, 2): 7, (1, 4): 1, (2, 4): 0}
    hops = dict.fromkeys(expected, 1)
    graph = read_text(tmp_path, metis(fmt, ncon), name)
    assert graph.nodes.tolist() == [1, 2, 3, 4, 5]
    assert lengths(graph) == (expected if fmt.endswith("1") else hops)
    assert lengths(read_text(tmp_path, metis(fmt, ncon), name, weight=None)) == hops


@pytest.mark.parametrize("piece", [3, 1 << 20])
@pytest.mark.parametrize("ending", ["", "\n", "\n" * 9])
def test_blank_lines_at_the_end_do_not_matter(tmp_path, monkeypatch, piece, ending):
    monkeypatch.setattr(source, "_PIECE_BYTES", piece)
    graph = read_text(tmp_path, metis("1", "").rstrip() + ending)
    assert (graph.num_nodes, graph.num_edges) == (5, 3)


@pytest.mark.parametrize("text", ["2 2\n1 2\n1\n", "2 2\n1 1 2\n1\n"])
def test_a_self_loop_listed_once_or_twice(tmp_path, text):
    assert lengths(read_text(tmp_path, text, "g.graph")) == {(1, 2): 1}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("4 3\n2\n1 3\n", "promises 4 nodes but the file holds 2"),
        ("34 78\n2 3", "promises 34 nodes"),
        ("34 78\n", "promises 34 nodes"),
        ("3 2\n2\n1 3\n\n", "promises 4 neighbours"),
        ("3 1\n2\n1 3\n2\n", "more than the 2 neighbours"),
        ("3 2\n2\n\n1 3\n2\n", "line 5: there are more lines than the header's 3 nodes"),
        ("3 2\n2\n1 4\n2\n", "line 3: '4' is not a node"),
        ("3 2\n1\n0 2\n1\n", "line 3: '0' is not a node"),
        ("2 1 1\n2 5\n1\n", "line 3.*a weight after each neighbour"),
        ("2 1 1\n2 5\n1 6\n", "line 2.*length 5 but its reverse has 6.*symmetrize"),
        ("3 1\n2\n\n1\n", "line 2.*no reverse"),
        ("2 1 2\n2\n1\n", "line 1: expected the METIS header"),
        ("2 1 1 3\n2 1\n1 1\n", "line 1: expected the METIS header"),
        ("99999999999 1\n2\n1\n", "the header claims"),
        ("1000000000 1\n2\n1\n", "the header claims"),
    ],
)
def test_faults(tmp_path, text, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, text, "g.graph")
