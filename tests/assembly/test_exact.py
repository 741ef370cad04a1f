"""Which exact index a graph gets."""

import functools

import numpy as np
import pytest

import howfar
from howfar import builder
from howfar.assembly import exact
from howfar.evaluation.generate import power_law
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


def test_the_smaller_kind_wins(villages):
    mesh = howfar.Graph.from_edges(*grid(70**2, None))
    for graph, kind in (villages, "separators"), (mesh, "hubs"):
        assert min(KINDS, key=lambda each: build_exact(graph, each).nbytes) == kind
        assert kind_of(howfar.build(graph, 1)) == kind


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


def test_hub_labels_take_over_if_the_order_does_not_fit_in_memory(villages, monkeypatch):
    def refuse(*_):
        raise MemoryError

    monkeypatch.setattr(exact, "arrange", refuse)
    assert kind_of(howfar.build(villages, 1)) == "hubs"
