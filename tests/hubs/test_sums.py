"""What only hub labels do for `along=`. `tests/index/test_along.py` checks the routes."""

from unittest import mock

import numpy as np
import pytest

import howfar
from howfar.hubs.index import HubIndex
from howfar.hubs.storage import FIRST_LONG
from tests.exact import build_exact
from tests.families import grid, one_way_streets
from tests.index.test_along import bit_columns, check_along, make


@pytest.mark.parametrize(("shape", "directed"), [(grid, False), (one_way_streets, True)])
def test_small_knots_need_no_tracing(shape, directed):
    case, ends = make(shape, "few zeros", 225, directed, bit_columns)
    oracle = build_exact(case.graph, "hubs")
    assert oracle._engine.arrays["kept.0.sums.tables"].any()
    with mock.patch.object(HubIndex, "trace", side_effect=AssertionError):
        check_along(oracle, case, ends)


def test_the_same_sums_on_any_number_of_threads():
    case, _ = make(grid, "ties", 400, False, lambda m, rng: {"x": rng.normal(size=m)})
    one, *others = (build_exact(case.graph, "hubs", threads=t)._engine.arrays for t in (1, 3, 4))
    for other in others:
        assert all(one[name].tobytes() == other[name].tobytes() for name in one)


@pytest.mark.parametrize(
    ("value", "stored"), [(-3, np.int16), (30_000, np.int32), (2**31 - 1, float), (0.5, float)]
)
def test_sums_take_the_narrowest_type(value, stored):
    ring = np.arange(9)
    graph = howfar.Graph.from_edges(ring, (ring + 1) % 9, keep={"x": np.full(9, value)})
    oracle = build_exact(graph, "hubs")
    assert oracle._engine.arrays["kept.0.sums.entries"].dtype == stored
    assert (oracle.matrix(along="x") == value * oracle.matrix()).all()


def test_hubs_with_long_ids():
    """Rings of five nodes, so many that the last hubs need 32 bits."""
    nodes = np.arange(5 * (FIRST_LONG // 3))
    following, values = nodes - nodes % 5 + (nodes + 1) % 5, np.sqrt(nodes).round()
    graph = howfar.Graph.from_edges(nodes, following, keep={"x": values}, directed=True)
    oracle = build_exact(graph, "hubs")
    ahead = following[following]
    assert (oracle.distances(nodes, ahead, along="x") == values + values[following]).all()
    some = nodes[::997]
    assert (
        oracle.matrix(some, ahead[some], along="x").diagonal() == (values + values[following])[some]
    ).all()
