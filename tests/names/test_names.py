import enum
import json
import os
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numba
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from howfar import GraphError, IndexFileError
from howfar.names.names import Names, integer_position
from howfar.runtime.jit import kernel
from howfar.runtime.pinned import pin
from tests.names.cases import NODES, encode, fill, found, objects

every_kind = pytest.mark.parametrize("nodes", NODES.values(), ids=NODES)


@kernel
def compiled_position(table, label):
    return integer_position(table, label)


@every_kind
def test_round_trip(nodes):
    made = encode(nodes)
    labels = Names.restore(json.loads(json.dumps(made.meta)), made.arrays, len(nodes))
    assert repr(labels.nodes.tolist()) == repr(labels.at(made.order)) == repr(nodes.tolist())
    assert labels.nodes.dtype == nodes.dtype
    assert not labels.nodes.flags.writeable
    assert [labels.position(node) for node in nodes] == made.order.tolist()
    assert fill(labels, nodes).tolist() == made.order.tolist()
    assert fill(labels, nodes.tolist() * 20).tolist() == made.order.tolist() * 20
    assert labels.at([]) == []
    assert pickle.loads(pickle.dumps(labels)).nodes.tolist() == nodes.tolist()


@every_kind
def test_odd_objects_are_unknown(nodes):
    odd = [None, np.nan, [], {}, {5}, object(), b"5", 5j, ([],), 10**5000, "9" * 5000, np.arange(2)]
    odd += [np.timedelta64(4, "ns"), np.datetime64(4, "ns"), Decimal("sNaN"), Decimal("1e999999")]
    labels = encode(nodes)
    assert [labels.position(each) for each in odd] == [-1] * len(odd)
    assert (fill(labels, odd * 3) == -1).all()


@every_kind
def test_compiled_look_up(nodes):
    labels = encode(nodes)
    table = pin(labels.integers)
    assert numba.typeof(table) == numba.typeof(pin(encode(NODES["dense"]).integers))
    plain = nodes.dtype == np.int64
    for label in [0, 1, -1, 3, 2**63 - 1, -(2**63), *(nodes.tolist() if plain else [])]:
        assert compiled_position(table, label) == (labels.position(label) if plain else -1)


ON_INTEGERS = [
    *((each, 17) for each in (17.0, "17", "17.0", "17.00", np.uint8(17), np.float32(17))),
    *((each, None) for each in (17.5, np.nan, np.inf, True, np.True_, 2**64 + 17)),
    *((each, None) for each in ("007", "+17", " 17", "17.", "17.5", "1_7", "١٧", "-0", "-", "")),
    (Decimal("17.0"), 17),
    ("-3", -3),
    (-0.0, 0),
    (2**53, 2**53),
    (float(2**53), None),
    (f"{2**53}.0", None),
    (np.float32(2**24), None),
    (float(2**24), 2**24),
    (str(2**63 - 1), 2**63 - 1),
    (2**64 - 3, None),
]
ON_TEXT = [(17, "17"), (17.0, "17"), (np.int8(-3), "-3"), (np.str_("17"), "17"), ("007", "007")]
ON_TEXT += [(7, None), ("17.0", None), (True, None), (np.nan, None), (None, None), ("17\0", None)]
ON_MIXED = [(1.0, 1), (True, 1), ("1", "1"), (2, 2.0), ("2", 2.0), ("0.5", 0.5), ("02", None)]
ON_MIXED += [("(0, 1)", (0, 1)), ("0,1", (0, 1)), ((0.0, np.int8(1)), (0, 1)), ("[0, 1]", None)]
ON_MIXED += [(Fraction(1, 2), 0.5), (float(2**70), 2**70), (2**70 + 1, None), ("(0, ", None)]


@pytest.mark.parametrize(
    ("nodes", "readings"),
    [
        (np.array([-3, 0, 1, 7, 17, 2**24, 2**53, 2**63 - 1]), ON_INTEGERS),
        (objects(["17", "-3", "007", "1", "True", "nan", "None"]), ON_TEXT),
        (NODES["mixed"], ON_MIXED),
    ],
    ids=["integer", "text", "mixed"],
)
def test_a_query_is_read_as_the_kind_of_the_index(nodes, readings):
    labels = encode(nodes)
    for label, node in readings:
        position = -1 if node is None else labels.position(node)
        assert (position >= 0) == (node is not None)
        assert labels.position(label) == position, label
        columns = [[label] * 40]
        if not isinstance(label, tuple) and "\0" not in str(label):
            columns.append(np.array([label] * 40))
        if isinstance(label, str | float):
            columns.append(pa.array([label] * 40))
        for column in columns:
            assert (fill(labels, column) == position).all(), column
    assert found(labels, [label for label, _ in readings] * 3) == [n for _, n in readings] * 3


