"""Line breaks inside quotes, in every table that a command reads."""

from pathlib import Path

import pytest

import howfar


@pytest.fixture(autouse=True)
def index(folder):
    graph = howfar.Graph.from_edges(["a\r\nb", "a\nb", "a\rb"], ["hub"] * 3, [1, 2, 4])
    howfar.build(graph, 1).save("breaks")


def test_pairs_name_their_own_nodes_and_keep_their_cells(cli):
    pairs = 'source,target,"my\r\nnote"\r\n"a\r\nb",hub,"x\ry"\r\n"a\nb","a\rb","x\r\ny\n"\r\n'
    assert cli("query breaks --pairs pairs --output out.csv", pairs=pairs).status == 0
    assert Path("out.csv").read_bytes() == (
        b'source,target,"my\r\nnote",distance\n"a\r\nb",hub,"x\ry",1\n"a\nb","a\rb","x\r\ny\n",6\n'
    )


def test_the_first_row_of_pairs_is_known_by_its_nodes(cli):
    out = cli("query breaks --pairs pairs", pairs='"a\r\nb","a\rb"\r\n').out
    assert out == 'source,target,distance\n"a\r\nb","a\rb",5\n'


def test_a_list_of_nodes(cli):
    files = {"sources": '"a\r\nb"\r\n"a\rb"\r\n"a\nb"\r\n', "targets": "hub\r\n"}
    out = cli("nearest breaks --sources sources --targets targets", **files).out
    for row in ('"a\r\nb",hub,1\n', '"a\rb",hub,4\n', '"a\nb",hub,2\n'):
        assert row in out


def test_changes(cli):
    changes = 'source,target,weight\r\n"a\r\nb",hub,9\r\n'
    assert cli("update breaks changes --output changed", changes=changes).status == 0
    changed = howfar.load("changed")
    assert [changed.distance(name, "hub") for name in ("a\r\nb", "a\nb")] == [9, 2]
