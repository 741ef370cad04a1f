"""Each stored structure beside its definition, worked out slowly from all distances."""

import itertools
import math

import numpy as np
import pytest

import howfar
from howfar.chechik import ramsey
from howfar.chechik.bunches import EMPTY, SLOTS, TOP, WIDTH_BITS
from howfar.chechik.forest import NEVER
from howfar.chechik.storage import typed
from howfar.graph.graph import adjacency_of
from howfar.runtime.threads import Crew
from howfar.search.network import renumber
from tests.families import (
    SHAPES,
    case_from,
    comet,
    corner,
    grid,
    hubs,
    make_case,
    path,
    star,
)


def definition(truth, levels, k):
    """The radii and the bunches of a connected graph."""
    radii = np.array([truth[:, levels >= i].min(axis=1, initial=np.inf) for i in range(k + 1)])
    return radii, truth < radii[levels + 1].T


def given_hierarchy(weights, k, n=100):
    case = make_case(grid, weights, n, k)
    levels = (k * np.random.default_rng(k).random(n) ** 4).astype(int)
    levels[7] = k - 1
    oracle = howfar.build(case.graph, k, hierarchy=dict(enumerate(levels)), landmarks=False)
    return case, levels, oracle


@pytest.mark.parametrize("weights", ["hops", "ties", "large"])
@pytest.mark.parametrize("k", [1, 2, 4, 9])
def test_bunches_and_radii(weights, k):
    case, levels, oracle = given_hierarchy(weights, k)
    radii, member = definition(case.truth, levels, k)
    bunches, order = oracle._engine.index.structures.bunches, oracle._engine.names.order
    distances = typed(bunches.distances, bunches.storage)
    kept = typed(oracle._engine.index.structures.ladder.radii, bunches.storage)
    assert oracle._engine.header.summary()["bunch_entries"] == member.sum()
    for v, inner in enumerate(order):
        start, width = divmod(bunches.hash_table[inner], 1 << WIDTH_BITS)
        rows = slice(start, start + width)
        table = dict(zip(bunches.keys[rows].flat, distances[rows].flat, strict=True))
        table.pop(EMPTY, None)
        low = np.flatnonzero(member[v] & (levels < k - 1))
        assert table == {order[w]: case.truth[v, w] for w in low}
        assert width <= 1 + len(low) / (SLOTS - 1)
        assert kept[inner].tolist() == [*radii[:k:2, v], *radii[1:k:2, v]]
        assert oracle._engine.index.structures.ladder.pivots[inner, k - 1] >= TOP


@pytest.mark.parametrize("k", [2, 3, 6])
def test_tight_is_the_best_route_by_an_edge_or_a_common_node(k):
    case, levels, oracle = given_hierarchy("large", k)
    to_members = np.where(definition(case.truth, levels, k)[1], case.truth, np.inf)
    common = (to_members[:, None, :] + to_members[None, :, :]).min(axis=2)
    for ends, length in case.lengths.items():
        common[ends] = min(common[ends], length)
    assert (oracle.matrix(method="tight") == np.minimum(common, oracle.matrix())).all()


@pytest.mark.parametrize("k", [2, 5, 8, 20])
def test_thorup_zwick_is_the_published_walk(k):
    case, levels, oracle = given_hierarchy("large", k, 40)
    truth, (_, member) = case.truth, definition(case.truth, levels, k)
    for pair in itertools.combinations(range(40), 2):
        s, t = sorted(pair, key=oracle._engine.position)
        pivot, level, tried = s, 0, {(t, s)}
        while not member[t, pivot]:
            s, t, level = t, s, level + 1
            pivot = np.where(levels >= level, truth[s], np.inf).argmin()
            tried.add((t, pivot))
        explained = oracle.explain(*pair, method="thorup-zwick")
        assert explained.distance == truth[s, pivot] + truth[pivot, t]
        assert explained.lookups == len(tried)


@pytest.mark.parametrize("weights", ["ties", "huge"])
@pytest.mark.parametrize("k", [3, 8, 15, 32])
def test_stored_indices(weights, k):
    case, levels, oracle = given_hierarchy(weights, k)
    evens = range(0, k, 2)
    for v, inner in enumerate(oracle._engine.names.order):
        r = [int(radius) for radius in definition(case.truth, levels, k)[0][:k, v]]
        gap = {j: r[j] - r[j - 2] for j in evens[1:]}
        widest = {i: max(range(2, i + 1, 2), key=gap.get, default=0) for i in evens}
        most = {i: gap.get(widest[i], 0) for i in evens}
        scale = {i: (r[i] - 1).bit_length() if r[i] else -1 for i in evens}

        def first(start, bound, most=most):
            passing = (
                x for x in evens if x >= start and (x - start) * (most[x] - most[start]) >= bound(x)
            )
            return next(passing, evens[-1])

        for i in evens[1:]:
            x1 = first(i, lambda x, gap=most[i]: (k - x - 2) * gap)
            x2 = first(x1, lambda x, gap=most[x1]: (k - x - 2) * gap)
            x3 = first(x2, lambda x, bound=x1 * (most[x2] - most[x1]): bound)
            hi = max(j for j in evens if scale[j] == scale[i])
            stored = oracle._engine.index.structures.ladder.indices[inner].reshape(-1, 5)[
                i // 2 - 1
            ]
            assert stored.tolist() == [widest[i], hi, x1, x2, x3]


class RecordingRandom:
    def __init__(self):
        self.rng, self.orders = np.random.default_rng(0), []
        self.random = self.rng.random

    def permutation(self, nodes):
        self.orders.append(self.rng.permutation(nodes))
        return self.orders[-1]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("weights", ["ties", "huge"])
