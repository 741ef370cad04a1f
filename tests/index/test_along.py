"""`along=` on every kind of index, against the routes that SciPy's distances allow."""

import itertools
import pickle

import numpy as np
import pytest

import howfar
from howfar.engine import Engine
from howfar.graph.graph import adjacency_of
from howfar.index.header import IndexHeader
from howfar.index.parts import IndexParts
from tests import families
from tests.exact import KINDS, build_exact
from tests.families import case_from, grid, one_way_streets

ALL_KINDS = [*KINDS, "chechik"]
# Every sum of up to this many different powers of two is exact.
BITS = 48
WEIGHTS = families.WEIGHTS | {
    "tenths": lambda m, rng: rng.integers(0, 4, m) / 10,
    "few zeros": lambda m, rng: rng.integers(0, 5, m),
    "absorbed": lambda m, rng: rng.choice([1e-30, 1.0, 2.0], m),
}


def build(graph, kind, **options):
    return (
        howfar.build(graph, 2, **options)
        if kind == "chechik"
        else build_exact(graph, kind, **options)
    )


def distinct_edges(shape, n, rng, directed):
    ends = np.array(shape(n, rng))
    return np.unique((ends if directed else np.sort(ends, 0))[:, ends[0] != ends[1]], axis=1)


def make(shape, weights, n, directed, keep, seed=0):
    """A case whose graph has the columns `keep(edges, rng)`, and its edges."""
    rng = np.random.default_rng([seed, n])
    ends = distinct_edges(shape, n, rng, directed)
    lengths = WEIGHTS[weights](ends.shape[1], rng)
    options = {"nodes": np.arange(n), "directed": directed, "keep": keep(ends.shape[1], rng)}
    case = case_from(n, *ends, lengths, directed=directed)
    return case._replace(graph=howfar.Graph.from_edges(*ends, lengths, **options)), ends


