import networkx as nx
import numpy as np
import pytest

from howfar.evaluation.generate import nearest_neighbors, power_law, road_like, weighted_social

GENERATORS = [road_like, power_law, weighted_social, nearest_neighbors]


def as_networkx(graph):
    result = nx.empty_graph(graph.num_nodes)
    heads = np.repeat(np.arange(graph.num_nodes), np.diff(graph._offsets))
    result.add_edges_from(zip(heads.tolist(), graph._neighbors.tolist(), strict=True))
    return result


@pytest.mark.parametrize("generate", GENERATORS)
@pytest.mark.parametrize("n", [1, 2, 3, 17, 1000])
def test_connected_on_exactly_n_nodes(generate, n):
    graph = generate(n, 1)
    assert graph.nodes.tolist() == list(range(n))
    assert nx.is_connected(as_networkx(graph))


@pytest.mark.parametrize("generate", GENERATORS)
def test_the_seed_decides(generate):
    first, again, other = (generate(500, seed)._neighbors.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_roads_are_sparse_and_planar_with_integer_lengths():
    graph = road_like(4000, 0)
    assert 2 * graph.num_edges / graph.num_nodes == pytest.approx(2.8, abs=0.1)
    assert graph._integral
    assert graph._weights.min() >= 1
    assert nx.is_planar(as_networkx(graph))


def test_a_power_law_graph_has_hubs_and_no_weights():
    graph = power_law(20_000, 0)
    degrees = np.diff(graph._offsets)
    assert degrees.mean() == pytest.approx(10, abs=0.5)
    assert degrees.max() > 50 * np.median(degrees)
    assert graph._weights is None


def test_a_weighted_social_graph_has_hubs_triangles_and_real_lengths():
    graph = weighted_social(5000, 0)
    degrees = np.diff(graph._offsets)
    assert degrees.max() > 10 * np.median(degrees)
    assert nx.average_clustering(as_networkx(graph)) > 0.05
    assert not graph._integral
    assert graph._weights.min() > 0


@pytest.mark.parametrize("dimensions", [3, 8])
def test_each_point_is_joined_to_its_six_nearest(dimensions):
    graph = nearest_neighbors(300, 4, dimensions)
    points = np.random.default_rng(4).random((300, dimensions))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    chosen = apart.argsort(axis=1).argsort(axis=1) <= 6
    heads, tails = np.nonzero((chosen | chosen.T) & (apart > 0))
    assert set(as_networkx(graph).to_directed().edges) == set(zip(heads, tails, strict=True))
    rows = np.repeat(np.arange(300), np.diff(graph._offsets))
    np.testing.assert_allclose(graph._weights, apart[rows, graph._neighbors])
