"""`howfar.dask` on real clusters of worker processes."""

import gc
import os
import pickle
import signal
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, futures_of

import howfar
import howfar.dask
from howfar.dask import delivery
from howfar.evaluation.generate import road_like
from howfar.index.file import read_envelope
from tests.safety.children import PATIENCE, linux, output_of, python, run

NODES, ROWS, PARTITIONS = 2000, 24_000, 24


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        client.wait_for_workers(2, PATIENCE)
        yield client


@pytest.fixture
def oracle(request):
    """An index that no other test uses, so that no worker has it yet."""
    seed = int.from_bytes(request.node.name.encode())
    return howfar.build(road_like(NODES, seed))


@pytest.fixture
def path(oracle, tmp_path):
    oracle.save(path := tmp_path / "roads.howfar")
    return path


@pytest.fixture(scope="module")
def table():
    origin, dest = np.random.default_rng(0).integers(NODES, size=(2, ROWS))
    return pd.DataFrame({"origin": origin, "dest": dest, "note": "x"}, index=np.arange(ROWS) * 2)


@pytest.fixture(scope="module")
def parquet(table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pairs")
    dd.from_pandas(table, npartitions=PARTITIONS).to_parquet(
        folder, compute_kwargs={"scheduler": "sync"}
    )
    return folder


def lazy(index, parquet, **options):
    return howfar.dask.distances(index, dd.read_parquet(parquet), "origin", "dest", **options)


def assert_right(found, oracle, table, **options):
    expected = oracle.distances(table.origin, table.dest, **options)
    expected = pd.Series(expected, table.index, name="distance")
    pd.testing.assert_series_equal(found.rename_axis(None), expected, check_exact=True)


def deliveries(client, path):
    """How each worker process came by an index, which it must have done only once."""
    digest = howfar.load(path)._engine.origin[1]
    time.sleep(0.2)
    events = [event for _, event in client.get_events("howfar") if event["digest"] == digest]
    actions = {event["pid"]: event["action"] for event in events}
    assert len(actions) == len(events)
    return actions


def slowly(partition):
    time.sleep(0.25)
    return partition


@pytest.mark.parametrize("given", ["path", "mapped", "built"])
def test_with_a_shared_file_each_worker_opens_it_once(client, oracle, path, parquet, table, given):
    index = {"path": path, "mapped": howfar.load(path), "built": oracle}[given]
    for method in ("chechik", "tight"):
        series = lazy(index, parquet, method=method)
        assert len(pickle.dumps(series)) < oracle.nbytes / 20
        assert_right(series.compute(), oracle, table, method=method)
    assert list(deliveries(client, path).values()) == ["opened"] * 2


@linux
def test_without_a_shared_file_each_worker_receives_it_once(client, oracle, path, parquet, table):
    # Only for the client does /proc/self/cwd lead to the index. It has to upload it.
    script = """
        import sys, dask.dataframe as dd, distributed, howfar.dask
        with distributed.Client(sys.argv[1]):
            frame = dd.read_parquet(sys.argv[2])
            for _ in range(2):
                index = "/proc/self/cwd/roads.howfar"
                howfar.dask.distances(index, frame, "origin", "dest").compute().to_pickle("found")
    """
    output_of(python(script, client.scheduler.address, parquet), cwd=path.parent)
    assert_right(pd.read_pickle(path.with_name("found")), oracle, table)
    assert list(deliveries(client, path).values()) == ["received"] * 2
    store = client.cluster.scheduler.plugins["howfar-store"]
    deadline = time.monotonic() + 30
    while store._files and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not store._files


@linux
def test_a_path_that_only_the_workers_can_see(client, oracle, path, parquet, table):
    client.run(os.chdir, path.parent)
    try:
        assert_right(lazy("/proc/self/cwd/roads.howfar", parquet).compute(), oracle, table)
    finally:
        client.run(os.chdir, os.getcwd())


def test_a_file_replaced_after_the_call_does_not_change_the_answers(
    client, oracle, path, parquet, table
):
    mapped, series = howfar.load(path), lazy(path, parquet)
    howfar.build(road_like(NODES, 1)).save(path)
    assert_right(series.compute(), oracle, table)
    assert_right(lazy(mapped, parquet).compute(), oracle, table)


@linux
@pytest.mark.parametrize("action", ["opened", pytest.param("received", marks=pytest.mark.slow)])
def test_a_worker_killed_in_mid_run_loses_no_row(client, oracle, path, parquet, table, action):
    frame = dd.read_parquet(parquet)
    frame = frame.map_partitions(slowly, meta=frame._meta)
    series = howfar.dask.distances(path, frame, "origin", "dest")
    if action == "received":
        path = path.rename(path.with_name("moved"))
    started = series.persist()
    while not any(future.done() for future in futures_of(started)):
        time.sleep(0.01)
    holder = next(address for address, keys in client.has_what().items() if keys)
    victim = client.run(os.getpid, workers=[holder])[holder]
    os.kill(victim, signal.SIGKILL)
    assert not all(future.done() for future in futures_of(started))
    assert_right(started.compute(), oracle, table)

    # The worker that takes its place has never seen the index.
    del started
    client.wait_for_workers(2, PATIENCE)
    assert_right(series.map_partitions(np.abs).compute(), oracle, table)
    actions = deliveries(client, path)
    assert set(actions) - {victim} == set(client.run(os.getpid).values())
    assert set(actions.values()) == {action}


def test_parquet_to_parquet(client, oracle, path, parquet, table, tmp_path):
    frame = dd.read_parquet(parquet)
    frame["distance"] = howfar.dask.distances(path, frame, "origin", "dest")
    frame.to_parquet(tmp_path / "out")
    written = dd.read_parquet(tmp_path / "out").compute()
    assert list(written) == ["origin", "dest", "note", "distance"]
    assert_right(written.distance, oracle, table)


@pytest.mark.parametrize("persisted", ["before", "after", "alone"])
def test_each_documented_way_to_persist_keeps_rows_in_place(
    client, oracle, table, tmp_path, persisted
):
    for part in range(4):
        table[part::4].reset_index(drop=True).to_parquet(tmp_path / f"{part}.parquet")
    frame = dd.read_parquet(tmp_path)
    if persisted == "before":
        frame = frame.persist()
    series = howfar.dask.distances(oracle, frame, "origin", "dest")
    if persisted == "alone":
        series = series.persist()
    frame["distance"] = series.to_dask_array() if persisted == "alone" else series
    found = (frame.persist() if persisted == "after" else frame).compute()
    assert len(found) == ROWS
    assert not found.index.is_unique
    np.testing.assert_array_equal(found.distance, oracle.distances(found.origin, found.dest))


def test_a_copy_that_cannot_be_deleted_is_never_overwritten(path, tmp_path, monkeypatch):
    # So it is on Windows, for as long as the copy is mapped.
    def refuse(*_, **__):
        raise PermissionError("it is mapped")

    header, folder = read_envelope(path), tmp_path / "worker"
    address = delivery.IndexAddress("elsewhere", header.digest, header.nbytes)
    scheduler = SimpleNamespace(run_on_scheduler=lambda *_: path.read_bytes())
    monkeypatch.setattr(delivery, "get_client", lambda: scheduler)
    folder.mkdir()
    with monkeypatch.context() as windows:
        windows.setattr(os, "unlink", refuse)
        copies = [delivery._receive(address, folder) for _ in range(2)]
    assert len(list(folder.iterdir())) == 2
    assert delivery._receive(address, folder).distance(0, 9) == copies[0].distance(0, 9)
    assert not list(folder.iterdir())


def test_text_labels_unknown_nodes_and_empty_partitions(client):
    oracle = howfar.build(howfar.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3], nodes=["z"]))
    table = pd.DataFrame({"u": ["a", "a", "a", None, "a"], "v": ["c", "z", "typo", "a", "a"]})
    frame = dd.from_pandas(table, npartitions=5)
    frame = frame[frame.v != "z"]
    found = howfar.dask.distances(oracle, frame, "u", "v", unknown="nan").compute()
    np.testing.assert_array_equal(found, [5, np.nan, np.nan, 0])
    assert howfar.dask.distances(oracle, frame.dropna(), "u", "u").compute().tolist() == [0, 0, 0]
    with pytest.raises(howfar.UnknownNodeError, match="typo"):
        howfar.dask.distances(oracle, frame.dropna(), "u", "v").compute()


