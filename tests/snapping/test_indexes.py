"""Coordinates stay with every kind of index, wherever it goes."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import howfar
from howfar.index.file import write_file

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRID = nx.relabel_nodes(nx.grid_2d_graph(12, 12), lambda node: "{}/{}".format(*node))
PLACES = pd.DataFrame(
    [(node, *(int(part) / 100 + 8 for part in node.split("/"))) for node in GRID],
    columns=["id", "lon", "lat"],
).sample(frac=1, random_state=0)


def check(oracle):
    np.testing.assert_array_equal(oracle.coordinates(PLACES.id), [PLACES.lon, PLACES.lat])
    np.testing.assert_array_equal(oracle.coordinates(), oracle.coordinates(oracle.nodes))
    found = oracle.snap(PLACES.lon, PLACES.lat + 0.001)
    assert found.node.tolist() == PLACES.id.tolist()
    np.testing.assert_allclose(found.offset, 111.195, rtol=1e-5)


@pytest.mark.parametrize(
    "options", [{}, {"k": 1}, {"directed": True}, {"k": 1, "hierarchy": "random"}]
)
def test_they_survive_saving_pickling_changes_and_rebuilding(tmp_path, options):
    oracle = howfar.build(GRID, coordinates=PLACES, **options)
    oracle.save(tmp_path / "index")
    loaded = howfar.load(tmp_path / "index", verify=True)
    for each in oracle, loaded:
        check(each)
        check(pickle.loads(pickle.dumps(each)))
    check(loaded.with_edges("0/0", "0/1", 5))
    check(loaded.with_edges("0/0", "5/5", 1))
    check(howfar.build(pickle.loads(pickle.dumps(loaded.graph)), weight=None, symmetrize=True))


def test_a_closure_changes_the_component_that_points_snap_to():
    oracle = howfar.build(GRID, 1, coordinates=PLACES)
    assert oracle.snap(8, 8) == ("0/0", 0)
    closed = oracle.with_edges("0/0", ["0/1", "1/0"], np.inf)
    assert closed.snap(8, 8).node == "1/0"
    assert closed.snap(8, 8, connected=False).node == "0/0"


def test_they_count_towards_the_size():
    plain, located = howfar.build(GRID, 2), howfar.build(GRID, 2, coordinates=PLACES)
    assert located.nbytes >= plain.nbytes + 16 * len(GRID)
    for cap in range(plain.nbytes, located.nbytes + 8000, 2000):
        try:
            assert howfar.build(GRID, 2, coordinates=PLACES, max_size=cap).nbytes <= cap
        except ValueError:
            assert cap < located.nbytes + 6000


def test_an_index_without_them_says_how_to_get_them():
    oracle = howfar.build(GRID)
    for call in oracle.coordinates, lambda: oracle.snap(0, 0):
        with pytest.raises(ValueError, match=r"no coordinates.*coordinates="):
            call()


def test_one_node_and_an_unknown_one():
    oracle = howfar.build(GRID, coordinates=PLACES)
    assert oracle.coordinates("0/1") == (8, 8.01)
    with pytest.raises(howfar.UnknownNodeError):
        oracle.coordinates(["0/1", "nowhere"])


def test_attributes_that_look_like_degrees_draw_their_warning_once_they_are_used():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: {"x": 8.5, "y": 49.5}, 1: {"x": 8.6, "y": 49.5}})
    oracle = howfar.build(graph)
    with pytest.warns(UserWarning, match="look like degrees.*crs="):
        assert oracle.snap(8.5, 49.51).offset == pytest.approx(0.01)


def test_damaged_coordinates_are_refused(tmp_path):
    oracle = howfar.build(GRID, coordinates=PLACES)
    for meta, arrays in ({"coordinates": 5}, {}), ({}, {"coordinates.x": np.zeros(3)}):
        with open(tmp_path / "index", "wb") as file:
            write_file(
                file, oracle._engine.header.to_json() | meta, {**oracle._engine.arrays, **arrays}
            )
        with pytest.raises(howfar.IndexFileError, match="coordinates are damaged"):
            howfar.load(tmp_path / "index")


def test_coordinates_found_unasked_give_way_to_max_size():
    nx = pytest.importorskip("networkx")
    graph = nx.path_graph(300)
    size = howfar.build(graph, 2).nbytes
    for node in graph:
        graph.nodes[node].update(x=1000.0 * node, y=0.0)
    assert howfar.build(graph, 2, max_size=2 * size).coordinates([3]).x.tolist() == [3000]
    assert howfar.build(graph, 2, max_size=size).nbytes == size
