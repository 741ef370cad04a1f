"""Files in the shapes that users' real ones have, each of which could pass for another graph."""

import io
import zipfile
from pathlib import Path

import igraph
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from howfar import Graph, GraphError, read_graph
from tests.graph.plain import arc_lengths, distance, lengths, read_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CASES = Path(__file__).parent / "cases"
ENTREZ = {"source": "Entrez Gene Interactor A", "target": "Entrez Gene Interactor B"}
PATH = {(1, 2): 5, (2, 3): 7}


@pytest.mark.parametrize(
    ("name", "options", "size", "pair", "expected"),
    [
        ("numeric.sif", {}, (4, 3), (11, 14), 3),
        ("numeric.sif", {"source": 0, "target": 2, "weight": None}, (4, 3), (11, 14), 3),
        ("several.sif", {}, (5, 3), ("kinB", "gene 7"), 3),
        ("notes.csv", {}, (4, 3), (1, 4), 14),
        ("notes.csv", {"header": True}, (4, 3), (1, 4), 14),
        ("notes.tsv", {"source": "gene_x", "target": "gene_y"}, (4, 3), ("A", "D"), 3),
        ("hash-header.tsv", ENTREZ, (5, 4), (11, 13), 2),
        ("ways.csv", {"directed": True}, (4, 6), (2, 1), 51),
        ("ways.csv", {"symmetrize": True}, (4, 4), (4, 3), 3),
        ("named.gml", {"names": "name"}, (3, 2), (0, 1), 5),
        ("named.gml", {"names": "id"}, (3, 2), (0, 1), 1),
        ("out.mixed", {}, (4, 3), (1, 4), 21),
        ("counted.txt", {"header": False}, (8, 8), (6, 7), 1),
        ("thousands.tsv", {"decimal": ","}, (5, 4), (1, 5), 13527),
        ("thousands.tsv", {"decimal": "."}, (5, 4), (1, 5), 40.5),
        ("streets.csv", {}, (3, 2), (1, 3), 167.75),
        ("with-notes.zip", {}, (3, 2), (1, 3), 2),
    ],
)
def test_read_rightly(name, options, size, pair, expected):
    graph = read_graph(CASES / name, **options)
    assert ((graph.num_nodes, graph.num_edges), distance(graph, *pair)) == (size, expected)


