"""How distances and text are written."""

import csv
import io

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from howfar.cli.results.cells import distance_cells, joined_lines, text_cells
from howfar.cli.results.destination import distinct_names
from howfar.cli.results.number import format_distance


@pytest.mark.parametrize(
    ("distance", "text"),
    [
        (0.0, "0"),
        (2.0**53, "9007199254740992"),
        (1e22, "1" + "0" * 22),
        (0.1 + 0.2, "0.30000000000000004"),
        (np.inf, "inf"),
    ],
)
def test_format_distance(distance, text):
    assert format_distance(distance) == text


@settings(deadline=None)
@given(st.lists(st.floats(0) | st.floats(0, 1e12) | st.just(np.nan), min_size=1))
def test_a_column_prints_as_its_numbers_do_and_reads_back(distances):
    cells = distance_cells(np.array(distances)).to_pylist()
    assert cells == list(map(format_distance, distances))
    np.testing.assert_array_equal(list(map(float, cells)), distances)


@settings(deadline=None)
@given(st.lists(st.text('a1 ,;"\t\r\n=é-', max_size=4), min_size=1), st.sampled_from(",\t"))
def test_raw_text_reads_back(texts, delimiter):
    cells = text_cells(pa.array(["cut", *texts])[1:], delimiter, raw=True)
    lines = bytes(joined_lines([cells, cells], delimiter)).decode()
    rows = csv.reader(io.StringIO(lines, newline=""), delimiter=delimiter)
    assert list(rows) == [[text, text] for text in texts]


@pytest.mark.parametrize("text", ["=A1", "+A1", "-1+1", "@x", "  =A1", "＝A1", "\tx", "\r=A1", "-"])
def test_formulas_are_marked_as_text(text):
    assert text_cells(pa.array([text]), ",", raw=False)[0].as_py().strip('"') == "'" + text


def test_numbers_and_plain_text_are_left_alone():
    texts = ["-5", "+5", "-.5", "-1.5e-7", "a=b", " a", ""]
    assert text_cells(pa.array(texts), ",", raw=False).to_pylist() == texts


def test_distinct_names():
    assert distinct_names(["x", "x", "x.1", "x"]) == ["x", "x.2", "x.1", "x.3"]
