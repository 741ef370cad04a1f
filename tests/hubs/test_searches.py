"""The searches on hops: pruned, shadowing alone, and in groups. Each must find the same labels."""

import tracemalloc

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import howfar
from howfar.evaluation.generate import power_law
from howfar.graph.graph import adjacency_of
from howfar.hubs import build, strategy
from howfar.hubs.groups import GROUP, GROUP_BYTES_PER_NODE, GroupSearch
from howfar.hubs.labelling import Labelling
from howfar.hubs.strategy import Strategy
from howfar.runtime.threads import Crew
from howfar.search.pair import renumber_arcs, sides_of
from tests.exact import build_exact
from tests.families import (
    DIRECTED_SHAPES,
    SHAPES,
    assert_shortest,
    cycle,
    dense,
    grid,
    hubs,
    make_case,
    sparse,
)
from tests.index.test_along import bit_columns, check_along, make

SEARCHES = ["pruned", "shadowing", "groups", "mixed"]
FAMILIES = [(shape, False) for shape in SHAPES] + [(shape, True) for shape in DIRECTED_SHAPES]


def force(monkeypatch, search):
    rng = np.random.default_rng(0)

    def prefers_groups(self, roots):
        return rng.random() < 0.5 if search == "mixed" else search == "groups"

    monkeypatch.setattr(Strategy, "prefers_groups", prefers_groups)
    monkeypatch.setattr(strategy, "_PRUNING_COST", 10**9 if search == "shadowing" else 0)


def networks_of(graph):
    return sides_of(renumber_arcs(adjacency_of(graph))[0])


def contents(oracle):
    return {name: array.tobytes() for name, array in oracle._engine.arrays.items()}


def naive_labels(network, order):
    """The distance from each node to each rank that is the best on all shortest paths to it."""
    n = network.nodes
    arcs = network.neighbors[:-1]
    distances = dijkstra(csr_array((np.ones(len(arcs)), arcs, network.offsets), (n, n)))
    labels = np.full((n, n), np.inf)
    through_earlier = np.full((n, n), np.inf)
    for rank, hub in enumerate(order):
        needed = distances[:, hub] < through_earlier[:, hub]
        labels[needed, rank] = distances[needed, hub]
        through_earlier = np.minimum(through_earlier, distances[:, hub, None] + distances[hub])
    return labels


@pytest.mark.sliced
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(("shape", "directed"), FAMILIES)
def test_the_labels_are_the_least_that_the_order_allows(shape, directed, search, monkeypatch):
    force(monkeypatch, search)
    networks = networks_of(make_case(shape, "hops", 150, directed=directed).graph)
    n = networks[0].nodes
    order = np.random.default_rng(0).permutation(n).astype(np.uint32)
    labelling = Labelling(networks, True, n, n, Crew(2))
    while labelling.finished < n:
        labelling.add_batch(order[labelling.finished :], lambda _: None)

    for network, side in zip(networks, labelling.sides, strict=True):
        holders = np.repeat(np.arange(n), np.diff(side.lists.offsets))
        found = np.full((n, n), np.inf)
        found[holders, side.lists.hubs[: side.entries]] = side.lists.distances[: side.entries]
        np.testing.assert_array_equal(found, naive_labels(network, order))
        assert side.entries == np.isfinite(found).sum()


@pytest.mark.sliced
@pytest.mark.parametrize(("shape", "directed"), [each for each in FAMILIES if each[0] != dense])
def test_every_search_and_number_of_threads_gives_the_same_bytes(shape, directed, monkeypatch):
    rows = np.arange(0, 500, 97)
    case = make_case(shape, "hops", 600, origins=rows, directed=directed)
    oracles = []
    for threads, search in enumerate(SEARCHES, 1):
        force(monkeypatch, search)
        oracles.append(howfar.build(case.graph, 1, threads=threads))
    assert all(contents(oracle) == contents(oracles[0]) for oracle in oracles)
    np.testing.assert_array_equal(oracles[-1].matrix(rows), case.truth)
    for row, u in enumerate(rows.tolist()):
        assert_shortest(oracles[-1].path(u, 500), case, u, 500, case.truth[row, 500])


@pytest.mark.parametrize("directed", [False, True])
def test_sums_along_routes_after_a_build_in_groups(directed, monkeypatch):
    force(monkeypatch, "groups")
    case, ends = make(hubs, "hops", 120, directed, bit_columns)
    check_along(build_exact(case.graph, "hubs"), case, ends)


@pytest.mark.parametrize(("shape", "n"), [(hubs, 20_000), (cycle, 3000)])
def test_a_full_group_that_takes_many_steps(shape, n, monkeypatch):
    """The first has more entries in a level than a step holds, and the second over 255 levels."""
    networks = networks_of(make_case(shape, "hops", n, origins=[0]).graph)
    hubs = np.random.default_rng(0).permutation(n).astype(np.uint32)[: GROUP + 1]
    lists = []
    for search in ("groups", "pruned"):
        force(monkeypatch, search)
        labelling = Labelling(networks, True, n, n, Crew(1))
        labelling.add_batch(hubs[:1], lambda _: None)
        labelling._batch = GROUP
        assert labelling.add_batch(hubs[1:], lambda _: None) == GROUP
        offsets, *arrays = labelling.sides[0]._lists
        lists.append([offsets, *(array[: offsets[-1]] for array in arrays)])
    np.testing.assert_equal(*lists)


@pytest.fixture
def group_sizes(monkeypatch):
    sizes = []
    run = GroupSearch.run

    def watched(self, side, roots, crew):
        sizes.append(len(roots))
        return run(self, side, roots, crew)

    monkeypatch.setattr(GroupSearch, "run", watched)
    return sizes


def test_groups_serve_a_small_world_but_not_long_paths_or_weights(group_sizes):
    howfar.build(make_case(cycle, "hops", 5000, origins=[0]).graph, 1, threads=1)
    howfar.build(make_case(sparse, "small", 1000, origins=[0]).graph, 1, threads=1)
    assert not group_sizes
    howfar.build(power_law(5000, 0), 1, threads=1)
    assert sum(group_sizes) > 500


def test_groups_are_left_out_where_only_they_lack_the_memory(group_sizes, monkeypatch):
    graph = power_law(5000, 0)
    roomy = howfar.build(graph, 1, threads=1)
    assert group_sizes
    group_sizes.clear()
    monkeypatch.setattr(build, "available_memory", lambda: 10**8)
    monkeypatch.setattr(strategy, "GROUP_BYTES_PER_NODE", 10**8 // 1000)
    assert contents(howfar.build(graph, 1, threads=1)) == contents(roomy)
    assert not group_sizes


def test_the_memory_of_a_group_search_is_counted():
    def allocated(n):
        networks = networks_of(howfar.Graph.from_edges(*grid(n, None)))
        ranks = np.zeros(networks[0].nodes, np.uint32)
        tracemalloc.start()
        GroupSearch(networks, ranks)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    per_node = (allocated(300**2) - allocated(200**2)) / (300**2 - 200**2)
    assert per_node == pytest.approx(GROUP_BYTES_PER_NODE, abs=1)