@pytest.mark.parametrize(
    ("name", "message", "size", "pair", "expected"),
    [
        ("named.gml", "names='name'", (3, 2), (0, 1), 1),
        ("counted.txt", "line 1: took '6 7'.*--no-header", (6, 7), (0, 2), 2),
        ("thousands.tsv", "line 2: .*1.500.*--decimal", (5, 4), (1, 5), 40.5),
        ("doubled.col", "count each edge twice", (3, 2), (1, 3), 2),
    ],
)
def test_read_with_a_warning(name, message, size, pair, expected):
    with pytest.warns(UserWarning, match=message):
        graph = read_graph(CASES / name)
    assert ((graph.num_nodes, graph.num_edges), distance(graph, *pair)) == (size, expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("hash-header.tsv", "'Entrez Gene Interactor A' and.*'Official Symbol.*--source"),
        ("ways.csv", "line 2: the arc 1 -> 2 has no reverse.*--directed.*--symmetrize"),
        ("cell.swc", "neuron in SWC.*from_edges"),
        ("square.obj", "OBJ mesh.*from_edges"),
        ("ring.lgl", "LGL.*Read_Lgl"),
    ],
)
def test_refused_under_any_name(tmp_path, name, message):
    for each in (name, "download"):
        with pytest.raises(GraphError, match=message):
            read_text(tmp_path, (CASES / name).read_bytes(), each)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"\x93NUMPY\x01\x00v\x00{'descr'", "a", "NumPy array.*numpy.load"),
        (b"SQLite format 3\0" + bytes(52) + b"GPKG", "a", "is a GeoPackage"),
        (b"\0\0\x27\x0a" + bytes(96), "a", "shapefile"),
        (b"ARROW1\0\0", "a", "Feather"),
        (b"\x80\x04\x95\x10\0", "a", "pickle"),
        ("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "a", "a mesh"),
        ("1 First\n2 Second\n#\n1 2\n", "a", "TGF"),
        ("a b c\nb c d\n", "a.adjlist", "read_adjlist"),
        ("1: 2\n2: 3\n3: 1\n", "a", "neighbours for each node"),
        ("dl n=3\nformat=edgelist1\ndata:\n1 2\n", "a", "UCINET"),
        ("NAME : x\nTYPE : TSP\n", "a", "TSPLIB"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5\nOrigin 1\n2 : 5;\n", "a", "_net.tntp"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 1\n", "a", "--format edgelist"),
        ("%MatrixMarket matrix coordinate real general\n2 1 5\n", "a", "--format edgelist"),
        ("%MatrixMarket matrix coordinate real general\n1 1 1\n2 1 5\n", "a", "--format edgelist"),
        ('id,name,WKT\n1,A,"LINESTRING (0 0, 1 1)"\n', "a", "geometry of lines"),
        ("p edge 3 4\ne 1 2\ne 2 1\n", "a", "cut off"),
    ],
)
def test_other_kinds_are_named_with_the_way_in(tmp_path, content, name, message):
    with pytest.raises(GraphError, match=message):
        read_text(tmp_path, content, name)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\t5\n2 3\t7\n",
        "1\t2 5\n2\t3 7\n",
        "# Nodes: 3 Edges: 2\n1 2\t5\n2 3\t7\n",
        "from to\tcost\n1 2\t5\n2 3\t7\n",
        "% sym posweighted\n1\t2\t5 100\n2\t3\t7 200\n",
        "p1;p2;cost;note\n1;2;5;from A to B\n2;3;7;from B to C\n",
        "Bus lines\np1,p2,cost,note\n1,2,5,bus from A to B\n2,3,7,bus from B to C\n",
        "u\tv\tcost\tnote\n1\t2\t5\tfrom, to\n2\t3\t7\tfrom, to\n",
        "#Link ID\tp\tq\tlength\n901\t1\t2\t5\n902\t2\t3\t7\n",
        "#Link ID\tp\tq\tlength\t\n901\t1\t2\t5\t\n902\t2\t3\t7\t\n",
        "%id,p,q,length\n901,1,2,5\n902,2,3,7\n",
        "#\tfrom\tto\tcost\n901\t1\t2\t5\n902\t2\t3\t7\n",
        "id,from,to,cost\n901,1,2,5\n#902,2,3,7\n",
        "#p,q,miles\n1,2,5\n2,3,7\n",
        "# Roads of Ulm, by Bob, second edition\n1,2,5\n2,3,7\n",
        "u,v,cost,Straße\n1,2,5,é\n2,3,7,ü\n".encode("cp1252"),
        "1 2 5\n# Gödel\n2 3 7\n".encode("cp1252"),
        'graph [ node [ id 1 by "é" ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 cost 5 ]'
        " edge [ source 2 target 3 cost 7 ] ]".encode("cp1252"),
    ],
)
def test_other_forms_of_these(tmp_path, text):
    assert lengths(read_text(tmp_path, text)) == PATH


def test_cells_of_several_words_are_names_unless_they_chain(tmp_path):
    assert lengths(read_text(tmp_path, "1 2\t3 4\n")) == {("1 2", "3 4"): 1}
    assert read_text(tmp_path, "Ann Lee\t7\nBo Kim\t7\n").num_nodes == 3
    for text in ("a b\t5\nb c\t7\n", "1 2\t5 100\n2 3\t7 200\n"):
        with pytest.raises(GraphError, match="--delimiter"):
            read_text(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "options", "shown"),
    [
        ("u,v,cost\n1,2,5\n2,3,1\xa0000\n", {}, r"line 3: .*1\\xa0000"),
        ("u,v,Länge\n1,2,5\n", {"weight": "Länge"}, "no column 'Länge'"),
        ('*Vertices 1\n1 "Köln"\n*Edges\n', {}, r"K\\xf6ln"),
        ("Köln pp Ulm\n", {}, r"K\\xf6ln"),
    ],
)
def test_a_code_page_in_what_is_used_is_still_refused(tmp_path, text, options, shown):
    with pytest.raises(GraphError, match=f"{shown}.*--encoding"):
        read_text(tmp_path, text.encode("cp1252"), **options)


