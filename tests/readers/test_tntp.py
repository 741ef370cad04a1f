import pytest

from howfar import GraphError
from tests.graph.plain import arc_lengths, read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TOP = "<NUMBER OF NODES> 4\t\t\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
LINKS = "\t1\t2\t900\t5\t0.5\t;\n~ a note\n2 3 900 7 1.5;\n"


@pytest.mark.parametrize(
    "legend",
    [
        "",
        "~ the links follow\n",
        "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;\n",
        "~ \tTail \tHead \tCapacity (veh/h) \tLength (ft) \tFree Flow Time (min)\t;\n",
        "~from to cap len ftime(min)\n",
    ],
)
def test_lengths_by_default_and_other_fields_by_name(tmp_path, legend):
    for weight, (a, b) in [("auto", (5, 7)), ("free_flow_time", (0.5, 1.5)), (None, (1, 1))]:
        graph = read_text(tmp_path, TOP + legend + LINKS, weight=weight, directed=True)
        assert (graph.num_nodes, arc_lengths(graph)) == (4, {(1, 2): a, (2, 3): b})


def test_a_legend_outranks_the_standard_order(tmp_path):
    graph = read_text(tmp_path, TOP + "~ a b length toll time\n" + LINKS, directed=True)
    assert arc_lengths(graph) == {(1, 2): 900, (2, 3): 900}


def test_zones_are_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="FIRST THRU NODE is 2"):
        read_text(tmp_path, TOP.replace("NODE> 1", "NODE> 2") + LINKS, symmetrize=True)


@pytest.mark.parametrize(
    ("links", "options", "fault"),
    [
        (LINKS, {}, "line 6: the arc 1 -> 2 has no reverse"),
        (LINKS[:16], {}, "promises 2 links"),
        (LINKS[:-6], {}, "line 8: .*cut off"),
        (LINKS.replace("2 3", "2 x"), {}, "line 8"),
        (LINKS, {"weight": "km"}, "no field 'km'.*'capacity'"),
    ],
)
def test_faults(tmp_path, links, options, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, TOP + links, **options)
