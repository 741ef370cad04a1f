import pytest

from howfar import GraphError
from tests.graph.plain import arc_lengths, lengths, read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STAR = {("a", "b"): 1, ("a", "c"): 1}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("a pp b\na pd c\n", "download"),
        ("a\tinteracts-with\tb\tc\n", "download"),
        ("a 1 b\na -1 c\n", "g.sif"),
        ("a  binds  b c\t\n\n# a note\n", "g.SIF"),
        ('"a" "binds" "b"\n"a" "binds" "c"\n', "g.sif"),
        ("a\tbinds to\tb\t\t\na\t\tc\n", "g.sif"),
        ("source\tinteraction\ttarget\na\tpp\tb\na\tpp\tc\n", "g.sif"),
        ("a b\na c\n", "g.sif"),
        ("source\ttarget\tinteraction\na\tb\tpp\na\tc\tpp\n", "g.sif"),
        ("source target weight\na b 1\na c 1\n", "g.sif"),
        ("PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\na\tpp\tb\na\tpp\tc\n", "g.sif"),
    ],
)
def test_forms(tmp_path, text, name):
    assert lengths(read_text(tmp_path, text, name)) == STAR


def test_the_format_may_be_named_and_the_rows_are_arcs(tmp_path):
    graph = read_text(tmp_path, "1 1 2 3\n007\n", format="sif", directed=True)
    assert (graph.num_nodes, arc_lengths(graph)) == (4, {("1", "2"): 1, ("1", "3"): 1})


@pytest.mark.parametrize(
    ("text", "options", "fault"),
    [
        ("a pp b\nb pp\n", {}, "line 2: .*cut off"),
        ("a\tpp\tb\nb pp c\n", {}, "line 2: .*spaces where other lines have tabs"),
        ('a pp "b\n', {}, "line 1: a quote"),
        ("a pp b\n", {"weight": "km"}, "does not apply"),
    ],
)
def test_faults(tmp_path, text, options, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, text, "g.sif", **options)


def test_numbered_nodes_need_no_ending(tmp_path):
    assert lengths(read_text(tmp_path, "1 pp 2\n2 pd 3\n")) == {(1, 2): 1, (2, 3): 1}


@pytest.mark.parametrize(("third", "weight"), [("0.5", "auto"), ("7", "auto"), ("pp", None)])
def test_a_plain_list_of_edges_under_this_name_is_one(tmp_path, third, weight):
    text = "".join(f"{u} {v} {third}\n" for u, v in ("ab", "bc", "cd", "de"))
    graph = read_text(tmp_path, text, "g.sif", weight=weight)
    assert lengths(graph) == dict.fromkeys(
        zip("abcd", "bcde", strict=True), float(third) if weight else 1
    )


def test_a_weighted_list_under_this_name_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="3 relations.*format='edgelist'"):
        read_text(tmp_path, "a b 1\nb c 1\nc d 1\n", "g.sif")
    with pytest.warns(UserWarning, match="0.5 a node, since SIF has no weights"):
        read_text(tmp_path, "a pp b 0.5\nb pp c 2\n", "g.sif")