def test_a_ramsey_tree_groups_the_nodes_that_share_their_centres(weights, threads, monkeypatch):
    monkeypatch.setattr(ramsey, "_STEP_ENTRIES", 0)
    case = make_case(grid, weights, 80)
    network, numbers = renumber(adjacency_of(case.graph))
    truth = case.truth[np.ix_(*[np.argsort(numbers)] * 2)]
    rng = RecordingRandom()
    trees = ramsey.grow_trees(network, 1, rng, Crew(threads))
    assert len(trees) > 1 or weights == "ties"
    for tree, order, later in zip(trees, rng.orders, [*rng.orders[1:], []], strict=True):
        assert sorted(tree.leaves) == sorted(order)
        scales = np.arange(50, -3, -1)
        near = truth[np.ix_(tree.leaves, order)]
        centres = np.array([(near <= math.ldexp(tree.base, int(i))).argmax(axis=1) for i in scales])
        for a, b in itertools.combinations(range(len(order)), 2):
            parted = np.flatnonzero(centres[:, a] != centres[:, b])
            expected = scales[parted[0] - 1] if len(parted) else NEVER
            assert tree.scales[a + 1 : b + 1].max() == expected
        # A leaf whose home this is shares its centre with every leaf within α times the radius.
        alpha = np.where(np.isin(tree.leaves, later), 0, 4 / 128)
        apart = truth[np.ix_(tree.leaves, tree.leaves)]
        for scale, row in zip(scales, centres, strict=True):
            reach = alpha * math.ldexp(tree.base, int(scale))
            assert (row[:, None] == row)[apart <= reach[:, None]].all()


@pytest.mark.parametrize("weights", ["real", "huge"])
def test_searches_that_know_nothing_of_each_other_give_the_same_trees(weights, monkeypatch):
    network, _ = renumber(adjacency_of(make_case(grid, weights, 500, origins=[0]).graph))
    expected = ramsey.grow_trees(network, 2, np.random.default_rng(0), Crew(1))

    class LastStepFirst(Crew):
        def share(self, total, worker, **options):
            for step in reversed(range(total)):
                worker()(step, step + 1)

    monkeypatch.setattr(ramsey, "_STEP_ENTRIES", 0)
    trees = ramsey.grow_trees(network, 2, np.random.default_rng(0), LastStepFirst(8))
    np.testing.assert_equal(trees, expected)


@pytest.mark.sliced
@pytest.mark.parametrize("k", [2, 4, 8])
@pytest.mark.parametrize("shape", [star, path, grid, corner, comet, hubs])
def test_sizes_keep_their_bounds(shape, k):
    n = 3000
    for weights, hierarchy in itertools.product(["hops", "huge"], ["auto", "random"]):
        graph = make_case(shape, weights, n, origins=[0]).graph
        oracle = howfar.build(graph, k, hierarchy=hierarchy)
        assert oracle._engine.header.summary()["bunch_entries"] <= 2 * k * n ** (1 + 1 / k)
        assert n <= oracle._engine.header.summary()["ramsey_leaves"] <= n ** (1 + 1 / k)


def test_a_hierarchy_that_breaks_the_size_bound_is_dropped():
    assert (
        howfar.build(make_case(hubs, "hops", 3000, origins=[0]).graph)._engine.header.summary()[
            "hierarchy"
        ]
        == "degree"
    )
    assert (
        howfar.build(make_case(comet, "hops", 3000, origins=[0]).graph)._engine.header.summary()[
            "hierarchy"
        ]
        == "random"
    )


def test_small_components_do_not_pay_for_a_large_one():
    rng = np.random.default_rng(0)
    oracle = howfar.build(case_from(3000, *grid(400, rng), None, [0]).graph, 1, hierarchy="random")
    assert oracle._engine.header.summary()["bunch_entries"] == 400**2 + 2600


def test_stars_stand_for_every_neighbour_of_their_hubs():
    case = make_case(hubs, "hops", 700)
    oracle = howfar.build(case.graph, 8)
    words, order = (
        oracle._engine.index.structures.stars.nearer[oracle._engine.names.order],
        oracle._engine.names.order,
    )
    hops, bits = words >> np.uint64(56), words & np.uint64(2**56 - 1)
    covered = ((hops == 0) | ((hops == 1) & (bits != 0))).any(axis=1)
    assert 100 < covered.sum() < len(order)
    through = (case.truth[:, None, covered] + case.truth[None, :60, covered]).min(axis=2)
    assert (oracle.matrix(None, range(60)) <= through).all()


def test_a_tail_beyond_the_range_of_the_stars():
    case = make_case(comet, "hops", 1000)
    oracle = howfar.build(case.graph)
    assert oracle._engine.header.summary()["landmarks"] == "stars"
    lower, upper = oracle.bounds(oracle.nodes[:, None], oracle.nodes)
    assert ((lower <= case.truth) & (case.truth <= upper)).all()


@pytest.mark.parametrize("shape", SHAPES[4:8])
def test_the_same_bytes_on_any_number_of_threads(shape, tmp_path):
    for weights in ("hops", "real"):
        graph = make_case(shape, weights, 400 if shape is SHAPES[6] else 12_000, origins=[0]).graph
        contents = []
        for seed, threads in [(1, 1), (1, 2), (1, 5), (2, 1)]:
            howfar.build(graph, 4, seed=seed, threads=threads).save(tmp_path / "index")
            contents.append((tmp_path / "index").read_bytes())
        assert contents[0] == contents[1] == contents[2] != contents[3]
