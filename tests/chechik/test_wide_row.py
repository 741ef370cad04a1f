"""`landmarks=N`: the wide row against SciPy's distances, and the option's rules."""

import pickle

import numpy as np
import pytest

import howfar
from howfar.chechik import budget, construction, wide_build
from howfar.chechik.layout import WIDE_ROWS
from howfar.engine import Engine
from howfar.evaluation.generate import nearest_neighbors, power_law, weighted_social
from howfar.runtime import memory
from howfar.runtime.threads import Crew
from tests.chechik.test_guarantee import check_all_pairs
from tests.chechik.test_searches import check_pair, touched
from tests.families import SHAPES, WEIGHTS, case_from, comet, fragments, grid, hubs, make_case, path


def shape_of(oracle):
    return oracle._engine.header.shape


def added(oracle):
    return oracle._engine.header.added_landmarks


def values_of(oracle):
    """The wide row of each node, decoded as `docs/file-format.md` describes it."""
    engine = oracle._engine
    rows = engine.arrays[WIDE_ROWS].reshape(engine.header.nodes, -1)[engine.names.order]
    bits = shape_of(oracle)["wide_bits"]
    if bits == 4:
        return np.stack([rows & 15, rows >> 4], axis=2).reshape(len(rows), -1).astype(int)
    return rows.view(f"<u{bits // 8}").astype(int)


def check_everything(oracle, case, pairs=60):
    """The guarantee on all pairs, and single calls, searches and paths on some."""
    check_all_pairs(oracle, case)
    sources, targets = np.random.default_rng(0).choice(oracle.nodes, (2, pairs))
    for method in ("chechik", "tight"):
        singles = [oracle.distance(u, v, method=method) for u, v in np.c_[sources, targets]]
        assert oracle.distances(sources, targets, method=method).tolist() == singles
        assert oracle.matrix(sources, targets, method=method).diagonal().tolist() == singles
    for u, v in np.c_[sources, targets].tolist():
        check_pair(oracle, case, u, v, case.truth[u, v])


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_guarantee_holds(shape, weights):
    for seed, (k, count) in enumerate([(2, 2), (4, 37), (7, 100)]):
        case = make_case(shape, weights, 130, seed)
        oracle = howfar.build(case.graph, k, landmarks=count, seed=seed)
        assert added(oracle) == count
        check_everything(oracle, case)


@pytest.mark.parametrize(
    ("shape", "weights", "bits"),
    [(comet, "hops", 4), (grid, "hops", 8), (grid, "ties", 8), (path, "hops", 16)],
)
def test_the_row_holds_true_distances_and_answers_take_its_bounds(shape, weights, bits):
    case = make_case(shape, weights, 400)
    plain = howfar.build(case.graph)
    oracle = howfar.build(case.graph, landmarks=70)
    assert shape_of(oracle)["wide_bits"] == bits
    largest = 2**bits - 1
    values = values_of(oracle)
    assert (values[:, 70:] == largest).all()
    values = values[:, :70]
    assert len(set(values.argmin(axis=0))) == 70
    for column in values.T:  # It has a landmark in each component.
        assert (column == np.minimum(case.truth[column == 0].min(axis=0), largest)).all()

    known = np.where(values < largest, values, np.inf)
    through = np.where(case.truth < np.inf, (known[:, None] + known).min(axis=2), np.inf)
    for method in ("chechik", "tight"):
        expected = np.minimum(plain.matrix(method=method), through)
        assert (oracle.matrix(method=method) == expected).all()
        lower, upper = oracle.bounds(oracle.nodes[:, None], oracle.nodes, method=method)
        assert (upper == expected).all()
        assert (lower >= abs(values[:, None] - values).max(axis=2)).all()


def small_world_with(edges, extra, rng):
    """600 nodes around hubs, and further edges on `extra` more nodes, which are numbered first."""
    sources, targets = hubs(600, rng)
    return 600 + extra, np.r_[sources + extra, edges[0]], np.r_[targets + extra, edges[1]]


def test_a_small_world_with_long_tails_and_a_long_component():
    rng = np.random.default_rng(0)
    sources, targets = path(300, rng)
    is_kept = ~np.isin(sources, [39, 79, 119])  # Three tails of 40 nodes, and a path of 180.
    edges = np.r_[sources[is_kept], 0, 40, 80], np.r_[targets[is_kept], 300, 301, 700]
    case = case_from(*small_world_with(edges, 300, rng), None)
    for count in (3, 200):
        oracle = howfar.build(case.graph, landmarks=count)
        assert shape_of(oracle)["wide_bits"] == 4
        check_everything(oracle, case, pairs=300)


