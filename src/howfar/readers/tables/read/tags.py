"""The directions of rows that carry OpenStreetMap's tags, by the rule for its own files."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.readers.osm.direction import direction_of
from howfar.readers.osm.modes import IMPLIED_ONEWAY
from howfar.readers.osm.profile import matches
from howfar.readers.tables.conventions import BACKWARD, BOTH, CLOSED, FORWARD, UNKNOWN
from howfar.readers.tables.table import distinct_cells

_ONEWAY_TAG = {CLOSED: "reversible", FORWARD: "yes", BACKWARD: "-1", BOTH: "no"}


def runs_by_tags(said: NDArray[np.uint8], tags: Mapping[str, Any]) -> NDArray[np.uint8]:
    """The directions of each row, given what its `oneway` says and the columns of other tags."""
    columns = {key: distinct_cells(cells) for key, cells in tags.items()}
    # Rows with the same cells get the same number, and the rule runs once for each number.
    kinds = said.astype(np.int64)
    num_kinds = UNKNOWN + 1
    for values, codes in columns.values():
        kinds = kinds * len(values) + codes
        num_kinds *= len(values)
        if num_kinds > len(kinds):
            distinct, kinds = np.unique(kinds, return_inverse=True)
            num_kinds = len(distinct)
    examples = np.full(num_kinds, -1)
    examples[kinds] = np.arange(len(kinds))

    runs = np.zeros(num_kinds, np.uint8)
    for row in examples[examples >= 0]:
        own = {key: _tag(key, values[codes[row]]) for key, (values, codes) in columns.items()}
        forward, backward = direction_of(own | {"oneway": _ONEWAY_TAG.get(int(said[row]), "")})
        runs[kinds[row]] = FORWARD * forward + BACKWARD * backward
    return runs[kinds]


def _tag(key: str, cell: str) -> str:
    """OSMnx lists the values of a street's parts. One one-way part makes the street one-way."""
    cell = cell.casefold()
    words = re.findall(r"\w+", cell)
    return next((word for word in words if matches({key: word}, IMPLIED_ONEWAY)), cell)