def test_signed_and_unsigned_with_the_same_bits_differ():
    assert found(encode(NODES["unsigned"]), np.array([-1, 0, -(2**63)])) == [None, 0, None]
    assert found(encode(NODES["unsigned"]), np.array([-1.0, 7.0])) == [None, 7]
    assert found(encode(NODES["unsigned"]), pa.array(["-1", str(2**64 - 1)])) == [None, 2**64 - 1]
    assert found(encode(NODES["sparse"]), np.array([2**64 - 1, 0], np.uint64)) == [None, 0]


def test_large_integers_among_floats_lose_no_precision():
    labels = encode(np.array([7, 2**53, 2**53 + 1]))
    assert found(labels, [2**53 + 1, 7.0] * 40) == [2**53 + 1, 7] * 40


def test_subclasses_are_stored_as_plain_values():
    colour = enum.StrEnum("Colour", ["red"])
    assert repr(encode(objects([colour.red, np.str_("b")])).nodes.tolist()) == "['red', 'b']"
    assert repr(encode(objects([(np.int64(1), np.float32(2))])).nodes.tolist()) == "[(1, 2.0)]"


@pytest.mark.parametrize(
    "label", [frozenset([1]), b"a", (1, object()), np.nan, (np.nan,), None, 1j]
)
def test_labels_that_cannot_be_stored(label):
    with pytest.raises(GraphError, match="relabel"):
        encode(objects(["a", label]))


scalars = st.integers() | st.floats(allow_nan=False) | st.text(st.characters(), max_size=9)


@settings(deadline=None, max_examples=60)
@given(
    st.lists(st.integers(-(2**63), 2**63 - 1), min_size=2, unique=True).map(np.array)
    | st.lists(st.integers(-40, 40), min_size=2, unique=True).map(np.array)
    | st.lists(st.text(st.characters()), min_size=2, unique=True).map(objects)
    | st.lists(st.tuples(scalars) | st.tuples(scalars, scalars), min_size=2, unique=True).map(
        objects
    )
)
def test_agrees_with_a_dict(universe):
    labels = encode(universe[::2])
    known = dict(zip(universe[::2].tolist(), labels.order.tolist(), strict=True))
    queries = np.tile(universe, 30)
    assert fill(labels, queries).tolist() == [known.get(each, -1) for each in queries.tolist()]


@settings(deadline=None, max_examples=60)
@given(st.lists(st.text("-.0179", max_size=5) | st.integers().map(str), min_size=1))
def test_compiled_reading_of_digits_agrees_with_python(texts):
    labels = encode(np.arange(-2000, 2000))
    assert fill(labels, pa.array(texts)).tolist() == [labels.position(text) for text in texts]


def test_the_encoding_is_the_same_in_every_process():
    script = """
import hashlib, numpy as np
from howfar.names.names import Names
for nodes in (list("abcdefg"), [(c, 1) for c in "abcdefg"]):
    labels = Names.encode(np.fromiter(nodes, object), np.arange(7))
    print(labels.meta, hashlib.sha256(b"".join(labels.arrays.values())).hexdigest())
"""
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(outputs) == 1


def test_dense_integers_take_16_bytes_a_node():
    assert sum(array.nbytes for array in encode(np.arange(1, 1001)).arrays.values()) == 16_000


@pytest.mark.parametrize(
    "nodes",
    [np.arange(50_000) << shift for shift in (3, 16, 32, 47)]
    + [objects([f"{i:0{width}}" for i in range(50_000)]) for width in (1, 12)],
)
def test_regular_labels_do_not_pile_up_in_the_hash_table(nodes):
    assert encode(nodes).meta["probes"] < 40


@every_kind
def test_inconsistent_meta_or_arrays_are_refused(nodes):
    labels = encode(nodes)
    meta, arrays, n = labels.meta, labels.arrays, len(nodes)
    cases = [(None, arrays, n), (meta, arrays, n + 1)]
    cases += [
        ({**meta, key: bad}, arrays, n) for key in meta for bad in (None, "x", [], 2**64, 0.5)
    ]
    cases += [(meta, {k: v for k, v in arrays.items() if k != name}, n) for name in arrays]
    cases += [(meta, {**arrays, name: arrays[name].astype(float)}, n) for name in arrays]
    cases += [(meta, {**arrays, "labels.order": arrays["labels.order"][1:]}, n)]
    for case in cases:
        with pytest.raises(IndexFileError, match="labels"):
            Names.restore(*case)
