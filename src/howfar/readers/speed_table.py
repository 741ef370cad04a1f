"""The file of `--speeds`: a class of way and its speed in each row."""

import re

import numpy as np
import pyarrow as pa

from howfar.errors import GraphError
from howfar.graph.weights import Quantity
from howfar.readers.osm.speeds import KNOWN_CLASSES, fault_in_speed
from howfar.readers.source import open_source
from howfar.readers.tables.opening import open_table, read_batches, read_numbers
from howfar.readers.tables.table import cell_texts

_SPEED = Quantity("speed", "Write km/h as a plain number, such as 30")
_COLUMNS = (0, 1)
_USUAL_HEADER = re.compile(rb'\s*"?highway\b', re.I)


def read_speed_table(path: str) -> dict[str, float]:
    """The mapping that `speeds=` takes. The table may have a header."""
    with open_source(path) as opened:
        header = True if _USUAL_HEADER.match(opened.opening) else None
        table = open_table(opened, ends=1, header=header, known=KNOWN_CLASSES.__contains__)
        if table.width != len(_COLUMNS):
            raise GraphError(
                f"{table.name}: a table of speeds has two columns, the value of highway and km/h, "
                f"and this one has {table.width}"
            )
        if table.names and "mph" in table.names[1].lower():
            raise GraphError(f"{table.name}: column {table.title(1)} must be converted to km/h")
        batches = list(read_batches(table, _COLUMNS, _COLUMNS))
        if not any(len(rows.lines) for rows in batches):
            raise GraphError(f"{table.name} lists no speeds")
        lines = np.concatenate([rows.lines for rows in batches])
        names = pa.chunked_array([rows.columns[0] for rows in batches])
        cells = pa.chunked_array([rows.columns[1] for rows in batches])
        numbers = read_numbers(table, cells, lambda row: table.where(lines[row]), None, _SPEED)

    speeds: dict[str, float] = {}
    for line, name, speed in zip(lines, cell_texts(names), numbers.tolist(), strict=True):
        if fault := fault_in_speed(name, speed):
            raise GraphError(f"{table.where(line)}: {fault}")
        if speeds.setdefault(name, speed) != speed:
            raise GraphError(f"{table.where(line)}: {name!r} already has another speed")
    return speeds
