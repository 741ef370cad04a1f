"""The facts about where a graph came from, and the report's words for them."""

import pickle

import pytest

from howfar import Graph
from howfar.graph.graph import adjacency_of, graph_of, report_of
from howfar.graph.provenance import (
    CoordinateSource,
    DirectionCounts,
    DirectionKind,
    DirectionSource,
    LineVertices,
    NodeColumns,
    Pieces,
    Provenance,
    SkippedTitle,
    Streets,
    WeightKind,
    WeightSource,
)
from howfar.graph.report import Report, describe_weight
from tests.graph.plain import read_text

COLUMN = WeightKind.COLUMN


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("source,target,Length\na,b,7\n", {}, WeightSource(COLUMN, "Length")),
        ("source,target,km\na,b,7\n", {"weight": "km"}, WeightSource(COLUMN, "km", given=True)),
        ("1 2 7\n2 3 9\n", {}, WeightSource(COLUMN, 2)),
        (
            "source,target,cost,reverse_cost\na,b,7,8\n",
            {"directed": True},
            WeightSource(COLUMN, "cost", reverse_key="reverse_cost"),
        ),
        (
            "a b {'weight': 3}\nb c {'weight': 4}\n",
            {},
            WeightSource(WeightKind.ATTRIBUTE, "weight"),
        ),
        ("p sp 2 2\na 1 2 7\na 2 1 7\n", {"weight": None}, None),
    ],
)
def test_the_source_of_the_weight(tmp_path, text, options, expected):
    assert report_of(read_text(tmp_path, text, **options)).provenance.weight == expected


def test_the_sources_of_the_nodes_and_the_directions(tmp_path):
    text = "source,target,oneway\na,b,yes\nb,c,no\nc,d,no\n"
    provenance = report_of(read_text(tmp_path, text, directed=True)).provenance
    assert provenance.nodes == NodeColumns("source", "target", header_line=1)
    counts = DirectionCounts(closed=0, forward=1, backward=0, both=2)
    assert provenance.direction == DirectionSource(DirectionKind.COLUMN, counts, "oneway")
    assert provenance.streets is None


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (WeightSource(COLUMN, 2), "column 2"),
        (WeightSource(COLUMN, "a", "b"), "column 'a', and 'b' for the reverse direction"),
        (WeightSource(WeightKind.STREETS, "travel_time", unit="second"), "travel_time, in seconds"),
        (WeightSource(WeightKind.GEOMETRY, unit="metre"), "the length of the lines, in metres"),
        (
            WeightSource(WeightKind.GEOMETRY, unit="foot"),
            "the length of the lines, in units of one foot",
        ),
        (
            WeightSource(WeightKind.GEOMETRY),
            "the length of the lines, in the units of the coordinates",
        ),
        (WeightSource(WeightKind.VALUES), "as given"),
    ],
)
def test_the_words_for_a_weight(source, text):
    assert describe_weight(source) == text


def test_each_fact_has_a_line():
    provenance = Provenance(
        archive_member="roads.csv",
        layer="roads",
        streets=Streets("walking", speed=5.0),
        nodes=NodeColumns(0, 1, headless=True),
        titles=(SkippedTitle(1, "Roads"),),
        relations=2,
        direction=DirectionSource(
            DirectionKind.COLUMN, DirectionCounts(4, 1, 2, 3), "oneway", row_per_arc=True
        ),
        pieces=Pieces(3, 0.5),
        coordinates=CoordinateSource("nodes.csv", "id"),
    )
    report = Report(provenance, records=10, directed=True)
    assert report.lines("the lengths stay as they are", advise=False) == [
        "read 10 records",
        "weight: none, so the lengths stay as they are",
        "file: roads.csv in the archive",
        "layer: roads",
        "streets: walking, at 5 km/h",
        "nodes: columns 0 and 1, with no header",
        "skipped line 1 as a title: 'Roads'",
        "joined 2 relations into one graph",
        "direction: column 'oneway' (1 row forward, 2 backward, 3 both ways, 4 closed); "
        "the table has a row for each arc",
        "the lines fall into 3 pieces, and the largest has 50% of the nodes",
        "coordinates: planar (no CRS), from nodes.csv, by id",
    ]


def unpickled_from_text(**fields):
    """The report of a graph that was pickled when reports held text."""
    report = Report.__new__(Report)
    vars(report).update(format=None, records=1, weight=None, loops=0, merged=0, symmetrized=0)
    vars(report).update(notes=("a note",), directed=False, kept=(), vertices=False)
    vars(report).update(fields)
    graph = Graph.from_edges([1], [2], [3])
    pickled = pickle.dumps(graph_of(graph.nodes, adjacency_of(graph), report))
    return report_of(pickle.loads(pickled))


def test_an_old_pickle_keeps_the_facts_that_decide_anything():
    assert unpickled_from_text() == Report(records=1)
    assert unpickled_from_text(vertices=True).provenance.nodes == LineVertices(0)
    report = unpickled_from_text(weight="column 'length'")
    assert report.provenance.weight == WeightSource(COLUMN, "length")
    report = unpickled_from_text(format="OpenStreetMap", weight="length, in metres")
    assert report.provenance.streets is not None
    assert report.lines()[:2] == ["read 1 record (OpenStreetMap)", "weight: length, in metres"]
