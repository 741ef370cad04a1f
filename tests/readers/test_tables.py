"""The quick way through a table agrees with the plain one, and both with Python's csv module."""

import csv
import io
import warnings
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from howfar import GraphError
from howfar.readers.tables import delimited
from howfar.readers.tables.opening import open_table

SCRAPS = ["1", "20", "0", "07", "-", "a", "é", " ", "\t", ",", ";", '"', "#", "%", "\n", "\u00a0"]
NOISE = st.lists(st.sampled_from(SCRAPS), max_size=40).map("".join)
CELL = st.lists(st.sampled_from(SCRAPS[:5] * 4 + SCRAPS), max_size=3).map("".join)


def rows_of(text, piece=1 << 20, tidy=(0, 1), **options):
    """Each row as its line and its cells, from text that arrives `piece` bytes at a time."""
    content = text.encode()
    pieces = [content[at : at + piece] for at in range(0, len(content), piece)]
    opened = SimpleNamespace(
        name="t", size=None, binary=None, has_stray_bytes=False, pieces=lambda: iter(pieces)
    )
    opened.suffix, opened.opening = "", content
    table = open_table(opened, **options)
    return [
        (line, [str(column[at].as_py()) for column in rows.columns])
        for rows in table.batches(range(table.width), tidy, integers=True)
        for at, line in enumerate(rows.lines)
    ]


def outcome(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return rows_of(*arguments, **options)
        except GraphError as error:
            return str(error)


@settings(max_examples=400, deadline=None)
@given(
    st.lists(st.lists(CELL, min_size=3, max_size=3), max_size=5),
    st.sampled_from(",;\t "),
    st.integers(1, 60),
)
def test_arrow_and_python_read_the_same(rows, delimiter, piece):
    text = "".join(delimiter.join(row) + "\n" for row in [["from", "to", "x"], *rows])
    quick = outcome(text, piece, delimiter=delimiter, header=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "parse_regular", lambda *_: None)
        assert quick == outcome(text, delimiter=delimiter, header=True)


@settings(max_examples=200, deadline=None)
@given(
    st.lists(st.tuples(CELL, NOISE), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    st.integers(1, 60),
)
def test_what_the_csv_module_writes_comes_back(cells, delimiter, quoting, piece):
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerow(["from", "to", "x", "y"])
    expected = []
    for number, pair in enumerate(cells):
        expected.append((buffer.getvalue().count("\n") + 1, [f"n{number}", "m", *pair]))
        writer.writerow(expected[-1][1])
    assert rows_of(buffer.getvalue(), piece) == expected


@settings(max_examples=500, deadline=None)
@given(NOISE, st.sampled_from([1, 2]), st.sampled_from([None, True, False]), st.booleans())
def test_any_text_gives_rows_or_a_graph_error(text, ends, header, ask):
    known = {"1", "a"}.__contains__ if ask else None
    result = outcome(text, ends=ends, header=header, known=known)
    if isinstance(result, str):
        assert result.startswith("t, line ")
    else:
        lines = [line for line, _ in result]
        assert lines == sorted(set(lines))
