"""Writing a table whose last columns are distances, a batch at a time."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from howfar.cli.results.cells import distance_cells, header_line, joined_lines, text_cells
from howfar.cli.results.destination import Destination, distinct_names


class Answered(NamedTuple):
    """Some rows of a result."""

    columns: Sequence[Any]
    """Arrow arrays, which come before the distances."""
    distances: Sequence[NDArray[np.float64]]


def node_cells(nodes: NDArray[Any]) -> Any:
    """Nodes as an Arrow array, of integers or else of text."""
    if nodes.dtype.kind in "iu":
        return pa.array(nodes)
    return pa.array(list(map(str, nodes.tolist())), pa.string())


def node_type(nodes: NDArray[Any]) -> Any:
    """The Arrow type that `node_cells` gives these nodes."""
    return node_cells(nodes[:0]).type


def write_rows(
    destination: Destination,
    names: Sequence[str],
    types: Sequence[Any],
    batches: Iterable[Answered],
    *,
    raw: bool,
    default_format: str = "csv",
) -> None:
    """Write all columns under `names`. `types` are those of `Answered.columns`.

    `default_format` serves where the name of the destination gives none.
    """
    format = destination.format or default_format
    with destination.open() as file:
        # An error in the first rows leaves standard output empty.
        batches = iter(batches)
        batches = chain(list(islice(batches, 1)), batches)
        if format == "parquet":
            _write_parquet(file, names, types, batches)
            return
        delimiter = "\t" if format == "tsv" else ","
        file.write(header_line(names, delimiter, raw=raw))
        for columns, distances in batches:
            cells = [text_cells(column, delimiter, raw=raw) for column in columns]
            file.write(joined_lines([*cells, *map(distance_cells, distances)], delimiter))


def _write_parquet(
    file: IO[bytes], names: Sequence[str], types: Sequence[Any], batches: Iterable[Answered]
) -> None:
    import pyarrow.parquet as pq

    distance_types = [pa.float64()] * (len(names) - len(types))
    schema = pa.schema(zip(distinct_names(names), [*types, *distance_types], strict=True))
    writer = pq.ParquetWriter(file, schema)
    try:
        for columns, distances in batches:
            typed = [
                column if column.type == kind else column.cast(kind)
                for column, kind in zip(columns, types, strict=True)
            ]
            writer.write_batch(pa.record_batch([*typed, *distances], schema=schema))
    except BaseException:
        with suppress(OSError, pa.ArrowException):
            writer.close()
        writer.is_open = False  # Or its finaliser would try again.
        raise
    writer.close()
