"""A line break inside quotes belongs to its cell, and stays as the file has it."""

import gzip

import pytest

from howfar import GraphError, read_graph
from howfar.graph.graph import coordinates_of
from howfar.readers import source
from howfar.readers.tables.opening import open_table, read_batches
from tests.graph.plain import read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = ["a\r\nb", "a\nb", "a\rb", "a\r\r\nb", "a\n\rb", "\r", "a\r"]
LINE_ENDS = ["\n", "\r\n", "\r", "\r\r\n"]


def star(line_end, delimiter=","):
    rows = [f"source{delimiter}target", *(f'"{name}"{delimiter}hub' for name in NAMES)]
    return line_end.join(rows) + line_end


@pytest.mark.parametrize("line_end", LINE_ENDS)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_names_that_differ_in_their_line_breaks_are_different_nodes(tmp_path, line_end, delimiter):
    graph = read_text(tmp_path, star(line_end, delimiter))
    assert sorted(graph.nodes.tolist()) == sorted([*NAMES, "hub"])


@pytest.mark.parametrize("piece_bytes", [5, 7, 1 << 20])
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16"])
def test_in_any_encoding_and_wherever_a_piece_ends(tmp_path, monkeypatch, piece_bytes, codec):
    monkeypatch.setattr(source, "_PIECE_BYTES", piece_bytes)
    monkeypatch.setattr(source, "HEAD_BYTES", 16)
    graph = read_text(tmp_path, gzip.compress(star("\r\n").encode(codec)))
    assert sorted(graph.nodes.tolist()) == sorted([*NAMES, "hub"])


def test_far_down_a_long_file_whose_text_is_let_go(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_PIECE_BYTES", 1000)
    path = tmp_path / "long.csv"
    rows = "".join(f"n{row},n{row + 1}\r\n" for row in range(20_000))
    path.write_bytes(f'source,target\r\n{rows}"a\r\nb","a\nb"\r\n'.encode())
    with source.open_source(path) as opened:
        *_, last = read_batches(open_table(opened), [0, 1], [0, 1])
        _, line_ends = opened.pieces_and_line_ends()
        assert not line_ends._stretches
    assert [column[-1].as_py() for column in last.columns] == ["a\r\nb", "a\nb"]


def test_in_the_name_of_a_column(tmp_path):
    text = 'source,target,"km\r\nby road","km\nby road"\r\na,b,1,2\r\n'
    assert read_text(tmp_path, text, weight="km\r\nby road").to_scipy().max() == 1
    assert read_text(tmp_path, text, weight="km\nby road").to_scipy().max() == 2


def test_in_a_table_of_coordinates(tmp_path):
    (tmp_path / "edges.csv").write_bytes(b'source,target\r\n"a\r\nb","a\nb"\r\n')
    (tmp_path / "nodes.csv").write_bytes(b'id,x,y\r\n"a\r\nb",500,1\r\n"a\nb",700,2\r\n')
    graph = read_graph(tmp_path / "edges.csv", coordinates=tmp_path / "nodes.csv")
    points = dict(zip(graph.nodes.tolist(), coordinates_of(graph).x, strict=True))
    assert points == {"a\r\nb": 500, "a\nb": 700}


def test_a_later_fault_has_the_line_that_an_editor_shows(tmp_path):
    with pytest.raises(GraphError, match="line 5: "):
        read_text(tmp_path, 'source,target,weight\r\n"a\r\nb\rc",d,1\r\nd,e,far\r\n')
