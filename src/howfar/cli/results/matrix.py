"""Writing a matrix of distances, a block of rows at a time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.cli.results.cells import (
    distance_cells,
    header_line,
    joined_lines,
    joined_runs,
    text_cells,
)
from howfar.cli.results.destination import Destination
from howfar.cli.results.rows import Answered, node_cells, write_rows

MAX_PARQUET_COLUMNS = 20_000
"""The footer of a Parquet file describes every column of every block, and is held in memory."""
_FIRST_HEADING = "source"
_BLOCK_CELLS = 1 << 20
_PARQUET_BLOCK_CELLS = 1 << 24


def block_rows(destination: Destination, columns: int) -> int:
    """How many rows to hand to `write_matrix` at once."""
    cells = _PARQUET_BLOCK_CELLS if destination.format == "parquet" else _BLOCK_CELLS
    return max(1, cells // columns)


def matrix_size(destination: Destination, cells: int, sample: NDArray[np.float64]) -> int:
    """About how many bytes this many distances take, if they are like those of `sample`."""
    if destination.format in ("npy", "parquet"):
        return 8 * cells
    return cells * len(joined_lines([distance_cells(sample)], ",")) // len(sample)


def write_matrix(
    destination: Destination,
    sources: NDArray[Any],
    targets: NDArray[Any],
    blocks: Iterable[NDArray[np.float64]],
    *,
    raw: bool,
) -> None:
    """Write a row for each source and a column for each target. A .npy file has no names."""
    if destination.format == "npy":
        with destination.open() as file:
            header = {"descr": "<f8", "fortran_order": False, "shape": (len(sources), len(targets))}
            np.lib.format.write_array_header_1_0(file, header)
            for block in blocks:
                file.write(np.ascontiguousarray(block, "<f8").reshape(-1).view(np.uint8).data)
        return

    headings = [_FIRST_HEADING, *map(str, targets.tolist())]
    nodes = node_cells(sources)

    def named_blocks() -> Iterable[tuple[Any, NDArray[np.float64]]]:
        start = 0
        for block in blocks:
            yield nodes[start : start + len(block)], block
            start += len(block)

    if destination.format == "parquet":
        if len(targets) > MAX_PARQUET_COLUMNS:
            raise ValueError(
                f"{len(targets):,} targets are too many columns for Parquet (the limit is "
                f"{MAX_PARQUET_COLUMNS:,}); swap sources and targets, or write .npy or .csv"
            )
        rows = (Answered([names], list(block.T.copy())) for names, block in named_blocks())
        write_rows(destination, headings, [nodes.type], rows, raw=raw)
        return

    delimiter = "\t" if destination.format == "tsv" else ","
    with destination.open() as file:
        file.write(header_line(headings, delimiter, raw=raw))
        for names, block in named_blocks():
            distances = joined_runs(distance_cells(block.reshape(-1)), len(targets), delimiter)
            file.write(joined_lines([text_cells(names, delimiter, raw=raw), distances], delimiter))
