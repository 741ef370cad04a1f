"""Whatever the label arrays hold, a look-up ends, stays in bounds and gives a position in range."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from howfar import IndexFileError
from howfar.names.names import Names
from tests.names.cases import NODES, encode, fill


def damage(array, rng):
    result = array.copy()
    raw = result.view(np.uint8)
    match rng.integers(6):
        case 0:
            raw[:] = rng.choice([0, 0x7F, 0x80, 0xFF, ord("["), ord("{")])
        case 1:
            raw[:] = rng.integers(256, size=len(raw))
        case 2 if len(raw):
            raw[rng.integers(len(raw), size=3)] = rng.integers(256, size=3)
        case 3:
            rng.shuffle(result)
        case 4:
            result[:] = rng.integers(-3, len(result) + 3, len(result)).astype(result.dtype)
    return result


def fuzz():
    rng = np.random.default_rng(0)
    rounds = 0
    for nodes in NODES.values():
        sound, n = encode(nodes), len(nodes)
        queries = [np.resize(nodes, 60), [str(node) for node in np.resize(nodes, 60)], range(60)]
        for _ in range(150):
            arrays = {name: damage(array, rng) for name, array in sound.arrays.items()}
            labels = Names.restore(sound.meta, arrays, n)
            positions = [labels.position(node) for node in nodes]
            positions += [position for query in queries for position in fill(labels, query)]
            assert -1 <= min(positions) <= max(positions) < n
            assert labels.order.max() < n
            with contextlib.suppress(IndexFileError):
                assert len(labels.at([-1, 0, n, 2**40])) == 4
                assert len(labels.nodes) == n
            rounds += 1
    return rounds


def test_damaged_arrays_with_every_read_checked():
    result = subprocess.run(
        [sys.executable, "-c", "from tests.names.test_damage import fuzz; print(fuzz())"],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.stdout.strip() == str(150 * len(NODES)), result.stderr


@pytest.mark.parametrize("kind", ["text", "mixed"])
def test_labels_that_cannot_be_decoded_are_reported(kind):
    sound = encode(NODES[kind])
    arrays = {**sound.arrays, "labels.data": np.full_like(sound.arrays["labels.data"], 0xFF)}
    with pytest.raises(IndexFileError, match="damaged"):
        Names.restore(sound.meta, arrays, len(sound.order)).at(sound.order)
