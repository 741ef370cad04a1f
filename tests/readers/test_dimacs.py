import pytest

from howfar import GraphError
from howfar.readers import source
from howfar.readers.text import words
from tests.graph.plain import lengths, read_text

ROADS = "c a map\np sp 4 5\nc arcs\na 1 2 5\na 1 2 3\n\na 2 1 3\n  a\t2 3  0\na 3 2 0"


@pytest.mark.parametrize("piece", [7, 1 << 20])
def test_arcs_with_comments_blanks_and_an_isolated_node(tmp_path, monkeypatch, piece):
    monkeypatch.setattr(source, "_PIECE_BYTES", piece)
    graph = read_text(tmp_path, ROADS)
    assert (graph.nodes.tolist(), lengths(graph)) == ([1, 2, 3, 4], {(1, 2): 3, (2, 3): 0})
    assert graph._integral
    assert lengths(read_text(tmp_path, ROADS, weight=None)) == {(1, 2): 1, (2, 3): 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p edge 3 2\nn 1 7\ne 1 2\ne 3 2\n", {(1, 2): 1, (2, 3): 1}),
        ("p edge 3 2\ne 1 2 +4\ne 3 2 1e-12\n", {(1, 2): 4, (2, 3): 1e-12}),
        ("p tw 3 1\nc bare pairs\n1 3\n", {(1, 3): 1}),
        ("P SP 2 2\nA 1 2 1.5\nA 2 1 1.5\n", {(1, 2): 1.5}),
        ("p sp 2 0\n", {}),
    ],
)
def test_other_kinds(tmp_path, text, expected):
    assert lengths(read_text(tmp_path, text)) == expected


def test_one_way_arcs_need_symmetrize(tmp_path):
    text = "p sp 3 3\na 1 2 4\nc\na 2 3 1\na 2 1 4\n"
    with pytest.raises(GraphError, match=r"line 4: the arc 2 -> 3 .*--symmetrize"):
        read_text(tmp_path, text)
    assert lengths(read_text(tmp_path, text, symmetrize=True)) == {(1, 2): 4, (2, 3): 1}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("p sp 2 4\na 1 2 1\na 2 1 1\n", "promises 4 arcs but the file holds 2"),
        ("p sp 2 1\na 1 2 1\na 2 1 1\n", "more than the 1 arcs"),
        ("p sp 2 2\na 1 2 1\na 2 1", "line 3: the line is damaged or cut off"),
        ("p sp 2 2\na 1 2 1\np sp 2 2\n", "line 3"),
        ("p edge 2 2\ne 1 2 1\ne 2 1\n", "line 3"),
        ("p sp 2 1\na 0 1 1\n", "line 2: '0' is not a node"),
        ("p sp 2 1\na 1 3 1\n", "line 2: '3' is not a node"),
        ("p sp 2 1\na 1 1.5 1\n", "line 2: '1.5' is not a node"),
        ("p sp 2 1\na 1 2 -1\n", "line 2.*negative"),
        ("p sp 2 1\na 1 2 1,5\n", "line 2.*'1,5' is not a number"),
        ("p sp 2 1\na 1 2 99999999999999999999\n", r"line 2.*2\^53"),
        ("p sp 99999999999 1\na 1 2 1\n", "line 1: the header claims 99,999,999,999 nodes"),
        ("p sp 2000000000 1\na 1 2 1\n", "line 1: the header claims 2,000,000,000 nodes"),
        ("p sp 2 99999999999999\na 1 2 1\n", "line 1: the header claims"),
        ("p sp 2000000000 4000000000\na 1 2 1\n", "cut off"),
        ("p sp -2 1\n", "problem line"),
        ("c no header\na 1 2 1\na 2 1 1\n", "line 2: expected the DIMACS problem line"),
        ("p aux sp co 1\nv 1 5 5\n", "has no edges"),
        ("p max 2 1\na 1 2 5\n", "does not give lengths"),
    ],
)
def test_faults(tmp_path, text, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, text)


def test_an_endless_line_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(words, "MAX_LINE_BYTES", 1 << 20)
    with pytest.raises(GraphError, match="line 2: the line is longer than the limit of 1 MiB"):
        read_text(tmp_path, "p sp 2 1\n" + "a" * (3 << 20))