def test_biogrid_has_no_quoting_and_no_lengths(tmp_path):
    names = ["#BioGRID Interaction ID", *ENTREZ.values(), "Symbol A", "Symbol B", "Score", "Notes"]
    rows = [
        ["1", "11", "12", "AAA", "BBB", "-", '"as seen'],
        ["2", "12", "13", "BBB", "-", "0.5", "-"],
        ["3", "13", "14", "-", "DDD", "-", 'at 5"'],
    ]
    text = "".join("\t".join(row) + "\n" for row in [names, *rows])
    assert distance(read_text(tmp_path, text, **ENTREZ), 11, 14) == 3
    with pytest.warns(UserWarning, match="'-' is a node"):
        read_text(tmp_path, text, source=3, target=4)
    mitab = "#ID Interactor A\tID Interactor B\tAlt IDs Interactor A\tAlt IDs Interactor B\tType\n"
    graph = read_text(tmp_path, mitab + 'gene:1\tgene:2\tx|y\tz\tpsi-mi:"MI:0407"(direct)\n')
    assert lengths(graph) == {("gene:1", "gene:2"): 1}


def test_a_string_score_is_not_offered_as_a_length(tmp_path):
    with pytest.warns(UserWarning, match="combined_score is a confidence") as caught:
        read_text(tmp_path, "protein1 protein2 fusion combined_score\nA B 0 900\nB C 5 400\n")
    assert ["--weight" in str(each.message) for each in caught] == [False]


def test_pgrouting_costs_decide_the_arcs_whatever_the_weight(tmp_path):
    text = "source,target,km,cost,reverse_cost\n1,2,9,-1,0.5\n2,3,8,2,2\n3,4,7,-1,-1\n"
    arcs = [(2, 1), (2, 3), (3, 2)]
    for weight, expected in [("auto", [0.5, 2, 2]), ("km", [9, 8, 8]), (None, [1, 1, 1])]:
        graph = read_text(tmp_path, text, weight=weight, directed=True)
        assert (graph.num_nodes, arc_lengths(graph)) == (4, dict(zip(arcs, expected, strict=True)))
    assert lengths(read_text(tmp_path, "u,v,cost,reverse_cost\n1,2,5,5\n2,3,7,7\n")) == PATH
    with pytest.raises(GraphError, match="line 2: a cost is missing"):
        read_text(tmp_path, "u,v,cost,reverse_cost\n1,2,5,\n")


@pytest.mark.parametrize("writer", ["write_gml", "write_graphml"])
def test_the_names_that_igraph_writes(tmp_path, writer):
    attributes = {"name": ["Ulm", "Bonn", "Kiel"], "kind": ["a", "a", "b"]}
    path = str(tmp_path / "graph")
    getattr(igraph.Graph(3, [(0, 2)], vertex_attrs=attributes), writer)(path)
    with pytest.warns(UserWarning, match="'Ulm'.*--names name"):
        assert "Ulm" not in read_graph(path).nodes.tolist()
    assert lengths(read_graph(path, names="name")) == {("Ulm", "Kiel"): 1}
    assert "Ulm" not in read_graph(path, names="id").nodes.tolist()
    for names, fault in [("kind", "two nodes have the 'kind' 'a'"), ("city", "choices.*'name'")]:
        with pytest.raises(GraphError, match=fault):
            read_graph(path, names=names)
    with pytest.raises(GraphError, match="is for GML and GraphML"):
        read_graph(CASES / "notes.csv", names="name")


def test_ids_that_are_names_already_draw_no_warning(tmp_path):
    text = (
        '<graphml><key id="k" for="node" attr.name="name"/><graph><node id="JFK"/>'
        '<node id="ULM"><data key="k">Ulm</data></node></graph></graphml>'
    )
    assert read_text(tmp_path, text).nodes.tolist() == ["JFK", "ULM"]
    with pytest.raises(GraphError, match="1 of the 2 nodes have no single 'name'"):
        read_text(tmp_path, text, names="name")


@pytest.mark.parametrize(
    ("other", "is_notes"),
    [
        (
            "The file holds the roads of a small town,\nas they were in 2020. Please cite us.\n",
            True,
        ),
        ("1 3 9\n", False),
        ("New York,Los Angeles,far from here\nSan Jose,New York,also very far\n" * 2, False),
    ],
)
def test_a_zip_may_hold_notes_but_no_second_table(tmp_path, other, is_notes):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("about.txt", other)
        archive.writestr("roads.txt", "1 2 5\n2 3 7\n")
        archive.writestr("paper.pdf", "%PDF-1")
    if is_notes:
        assert lengths(read_text(tmp_path, buffer.getvalue())) == PATH
    else:
        with pytest.raises(GraphError, match="holds 2 files"):
            read_text(tmp_path, buffer.getvalue())


