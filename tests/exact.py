"""Building either kind of exact index, and checking every call of one against SciPy."""

import math
from unittest import mock

import numpy as np
from hypothesis import strategies as st

import howfar
from howfar.assembly import exact
from howfar.separators import build
from tests.families import assert_shortest, assert_within, case_from

KINDS = ["hubs", "separators"]


LENGTHS = st.sampled_from(
    [st.integers(0, 1), st.integers(0, 2**40), st.floats(0, 1e200), st.sampled_from([0.1, 0.2])]
)


@st.composite
def small_cases(draw):
    """Any graph of up to 14 nodes, directed or not."""
    n, lengths, directed = draw(st.integers(1, 14)), draw(LENGTHS), draw(st.booleans())
    node = st.integers(0, n - 1)
    edges = draw(st.lists(st.tuples(node, node, lengths), min_size=1, max_size=35))
    return case_from(n, *map(list, zip(*edges, strict=True)), directed=directed)


def build_exact(graph, kind, *, order=None, **options):
    """That kind of index, whichever is smaller. `order(n)` stands in for nested dissection."""
    if kind == "hubs":
        with mock.patch.object(exact, "_FEWEST_NODES", math.inf):
            return howfar.build(graph, 1, **options)
    dissect = build.dissect if order is None else lambda network, *_: order(network.nodes)

    def only_separators(graph, seed, max_size, optional, preference, crew):
        return exact.Attempt.of(exact.separator_labels(graph, seed, math.inf, max_size, crew))

    with (
        mock.patch.object(build, "dissect", dissect),
        mock.patch.object(exact, "exact_index", only_separators),
    ):
        return howfar.build(graph, 1, **options)


def kind_of(oracle):
    return oracle._engine.header.kind


def check_exact(oracle, case, rows=None, paths=150):
    """The truth in the case is for these rows, or for all."""
    nodes, truth = oracle.nodes, case.truth
    rows = nodes if rows is None else rows
    answers = oracle.distances(rows[:, None], nodes)
    assert_within(answers, truth, 1, case.tolerance / 1000)
    assert (oracle.matrix(rows) == answers).all()
    if not oracle.directed and rows is nodes:
        assert (answers == answers.T).all()
    lower, upper = oracle.bounds(rows[:, None], nodes)
    assert ((lower <= truth) & (truth <= upper)).all()
    assert_within(upper, lower, 1, case.tolerance)

    picked = np.random.default_rng(0).integers(0, truth.shape, (paths, 2))
    traced = oracle.paths(rows[picked[:, 0]], picked[:, 1])
    for (row, v), path in zip(picked.tolist(), traced, strict=True):
        assert_shortest(path, case, rows[row], v, truth[row, v])
        assert oracle.distance(int(rows[row]), v) == answers[row, v]
