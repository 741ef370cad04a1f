"""The forms that an OpenStreetMap file takes, and the faults that it may have."""

import bz2
import gzip
import io
import itertools
import lzma
import os

import numpy as np
import osmium
import pytest
from osmium.osm.mutable import Node, Way

import howfar
from howfar.graph.graph import report_of
from howfar.readers.osm import batches

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROAD = {"highway": "residential"}
NODES = {1: (8, 49), 2: (8, 49.001), 3: (8, 49.002), 4: (8, 49.003, {"barrier": "bollard"})}
WAYS = [([1, 2, 3, 4], ROAD | {"oneway": "yes"})]
ARCS = pytest.approx({(1, 2): 111.195, (2, 3): 111.195}, abs=0.001)


def node(number, extra=""):
    return f'<node id="{number}" lon="8" lat="{49 + abs(number) / 1000}" {extra}/>\n'


def way(number, members, extra="", tags='<tag k="highway" v="residential"/>'):
    listed = "".join(f'<nd ref="{member}"/>' for member in members)
    return f'<way id="{number}" {extra}>{listed}{tags}</way>\n'


@pytest.fixture
def write_xml(tmp_path):
    def write(*objects):
        text = f'<?xml version="1.0"?>\n<osm version="0.6">\n{"".join(objects)}</osm>\n'
        (path := tmp_path / "town.osm").write_text(text, "utf-8")
        return path

    return write


@pytest.fixture
def driving(arcs):
    return lambda path: arcs(howfar.read_graph(path, streets="driving"))


@pytest.mark.parametrize("format", ["pbf", "pbf,pbf_compression=lz4,pbf_dense_nodes=false", "osm"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_every_format_is_read_under_any_name(write_pbf, driving, format, pack):
    path = write_pbf(NODES, WAYS, "download.csv", format)
    path.write_bytes(pack(path.read_bytes()))
    assert driving(path) == ARCS


@pytest.mark.parametrize("format", ["pbf", "osm"])
def test_a_pipe_is_read(write_pbf, driving, monkeypatch, format):
    content = write_pbf(NODES, WAYS, format=format).read_bytes()
    reading, writing = os.pipe()
    os.write(writing, content)
    os.close(writing)
    with open(reading, "rb") as pipe:
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(pipe))
        assert driving("-") == ARCS


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1", "UTF-16"])
def test_a_name_stays_as_it_is(write_xml, encoding):
    tags = '<tag k="highway" v="road"/><tag k="name" v=" Rue d\'Été, 5%20% = @&#10;&#x6771; "/>'
    path = write_xml(node(1), node(2), way(1, [1, 2], tags=tags))
    text = path.read_text("utf-8").replace("?>", f' encoding="{encoding}"?>')
    path.write_text(text, encoding)
    assert set(howfar.read_streets(path, "walking")["name"]) == {" Rue d'Été, 5%20% = @\n東 "}


@pytest.mark.parametrize("format", ["pbf", "osm"])
def test_locations_on_ways(write_pbf, driving, tmp_path, format):
    located = osmium.io.File(tmp_path / "located", f"{format},locations_on_ways=true")
    objects = osmium.FileProcessor(write_pbf(NODES, WAYS)).with_locations()
    with osmium.SimpleWriter(located) as writer:
        for each in objects.with_filter(osmium.filter.EmptyTagFilter()):
            writer.add(each)
    assert driving(tmp_path / "located") == ARCS


@pytest.mark.parametrize("format", ["pbf", "osm"])
def test_negative_ids_and_ways_before_their_nodes(tmp_path, driving, format):
    places = {2: 49.0, -2: 49.001, -(2**40): 49.003}
    with osmium.SimpleWriter(osmium.io.File(tmp_path / "drawn", format)) as writer:
        writer.add_way(Way(id=-1, nodes=list(places), tags=ROAD | {"oneway": "yes"}))
        for number, lat in places.items():
            writer.add_node(Node(id=number, location=(-8, lat)))
    expected = {(2, -2): 111.195, (-2, -(2**40)): 222.39}
    assert driving(tmp_path / "drawn") == pytest.approx(expected, abs=0.001)


def test_missing_nodes_leave_gaps_that_are_counted(write_xml, arcs):
    nodes = [*map(node, [1, 2, 5, 6]), '<node id="7"/>']
    path = write_xml(*nodes, way(1, range(1, 8)), way(2, [8, 1]), way(3, []), way(4, [2, 2]))
    graph = howfar.read_graph(path, streets="driving")
    assert set(arcs(graph)) == {(1, 2), (2, 1), (5, 6), (6, 5)}
    assert "left 3 gaps where nodes of a way are missing from the file" in report_of(graph).lines()
    with pytest.raises(howfar.GraphError, match="none of their nodes"):
        howfar.read_graph(write_xml(way(1, [1, 2])), streets="driving")


def test_an_object_may_be_listed_twice(write_xml, driving):
    # The Overpass API lists a node with its tags, and again without them.
    bollard = node(3, 'version="4"').replace("/>", '><tag k="barrier" v="bollard"/></node>')
    street = way(1, [1, 2, 3], 'version="2"')
    path = write_xml(bollard, street, street, node(1), node(2), node(3))
    assert set(driving(path)) == {(1, 2), (2, 1)}


def test_what_an_editor_marks_as_deleted_is_left_out(write_xml, driving):
    ways = way(1, [1, 2], "action='modify'"), way(2, [2, 3], "action='delete'"), way(3, [3, 4])
    path = write_xml(node(9, "action='delete'"), *map(node, [1, 2, 3, 4]), *ways)
    assert set(driving(path)) == {(1, 2), (2, 1), (3, 4), (4, 3)}


@pytest.mark.parametrize(
    "later",
    [
        way(1, [], 'version="2" visible="false"', tags=""),
        way(1, [1, 2], 'version="2"', tags=""),
        node(1, 'version="2"'),
        '<node id="2" lon="9" lat="49"/>',
    ],
)
@pytest.mark.parametrize("format", ["osm", "pbf", "osh.pbf"])
def test_history_is_refused_under_any_name(write_xml, driving, tmp_path, later, format):
    history = write_xml(node(1, 'version="1"'), node(2), way(1, [1, 2], 'version="1"'), later)
    if format != "osm":
        with osmium.SimpleWriter(osmium.io.File(tmp_path / "now.osm.pbf", format)) as writer:
            osmium.apply(history, writer)
        history = tmp_path / "now.osm.pbf"
    with pytest.raises(howfar.GraphError, match=r"history file.*osmium time-filter"):
        driving(history)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<osmChange version="0.6"><delete/></osmChange>', "lists changes"),
        ('<osm version="0.6"/>', "no streets for driving"),
        (f'<osm version="0.6">{node(1)}<remark> runtime error: timed out</remark></osm>', "timed"),
        (f'<osm version="0.6">{node(1)}{node(50_000)}{way(1, [1, 50_000])}</osm>', "damaged"),
        ('<osm version="0.6"><node id="x" lon="8" lat="49"/></osm>', "damaged"),
        ('<osm version="0.6"><node id="1" lon="east" lat="49"/></osm>', "damaged"),
        ("source,target\n1,2\n", "not an OpenStreetMap file"),
    ],
)
def test_what_is_no_map_is_refused(tmp_path, text, message):
    (path := tmp_path / "town.osm").write_text(text)
    with pytest.raises(howfar.GraphError, match=message):
        howfar.read_streets(path, "driving")


