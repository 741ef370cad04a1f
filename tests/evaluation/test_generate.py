import networkx as nx
import numpy as np
import pytest

from howfar.evaluation.generate import power_law, road_like


def as_networkx(graph):
    result = nx.empty_graph(graph.num_nodes)
    heads = np.repeat(np.arange(graph.num_nodes), np.diff(graph._offsets))
    result.add_edges_from(zip(heads.tolist(), graph._neighbors.tolist(), strict=True))
    return result


@pytest.mark.parametrize("generate", [road_like, power_law])
@pytest.mark.parametrize("n", [1, 2, 3, 17, 1000])
def test_connected_on_exactly_n_nodes(generate, n):
    graph = generate(n, 1)
    assert graph.nodes.tolist() == list(range(n))
    assert nx.is_connected(as_networkx(graph))


@pytest.mark.parametrize("generate", [road_like, power_law])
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