def test_a_route_through_a_distant_landmark_is_not_skipped():
    # The chord of a ring has nodes of high degree in its middle, too far from its ends for 4 bits.
    n = 12_000
    rng = np.random.default_rng(0)
    sources, targets = hubs(n, rng)
    ring = np.arange(n, n + 400)
    ends = ring[[80, 320]]
    chord = np.r_[ends[0], n + 400 + np.arange(41), ends[1]]
    leaves = n + 441 + np.arange(27)
    sources = np.r_[sources, ring, chord[:-1], np.repeat(chord[20:23], 9), 0]
    targets = np.r_[targets, np.roll(ring, 1), chord[1:], leaves, n]
    case = case_from(n + 468, sources, targets, None, origins=ends)
    # Pivots beside the ends keep the chord out of their bunches.
    levels = dict.fromkeys([*range(100), n + 79, n + 321], 1)
    oracle = howfar.build(case.graph, 2, hierarchy=levels, landmarks=4096)
    assert shape_of(oracle)["wide_bits"] == 4
    assert shape_of(oracle)["plain_degree"] < 11
    assert oracle.distance(*ends) > case.truth[0, ends[1]] == 42
    assert oracle.distance(*ends, method="exact") == 42


def test_hops_are_not_scaled_by_the_grain_of_a_very_long_component():
    rng = np.random.default_rng(0)
    sources, targets = hubs(40_000, rng)
    chain = 40_000 + np.arange(20_000)
    origins = chain[[0, 3, 9]]
    case = case_from(60_000, np.r_[sources, chain[1:]], np.r_[targets, chain[:-1]], None, origins)
    oracle = howfar.build(case.graph, landmarks=500)
    assert shape_of(oracle)["wide_bits"] == 4
    assert oracle._engine.arrays["landmarks.grains"].max() > 1
    lower, upper = oracle.bounds(origins[:, None], chain[:900])
    assert (lower <= case.truth[:, chain[:900]]).all()
    assert (upper >= case.truth[:, chain[:900]]).all()


@pytest.mark.parametrize(("weights", "bits"), [("hops", 8), ("small", 8), ("real", 16)])
def test_values_that_saturate_give_no_wrong_bound(weights, bits, monkeypatch):
    monkeypatch.setattr(construction, "choose_bits", lambda *_: bits)
    rng = np.random.default_rng(0)
    sources, targets = path(700, rng)
    lengths = WEIGHTS[weights](699, rng)
    if weights == "real":  # So few nodes lie past this edge that the grain takes no account of it.
        lengths[-3] = 1e9
    case = case_from(700, sources, targets, lengths)
    oracle = howfar.build(case.graph, landmarks=5)
    assert (values_of(oracle)[:, :5] == 2**bits - 1).any()
    check_everything(oracle, case)


@pytest.mark.parametrize("shape", [hubs, grid, fragments])
def test_with_every_node_as_a_landmark_all_bounds_are_exact(shape):
    case = make_case(shape, "hops", 200)
    oracle = howfar.build(case.graph, landmarks=4096)
    assert added(oracle) == 200
    lower, upper = oracle.bounds(oracle.nodes[:, None], oracle.nodes)
    assert (lower == case.truth).all()
    assert (upper == case.truth).all()


def test_each_landmark_of_a_mesh_is_the_furthest_from_those_before():
    case = make_case(grid, "large", 300)
    engine = howfar.build(case.graph)._engine
    chosen = wide_build.spread_out(engine.index.graph.forward, 40, Crew(1))
    landmarks = np.argsort(engine.names.order)[np.concatenate(chosen.columns)]
    nearest = np.minimum.accumulate(case.truth[landmarks])
    assert (nearest[np.arange(39), landmarks[1:]] == nearest[:-1].max(axis=1)).all()


@pytest.mark.parametrize("generate", [power_law, weighted_social, nearest_neighbors])
def test_more_landmarks_lower_the_error_and_keep_searches_exact(generate):
    graph = generate(6000)
    pairs = np.random.default_rng(0).choice(6000, (2, 1500))
    plain = howfar.build(graph)
    wide = howfar.build(graph, landmarks=512)
    truth = plain.distances(*pairs, method="exact")
    np.testing.assert_allclose(wide.distances(*pairs, method="exact"), truth, rtol=1e-9)
    counted = (truth > 0) & (truth < np.inf)
    errors = [
        (each.distances(*pairs)[counted] / truth[counted]).mean() - 1 for each in (plain, wide)
    ]
    assert errors[1] < 0.6 * errors[0]


def test_the_row_narrows_searches_and_spares_them_for_tight_paths():
    graph = nearest_neighbors(6000)
    pairs = np.random.default_rng(0).choice(6000, (30, 2)).tolist()

    def work(oracle, call, method):
        return [sum(touched(oracle, lambda p=p: call(*p, method=method))) for p in pairs]

    plain = howfar.build(graph)
    wide = howfar.build(graph, landmarks=256)
    assert sum(work(wide, wide.distance, "exact")) < sum(work(plain, plain.distance, "exact")) / 1.5
    assert np.count_nonzero(work(wide, wide.path, "tight")) < 8


