"""The quick way through a table agrees with the plain one, and both with Python's csv module."""

import csv
import io
import re
import warnings
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from howfar import GraphError
from howfar.readers.tables.opening import open_table, read_batches
from howfar.readers.tables.read import delimited
from howfar.readers.text.decoding import decode
from howfar.readers.text.line_ends import LineEnds

SCRAPS = ["1", "20", "0", "07", "-", "a", "é", " ", "\t", ",", ";", '"', "#", "%", "\n", "\u00a0"]
NOISE = st.lists(st.sampled_from(SCRAPS), max_size=40).map("".join)
CELL = st.lists(st.sampled_from(SCRAPS[:5] * 4 + SCRAPS), max_size=3).map("".join)


def rows_of(text, piece=1 << 20, tidy=(0, 1), **options):
    """Each row as its line and its cells, from text that arrives `piece` bytes at a time."""
    content = text.encode()
    pieces = [content[at : at + piece] for at in range(0, len(content), piece)]
    line_ends = LineEnds()
    decoded = decode(pieces, "utf-8", "t", on_returns=line_ends.add)
    opened = SimpleNamespace(name="t", size=None, binary=None, parts=(), has_stray_bytes=False)
    opened.pieces_and_line_ends = lambda: (decoded, line_ends)
    opened.suffix, opened.opening = "", content
    table = open_table(opened, **options)
    return [
        (line, [str(column[at].as_py()) for column in rows.columns])
        for rows in read_batches(table, range(table.width), tidy, integers=True)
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


@settings(max_examples=200, deadline=None)
@given(
    st.lists(st.lists(st.text('a,"\r\n', max_size=6), min_size=2, max_size=2), max_size=5),
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    st.integers(1, 60),
)
def test_line_breaks_in_quotes_come_back_as_they_are(cells, line_end, piece):
    text = "from,to,x,y" + line_end
    expected = []
    for number, pair in enumerate(cells):
        line = len(re.findall("\r\r?\n|\r|\n", text)) + 1
        expected.append((line, [f"n{number}", "m", *pair]))
        quoted = ['"' + cell.replace('"', '""') + '"' for cell in pair]
        text += ",".join([f"n{number}", "m", *quoted]) + line_end
    assert outcome(text, piece, delimiter=",") == expected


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
