"""A damaged index may give wrong numbers, but must never read out of bounds or hang."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import howfar
from howfar.index.file import write_file


def query_damaged_indexes(stride, **variables):
    """Gives the number of indexes that the child queried."""
    result = subprocess.run(
        [sys.executable, "-m", "tests.index.damage", str(stride)],
        cwd=Path(__file__).parents[2],
        env=os.environ | variables,
        capture_output=True,
        text=True,
        timeout=1200,
    )
    assert result.returncode == 0, result.stderr
    return int(result.stdout)


@pytest.mark.slow
def test_no_query_leaves_its_arrays():
    # With bounds checks, a stray read is an exception even where it would not have crashed.
    # Every kernel has to compile again for them.
    assert query_damaged_indexes(stride=1, NUMBA_BOUNDSCHECK="1") > 800


def test_a_sample_of_damaged_indexes_neither_crashes_nor_hangs():
    # A prime stride meets each kind of damage in turn.
    assert query_damaged_indexes(stride=29) > 30


@pytest.mark.parametrize(
    "change",
    [
        {"nodes": 4},
        {"nodes": 3.0},
        {"k": 9},
        {"k": 0},
        {"arcs": -1},
        {"storage": "object"},
        {"row": "other"},
        {"weights": "real"},
        {"widest_top": 10**9},
        {"widest_table": 0},
        {"extra": 1},
    ],
)
def test_a_header_that_misdescribes_its_arrays(change, tmp_path):
    oracle = howfar.build(howfar.Graph.from_edges([0, 1], [1, 2]))
    with open(tmp_path / "index", "wb") as file:
        write_file(
            file,
            {**oracle._engine.header.to_json(), "shape": oracle._engine.header.shape | change},
            oracle._engine.arrays,
        )
    with pytest.raises(howfar.IndexFileError, match="does not describe its arrays"):
        howfar.load(tmp_path / "index")
