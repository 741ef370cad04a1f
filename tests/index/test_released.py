"""Indexes saved by a release open, whole, in this one. See `write_samples.py`."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest

import howfar
from howfar.index.header import VERSION
from howfar.index.methods import DEFAULT, TIGHT
from tests.families import assert_within, detours_from, stretch_of

FILES = sorted((Path(__file__).parent / "released").glob("*/*.howfar"))


@pytest.mark.parametrize("mmap", [True, False])
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_index_gives_its_answers(path, mmap):
    record = json.loads(path.with_suffix(".json").read_text())
    nodes, truth = ast.literal_eval(record["nodes"]), np.array(record["truth"], float)
    oracle = howfar.load(path, mmap=mmap, verify=True)
    assert repr(oracle.nodes.tolist()) == record["nodes"]
    assert oracle.k == record["summary"]["k"]
    tolerance = 1e-6 if record["summary"]["weights"] == "real" else 0
    for method, expected in record["answers"].items():
        answers = oracle.matrix(nodes[::16], nodes, method=method)
        if method in (DEFAULT, TIGHT):  # A later release may find shorter routes.
            assert (answers <= np.array(expected) * (1 + tolerance / 1e6)).all()
        else:
            np.testing.assert_allclose(answers, expected, rtol=tolerance / 1e6, atol=0)
        assert_within(answers, truth, stretch_of(method, oracle.k), tolerance)
    assert oracle.kept == tuple(record.get("sums", ()))
    for name, expected in record.get("sums", {}).items():
        np.testing.assert_allclose(oracle.matrix(nodes[::16], along=name), expected, rtol=1e-12)
    if "coordinates" in record:
        assert np.array(oracle.coordinates()).tolist() == record["coordinates"]
        assert oracle.snap(*record["coordinates"], connected=False).node.tolist() == nodes
    arcs = oracle.graph.to_scipy().astype(float)
    detours = oracle.distances(nodes[:1], nodes, skip_edge=True)
    np.testing.assert_allclose(detours, detours_from(arcs, 0), rtol=1e-9)
    assert [array.tolist() for array in oracle._engine.shapes or ()] == record.get("shapes", [])
    lower, upper = oracle.bounds(nodes[0], nodes)
    assert ((lower <= truth[0]) & (truth[0] <= upper)).all()
    assert [bool(oracle.path(nodes[0], v)) for v in nodes] == (truth[0] < np.inf).tolist()


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_every_version_has_samples_of_every_kind(version):
    records = [
        path.with_suffix(".json") for path in FILES if path.parent.name == f"version{version}"
    ]
    summaries = [json.loads(path.read_text())["summary"] for path in records]
    for field, kinds in {
        "weights": {"hops", "integer", "real"},
        "storage": {"uint8", "uint16", "uint32", "float32", "float64"},
        "labels": {"integer", "text", "mixed"},
        "landmarks": {"none", "nodes", "stars"},
    }.items():
        assert {summary[field] for summary in summaries} == kinds
    labelled = {summary["directed"] for summary in summaries if "directed" in summary}
    assert labelled == ({False, True} if version > 1 else set())
    for extra in "hierarchy", "kept":
        separators = [
            each for each in summaries if each["hierarchy"] == "dissection" and extra in each
        ]
        assert {each["directed"] for each in separators} == (
            {False, True} if version > 2 else set()
        )
