"""The limit on distances refuses the graphs that pass it, with a bounded number of searches."""

import numpy as np
import pytest

import howfar
from howfar.index import survey
from howfar.runtime.threads import Crew
from howfar.separators.build import arrange
from howfar.separators.customising import customise
from howfar.separators.layout import lay_out
from howfar.separators.reach import reach_through_ancestors
from tests.exact import KINDS, build_exact, kind_of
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


@pytest.fixture
def searches(monkeypatch):
    """The seeds of each search over the whole graph that the survey makes."""
    seeds_of_searches = []
    search_from = survey.search_from

    def counted(network, buffers, seeds):
        if not network.hops:
            seeds_of_searches.append(seeds)
        return search_from(network, buffers, seeds)

    monkeypatch.setattr(survey, "search_from", counted)
    return seeds_of_searches


def ring_near_the_limit(n):
    """Its largest distance is just within the limit, which only a search from every node shows."""
    nodes = np.arange(n)
    lengths = np.full(n, (2**53 - 1) // (n - 1))
    return howfar.Graph.from_edges(nodes, np.roll(nodes, -1), lengths, directed=True)


@pytest.mark.parametrize("bypasses", [39, 7998])
@pytest.mark.parametrize(("unit", "huge"), [(1, 2**53 - 1), (0.5, 1e300)])
def test_huge_arcs_that_no_path_takes_need_no_search(unit, huge, bypasses, searches):
    nodes = np.arange(8000)
    sources = np.r_[nodes[:-1], nodes[:-2]]
    targets = np.r_[nodes[1:], nodes[2:]]
    lengths = unit * np.r_[np.full(7999, 1), np.full(7998, 3)]
    chain = howfar.Graph.from_edges(sources, targets, lengths, directed=True)
    tails = np.linspace(0, 7997, bypasses).astype(int)
    changed = build_exact(chain, "separators").with_edges(tails, tails + 2, huge)
    assert kind_of(changed) == "separators"
    assert (changed.distances(0, nodes) == unit * nodes).all()
    assert not searches


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", [cycle, grid, fragments, acyclic, one_way_streets, forest])
def test_the_bound_through_ancestors_is_within_twice_the_largest_distance(shape, directed):
    rng = np.random.default_rng(0)
    ends = shape(150, rng)
    for lengths in rng.integers(0, 1000, (5, len(ends[0]))) ** 4:
        case = case_from(150, *ends, lengths, directed=directed)
        crew = Crew(1)
        arranged = arrange(case.graph, np.inf, crew)
        layout = lay_out(arranged.graph, arranged.depths)
        reach = reach_through_ancestors(layout, customise(arranged.graph, layout, crew), crew)
        largest = case.truth[case.truth < np.inf].max()
        assert largest <= reach <= 2 * largest


def test_components_are_searched_together(searches):
    corners = np.arange(3000).reshape(-1, 3)
    triangles = howfar.Graph.from_edges(
        corners.ravel(), np.roll(corners, 1, axis=1).ravel(), np.full(3000, 2**52)
    )
    assert howfar.build(triangles, 2).distance(0, 1, method="exact") == 2**52
    assert len(searches) <= 1 + 2 * 3


@pytest.mark.parametrize("kind", KINDS)
def test_a_ring_just_under_the_limit_is_indexed(kind, searches):
    ring = ring_near_the_limit(300)
    assert build_exact(ring, kind).distance(1, 0) == (2**53 - 1) // 299 * 299
    assert len(searches) <= 2 * 300 + 3


@pytest.mark.parametrize("kind", KINDS)
def test_ctrl_c_stops_the_searches(kind, searches, monkeypatch):
    check = Crew.check

    def interrupted_after_one_round(crew):
        if searches:
            crew.stop(KeyboardInterrupt())
        check(crew)

    # Only the thread that works checks at all, so that it is the one to be interrupted.
    monkeypatch.setattr(Crew, "run", lambda crew, work, run=Crew.run: run(crew, work, brief=True))
    monkeypatch.setattr(Crew, "check", interrupted_after_one_round)
    with pytest.raises(KeyboardInterrupt):
        build_exact(ring_near_the_limit(300), kind)
    assert len(searches) == 2
