import gzip
import io

import numpy as np
import pytest
from scipy import sparse

from howfar import GraphError
from tests.graph.plain import arc_lengths, lengths, read_text

MATRIX = sparse.coo_array(([0.0, 2.5], ([0, 1], [1, 2])), shape=(4, 4))
CSR = {"format": b"csr", "shape": (2, 2), "data": [1.0], "indices": [1], "indptr": [0, 1, 1]}


def saved(save, *arguments, **options):
    save(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("format", ["coo", "csr", "csc"])
@pytest.mark.parametrize("compressed", [True, False])
def test_what_scipy_saves(tmp_path, format, compressed):
    content = saved(sparse.save_npz, MATRIX.asformat(format), compressed)
    for each in (content, gzip.compress(content)):
        graph = read_text(tmp_path, each)
        assert (graph.num_nodes, lengths(graph)) == (4, {(0, 1): 0, (1, 2): 2.5})
    assert len(arc_lengths(read_text(tmp_path, content, format="npz", directed=True))) == 2


@pytest.mark.parametrize(
    ("content", "options", "fault"),
    [
        (saved(np.savez, edges=np.eye(2)), {}, "not a matrix.*from_edges"),
        (saved(np.savez, **CSR | {"data": np.array([1], object)}), {}, "not a sound.*pickle"),
        (saved(np.savez, **CSR | {"indices": [9]}), {}, "not a sound"),
        (saved(np.savez, **CSR | {"indptr": [0, 99999, 1]}), {}, "not a sound"),
        (saved(np.savez, format=b"csr"), {}, "not a sound"),
        (saved(sparse.save_npz, MATRIX)[:-30], {}, "cut off"),
        (saved(sparse.save_npz, MATRIX), {"format": "csv"}, "is an .npz file"),
        ("1 2\n", {"format": "npz"}, "not an .npz file"),
    ],
    ids=range(8),
)
def test_faults(tmp_path, content, options, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, content, **options)
