"""Sums along routes where the labels have large cells, several blocks or a bad order."""

import numpy as np
import pytest

import howfar
from howfar.separators import layout
from tests.exact import build_exact
from tests.families import forest, grid, one_way_streets, sparse
from tests.index.test_along import bit_columns, check_along, make


@pytest.mark.sliced
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["hops", "ties", "zeros", "tenths", "absorbed", "large"])
def test_sums_through_cells_and_long_labels(weights, directed, monkeypatch):
    monkeypatch.setattr(layout, "_FEWEST_CELLS", 4)
    monkeypatch.setattr(layout, "_PRICES", (0, 0, 0, 0))
    shuffled = np.random.default_rng(0).permutation(150).astype(np.int32)
    for shape, order in (one_way_streets, None), (forest, None), (sparse, lambda n: shuffled):
        case, ends = make(shape, weights, 150, directed, bit_columns)
        check_along(build_exact(case.graph, "separators", order=order), case, ends)


def test_whole_sums_are_narrow_and_hops_are_stored_only_for_zero_lengths():
    ends, rng = grid(2500, None), np.random.default_rng(0)
    lengths, tolls = rng.integers(1, 10**5, (2, len(ends[0])))

    def added(lengths, tolls):
        graphs = (
            howfar.Graph.from_edges(*ends, lengths, keep=keep) for keep in (None, {"x": tolls})
        )
        plain, kept = (build_exact(graph, "separators").nbytes for graph in graphs)
        return (kept - plain) / plain

    assert added(lengths, tolls) < 1
    assert 1 < added(lengths, tolls + 0.5) < 2
    assert 1 < added(np.r_[0, lengths[1:]], tolls) < 2
