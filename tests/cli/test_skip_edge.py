"""`howfar query --skip-edge`."""

import pytest

import howfar


@pytest.fixture(autouse=True)
def triangle(folder):
    graph = howfar.Graph.from_edges(
        list("abcc"), list("bcad"), [1, 2, 4, 1], keep={"toll": [1] * 4}
    )
    howfar.build(graph).save("triangle")


def test_one_pair(cli):
    assert cli("query triangle a b --skip-edge") == (0, "6\n", "")
    assert cli("query triangle c d --skip-edge --method tight") == (0, "inf\n", "")


def test_a_table_of_pairs(cli):
    pairs = "source,target,label\na,b,1\nb,d,0\nd,c,1\n"
    outcome = cli("query triangle --pairs pairs --skip-edge", pairs=pairs)
    assert outcome.out == "source,target,label,distance\na,b,1,6\nb,d,0,3\nd,c,1,inf\n"


@pytest.mark.parametrize(
    "rest", ["a b --along toll", "a b --explain", "--pairs p --bounds", "--pairs p --along toll"]
)
def test_options_that_do_not_go_with_it_are_refused(cli, rest):
    outcome = cli(f"query triangle --skip-edge {rest}", p="source,target\na,b\n")
    assert (outcome.status, outcome.out) == (2, "")
    assert "--skip-edge cannot be combined" in outcome.err