@pytest.mark.slow
def test_sums_along_routes_are_those_of_an_index_without_the_row():
    rng = np.random.default_rng(0)
    sources, targets = grid(900, rng)
    lengths, tolls = rng.random((2, len(sources)))  # No two routes tie.
    graph = howfar.Graph.from_edges(sources, targets, lengths, keep={"toll": tolls})
    pairs = rng.choice(900, (2, 200))
    plain, wide = (howfar.build(graph, landmarks=count) for count in (True, 100))
    expected = plain.distances(*pairs, along="toll")
    np.testing.assert_allclose(wide.distances(*pairs, along="toll"), expected, rtol=1e-12)


@pytest.fixture(scope="module")
def mesh():
    return make_case(grid, "small", 400).graph


@pytest.mark.parametrize(
    ("value", "row", "count"),
    [
        (True, "nodes", 0),
        (np.True_, "nodes", 0),
        (1, "nodes", 0),
        (-5, "nodes", 0),
        (64.0, "nodes", 0),
        ("64", "nodes", 0),
        (0, "none", 0),
        (None, "none", 0),
        (2, "nodes", 2),
        (np.uint8(200), "nodes", 200),
        (10**30, "nodes", 400),
    ],
)
def test_only_an_integer_above_one_adds_landmarks(mesh, value, row, count):
    oracle = howfar.build(mesh, landmarks=value)
    assert (oracle._engine.header.landmarks, added(oracle)) == (row, count)
    assert (WIDE_ROWS in oracle._engine.arrays) == ("wide_bits" in shape_of(oracle)) == bool(count)


def test_there_are_at_most_4096():
    assert added(howfar.build(power_law(4200), landmarks=5000)) == 4096


@pytest.mark.parametrize("options", [{"k": 1}, {"k": 1, "hierarchy": "random"}, {"max_size": 1e9}])
def test_an_exact_index_ignores_the_option(mesh, options):
    with_option = howfar.build(mesh, landmarks=64, **options)
    assert pickle.dumps(with_option) == pickle.dumps(howfar.build(mesh, **options))


@pytest.mark.parametrize(("shape", "weights"), [(hubs, "hops"), (grid, "hops"), (hubs, "real")])
def test_the_bytes_do_not_depend_on_the_threads(shape, weights):
    graph = make_case(shape, weights, 900, origins=[0]).graph
    one, five = (howfar.build(graph, landmarks=300, threads=count) for count in (1, 5))
    assert pickle.dumps(one) == pickle.dumps(five)


def test_saving_pickling_and_changes_keep_the_row(mesh, tmp_path):
    oracle = howfar.build(mesh, landmarks=50)
    oracle.save(tmp_path / "index")
    loaded = howfar.load(tmp_path / "index", verify=True)
    for copy in (loaded, pickle.loads(pickle.dumps(oracle))):
        assert (copy.matrix() == oracle.matrix()).all()
    changed = loaded.with_edges(0, 399, 1)
    assert added(changed) == 50
    assert (changed.matrix() == howfar.build(changed.graph, landmarks=50).matrix()).all()


@pytest.mark.parametrize(
    "fields",
    [{"wide_bits": 5}, {"wide_bits": 0}, {"wide_landmarks": 500}, {"wide_landmarks": 0}],
)
def test_a_header_that_misdescribes_the_row_is_refused(mesh, fields):
    parts = howfar.build(mesh, landmarks=50)._engine.parts
    with pytest.raises(howfar.IndexFileError, match="does not describe"):
        Engine(parts.extended({}, shape={**parts.header.shape, **fields}))


def test_max_size_counts_the_row(mesh):
    nbytes = howfar.build(mesh, 3, landmarks=400).nbytes
    assert nbytes >= howfar.build(mesh, 3).nbytes + 400 * 800
    assert howfar.build(mesh, 3, landmarks=400, max_size=nbytes).nbytes == nbytes
    with pytest.raises(ValueError, match=r"not fit max_size.*400 added landmarks take 320 kB"):
        howfar.build(mesh, 3, landmarks=400, max_size=nbytes - 1)


@pytest.mark.parametrize(
    ("available", "message"),
    [
        (30_000_000, "row of 4,096 added landmarks needs 41.0 MB"),
        (42_000_000, "4,096 added landmarks take 41.0 MB"),
    ],
)
def test_a_row_that_does_not_fit_in_memory_is_refused_first(available, message, monkeypatch):
    graph = make_case(grid, "real", 5000, origins=[0]).graph
    for module in (memory, budget, construction):
        monkeypatch.setattr(module, "available_memory", lambda: available)
    for stage in ("grow_trees", "measure_traffic", "spread_out"):
        monkeypatch.delattr(construction, stage)
    with pytest.raises(MemoryError, match=message):
        howfar.build(graph, landmarks=4096)
