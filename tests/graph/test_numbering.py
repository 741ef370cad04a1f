import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from howfar import Graph, GraphError
from howfar.graph.node_names import names_from_text
from howfar.graph.numbering import number_nodes

COLUMNS = {
    "list": list,
    "generator": iter,
    "numpy": np.array,
    "objects": lambda values: np.array(values, object),
    "pandas": lambda values: pd.Series(values, index=range(len(values), 0, -1)),
    "nullable": pd.array,
    "index": pd.Index,
    "categorical": lambda values: pd.Series(values, dtype="category"),
    "polars": pl.Series,
    "arrow slice": lambda values: pa.array(values[:1] + values)[1:],
    "arrow chunks": lambda values: pa.chunked_array([values[:1], [], values[1:]]),
    "arrow dictionary": lambda values: pa.array(values).dictionary_encode(),
}


def check(sources, targets, make=list):
    nodes, first, second = number_nodes(make(sources), make(targets))
    assert nodes.tolist() == sorted({*sources, *targets})
    assert (nodes[first].tolist(), nodes[second].tolist()) == (sources, targets)
    return nodes


@pytest.mark.parametrize("make", COLUMNS.values(), ids=COLUMNS)
def test_every_kind_of_column(make):
    assert check([3, 1, 3], [0, 5, 1], make).dtype == np.int64
    assert check([6570000000, -4, 7], [7, 7, 2**62 + 1], make).dtype == np.int64
    assert check(["é", "007", "NA"], ["7", "Z", "null"], make).dtype == object


@pytest.mark.parametrize("gap", [1, 3, 2**32, 10**12 + 39])
def test_many_integers(gap):
    ends = np.random.default_rng(0).integers(-200_000, 200_000, (2, 300_000)) * gap
    nodes, *positions = number_nodes(*ends)
    expected, inverse = np.unique(ends, return_inverse=True)
    np.testing.assert_array_equal(nodes, expected)
    np.testing.assert_array_equal(positions, inverse)


def test_the_ends_of_64_bits():
    assert check([-(2**63)], [2**63 - 1]).dtype == np.int64
    assert check([2**64 - 1, 0], [2**63, 1]).dtype == np.uint64
    assert check([2**64 - 1, 2**64 - 2], [2**64 - 2, 2**64 - 1]).dtype == np.uint64
    assert check([2**63], [-1]).dtype == object
    assert check([2**70], [1]).dtype == object
    assert check([-128, 127] * 200, [127, 0] * 200, np.int8).dtype == np.int64


def test_no_memory_is_spent_on_gaps():
    Graph.from_edges([6570000000], [7])
    tracemalloc.start()
    graph = Graph.from_edges([6570000000], [7])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert graph.nodes.tolist() == [7, 6570000000]
    assert peak < 100_000


def test_extra_nodes_join_the_others():
    assert Graph.from_edges([5], [3], nodes={9, 5}).nodes.tolist() == [3, 5, 9]
    text = pa.array(["b"]), pa.array(["c"])
    assert Graph.from_edges(*text, nodes=pa.array(["a"])).nodes.tolist() == ["a", "b", "c"]
    assert Graph.from_edges(*text, nodes=["a"]).nodes.tolist() == ["a", "b", "c"]


def test_tuples_and_a_mix_stay_what_they_are():
    graph = Graph.from_edges([(0, 1), "b", np.int32(4)], [(0, np.int64(0)), (0, 1), np.str_("a")])
    assert repr(graph.nodes.tolist()) == "[4, 'a', 'b', (0, 0), (0, 1)]"


@pytest.mark.parametrize("make", [list, np.array, pa.array, pd.Series])
def test_whole_floats_are_integers(make):
    nodes = Graph.from_edges(make([17.0, 2.0]), [2, 3]).nodes
    assert (nodes.tolist(), nodes.dtype) == ([2, 3, 17], np.int64)


@pytest.mark.parametrize(
    ("sources", "fault"),
    [
        ([1, None], r"sources\[1\]: the node is missing"),
        (["a", np.nan], r"sources\[1\]: the node is missing"),
        (pd.array([1, None]), r"sources\[1\]: the node is missing"),
        (pd.Series(["a", pd.NA], dtype=object), r"sources\[1\]: the node is missing"),
        (pd.Series(["a", None], dtype="category"), r"sources\[1\]: the node is missing"),
        (pl.Series(["a", None]), r"sources\[1\]: the node is missing"),
        (np.ma.array([1, 2], mask=[0, 1]), r"sources\[1\]: the node is missing"),
        ([1.0, 17.5], "17.5 is neither"),
        (np.array([1, 2**24], np.float32), "float32 may have rounded"),
        ([1.0, 2.0**53], "float64 may have rounded"),
        ([True, False], "not bool"),
        (["8", "x"], "labels 8 and '8' would be two nodes"),
        ([1, frozenset()], "cannot be a node's label"),
        (np.zeros((2, 2), int), "one dimension"),
        ("ab", "must be a list"),
        ({1, 2}, "order of the edges"),
        ([1, 2, 3], "3 sources, 2 targets"),
    ],
)
def test_columns_that_would_give_another_graph_are_refused(sources, fault):
    with pytest.raises(GraphError, match=fault):
        Graph.from_edges(sources, [8, 9])


@pytest.mark.parametrize("odd", ["007", "+7", "-0", "7.0", "1e3", " 7", "٧", "9" * 20])
def test_labels_of_a_file_are_integers_only_if_all_are_plain(odd):
    assert names_from_text(["0", "-12"]).tolist() == [0, -12]
    assert names_from_text(["1", odd]).tolist() == ["1", odd]