def test_a_directed_index_keeps_its_direction(client, parquet, table):
    nodes = np.arange(NODES)
    oracle = howfar.build(howfar.Graph.from_edges(nodes, np.roll(nodes, -1), directed=True))
    assert np.array_equal(lazy(oracle, parquet).compute(), (table.dest - table.origin) % NODES)


def test_a_changed_oracle_is_not_taken_for_the_file_that_it_came_from(parquet, table, tmp_path):
    nodes = np.arange(NODES)
    ring = howfar.Graph.from_edges(nodes, np.roll(nodes, -1), directed=True)
    howfar.build(ring).save(tmp_path / "ring")
    changed = howfar.load(tmp_path / "ring").with_edges(nodes, np.roll(nodes, -1), 2)
    found = lazy(changed, parquet).compute(scheduler="threads")
    assert np.array_equal(found, 2 * ((table.dest - table.origin) % NODES))


def test_without_a_cluster_and_the_temporary_file_goes(parquet, table):
    oracle = howfar.build(road_like(NODES, 2))
    series = lazy(oracle, parquet)
    temporary = Path(howfar.dask._saved[oracle].path)
    expected = oracle.distances(table.origin, table.dest)
    del oracle
    gc.collect()
    assert np.array_equal(series.compute(scheduler="threads"), expected)
    del series
    gc.collect()
    assert not temporary.parent.exists()


