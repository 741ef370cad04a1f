"""Every call that takes places, on every kind of index, against the slow twin."""

import functools
import operator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import howfar
from howfar.graph.coordinates import Coordinates
from howfar.index import aggregate, nearest
from howfar.index.methods import METHODS
from howfar.oracle import engine_of
from howfar.places import blocks, requests
from howfar.places.routes import route_lines
from howfar.runtime.progress import Progress
from tests.index.algorithms import BUNDLES, LOOKUPS, ONE_SEARCH, SEARCHES, only
from tests.places.towns import Town, town

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.sliced]

TOWNS = {
    "one-way": {"directed": True},
    "two-way": {},
    "approximate": {"k": 2},
    "zero lengths": {"directed": True, "lengths": "whole"},
    "approximate zero lengths": {"k": 2, "lengths": "whole"},
    "hops": {"lengths": "hops"},
    "antimeridian": {"directed": True, "spherical": True},
}
# The costs that make a request copy nothing if it can, a region if it can, or the whole network.
COPIES = {
    "nothing": {"_EXTENDING": 1e12},
    "a region": {"_EXTENDING": -1e12, "_REGION_SHARE": 100},
    "all": {"_EXTENDING": -1e12, "_REGION_SHARE": 0},
}
every_town = pytest.mark.parametrize("name", TOWNS)
open_and_closed = pytest.mark.parametrize("closed", [False, True])
every_mix = pytest.mark.parametrize("sides", ["places", "from nodes", "to nodes"])
close = functools.partial(assert_allclose, rtol=1e-9, atol=1e-9)


class Case(NamedTuple):
    town: Town
    sources: object
    targets: object
    source_ends: list
    target_ends: list
    distances: np.ndarray
    tolls: np.ndarray

    def pairs(self):
        """Every source with every target."""
        rows, columns = np.indices(self.distances.shape).reshape(2, -1)
        return self.sources[rows], self.targets[columns]


@functools.cache
def case(name, closed, sides="places", reverse=False):
    """The places are located before any closure. `reverse` gives the trips from the targets."""
    before = town(**TOWNS[name])
    after = before.closed(seed=3) if closed else before
    sources, source_ends = before.located(36, seed=2)
    targets, target_ends = before.located(30, seed=3)
    nodes = before.oracle.nodes
    if sides == "from nodes":
        sources, source_ends = nodes, before.twin.ends(nodes.tolist())
    if sides == "to nodes":
        targets, target_ends = nodes, before.twin.ends(nodes.tolist())
    if reverse:
        truths = (matrix.T for matrix in after.twin.matrices(target_ends, source_ends))
    else:
        truths = after.twin.matrices(source_ends, target_ends)
    return Case(after, sources, targets, source_ends, target_ends, *truths)


@every_town
@open_and_closed
@every_mix
def test_exact_distances_equal_the_twins(name, closed, sides):
    found = case(name, closed, sides)
    oracle = found.town.oracle
    matrix = oracle.matrix(found.sources, found.targets, method="exact")
    close(matrix, found.distances)
    close(oracle.distances(found.sources[:, None], found.targets, method="exact"), matrix)
    close(oracle.matrix(found.sources[:3], found.targets[:2], method="exact"), matrix[:3, :2])
    out = np.empty(matrix.shape, np.float32, order="F")
    assert oracle.matrix(found.sources, found.targets, method="exact", out=out) is out
    assert_allclose(out, matrix, rtol=1e-6)


@every_town
def test_the_cases_hold_what_is_hard(name):
    found = case(name, closed=True)
    before = case(name, closed=False).distances
    assert np.isnan(before).any()
    assert (np.isinf(found.distances) & np.isfinite(before)).any()
    stranded = np.isinf(found.distances).mean(axis=1) > 0.9
    assert (found.distances[stranded] == 0).any()
    assert np.isin(found.sources.fraction, [0, 1]).any()


@pytest.mark.parametrize("name", ["approximate", "approximate zero lengths", "one-way"])
@open_and_closed
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_its_stretch_and_its_bounds(name, closed, method):
    found = case(name, closed)
    oracle = found.town.oracle
    truth = found.distances
    answers = oracle.matrix(found.sources, found.targets, method=method)
    lower, upper = oracle.bounds(found.sources[:, None], found.targets, method=method)
    close(oracle.distances(*found.pairs(), method=method), answers.ravel())
    for array in answers, lower, upper:
        assert_array_equal(np.isnan(array), np.isnan(truth))
        assert_array_equal(np.isinf(array), np.isinf(truth))
    stretch = 128 * oracle.k if method == "mendel-naor" else oracle.stretch
    assert not (answers < truth * (1 - 1e-9)).any()
    assert not (answers > truth * stretch * (1 + 1e-9)).any()
    assert not ((lower > truth) | (upper < truth)).any()
    assert_allclose(upper, answers, rtol=1e-6)