@pytest.mark.parametrize("format", ["pbf", "osm"])
def test_a_file_that_is_cut_off_anywhere_is_refused(write_pbf, driving, format):
    path = write_pbf(NODES, WAYS, format=format)
    content = path.read_bytes().rstrip()
    for length in range(60, len(content), 7):
        path.write_bytes(content[:length])
        with pytest.raises(howfar.GraphError, match=r"cut off or damaged|no streets"):
            driving(path)


def test_a_changed_byte_is_refused_or_changes_nothing(write_pbf, driving):
    path = write_pbf(NODES, WAYS)
    content = path.read_bytes()
    refused = 0
    for position in range(15, len(content), 3):
        path.write_bytes(
            content[:position] + bytes([content[position] ^ 0x55]) + content[position + 1 :]
        )
        try:
            assert driving(path) == ARCS
        except howfar.GraphError:
            refused += 1
    assert refused > len(content) // 4


@pytest.mark.parametrize("format", ["pbf", "osm"])
def test_batches_make_the_same_graph(write_pbf, driving, monkeypatch, format):
    rng = np.random.default_rng(0)
    nodes = {i: (8 + x, 49 + y) for i, (x, y) in enumerate(rng.random((9000, 2)).round(7).tolist())}
    lines = rng.integers(len(nodes), size=(300, 4)).tolist()
    path = write_pbf(nodes, [(line, ROAD | {"oneway": "yes"}) for line in lines], format=format)
    if format == "osm":
        comment = f"<!-- {way(999, [1, 2]) * 2000} --><way "
        path.write_text(path.read_text().replace("<way ", comment, 1))
    whole = driving(path)
    assert set(whole) == {pair for line in lines for pair in itertools.pairwise(line)}

    monkeypatch.setattr("howfar.readers.source._PIECE_BYTES", 50_000)
    monkeypatch.setattr(batches, "_PBF_BATCH_BYTES", 1000)
    monkeypatch.setattr(batches, "_XML_BATCH_BYTES", 1000)
    assert driving(path) == whole
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(howfar.GraphError, match="cut off"):
        driving(path)


def test_nothing_is_left_behind(write_pbf, driving, tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    path = write_pbf(NODES, WAYS)
    assert driving(path) == ARCS
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(howfar.GraphError):
        driving(path)
    assert sorted(tmp_path.rglob("*")) == [temporary, path]


def test_progress_follows_the_option(write_pbf, capsys):
    path = write_pbf(NODES, WAYS)
    for progress in True, False:
        howfar.build(path, streets="driving", progress=progress)
        assert ("reading streets" in capsys.readouterr().err) == progress
