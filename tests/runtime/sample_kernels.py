"""A small kernel that uses each means in `runtime`. As a script, it prints what happened."""

import json
from typing import NamedTuple

import numpy as np

from howfar.runtime import lanes
from howfar.runtime.jit import inline, kernel, routine
from howfar.runtime.machine import clamp
from howfar.runtime.pinned import pin


class Table(NamedTuple):
    rows: np.ndarray


@inline
def least(table, row, width):
    return lanes.smallest(lanes.load(table.rows, clamp(row, len(table.rows)), width))


@routine
def scaled(value, factor):
    return value * factor


@kernel
def total(table, factor):
    result = scaled(100, 10)
    for row in range(len(table.rows)):
        result += scaled(min(least(table, row, 4), 7), factor)
    return result


if __name__ == "__main__":
    answer = total(pin(Table(np.arange(1, 13, dtype=np.uint32).reshape(3, 4))), 2)
    report = {"answer": answer, "loaded": bool(total.stats.cache_hits)}
    print(json.dumps(report | {"versions_of_scaled": len(scaled.signatures)}))