@pytest.mark.parametrize("name", ["one-way", "two-way", "approximate", "antimeridian"])
@open_and_closed
@every_mix
def test_sums_follow_the_shortest_trip_and_leave_out_the_offsets(name, closed, sides):
    found = case(name, closed, sides)
    oracle = found.town.oracle
    close(oracle.matrix(found.sources, found.targets, along="toll"), found.tolls)
    close(oracle.matrix(found.sources[:9], found.targets, along="toll"), found.tolls[:9])
    close(oracle.distances(*found.pairs(), along="toll"), found.tolls.ravel())
    out = np.empty(found.tolls.shape, order="F")
    close(oracle.matrix(found.sources, found.targets, along="toll", out=out), found.tolls)


@every_town
def test_a_closure_never_shortens_an_exact_trip(name):
    before = case(name, closed=False)
    oracles = before.town.oracle, case(name, closed=True).town.oracle
    old, new = (each.matrix(before.sources, before.targets, method="exact") for each in oracles)
    # With whole lengths not even the last digit may fall.
    slack = 1e-9 if TOWNS[name].get("lengths", "real") == "real" else 0
    assert not (new < old * (1 - slack)).any()
    assert (new > old).any()


@every_town
def test_places_from_before_and_after_a_closure_mix(name):
    before = case(name, closed=False)
    targets, target_ends = case(name, closed=True).town.located(40, seed=5)
    truth, _ = before.town.twin.matrices(before.source_ends, target_ends)
    close(before.town.oracle.matrix(before.sources, targets, method="exact"), truth)


@every_town
@open_and_closed
@every_mix
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("copied", COPIES)
def test_nearest_and_aggregate_are_exact(name, closed, sides, reverse, copied, monkeypatch):
    for constant, value in COPIES[copied].items():
        monkeypatch.setattr(requests, constant, value)
    found = case(name, closed, sides, reverse)
    oracle = found.town.oracle
    radius = 31.5 if name == "hops" else 333
    amounts = np.random.default_rng(0).random((len(found.targets), 2))
    for rows, columns in np.s_[:, :], np.s_[20:23, :], np.s_[:, 20:24]:
        sources, targets = found.sources[rows], found.targets[columns]
        truth = found.distances[rows, columns]
        for count, within in (1, None), (3, None), (3, radius), (None, radius), (None, 0):
            hits = oracle.nearest(sources, targets, count, within=within, reverse=reverse)
            _check_hits(hits, truth, count, np.inf if within is None else within)
            for named, listed, indices in (
                (hits.source, sources, hits.source_index),
                (hits.target, targets, hits.target_index),
            ):
                is_nodes = isinstance(listed, np.ndarray)
                assert_array_equal(named, listed[indices] if is_nodes else indices)

        unanswered = [np.isnan(end.charge) for end in found.source_ends[rows]]
        for within, decay in (radius, None), (None, None), (radius, lambda d: np.exp(-d / 200)):
            counts = truth <= (within or 1e300)
            factors = np.where(counts, decay(truth) if decay else 1, 0)
            expected = factors @ amounts[columns]
            expected[unanswered] = np.nan
            options = {"within": within, "decay": decay, "reverse": reverse}
            close(oracle.aggregate(sources, targets, amounts[columns], **options), expected)


@pytest.mark.parametrize("name", ["one-way", "zero lengths", "hops"])
@pytest.mark.parametrize("algorithm", [*SEARCHES, *LOOKUPS, ONE_SEARCH, BUNDLES], ids=str)
@pytest.mark.parametrize("reverse", [False, True])
def test_every_algorithm_for_nodes_serves_places(name, algorithm, reverse, monkeypatch):
    for constant, value in COPIES["all"].items():
        monkeypatch.setattr(requests, constant, value)
    monkeypatch.setattr(nearest, "plan_hits", only(algorithm))
    monkeypatch.setattr(aggregate, "plan_hits", only(algorithm))
    found = case(name, closed=True, reverse=reverse)
    lists = found.sources, found.targets
    oracle = found.town.oracle
    count = 3 if algorithm == ONE_SEARCH else None
    hits = oracle.nearest(*lists, count, within=333, reverse=reverse)
    _check_hits(hits, found.distances, count, 333)
    totals = oracle.aggregate(*lists, within=333, reverse=reverse)
    close(np.nan_to_num(totals), (found.distances <= 333).sum(axis=1))


@pytest.mark.parametrize("copied", COPIES)
def test_rounding_keeps_no_place_out_of_a_radius_that_just_holds_it(copied, monkeypatch):
    for constant, value in COPIES[copied].items():
        monkeypatch.setattr(requests, constant, value)
    points = pa.table({"id": [0, 1, 2], "x": [0, 100, 200], "y": [0, 0, 0]})
    oracle = howfar.build(
        howfar.Graph.from_edges([0, 1], [1, 2], [100, 100]), 1, coordinates=points
    )
    places = oracle.locate(np.arange(200), 0)
    truth = np.abs(np.subtract.outer(np.arange(200), np.arange(200)))
    assert (oracle.matrix(places, places)[truth == 30] > 30).any()
    assert_array_equal(oracle.aggregate(places, places, within=30), (truth <= 30).sum(axis=1))


