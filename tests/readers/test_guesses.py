"""A guess at the columns is questioned when it looks wrong, and only then."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from howfar import GraphError, read_graph
from tests.graph.plain import lengths, read_text, shortest_edges

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RANDOM = np.random.default_rng(0)
EDGES = list(nx.gnm_random_graph(200, 700, seed=0).edges)
FAMILIES = {
    "star": lambda n, seed: nx.star_graph(n - 1),
    "path": lambda n, seed: nx.path_graph(n),
    "ring": lambda n, seed: nx.cycle_graph(n),
    "tree": lambda n, seed: nx.random_labeled_tree(n, seed=seed),
    "binary": lambda n, seed: nx.full_rary_tree(2, n),
    "hubs": lambda n, seed: nx.complete_bipartite_graph(3, n),
    "bipartite": lambda n, seed: nx.bipartite.gnmk_random_graph(n, n, 3 * n, seed=seed),
    "random": lambda n, seed: nx.gnm_random_graph(n, 2 * n, seed=seed),
}


def text_of(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.sliced
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [5, 7, 12, 40, 300])
def test_ordinary_lists_are_read_as_they_are_in_silence(tmp_path, family, n):
    random = np.random.default_rng(n)
    edges = np.array(FAMILIES[family](n, n).edges)
    for ends in (edges, edges + 1, edges[:, ::-1], edges[::-1, ::-1]):
        for most in (None, 1, 9, n, 1000):
            weights = random.integers(1, (most or 1) + 1, len(ends))
            rows = ends if most is None else np.c_[ends, weights]
            graph = read_text(tmp_path, text_of(rows))
            assert lengths(graph) == shortest_edges(*ends.T.tolist(), weights.tolist())


@pytest.mark.parametrize(
    ("rows", "options", "sign"),
    [
        ([(u, 1, v) for u, v in EDGES], {}, "column 1 is constant.*format='sif'"),
        ([(u, u * v % 3, v) for u, v in EDGES], {"weight": None}, "column 1 has only 3 values"),
        ([(u, RANDOM.choice([-1, 1]), v) for u, v in EDGES], {}, "column 1 has only 2 values"),
        ([(RANDOM.integers(9), u, v) for u, v in EDGES], {}, "column 0 has only 9 values"),
        ([(i, 100 + 7 * i, 107 + 7 * i) for i in range(9)], {}, "only counts the rows"),
        ([(11, 1, 12), (12, 1, 13), (13, 1, 14)], {}, "column 1 is constant"),
        ([(f"g{u}", "binds", f"g{v}") for u, v in EDGES], {"weight": None}, "is constant"),
        ([(u, "->", v) for u, v in EDGES], {}, "column 1 is constant"),
        ([(7, u, v) for u, v in EDGES], {}, "column 0 is constant"),
        ([(i, u, v) for i, (u, v) in enumerate(EDGES)], {}, "only counts the rows"),
        ([(f"e{i}", u, v) for i, (u, v) in enumerate(EDGES)], {}, "same nodes as column 1"),
        ([(10**9 + 20 * i, u, v) for i, (u, v) in enumerate(EDGES * 4)], {}, "same nodes"),
        ([(RANDOM.random(), u, v) for u, v in EDGES], {}, "column 0 holds fractions"),
        ([(f"2020-01-{u % 28}", u, v) for v, u in EDGES], {}, "same nodes as column 1"),
        ([(u, f"rel{(u + v) % 40}", v) for v, u in EDGES], {}, "same nodes as column 0"),
        ([(31220 + i // 3 * 20, u, v) for i, (u, v) in enumerate(EDGES)], {}, "same nodes"),
        ([(31220 + i // 3, 37 * v, 37 * u) for i, (u, v) in enumerate(EDGES)], {}, "same nodes"),
        ([(999 + 3 * i, v, u, 0.5) for i, (u, v) in enumerate(EDGES)], {"weight": 3}, "same nodes"),
        (RANDOM.random((9, 2)), {}, "holds fractions"),
        ([(i, f"person{i}") for i in range(20)], {}, "table of nodes"),
        ([(f"{u}:", v) for u, v in EDGES], {"format": "edgelist"}, "ends in ':'"),
        ([(f"d{u}", f"t{v}", u, v) for u, v in EDGES[-99:]], {"weight": None}, "columns 2 and 3"),
    ],
)
def test_a_guess_that_looks_wrong_is_warned_of(tmp_path, rows, options, sign):
    text = text_of(rows)
    with pytest.warns(UserWarning, match=f"first row, '{rows[0][0]} .*{sign}") as caught:
        read_text(tmp_path, text, header=False, **options)
    assert "--source and --target" in str(caught[0].message)
    assert read_text(tmp_path, text, source=0, target=1, header=False, **options).num_edges


@pytest.mark.parametrize(
    ("row", "sign"),
    [
        ("g{}\tg{} 5", "column 1 hold a node and further values"),
        ("{},{} 5", "column 1 hold a node and further values"),
        ("{} {},5", "column 0 hold a node and further values"),
        ("({}, {})", r"ends in '\)'"),
        ("[{},{}]", "ends in ']'"),
    ],
)
def test_marks_that_are_left_in_the_labels(tmp_path, row, sign):
    with pytest.warns(UserWarning, match=sign):
        read_text(tmp_path, "".join(row.format(u, u + 1) + "\n" for u in range(1, 30)))


@pytest.mark.parametrize("row", ["genus{0}\tgenus{0} kind{1}", "u{0}\tFilm {1} (1995)"])
def test_labels_of_several_words_are_not_questioned(tmp_path, row):
    text = "".join(row.format(u, v) + "\n" for u, v in EDGES)
    assert read_text(tmp_path, text).num_edges == len(EDGES)


def test_words_for_weights_are_a_question_about_the_columns(tmp_path):
    with pytest.raises(GraphError, match=r"column 1 is constant.*format='sif'"):
        read_text(tmp_path, "a binds b\nb binds c\n")


def test_a_frame_is_checked_too():
    with pytest.warns(UserWarning, match="only counts the rows"):
        read_graph(pd.DataFrame([(i, u, v) for i, (u, v) in enumerate(EDGES)]))


def test_unused_columns_come_with_the_first_row(tmp_path):
    with pytest.warns(UserWarning, match="first row, '1 2 9 9', as the edge '1' - '2'.*--source"):
        read_text(tmp_path, "1 2 9 9\n2 3 9 9\n")


@pytest.mark.parametrize(
    "first", ["200 700", "700 200", "210 700", "200", "200\n700", "200 200 700"]
)
@pytest.mark.parametrize(("base", "weight"), [(0, ()), (1, ()), (1, (5,))])
def test_a_first_line_that_counts_the_rest(tmp_path, first, base, weight):
    rows = text_of((u + base, v + base, *weight) for u, v in EDGES)
    with pytest.warns(UserWarning, match="line 1: took .* for the size of the graph"):
        assert lengths(read_text(tmp_path, f"{first}\n{rows}")) == lengths(
            read_text(tmp_path, rows)
        )


@pytest.mark.parametrize("rows", ["0 1\n0 2\n2 3\n2 4\n", "1 2\n1 3\n3 4\n3 5\n"])
def test_the_counts_of_a_small_tree_are_nodes_of_it_too(tmp_path, rows):
    with pytest.warns(UserWarning, match="took '5 4'"):
        assert read_text(tmp_path, "5 4\n" + rows).num_edges == 4


@pytest.mark.parametrize("label", ["g{}", "{}000"])
def test_counts_may_include_nodes_without_edges_whatever_the_labels(tmp_path, label):
    rows = text_of(map(label.format, edge) for edge in EDGES)
    with pytest.warns(UserWarning, match="took '210 700'"):
        assert read_text(tmp_path, "210 700\n" + rows).num_edges == 700


def test_edges_may_be_counted_first_though_they_are_twice_the_nodes(tmp_path):
    rows = text_of((u, (u + step) % 30) for u in range(30) for step in (1, 7))
    with pytest.warns(UserWarning, match="took '60 30'"):
        assert read_text(tmp_path, "60 30\n" + rows).num_nodes == 30


def test_a_count_behind_a_word(tmp_path):
    with pytest.warns(UserWarning, match="read 'nodes' and '199' as an edge.*--header"):
        read_text(tmp_path, "nodes 199\n" + text_of(EDGES))


def test_counts_that_do_not_match_the_rows(tmp_path):
    with pytest.warns(UserWarning, match="line 1: read '200 900' as an edge.*700 rows"):
        read_text(tmp_path, "200 900\n" + text_of(EDGES))


def test_a_table_of_nodes(tmp_path):
    with pytest.warns(UserWarning, match="as in a table of nodes"):
        read_text(tmp_path, "id,name,age\n1,Ann,30\n2,Bo,41\n3,Cy,30\n")


def test_a_lone_row_counts_nothing(tmp_path):
    assert read_text(tmp_path, "5,5,0\n").nodes.tolist() == [5]
