import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from tests.names.cases import encode, fill, found, objects

NUMBERS = [3, 0, None, 9, 77, 3, 1, None, 2, 5, 0, 4] * 5
TEXTS = [None if number is None else str(number) for number in NUMBERS]
EXPECTED = [None if number == 77 else number for number in NUMBERS]


def sliced(values, kind):
    return pa.array(values[-11:] + values, kind)[11:]


COLUMNS = {
    "list": NUMBERS,
    "list of text": TEXTS,
    "list of Arrow scalars": list(pa.array(NUMBERS)),
    "object array": objects(NUMBERS),
    "float array": np.array(NUMBERS, float),
    "big-endian": np.array(NUMBERS, ">f8"),
    "masked": np.ma.array([n or 0 for n in NUMBERS], mask=[n is None for n in NUMBERS]),
    "str array": np.array(TEXTS, str),
    "bytes array": np.array(TEXTS, bytes),
    "StringDType": np.array(TEXTS, np.dtypes.StringDType(na_object=None)),
    **{
        f"pandas {dtype}": pd.Series(NUMBERS, index=range(60, 0, -1), dtype=dtype)
        for dtype in ("float", "Int64", "UInt8", "Float32", "category", "int32[pyarrow]", "object")
    },
    **{
        f"pandas text {dtype}": pd.Series(TEXTS, dtype=dtype)
        for dtype in ("string[python]", "string[pyarrow]", "category", "object")
    },
    "pandas sparse": pd.Series(NUMBERS, dtype="Sparse[float]"),
    "pandas Index": pd.Index(NUMBERS, dtype="Int64"),
    "pandas array": pd.array(NUMBERS),
    **{
        f"Polars {dtype}": pl.Series(NUMBERS, dtype=dtype)
        for dtype in (pl.Int64, pl.UInt8, pl.Float32, pl.Int128, pl.Object)
    },
    "Polars text": pl.Series(TEXTS),
    "Polars categorical": pl.Series(TEXTS, dtype=pl.Categorical),
    "Polars chunks": pl.concat([pl.Series(NUMBERS[:7]), pl.Series(NUMBERS[7:])], rechunk=False),
    **{
        f"Arrow {kind}": sliced(NUMBERS, kind)
        for kind in (pa.int8(), pa.uint64(), pa.float32(), pa.decimal128(9, 2))
    },
    **{
        f"Arrow {kind}": sliced(TEXTS, kind)
        for kind in (pa.string(), pa.large_string(), pa.string_view())
    },
    "Arrow chunks": pa.chunked_array([NUMBERS[:7], [], NUMBERS[7:]], pa.int64()),
    "Arrow dictionary": pa.array(TEXTS[-3:] + TEXTS).dictionary_encode()[3:],
    "Arrow dictionary with null": pa.array(TEXTS).dictionary_encode(null_encoding="encode"),
    "Arrow large dictionary": pa.DictionaryArray.from_arrays(pa.array(NUMBERS), np.arange(100)),
}


@pytest.fixture(scope="module")
def labels():
    return encode(np.arange(10))


@pytest.mark.parametrize("values", COLUMNS.values(), ids=COLUMNS)
def test_every_library_on_every_kind_of_index(labels, values):
    assert found(labels, values) == EXPECTED
    assert found(encode(objects([*range(10), (0, 1)])), values) == EXPECTED
    text = encode(objects([str(i) for i in range(10)]))
    assert found(text, values) == [None if n is None else str(n) for n in EXPECTED]
    assert "77" in str(labels.column(values).name(4))


@pytest.mark.parametrize(
    ("values", "shape", "expected"),
    [
        (3, (), [3]),
        ("3", (), [3]),
        (None, (), [None]),
        (np.array(3), (), [3]),
        (pa.scalar(3), (), [3]),
        ((1, 2), (), [None]),
        ([(1, 2), (3, 4)], (2,), [None, None]),
        ([], (0,), []),
        ([[], []], (2, 0), []),
        (np.empty((0, 3)), (0, 3), []),
        (pa.chunked_array([], pa.string()), (0,), []),
        (pa.nulls(2), (2,), [None, None]),
        (range(8, 11), (3,), [8, 9, None]),
        ({4}, (1,), [4]),
        ({4: 0, 2: 0}.keys(), (2,), [4, 2]),
        ([[1], [2]], (2, 1), [1, 2]),
        ([[[1, 2]], [[3, "4"]]], (2, 1, 2), [1, 2, 3, 4]),
        ([np.array([1, 2]), [3, 4], range(2)], (3, 2), [1, 2, 3, 4, 0, 1]),
        (np.arange(6).reshape(2, 3).T, (3, 2), [0, 3, 1, 4, 2, 5]),
        (np.arange(6, dtype=">i2")[::-2], (3,), [5, 3, 1]),
        (np.broadcast_to([1, 2], (2, 2)), (2, 2), [1, 2, 1, 2]),
        (np.frombuffer(bytes(17), np.int64, offset=1), (2,), [0, 0]),
        (np.array([True, False]), (2,), [None, None]),
        (np.array([1], "m8[ns]"), (1,), [None]),
        (pd.Series(np.array([1], "M8[ns]")), (1,), [None]),
        (pd.DataFrame({"a": [1, 2]}), (2, 1), [1, 2]),
    ],
)
def test_shapes(labels, values, shape, expected):
    assert labels.column(values).shape == shape
    assert found(labels, values) == expected


def test_a_generator_is_read_once(labels):
    assert found(labels, (i * i for i in range(4))) == [0, 1, 4, 9]


@pytest.mark.parametrize("values", [[[1, 2], [3]], [[1], 2], [np.arange(2), np.arange(3)]])
def test_ragged_lists_are_refused(labels, values):
    with pytest.raises(ValueError, match="same length"):
        labels.column(values)


def test_tuples_in_pandas():
    pairs = [(0, 1), (2, 3)]
    labels = encode(objects(pairs))
    for values in (pd.Series(pairs), pd.MultiIndex.from_tuples(pairs), pd.Categorical(pairs)):
        assert found(labels, values) == pairs


def test_an_output_that_is_too_short_is_refused(labels):
    with pytest.raises(IndexError):
        labels.column(np.arange(5)).fill(0, 5, np.empty(4, np.int32))


@pytest.mark.parametrize(
    "convert", [np.int32, np.float64, pa.array, pd.array, lambda v: pa.array(v).cast(pa.string())]
)
def test_threads_share_a_long_column_without_copying_it(labels, convert):
    numbers = np.arange(2_000_000) % 11
    values, out = convert(numbers), np.empty(len(numbers), np.int32)
    fill(labels, values[:99])
    tracemalloc.start()
    column = labels.column(values)
    with ThreadPoolExecutor(2) as pool:
        starts = range(0, len(out), 100_000)
        unknown = sum(pool.map(lambda at: column.fill(at, at + 100_000, out[at:]), starts))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 2
    assert unknown == np.count_nonzero(numbers == 10)
    assert np.array_equal(out, np.append(labels.order.astype(int), -1)[numbers])


def test_no_table_library_is_imported():
    script = """
import sys, numpy as np
from howfar.names.names import Names
Names.encode(np.arange(3), np.arange(3)).column({1, "2"}).fill(0, 2, np.empty(2, np.int32))
print(*{"pandas", "polars", "pyarrow"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""
