"""Which exact index a graph gets."""

import functools

import numpy as np
import pytest
from scipy.spatial import Delaunay

import howfar
from howfar import builder
from howfar.assembly import exact
from howfar.evaluation.generate import nearest_neighbors, power_law, weighted_social
from howfar.graph.coordinates import Coordinates
from howfar.graph.graph import with_coordinates
from howfar.hubs.build import LabelBuild
from howfar.runtime.threads import Crew
from howfar.separators import build
from tests.exact import KINDS, build_exact, kind_of
from tests.families import grid


@pytest.fixture(scope="module")
def villages():
    """Small grids in a row, each joined to the next by two roads."""
    rng = np.random.default_rng(0)
    (u, v), starts = grid(36, rng), np.arange(0, 36 * 150, 36)[:, None]
    sources = np.r_[(u + starts).ravel(), np.add(starts[:-1], [11, 29]).ravel()]
    targets = np.r_[(v + starts).ravel(), np.add(starts[1:], [6, 24]).ravel()]
    return howfar.Graph.from_edges(sources, targets, rng.integers(500, 900, len(sources)))


def surface(n):
    """Random points in a square, triangulated, with the real lengths of the edges."""
    points = np.random.default_rng(0).random((n, 2))
    triangles = Delaunay(points).simplices
    u, v = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    return howfar.Graph.from_edges(u, v, np.hypot(*(points[u] - points[v]).T))


def cube(side):
    nodes = np.arange(side**3).reshape(side, side, side)
    lines = [np.moveaxis(nodes, axis, 0) for axis in range(3)]
    return howfar.Graph.from_edges(
        np.ravel([line[:-1] for line in lines]), np.ravel([line[1:] for line in lines])
    )


@pytest.fixture(scope="module")
def sizes(villages):
    """Some graphs, each with the size of both kinds of labels."""
    graphs = {"villages": villages, "surface": surface(2500), "cube": cube(14)}
    return {
        name: (graph, {kind: build_exact(graph, kind).nbytes for kind in KINDS})
        for name, graph in graphs.items()
    }


@pytest.mark.parametrize(
    ("name", "least", "most", "kind"),
    [("villages", 0, 1, "separators"), ("surface", 1.2, 2, "separators"), ("cube", 2, 9, "hubs")],
)
def test_separator_labels_are_worth_twice_the_bytes(sizes, name, least, most, kind):
    graph, nbytes = sizes[name]
    assert least < nbytes["separators"] / nbytes["hubs"] < most
    assert kind_of(howfar.build(graph, 1)) == kind


@pytest.mark.parametrize("k", [None, 1])
def test_hub_labels_take_over_where_only_they_fit(sizes, k):
    graph, nbytes = sizes["surface"]
    for max_size in nbytes["hubs"], nbytes["separators"] - 1:
        assert kind_of(howfar.build(graph, k, max_size=max_size)) == "hubs"


@pytest.mark.parametrize(
    ("graph", "released_bytes"),
    [
        (lambda: surface(2500), 1_933_184),
        (lambda: cube(14), 739_840),
        (lambda: nearest_neighbors(2500, 0, 3), 2_864_640),
        (lambda: weighted_social(1500), 1_675_904),
    ],
)
def test_what_fitted_in_a_release_still_fits(graph, released_bytes):
    oracle = howfar.build(graph(), max_size=released_bytes)
    assert oracle.k == 1
    assert oracle.nbytes <= released_bytes


def test_hub_labels_take_over_where_only_they_leave_room_for_coordinates(sizes):
    graph, nbytes = sizes["surface"]
    points = Coordinates(*np.random.default_rng(0).random((2, 2500)), incidental=True)
    oracle = howfar.build(with_coordinates(graph, points), max_size=nbytes["separators"])
    assert kind_of(oracle) == "hubs"
    assert (oracle.coordinates()[0] == points.x).all()


def test_coordinates_are_dropped_where_neither_kind_leaves_room(villages):
    size = howfar.build(villages, 1).nbytes
    points = Coordinates(*np.zeros((2, villages.num_nodes)), incidental=True)
    oracle = howfar.build(with_coordinates(villages, points), max_size=size)
    assert (kind_of(oracle), oracle.nbytes) == ("separators", size)


@pytest.mark.parametrize("name", ["villages", "surface", "cube"])
def test_the_expected_size_is_that_of_the_chosen_kind(sizes, name):
    graph, _ = sizes[name]
    oracle = howfar.build(graph, 1)
    expected = builder.expected_exact_bytes(graph, None)
    error = 0.01 if kind_of(oracle) == "separators" else 0.2
    assert expected == pytest.approx(oracle.nbytes, rel=error)
    assert builder.expected_exact_bytes(graph, None, ceiling=expected) == expected
    assert builder.expected_exact_bytes(graph, None, ceiling=expected - 1) is None


@pytest.mark.parametrize(
    "graph",
    [
        lambda: surface(4000),
        lambda: nearest_neighbors(3000, 0, 2),
        lambda: nearest_neighbors(2500, 0, 3),
    ],
)
def test_the_forecast_counts_the_hubs_that_serve_other_roots(graph):
    graph = graph()
    forecast = LabelBuild(graph, 0, Crew()).expected_bytes
    assert 0.85 < forecast / build_exact(graph, "hubs").nbytes < 1.25
    assert LabelBuild(graph, 0, Crew(1)).expected_bytes == forecast


def test_a_change_relabels_what_a_first_build_would_not(sizes):
    graph, nbytes = sizes["cube"]
    assert nbytes["separators"] < 3 * nbytes["hubs"]
    assert kind_of(howfar.build(graph, 1).with_edges(0, 1, np.inf)) == "separators"


def test_a_small_world_is_not_dissected(monkeypatch):
    monkeypatch.setattr(build, "dissect", lambda *_: pytest.fail("it was dissected"))
    assert kind_of(howfar.build(power_law(5000, 0), 1)) == "hubs"


def test_max_size_holds_to_the_byte(villages):
    size = howfar.build(villages, 1).nbytes
    capped = howfar.build(villages, max_size=size)
    assert (kind_of(capped), capped.nbytes) == ("separators", size)
    with pytest.raises(ValueError, match="does not fit max_size"):
        howfar.build(villages, 1, max_size=size - 1)


def test_hub_labels_take_over_if_the_sums_of_separator_labels_do_not_fit(monkeypatch):
    rng = np.random.default_rng(0)
    u, v = grid(34**2, rng)
    graph = howfar.Graph.from_edges(u, v, rng.integers(1, 9, len(u)), keep={"km": u / 7})
    monkeypatch.setattr(builder, "Options", functools.partial(builder.Options, preference=10))
    separators = howfar.build(graph, 1)
    capped = howfar.build(graph, max_size=separators.nbytes - 5000)
    assert (kind_of(separators), kind_of(capped)) == ("separators", "hubs")


@pytest.mark.parametrize(("owner", "step"), [(exact, "arrange"), (build.SeparatorBuild, "build")])
def test_hub_labels_take_over_if_memory_runs_out(villages, owner, step, monkeypatch):
    def refuse(*_):
        raise MemoryError

    monkeypatch.setattr(owner, step, refuse)
    assert kind_of(howfar.build(villages, 1)) == "hubs"


def test_the_expected_size_of_a_tiny_index_counts_its_header():
    graph = howfar.Graph.from_edges([0, 1], [1, 2])
    assert 0.7 < builder.expected_exact_bytes(graph, None) / howfar.build(graph, 1).nbytes < 1.5
