"""Other libraries' columns as NumPy or Arrow, with no library imported that is not in use."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError


def is_instance(value: object, module: str, *names: str) -> bool:
    """`isinstance` for another library's classes, without importing that library."""
    library = sys.modules.get(module)
    classes = (getattr(library, name, None) for name in names)
    return any(isinstance(cls, type) and isinstance(value, cls) for cls in classes)


def is_arrow(value: object) -> bool:
    """Whether it is an Arrow array, chunked or not."""
    return is_instance(value, "pyarrow", "Array", "ChunkedArray")


def as_frame(obj: Any) -> Any:
    """The object as a whole table in memory, or None if it is not a table."""
    if is_instance(obj, "polars", "LazyFrame"):
        return obj.collect()
    if is_instance(obj, "pyarrow", "RecordBatchReader"):
        return obj.read_all()
    if is_instance(obj, "geopandas", "GeoSeries"):
        return obj.to_frame("geometry")
    is_frame = is_instance(obj, "pandas", "DataFrame") or is_instance(obj, "polars", "DataFrame")
    return obj if is_frame or is_instance(obj, "pyarrow", "Table", "RecordBatch") else None


def objects(values: Iterable[Any]) -> NDArray[np.object_]:
    """A flat array of Python values, in which a tuple is one element."""
    return np.fromiter(values, object)


def unboxed(values: Any) -> Any:
    """The NumPy or Arrow array inside a column of pandas or Polars; anything else as it is."""
    if is_instance(values, "polars", "Series"):
        wide = str(values.dtype) in ("Object", "Int128", "UInt128")  # Arrow has no such types.
        return objects(values.to_list()) if wide else values.to_arrow()
    if is_instance(values, "pandas", "Series", "Index"):
        values = values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
    if is_instance(values, "pandas.arrays", "ArrowExtensionArray", "IntegerArray", "FloatingArray"):
        return values.__arrow_array__()
    return values


def as_column(values: Any, noun: str, *, ordered: bool = True) -> Any:
    """A one-dimensional NumPy array, or an Arrow chunked array of numbers or text with no nulls.

    Nothing is coerced: 1 and "1" in one list stay as they are, and a missing value is None or NaN.
    `noun` is what an error calls the values. A set is accepted only if they need not be `ordered`.
    """
    values = unboxed(values)
    if is_arrow(values):
        return _plain_arrow(values)
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 1 and np.ma.is_masked(values):
        values = values.tolist()
    if hasattr(values, "__array__"):
        array = np.asarray(values)
        if array.ndim != 1:
            raise GraphError(f"{noun} must have one dimension, not the shape {array.shape}")
        return array
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise GraphError(f"{noun} must be a list, an array or a column, not {values!r}")
    if ordered and isinstance(values, set | frozenset | Mapping):
        raise GraphError(f"{noun} must be in the order of the edges, not a {type(values).__name__}")
    return objects(values)


def chunks(column: Any, size: int = 1 << 18) -> Iterator[NDArray[Any]]:
    """A numeric column as NumPy arrays of at most `size` elements, without a copy."""
    for part in filter(len, getattr(column, "chunks", [column])):
        array = part if isinstance(part, np.ndarray) else arrow_numbers(part)
        for start in range(0, len(array), size):
            yield array[start : start + size]


def as_numpy(column: Any) -> NDArray[Any]:
    """A result of `as_column` as one NumPy array."""
    if isinstance(column, np.ndarray):
        return column
    if kind_of(column) == "U" or not len(column):
        return objects(column.to_pylist())
    return np.concatenate(list(chunks(column)))


def kind_of(column: Any) -> str:
    """NumPy's letter for the type of a result of `as_column`."""
    if isinstance(column, np.ndarray):
        return column.dtype.kind
    arrow_type = str(column.type)
    if "string" in arrow_type:
        return "U"
    if "uint" in arrow_type:
        return "u"
    return "i" if "int" in arrow_type else "f"


def arrow_numbers(array: Any) -> NDArray[Any]:
    """The values of an Arrow array of numbers, with no copy. Its own `to_numpy` imports pandas."""
    dtype = f"{kind_of(array)}{array.type.bit_width // 8}"
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def arrow_text(array: Any) -> tuple[NDArray[Any], NDArray[np.uint8]]:
    """The offsets and the bytes of an Arrow array of text. The first offset is 0."""
    if not len(array):
        return np.zeros(1, np.int32), np.empty(0, np.uint8)
    _, offsets, data = array.buffers()
    width = np.int64 if str(array.type).startswith("large") else np.int32
    bounds = np.frombuffer(offsets, width, array.offset + len(array) + 1)[array.offset :]
    codes = np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]]
    if bounds[0]:
        bounds = bounds - bounds[0]
    return bounds, codes


def without_views(array: Any) -> Any:
    """An Arrow array of `string_view` or `binary_view`, with its texts end to end."""
    import pyarrow as pa

    kind = pa.large_string() if pa.types.is_string_view(array.type) else pa.large_binary()
    try:
        return array.cast(kind)
    except pa.ArrowNotImplementedError:  # Before PyArrow 18.
        plain = pa.array(array.to_pylist(), kind)
        return plain if isinstance(array, pa.Array) else pa.chunked_array([plain])


def _plain_arrow(values: Any) -> Any:
    import pyarrow as pa

    if isinstance(values, pa.Array):
        values = pa.chunked_array([values])
    kind = values.type
    if pa.types.is_dictionary(kind) and not pa.types.is_string_view(kind.value_type):
        values = values.cast(kind.value_type)
    elif pa.types.is_string_view(kind):
        values = without_views(values)
    elif pa.types.is_decimal(kind) and kind.scale == 0:
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            values = values.cast(pa.int64())
    numbers = pa.types.is_integer(values.type) or pa.types.is_floating(values.type)
    if values.null_count == 0 and (numbers or values.type in (pa.string(), pa.large_string())):
        return values
    return objects(values.to_pylist())