def test_a_replaced_file_with_no_copy_anywhere_is_an_error(path, parquet):
    series = lazy(path, parquet)
    howfar.build(road_like(NODES, 1)).save(path)
    with pytest.raises(howfar.IndexFileError, match="replaced"):
        series.compute(scheduler="sync")


def test_mistakes_are_reported_at_the_call(path, parquet, table):
    with pytest.raises(ValueError, match="method"):
        lazy(path, parquet, method="fast")
    with pytest.raises(ValueError, match="unknown"):
        lazy(path, parquet, unknown="skip")
    with pytest.raises(FileNotFoundError):
        lazy(path.with_name("absent"), parquet)
    with pytest.raises(KeyError, match="origin"):
        howfar.dask.distances(path, dd.read_parquet(parquet), "from", "dest")
    with pytest.raises(TypeError, match=r"Oracle\.distances"):
        howfar.dask.distances(path, table, "origin", "dest")


def test_a_missing_extra_is_named():
    script = "import sys; sys.modules['distributed'] = None; import howfar.dask"
    assert "howfar[dask]" in run([sys.executable, "-c", script]).stderr


def test_along_gives_the_sums_of_a_kept_value(client, tmp_path):
    graph = howfar.Graph.from_edges([1, 2, 1], [2, 3, 3], [1, 1, 5], keep={"toll": [4, -1, 0]})
    (oracle := howfar.build(graph, 1)).save(path := tmp_path / "tolls.howfar")
    trips = dd.from_dict({"origin": [1, 3, 7], "dest": [3, 2, 1]}, npartitions=2)
    for index in oracle, path:
        tolls = howfar.dask.distances(index, trips, "origin", "dest", along="toll", unknown="nan")
        assert tolls.name == "toll"
        pd.testing.assert_series_equal(tolls.compute(), pd.Series([3, -1, np.nan], name="toll"))
        with pytest.raises(ValueError, match="'fare'"):
            howfar.dask.distances(index, trips, "origin", "dest", along="fare")
