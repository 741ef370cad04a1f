"""The limit on distances refuses exactly the graphs that pass it."""

import numpy as np
import pytest

import howfar
from tests.families import (
    acyclic,
    assert_shortest,
    assert_within,
    case_from,
    cycle,
    forest,
    fragments,
    grid,
    one_way_streets,
    star,
)


@pytest.mark.sliced
@pytest.mark.parametrize("limit", [2**53, 1e300])
@pytest.mark.parametrize(
    ("shape", "directed"),
    [
        *[(shape, False) for shape in (cycle, star, grid, fragments)],
        *[(shape, True) for shape in (cycle, acyclic, one_way_streets, forest)],
    ],
)
def test_just_under_and_just_over(shape, directed, limit):
    rng = np.random.default_rng(0)
    ends = shape(60, rng)
    lengths = rng.integers(1, 1000, len(ends[0]))
    truth = case_from(60, *ends, lengths, directed=directed).truth
    largest = int(truth[truth < np.inf].max())
    under = (limit - 1) // largest if isinstance(limit, int) else 0.999 * limit / largest
    over = under + 1 if isinstance(limit, int) else 1.002 * under
    case = case_from(60, *ends, lengths * under, directed=directed)
    too_large = howfar.Graph.from_edges(*ends, np.minimum(lengths * over, limit), directed=directed)
    for k in [1] if directed else [1, 2, 4]:
        oracle = howfar.build(case.graph, k)
        assert_within(oracle.matrix(), case.truth, oracle.stretch, case.tolerance)
        assert_within(oracle.matrix(method="exact"), case.truth, 1, case.tolerance / 1000)
        for u, v in rng.integers(0, 60, (100, 2)).tolist():
            assert_within(
                np.array(oracle.distance(u, v, method="exact")),
                case.truth[u, v],
                1,
                case.tolerance / 1000,
            )
            assert_shortest(oracle.path(u, v, method="exact"), case, u, v, case.truth[u, v])
        with pytest.raises(howfar.GraphError, match="distances in this graph reach"):
            howfar.build(too_large, k)


@pytest.mark.parametrize("k", [1, 2])
def test_the_limit_on_whole_distances_is_exclusive(k):
    def triangle(longest):
        return howfar.Graph.from_edges([0, 1, 0], [1, 2, 2], [longest - 1, 1, 2**53])

    assert howfar.build(triangle(2**53 - 1), k).distance(0, 2, method="exact") == 2**53 - 1
    with pytest.raises(howfar.GraphError, match=r"must be below 2\^53"):
        howfar.build(triangle(2**53), k)