def test_names_that_differ_only_in_case(tmp_path):
    with pytest.warns(UserWarning, match="'Paris' and 'paris' differ only in letter case"):
        assert read_text(tmp_path, "Paris,Lyon\nLyon,paris\n").num_nodes == 3
    with pytest.warns(UserWarning, match="letter case"):
        assert Graph.from_edges(np.array(["Paris"]), ["paris"]).num_nodes == 2
    assert read_text(tmp_path, "a A\nxYz XyZ\nA xYz\n").num_nodes == 4


def test_what_a_spreadsheet_adds_is_not_an_edge_in_silence(tmp_path):
    with pytest.warns(UserWarning, match="the last line begins with 'Total'"):
        read_text(tmp_path, "id,u,v\n1,1,2\n2,2,3\nTotal,3,5\n")
    with pytest.warns(UserWarning, match="look alike"):
        read_text(tmp_path, "u,v\n１,2\n2,3\n")
    with pytest.raises(GraphError, match="no edges below its header"):
        read_text(tmp_path, "stop_a,stop_b,length,note\n")


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["citations.csv", "license_links.txt", "./edges.txt"])
def test_a_graph_in_a_zip_is_not_taken_for_notes(tmp_path, name):
    notes = {"00README.txt": "Hi", "metadata.json": "{}", "load.py": "pass", "empty.txt": ""}
    files = {name: "1,2,5\n2,3,7\n", **notes}
    assert lengths(read_text(tmp_path, zipped(files))) == PATH
    with pytest.raises(GraphError, match="holds 2 files"):
        read_text(tmp_path, zipped(files | {"authors.csv": "1,Ann\n2,Bo\n"}))


def test_long_lists_of_neighbours_in_a_zip_are_not_prose(tmp_path):
    files = {"net.txt": "ant pp bee cat dog\nbee pp eel fox\n" * 20, "kinds.csv": "ant,insect\n"}
    with pytest.raises(GraphError, match="holds 2 files"):
        read_text(tmp_path, zipped(files))


def test_a_parquet_part_counts_whatever_its_name(tmp_path):
    pq.write_table(pa.table({"u": [1], "v": [2], "cost": [5]}), tmp_path / "readme-links.parquet")
    pq.write_table(pa.table({"u": [2], "v": [3], "cost": [7]}), tmp_path / "part.parquet")
    for name in ("part.parquet.crc", "manifest.json"):
        (tmp_path / name).write_text("{}")
    assert lengths(read_graph(tmp_path)) == PATH


@pytest.mark.parametrize("mark", ",\t")
def test_a_stray_quote_that_swallows_rows_is_warned_of(tmp_path, mark):
    text = 'from,to,cost,note\n1,2,5,"big\n2,3,7,ok\n3,4,1,5"\n'.replace(",", mark)
    with pytest.warns(UserWarning, match="line 2: a quote .* 2 lines shaped like rows"):
        read_text(tmp_path, text)
    text = 'from,to,cost,note\n1,2,5,"old\nred,wet,long,steep"\n2,3,7,\n'.replace(",", mark)
    assert lengths(read_text(tmp_path, text)) == PATH


def test_a_marked_row_that_is_too_wide_is_counted(tmp_path):
    with pytest.warns(UserWarning, match="line 3: skipped '#11,3,4,1,x' as a comment"):
        read_text(tmp_path, "order,from,to,cost\n9,1,2,5\n#11,3,4,1,x\n12,2,3,7\n")


def test_zero_bytes_matter_only_in_a_used_column_or_as_a_hole(tmp_path):
    text = "from,to,cost,note\n1,2,5,ab{}\n2,3{},7,c\n".format
    assert lengths(read_text(tmp_path, text("\0\0", ""))) == PATH
    with pytest.raises(GraphError, match=r"line 3: .*zero bytes"):
        read_text(tmp_path, text("", "\0"))
    with pytest.raises(GraphError, match="line 2: zero bytes"):
        read_text(tmp_path, text("\0" * 512, ""))


def test_rev_cost_is_a_reverse_cost(tmp_path):
    graph = read_text(tmp_path, "source,target,cost,rev_cost\n1,2,5,6\n2,3,7,-1\n", directed=True)
    assert arc_lengths(graph) == {**PATH, (2, 1): 6}
