"""Files in the shapes that users' real ones have, each of which could pass for another graph."""

import io
import re
import warnings
import zipfile
from pathlib import Path

import igraph
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from howfar import Graph, GraphError, read_graph
from howfar.graph.graph import report_of
from tests.graph.plain import arc_lengths, distance, lengths, read_text, shortest_edges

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
        ("Isle of Man,City of London,5\nIsle of Man,Isle of Wight,3\n", False),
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


def test_a_first_line_is_an_edge_if_the_graph_needs_it(tmp_path):
    with pytest.warns(UserWarning, match="line 1: read '10 8' as an edge.*header=False"):
        graph = read_graph(CASES / "first-edge.txt")
    assert (graph.num_nodes, graph.num_edges) == (10, 9)
    assert lengths(read_graph(CASES / "first-edge.txt", header=False)) == lengths(graph)


@pytest.mark.parametrize("n", [8, 20, 150])
def test_no_edge_of_a_tree_is_taken_for_its_counts(tmp_path, n):
    random = np.random.default_rng(n)
    for _ in range(15):
        # Node n hangs from node n - 2, so that the first line gives both counts.
        others = [n - 2, n, *random.permutation([*range(1, n - 2), n - 1])]
        rows = [(others[at], others[random.integers(at)]) for at in range(2, n)]
        text = "".join(f"{u} {v}\n" for u, v in [(n, n - 2), *random.permutation(rows)])
        with warnings.catch_warnings(action="ignore"):
            assert read_text(tmp_path, text, format="edgelist").num_edges == n - 1


def test_unix_times_are_questioned(tmp_path):
    path = CASES / "timestamps.txt"
    with pytest.warns(UserWarning, match="Unix times.*weight=None.*weight=2"):
        assert distance(read_graph(path), 1, 2) == 1600000000
    assert distance(read_graph(path, weight=None), 1, 3) == 2
    assert distance(read_graph(path, weight=2), 1, 2) == 1600000000
    with pytest.warns(UserWarning, match="Unix times"):
        read_text(tmp_path, "a,b,1600000000000.5\nb,c,1500000000000\n")
    read_text(tmp_path, "".join(f"{i} {i + 1} {i * 10**8}\n" for i in range(20)))


def test_numbered_triples_are_questioned(tmp_path):
    frame = pd.read_csv(CASES / "triples.tsv", sep="\t", header=None)
    for source in (CASES / "triples.tsv", frame, frame[:8]):
        with pytest.warns(UserWarning, match="column 2 looks more like nodes.*target=2"):
            read_graph(source)
    graph = read_graph(CASES / "triples.tsv", source=0, target=2)
    assert lengths(graph) == shortest_edges(frame[0], frame[2], [1] * len(frame))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bare.osm", "OpenStreetMap data. Say which streets"),
        ("matsim.xml", "<network>, not GraphML"),
        ("matrix-inf.csv", "adjacency matrix"),
        ("two-tables.zip", r"holds 2 files \(edges.txt, trips.csv\)"),
        ("two-sections.txt", "line 303: 'PARTICIPANT' and .* second header"),
    ],
)
def test_what_is_not_one_table_of_edges_is_refused(tmp_path, name, message):
    for each in (name, "download"):
        with pytest.raises(GraphError, match=message):
            read_text(tmp_path, (CASES / name).read_bytes(), each)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<net version="1"><edge from="a" to="b"/></net>', "<net>, not GraphML"),
        ("<roads>\n  <road>a b</road>\n</roads>\n", "<roads>, not GraphML"),
        ("nan 2 nan\n2 nan 1\nnan 1 nan\n", "adjacency matrix"),
        ("1,2,3\n0,2,Inf\n2,0,1\nInf,1,0\n", "adjacency matrix"),
        (",0,1,2\n0,,2,\n1,2,,1\n2,,1,\n", "adjacency matrix"),
        ("from,to\n1,2\n2,3\n\nid,name\n1,Ulm\n", "line 5: .*second header"),
        ("GENE_A,TYPE,GENE_B\nA,x,B\nB,x,C\n\nGENE,KIND,NAME\nA,y,Z\n", "line 5: .*second header"),
    ],
)
def test_others_of_these_kinds(tmp_path, text, message):
    with pytest.raises(GraphError, match=message):
        read_text(tmp_path, text)


def test_a_second_header_of_unfamiliar_words_is_questioned(tmp_path):
    with pytest.warns(UserWarning, match="line 5: 'id' and 'color' look like a second header"):
        read_text(tmp_path, "source,target\na,b\nb,c\n\nid,color\na,red\n")


def test_labels_in_angle_brackets_are_not_xml(tmp_path):
    assert lengths(read_text(tmp_path, "<a> <b>\n")) == {("<a>", "<b>"): 1}


def test_the_report_names_the_member_of_an_archive():
    lines = report_of(read_graph(CASES / "with-notes.zip")).lines()
    assert any(re.fullmatch(r"file: \S+ in the archive", line) for line in lines)


def test_a_dash_for_a_missing_id_is_questioned_in_every_kind_of_table(tmp_path):
    table = pq.read_table(CASES / "dashes.parquet")
    table.to_pandas().to_csv(tmp_path / "text", index=False)
    for source in (CASES / "dashes.parquet", table, table.to_pandas(), tmp_path / "text"):
        with pytest.warns(UserWarning, match="'-' is a node"):
            read_graph(source, source="Systematic Name Interactor A", weight=None)


def test_an_empty_field_of_tntp_shifts_no_other(tmp_path):
    assert distance(read_graph(CASES / "empty-field.tntp", directed=True), 1, 3) == 12
    text = (CASES / "empty-field.tntp").read_text().replace("900", "").replace("\t0\t", "\t\t")
    assert distance(read_text(tmp_path, text, directed=True), 1, 3) == 12


def test_hexadecimal_floats():
    assert distance(read_graph(CASES / "hex.graphml", directed=True), "n0", "n1") == 3


def test_a_missing_line_end_matters_only_in_a_column_that_is_used(tmp_path):
    path = CASES / "no-final-newline.csv"
    assert distance(read_graph(path), 0, 3) == 6
    with pytest.warns(UserWarning, match="no line end"):
        read_graph(path, source="from", target="kind")


def test_a_partition_may_be_a_symbolic_link(tmp_path):
    for folder, row in [("edges/day=1", (1, 2, 5)), ("elsewhere", (2, 3, 7))]:
        (tmp_path / folder).mkdir(parents=True)
        pd.DataFrame([row], columns=["u", "v", "cost"]).to_parquet(tmp_path / folder / "part")
    (tmp_path / "edges/day=2").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "edges/day=1/again").symlink_to(tmp_path / "edges")
    graph = read_graph(tmp_path / "edges")
    assert (lengths(graph), report_of(graph).records) == (PATH, 2)


@pytest.mark.parametrize("keys", [["source"], ["target"], ["source", "target"]])
@pytest.mark.parametrize("kind", [str, int])
def test_ids_in_the_names_of_folders_keep_their_type(tmp_path, keys, kind):
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3]}).astype(kind).assign(cost=[5, 7])
    frame.to_parquet(tmp_path, partition_cols=keys, index=False)
    assert lengths(read_graph(tmp_path)) == lengths(read_graph(frame))
