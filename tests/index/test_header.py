"""The typed header reads what every format version wrote, and writes it back."""

import pickle

import pyarrow as pa
import pytest

import howfar
from howfar.index.file import read_envelope
from howfar.index.header import IndexHeader, WeightName
from tests.index.test_released import FILES


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_entry_of_a_released_header_is_lost(path):
    meta = read_envelope(path).meta
    written = IndexHeader.from_json(meta).to_json()
    assert written == {"max_size": "f" * 16} | meta


@pytest.mark.parametrize(
    "change",
    [
        {"shape": None},
        {"shape": {}},
        {"summary": {}},
        {"labels": 3},
        {"max_size": "large"},
        {"weight": 1},
        {"weight": {"unit": 1}},
    ],
)
def test_a_senseless_entry_is_refused(change):
    meta = read_envelope(FILES[-1]).meta
    with pytest.raises(howfar.IndexFileError, match="header does not describe"):
        IndexHeader.from_json(meta | change)


@pytest.mark.parametrize("kind", ["trees", 7, None, []])
def test_an_unknown_kind_is_named(kind):
    meta = read_envelope(FILES[-1]).meta
    with pytest.raises(howfar.IndexFileError, match="unknown kind"):
        IndexHeader.from_json(meta | {"kind": kind})


def test_a_pickle_holds_the_header_as_a_file_does():
    oracle = howfar.load(FILES[-1], mmap=False)
    _, (meta, _) = oracle.__reduce__()
    assert meta == read_envelope(FILES[-1]).meta
    assert repr(pickle.loads(pickle.dumps(oracle))) == repr(oracle)


def test_the_weight_keeps_its_name_and_a_change_is_recorded(tmp_path):
    table = pa.table({"source": [0, 1], "target": [1, 2], "minutes": [2, 3]})
    built = howfar.build(table, weight="minutes")
    built.with_edges(0, 1, 4).save(tmp_path / "changed")
    changed = howfar.load(tmp_path / "changed")
    headers = [each._engine.header for each in (built, changed, howfar.build(changed.graph))]
    assert [header.weight for header in headers] == [WeightName("minutes")] * 3
    assert [header.changed for header in headers] == [False, True, False]


def test_the_name_of_the_weight_gives_way_to_max_size():
    name = "minutes" * 40
    table = pa.table({"source": [0, 1], "target": [1, 2], name: [2, 3]})
    limit = howfar.build(table, 2, weight=name).nbytes - 1
    capped = howfar.build(table, 2, weight=name, max_size=limit)
    assert capped.nbytes <= limit
    assert capped._engine.header.weight == WeightName()
