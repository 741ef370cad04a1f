import io

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from howfar import GraphError
from howfar.readers import source
from tests.graph.plain import lengths, read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize("piece", [5, 1 << 20])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pattern symmetric\n% c\n\n3 3 2\n2 1\n\n% c\n  3\t2 \n", {(1, 2): 1, (2, 3): 1}),
        ("integer general\n3 3 3\n1 2 5\n1 2 3\n2 3 0\n", {(1, 2): 3, (2, 3): 0}),
        ("real general\n3 3 3\n1 2 1e-12\n2 1 1E-12\n3 3 .5", {(1, 2): 1e-12}),
        ("REAL Symmetric\n3 3 2\n2 1 1.5D+02\n1 3 +2.\n", {(1, 2): 150, (1, 3): 2}),
        ("real symmetric\n3 3 0\n", {}),
    ],
)
def test_coordinates(tmp_path, monkeypatch, piece, text, expected):
    monkeypatch.setattr(source, "_PIECE_BYTES", piece)
    graph = read_text(tmp_path, f"{BANNER}coordinate {text}")
    assert (graph.nodes.tolist(), lengths(graph)) == ([1, 2, 3], expected)


@pytest.mark.parametrize(
    "banner", ["%MatrixMarket", "%% matrixmarket", "MatrixMarket", "%\n%%MatrixMarket"]
)
def test_banners_as_repositories_write_them(tmp_path, banner):
    text = f"{banner} matrix coordinate pattern symmetric \n2 2 1\n2 1\n"
    assert lengths(read_text(tmp_path, text)) == {(1, 2): 1}


@pytest.mark.parametrize("family", [np.array, sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_what_scipy_writes(tmp_path, family, symmetry):
    file = io.BytesIO()
    scipy.io.mmwrite(file, family([[0, 2, 0.1], [2, 0, 3], [0.1, 3, 0]]), symmetry=symmetry)
    assert lengths(read_text(tmp_path, file.getvalue())) == {(1, 2): 2, (1, 3): 0.1, (2, 3): 3}


def test_zeros_of_a_full_matrix_are_not_edges(tmp_path):
    with pytest.warns(UserWarning, match="zeros of this full matrix"):
        graph = read_text(tmp_path, BANNER + "array integer symmetric\n3 3\n0\n4\n0\n0\n5\n0\n")
    assert lengths(graph) == {(1, 2): 4, (2, 3): 5}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("complex hermitian\n2 2 1\n2 1 1 -1\n", "complex"),
        ("real skew-symmetric\n2 2 1\n2 1 1\n", "skew-symmetric"),
        ("real symmetric\n2 2 1\n2 1 -1\n", "line 3.*negative"),
        ("pattern symmetric\n2 2 1\n2 1 7\n", "line 3.*banner says 'pattern'"),
    ],
)
def test_values_that_are_not_lengths_still_give_hops(tmp_path, text, fault):
    with pytest.raises(GraphError, match=f"{fault}.*--unweighted"):
        read_text(tmp_path, f"{BANNER}coordinate {text}")
    assert lengths(read_text(tmp_path, f"{BANNER}coordinate {text}", weight=None)) == {(1, 2): 1}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("real general\n2 2 2\n1 2 5\n", "promises 2 entries but the file holds 1"),
        ("real general\n2 2 1\n1 2 5\n2 1 5\n", "more than the 1 entries"),
        ("real general\n2 2 2\n1 2 5\n2 1 6\n", "line 3.*symmetrize"),
        ("real general\n2 2 1\n1 2", "line 3: expected 'ROW COLUMN VALUE'"),
        ("real general\n2 2 1\n1 2 3,7\n", "line 3"),
        ("real general\n2 2 1\n1 2 1e\n", "line 3"),
        ("real general\n2 2 1\n1 2.5 5\n", "line 3"),
        ("integer general\n2 2 1\n1 2 3.7\n", "line 3"),
        ("real general\n2 2 1\n1 2 nan\n", "line 3.*NaN"),
        ("real general\n2 2 1\n1 2 1e999\n", "line 3.*infinite"),
        ("real general\n2 2 1\n0 1 5\n", "line 3: '0' is not a node"),
        ("real general\n2 3 1\n1 2 5\n", "2 by 3"),
        ("real general\n", "expected the size"),
        ("real general\n2 2 99999999999999\n", "the header claims"),
        ("real general\n2 2 4000000000\n1 2 5\n", "cut off"),
        ("real general\n2000000000 2000000000 1\n1 2 5\n", "the header claims"),
        ("real\n2 2 1\n1 2 5\n", "expected a banner"),
    ],
)
def test_faults(tmp_path, text, fault):
    with pytest.raises(GraphError, match=fault):
        read_text(tmp_path, f"{BANNER}coordinate {text}")


def test_a_lost_banner_does_not_make_an_edge_list(tmp_path):
    with pytest.raises(GraphError, match="expected a banner"):
        read_text(tmp_path, "% comment\n3 3 1\n1 2 5\n", "g.mtx")