def _check_hits(hits, truth, count, within):
    close(hits.distance, truth[hits.source_index, hits.target_index])
    rows = list(zip(hits.source_index, hits.distance, hits.target_index, strict=True))
    assert rows == sorted(set(rows))
    for source, row in enumerate(truth):
        expected = np.sort(row[np.isfinite(row) & (row <= within)])[:count]
        close(hits.distance[hits.source_index == source], expected)


@pytest.mark.parametrize("name", ["one-way", "approximate"])
def test_many_places_get_the_same_answers_on_any_number_of_threads(name):
    oracle = town(**TOWNS[name]).oracle
    sources, _ = town(**TOWNS[name]).located(3000, seed=2)
    targets, _ = town(**TOWNS[name]).located(300, seed=4)
    amounts = np.random.default_rng(0).random(len(targets))
    matrix = oracle.matrix(sources, targets, method="exact")
    _check_hits(oracle.nearest(sources, targets, 2), matrix, 2, np.inf)
    totals = [oracle.aggregate(sources, targets, amounts, within=300, threads=t) for t in (1, 3)]
    assert_array_equal(*totals)
    answered = ~np.isnan(totals[0])
    close(totals[0][answered], ((matrix <= 300) @ amounts)[answered])
    hits = [oracle.nearest(sources, targets, 5, within=300, threads=t) for t in (1, 3)]
    assert_array_equal(*hits)
    pairs = oracle.distances(sources[:, None], targets[:9], method="exact", threads=3)
    close(pairs, matrix[:, :9])


@pytest.mark.parametrize("name", ["one-way", "approximate"])
def test_the_streams_of_the_commands_equal_the_whole_results(name):
    found = case(name, closed=True)
    oracle = found.town.oracle
    lists = found.sources, found.targets
    pieces = blocks.matrix_rows(engine_of(oracle), *lists, "exact", None, 7, Progress(False))
    close(np.concatenate(list(pieces)), found.distances)
    ((done, hits),) = blocks.nearest_in_parts(engine_of(oracle), *lists, 2, None, True)
    assert done == len(found.sources)
    assert_array_equal(hits, oracle.nearest(*lists, 2, reverse=True))


@every_town
@open_and_closed
@every_mix
@pytest.mark.parametrize("method", ["tight", "exact"])
def test_a_path_lists_the_edges_that_it_touches(name, closed, sides, method):
    found = case(name, closed, sides)
    oracle, twin = found.town.oracle, found.town.twin
    paths = oracle.paths(*found.pairs(), method=method)
    routes = route_lines(engine_of(oracle), *found.pairs(), method)
    answers = oracle.distances(*found.pairs(), method=method)
    for i, (row, column) in enumerate(np.ndindex(found.distances.shape)):
        source, target = found.source_ends[row], found.target_ends[column]
        truth = found.distances[row, column]
        path = paths[i]
        assert (routes.lines.starts[i] < routes.lines.starts[i + 1]) == bool(path)
        if not np.isfinite(truth):
            assert path == []
            assert_array_equal(routes.lengths[i], truth)
        elif source.point is not None and source.point == target.point:
            assert len(path) <= 2
            assert all(edge in twin.arcs for edge in pairwise(path))
            assert routes.lengths[i] == 0
        else:
            length = twin.length(path, source, target)
            assert truth - 1e-9 <= length <= answers[i] + 1e-9
            assert abs(routes.lengths[i] - length) < 1e-9
            # Only unequal directions can make a trip double back.
            assert found.town.directed or all(map(operator.ne, path, path[2:]))


@pytest.mark.parametrize("name", ["one-way", "antimeridian"])
def test_a_drawn_route_follows_the_streets_from_place_to_place(name):
    found = case(name, closed=False)
    oracle = found.town.oracle
    engine = engine_of(oracle)
    sources, targets = (side[::7] for side in found.pairs())
    lines, lengths = route_lines(engine, sources, targets, "exact")
    routed = np.flatnonzero(np.isfinite(lengths) & (lengths > 0))
    assert_array_equal(lines.x[lines.starts[routed]], sources.x[routed])
    assert_array_equal(lines.y[lines.starts[routed + 1] - 1], targets.y[routed])

    # The middle of every step lies on a street, so no step cuts a corner.
    vertices = Coordinates(lines.x, lines.y)
    steps = np.setdiff1d(np.arange(len(lines.x)), lines.starts - 1)
    starts, ends = vertices.at(steps), vertices.at(steps + 1)
    across = (ends.x - starts.x + 180) % 360 - 180 if found.town.spherical else ends.x - starts.x
    middles = starts.x + across / 2, (starts.y + ends.y) / 2
    assert oracle.locate(*middles, connected=False, offset_cost=0).offset.max() < 1e-3