def bit_columns(edges, rng):
    """Each edge has a bit of its own in one column, so that the sums spell out a route."""
    number = np.arange(edges)
    bits = {
        f"bits {i}": np.where(number // BITS == i, 2 ** (number % BITS), 0)
        for i in range(-(-edges // BITS))
    }
    return bits | {"signed": rng.integers(-99, 99, edges), "real": rng.normal(size=edges)}


def assert_routes(case, ends, sources, targets, sums):
    """For each pair, the sums of all columns belong to one simple shortest route."""
    graph = case.graph
    arcs = adjacency_of(graph)
    tails = np.repeat(graph.nodes, np.diff(arcs.offsets)).tolist()
    numbers = {arc: i for i, arc in enumerate(zip(tails, arcs.neighbors.tolist(), strict=True))}
    edges = list(map(tuple, ends.T.tolist()))
    for i, (s, t) in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
        if case.truth[s, t] == np.inf:
            assert all(each[i] == np.inf for each in sums.values())
            continue
        spelled = sum(int(sums[f"bits {j}"][i]) << BITS * j for j in range(len(sums) - 2))
        left = {edges[bit] for bit, one in enumerate(f"{spelled:b}"[::-1]) if one == "1"}
        path = [s]
        while left:
            (edge,) = [e for e in left if path[-1] in (e[:1] if graph.directed else e)]
            path.append(sum(edge) - path[-1])
            left.remove(edge)
        families.assert_shortest(path, case, s, t, case.truth[s, t])
        route = [numbers[arc] for arc in itertools.pairwise(path)]
        assert sums["signed"][i] == arcs.kept["signed"][route].sum()
        assert abs(sums["real"][i] - arcs.kept["real"][route].sum()) < 1e-9


def check_along(oracle, case, ends):
    nodes, rng = oracle.nodes, np.random.default_rng(0)
    sources, targets = rng.integers(0, len(nodes), (2, 250))
    matrices = {name: oracle.matrix(along=name) for name in oracle.kept}
    assert_routes(
        case, ends, sources, targets, {k: m[sources, targets] for k, m in matrices.items()}
    )
    if oracle.k > 1:  # Lone pairs get another search, which may break ties otherwise.
        pairs = list(zip(sources[:40], targets[:40], strict=True))
        lone = {k: [oracle.distance(*pair, along=k) for pair in pairs] for k in oracle.kept}
        assert_routes(case, ends, sources[:40], targets[:40], lone)
        batch = {name: oracle.distances(sources, targets, along=name) for name in oracle.kept}
        assert_routes(case, ends, sources, targets, batch)
        return
    for name, matrix in matrices.items():
        assert (oracle.distances(nodes[:, None], nodes, along=name) == matrix).all()
        assert oracle.distance(sources[0], targets[0], along=name) == matrix[sources[0], targets[0]]
        assert oracle.directed or (matrix == matrix.T).all()
    # These are large enough for a table, which is made of the shorter list.
    long, short = np.tile(nodes, 8), nodes[::2]
    for rows, columns in (long, short), (short, long):
        expected = matrices["real"][np.ix_(rows, columns)]
        assert (oracle.matrix(rows, columns, along="real") == expected).all()


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", ALL_KINDS)
def test_sums_belong_to_one_simple_shortest_route(kind, weights):
    for shape in grid, families.hubs, families.fragments, families.tree, families.comet:
        case, ends = make(shape, weights, 64, False, bit_columns)
        check_along(build(case.graph, kind), case, ends)


@pytest.mark.sliced
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", KINDS)
def test_sums_follow_arcs(kind, weights):
    for shape in one_way_streets, families.forest, families.barely_connected, families.sparse:
        case, ends = make(shape, weights, 64, True, bit_columns)
        check_along(build(case.graph, kind), case, ends)


def toll(edges, rng):
    return {"toll": rng.integers(-5, 50, edges)}


@pytest.fixture(scope="module", params=ALL_KINDS)
def tolled(request):
    case, _ = make(grid, "large", 100, request.param == "hubs", toll)
    return case.graph, build(case.graph, request.param)


def test_kept_values_are_saved_and_unpacked(tolled, tmp_path):
    graph, oracle = tolled
    oracle.save(tmp_path / "index")
    assert (tmp_path / "index").stat().st_size == oracle.nbytes
    for other in howfar.load(tmp_path / "index"), pickle.loads(pickle.dumps(oracle)):
        assert other.kept == ("toll",)
        assert (other.matrix(along="toll") == oracle.matrix(along="toll")).all()
        assert (adjacency_of(other.graph).kept["toll"] == adjacency_of(graph).kept["toll"]).all()


def test_unknown_nodes_and_names(tolled):
    _, oracle = tolled
    sums = oracle.distances([0, -4, 0], [0, 1, 777], along="toll", unknown="nan")
    np.testing.assert_array_equal(sums, [0, np.nan, np.nan])
    assert oracle.distances([], [], along="toll").shape == (0,)
    with pytest.raises(howfar.UnknownNodeError):
        oracle.distance(0, 777, along="toll")
    for name in "tol", ["toll"], 0:
        with pytest.raises(ValueError, match=r"keeps \('toll'\)"):
            oracle.matrix(along=name)
    plain = howfar.build(howfar.Graph.from_edges([0], [1]))
    assert plain.kept == ()
    assert "kept" not in plain._engine.header.to_json()
    with pytest.raises(ValueError, match=r"keeps no values.*keep="):
        plain.distance(0, 1, along="toll")


def test_float32_rounds_negative_sums_up():
    def along(value):
        oracle = howfar.build(howfar.Graph.from_edges([0], [1], keep={"x": [value]}), 1)
        return float(oracle.matrix([0], [1], along="x", dtype=np.float32)[0, 0])

    for value in -0.1, -0.7, 0.1, 0.7, -3.0:
        assert value <= along(value) <= value + 1e-7
    for value in -1e60, -1e-60:
        with pytest.raises(ValueError, match="float32 cannot hold"):
            along(value)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_the_weight_needs_no_array(kind):
    case, _ = make(grid, "small", 100, False, toll)
    arcs = adjacency_of(case.graph)
    arcs = arcs._replace(kept={"time": arcs.weights}, kept_weight="time")
    oracle = build(howfar.graph.graph.graph_of(case.graph.nodes, arcs), kind)
    assert not [name for name in oracle._engine.arrays if name.startswith("kept")]
    assert (oracle.matrix(along="time") == case.truth).all()
    assert adjacency_of(oracle.graph).kept_weight == "time"
    assert (adjacency_of(oracle.graph).kept["time"] == arcs.weights).all()


def test_kept_values_count_towards_max_size():
    case, _ = make(grid, "large", 900, False, toll)
    for k in 1, 3:
        size = howfar.build(case.graph, k).nbytes
        assert howfar.build(case.graph, k, max_size=size + 1000).nbytes == size
        with pytest.raises(ValueError, match="does not fit max_size"):
            howfar.build(case.graph, k, max_size=size * 2 // 3)
        try:
            assert howfar.build(case.graph, max_size=size - 1).nbytes < size
        except ValueError as error:
            assert "fits max_size" in str(error)  # noqa: PT017


def test_headers_are_checked(tolled):
    _, oracle = tolled
    meta, arrays = oracle._engine.header.to_json(), oracle._engine.arrays
    for kept in [
        7,
        {},
        {"names": "toll"},
        {"names": [["toll"]]},
        {"names": ["toll", "toll"]},
        {"names": ["toll", "more"]},
        {"names": ["toll"], "weight": "time"},
    ]:
        with pytest.raises(howfar.IndexFileError, match="kept values"):
            Engine(IndexParts(IndexHeader.from_json(meta | {"kept": kept}), arrays))
    for name in [name for name in arrays if name.startswith("kept")]:
        for array in arrays[name][:0], arrays[name].astype(np.float32):
            with pytest.raises(howfar.IndexFileError, match="kept values"):
                Engine(oracle._engine.parts.extended({name: array}))
