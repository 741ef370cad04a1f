"""Edge tables as people save them give the same graph, or an error that says what to do."""

import gzip
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from howfar import GraphError, read_graph
from howfar.readers.tables.read.delimited import TextTable

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NUMBERS = {(1, 2): 5, (2, 3): 1.5, (3, 10): 2}
HOPS = dict.fromkeys(NUMBERS, 1)
CITIES = {("Boston", "New York"): 5, ("Los Angeles", "New York"): 1.5}
LETTERS = {("a", "b"): 1, ("b", "c"): 1}
GENES = {("MDM2", "TP53"): 1, ("ATM", "TP53"): 1}


def edges(graph):
    nodes, found = graph.nodes.tolist(), {}
    for u in range(graph.num_nodes):
        for at in range(graph._offsets[u], graph._offsets[u + 1]):
            if u < (v := graph._neighbors[at]):
                found[nodes[u], nodes[v]] = 1 if graph._weights is None else graph._weights[at]
    return found


@pytest.fixture
def read(tmp_path):
    def read(text, name="edges.txt", **options):
        path = tmp_path / name
        if isinstance(text, dict):
            pq.write_table(pa.table(text), path)
        else:
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_graph(path, **options)

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 5\n2 3 1.5\n3 10 2", NUMBERS),
        ("  1   2\t5 \n\n 2   3  1.5\n \t\n 3  10  2\n", NUMBERS),
        ("1\t2\t5\n2 3 1.5\n3\t10\t2\n", NUMBERS),
        ("1 2 5 # a bridge\n# 7 8 9\n2 3 1.5\n%7 8 9\n3 10 2\n", NUMBERS),
        ("1 2 5,0\n2 3 1,5\n3 10 2,0\n", NUMBERS),
        ("1, 2, 5\n2, 3, 1.5\n3, 10, 2\n", NUMBERS),
        ("1|2|5\n2|3|1.5\n3|10|2\n", NUMBERS),
        ("1,2,5,,\n2,3,1.5,,\n,,,,\n3,10,2,,\n", NUMBERS),
        ('"1","2","5"\n"2","3","1.5"\n"3","10","2"\n', NUMBERS),
        ("1;2;5\n2;3;1,5\n3;10;2\n", NUMBERS),
        ("sep=;\nVon;Nach;Cost\n1;2;5\n2;3;1,5\n3;10;2\n", NUMBERS),
        ('SOURCE,TARGET,WEIGHT\n1,2,5\n2,3,"1,5"\n3,10,2\n', NUMBERS),
        ("length,to,from\n5,2,1\n1.5,3,2\n2,10,3\n", NUMBERS),
        ("cost,p,q\n5,2,1\n1.5,3,2\n2,10,3\n", NUMBERS),
        ("id,p,q,Distance\n7,2,1,5\n8,3,2,1.5\n9,10,3,2\n", NUMBERS),
        (",u,v,length\n0,1,2,5\n1,2,3,1.5\n2,3,10,2\n", NUMBERS),
        ('"from" "to" "weight"\n"1" 1 2 5\n"2" 2 3 1.5\n"3" 3 10 2\n', NUMBERS),
        ("start_time,end_time,start_id,end_id,cost\n8,9,1,2,5\n8,9,2,3,1.5\n8,9,3,10,2\n", NUMBERS),
        ("length,weight,u,v\n9,5,1,2\n9,1.5,2,3\n9,2,3,10\n", NUMBERS),
        ("Roads, 2024\n\nu,v,length\n1,2,5\n2,3,1.5\n\n3,10,2\n\n\n", NUMBERS),
        ("Roads,,\n,,\nx,y,length\n1,2,5\n2,3,1.5\n3,10,2\n", NUMBERS),
        ("My road map\nfrom to cost\n1 2 5\n2 3 1.5\n3 10 2\n", NUMBERS),
        ("Roads of 2024\n\n1,2,5\n2,3,1.5\n3,10,2\n", NUMBERS),
        ("u,v,cost\n1,2,5\nu,v,cost\n2,3,1.5\n3,10,2\n", NUMBERS),
        ("u,v,cost,note\n1,2,5\n2,3,1.5,toll\n3,10,2\n", NUMBERS),
        ('u,v,cost,note\n1,2,5,"two\n# lines"\n2,3,1.5,5" pipe\n3,10,2,\n', NUMBERS),
        ("# cost from to\n5 1 2\n1.5 2 3\n2 3 10\n", NUMBERS),
        ("# u v w\n1 2 5\n2 3 1.5\n3 10 2\n", NUMBERS),
        ("#source,target,weight\n1,2,5\n2,3,1.5\n3,10,2\n", NUMBERS),
        (
            "1 2 {'weight': 5}\n2 3 {'weight': np.float64(1.5)}\n3 10 {'a': 1, 'weight': 2}\n",
            NUMBERS,
        ),
        ("1 2 {}\n2 3 {}\n3 10 {}\n", HOPS),
        ("note,from_account,to_account\nx,1,2\nx,2,3\nx,3,10\n", HOPS),
        ("foo,bar\n1,2\n2,3\n3,10\n", HOPS),
        ("% sym unweighted\n% 3 4 4\n1 2\n2 3\n3 10\n", HOPS),
        ("New York,Boston,5\nLos Angeles,New York,1.5\n", CITIES),
        ("New York\tBoston\t5\nLos Angeles\tNew York\t1.5\n", CITIES),
        ('"New York" Boston 5\n"Los Angeles"  "New York" 1.5\n', CITIES),
        ('"New York", "Boston", 5\nLos Angeles\u00a0, New York , 1.5\n', CITIES),
        ("Home;Away;Cost\nNew York;Boston;5\nLos Angeles;New York;1,5\n", CITIES),
        ("a b\nb c\n", LETTERS),
        ("0 1 5\n2 0 4\n1 2 0\n", {(0, 1): 5, (0, 2): 4, (1, 2): 0}),
        ("a,b,weight\na,b,1\nb,c,1\n", LETTERS),
        ("Exported by,Bob\n\nSource,Target\na,b\nb,c\n", LETTERS),
        ("Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,1\nb,c,Undirected,1,,1\n", LETTERS),
        ("TP53,MDM2\nATM,TP53\n", GENES),
        ("gene_a,gene_b\nTP53,MDM2\nATM,TP53\n", GENES),
        ("Protein 1\tProtein 2\nTP53\tMDM2\nATM\tTP53\n", GENES),
        ("u,v\nTP53,MDM2\nATM,TP53\n", GENES),
        ("BRCA1,BRCA2\nTP53,MDM2\n", {("BRCA1", "BRCA2"): 1, ("MDM2", "TP53"): 1}),
        ("node1 node2\nnode3 node4\n", {("node1", "node2"): 1, ("node3", "node4"): 1}),
        ("u v\nx y\n", {("u", "v"): 1, ("x", "y"): 1}),
        ("a b\n\nc d\n", {("a", "b"): 1, ("c", "d"): 1}),
        ("a b\n\nc d\nd e\n", {("a", "b"): 1, ("c", "d"): 1, ("d", "e"): 1}),
        ("NA,null\n007,7\n", {("NA", "null"): 1, ("007", "7"): 1}),
        ("0x7 7\n-0 0\n+7 7\n", {("0x7", "7"): 1, ("-0", "0"): 1, ("+7", "7"): 1}),
        ('" a",a\n"say ""hi""",a\n', {(" a", "a"): 1, ("a", 'say "hi"'): 1}),
        ("#py #c\n#c go\n", {("#c", "#py"): 1, ("#c", "go"): 1}),
        ("from,to\n#1 Main,b\nb,c\n", {("#1 Main", "b"): 1, ("b", "c"): 1}),
        ("-5 3\n3 -9223372036854775808\n", {(-5, 3): 1, (-(2**63), 3): 1}),
        ("18446744073709551615 3\n", {(3, 2**64 - 1): 1}),
        ("a b 5\na b 3\n", {("a", "b"): 3}),
        ("a b 0\nb c 1e-12\n", {("a", "b"): 0, ("b", "c"): 1e-12}),
        ("6570000000 7\n", {(7, 6570000000): 1}),
        ("a;b;1.234,5\nb;c;1.000\n", {("a", "b"): 1234.5, ("b", "c"): 1000}),
        ("a;b;1,250\nb;c;2\n", {("a", "b"): 1.25, ("b", "c"): 2}),
        ("a;b;1.25\nb;c;2.125\n", {("a", "b"): 1.25, ("b", "c"): 2.125}),
        ("a;b;1 234,5\n", {("a", "b"): 1234.5}),
        ('a,b,"1,234"\nb,c,0.5\n', {("a", "b"): 1234, ("b", "c"): 0.5}),
    ],
)
def test_the_graph_that_was_meant(read, text, expected):
    assert edges(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no edges"),
        ("# nothing\n\n", "holds no edges"),
        ("source,target\n", "holds no edges below its header"),
        ('{"source": 1, "target": 2}\n{"source": 2, "target": 3}\n', "is JSON"),
        ("[[1, 2],\n [2, 3]]\n", "is JSON"),
        ("graph G {\na -- b;\n}\n", "is Graphviz DOT"),
        ("1:2\n2:3\n", "only one column.*--delimiter"),
        ("1 2 5\n2 3\n3 4 5\n", "line 2: '2 3' has 2 fields"),
        ("1 2\n2 3 5\n3 4 5\n", "line 1: '1 2' has 2 fields"),
        ("a b\nb c 5\nc d 5\n", "line 1: 'a b' has 2 fields"),
        ("a b\n\nx c 5\nc d 5\n", "line 1: 'a b' has 2 fields"),
        ("b,\nb,c\nc,d\n", "line 1: the node is missing"),
        ("u,v\n1,2,5\n2,3,5\n", "line 2: .* 3 fields where the header has 2"),
        ("1 2\n2 3\n3 4 5\n", "line 3: '3 4 5' has 3 fields"),
        ("1 2\n2 3\n3", "line 3: .*cut off"),
        ("u,v,note\n1,2,x\n2,3", "line 3: .*cut off"),
        ("u,v\n1,2\n2,3,9\n3,4\n", "line 3: .* 3 fields where the header has 2"),
        ("1,2\n\n,3\n", "line 3: the node is missing"),
        ("1,2,5\n\n2,3,\n", "line 3: .*missing"),
        ("a,b,NA\nc,d,2\n", "line 1: the weight 'NA' is not a number"),
        ("a,b,far\nb,c,2\n", "line 1: the weight 'far' is not a number"),
        ("1 2 0x10\n", "line 1: the weight '0x10' is not a number"),
        ("# c\n1 2 1\n\n2 3 -1\n", "line 4: .*negative"),
        ('u,v,cost,note\n1,2,5,"a\nb"\n2,3,inf,c\n', "line 4: .*infinite"),
        ("1 2 99999999999999999999\n", "line 1: .*2\\^53"),
        ('a,b\n"c,d\ne,f\n', "line 2: a quote"),
        ('a,b\n"c,d\n"e,f\n', "line 2: a quote"),
        ('a,b,"1,234"\nb,c,7\n', "line 1: the weight 1,234 could be 1234 or 1.234.*--decimal"),
        ("a;b;1.234\nb;c;7\n", "line 1: the weight 1.234 could be 1234 or 1.234"),
        ("a;b;1,5\nb;c;2.5\n", "line 2: .*different decimal marks"),
        ("a b 0,5\nb c 1,5\n", "--delimiter"),
        ("(0,1) (0,2)\n(0,2) (1,2)\n", "--delimiter"),
        ("gene,partner\nTP53,MDM2\n", "line 1: .*--header or --no-header"),
        ("start end\nend x\n", "line 1: .*--header or --no-header"),
        ("1,2\n3,4\nsource,target\n", "line 3: .*--header or --no-header"),
        ("u,v,length,cost\n1,2,3,4\n", "'length', 'cost'.*--weight"),
        ("source,weight\na,1.5\n", "--source and --target"),
        ("1:2 {'weight': 1}\n", "two nodes before its dict"),
        ("road,p,q,length\n1,2,3,4\n", "--source and --target"),
        ("from_id,to_id,from_name,to_name\n1,2,a,b\n", "--source and --target"),
        ("New York Los Angeles\nSan Jose New York\n", "double quotes"),
        ("0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n", "adjacency matrix"),
        ("0 1 0\n1 0 1\n0 1 0\n", "adjacency matrix"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "adjacency matrix"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "adjacency matrix"),
        ("city,Bonn,Ulm\nBonn,0,7\nUlm,7,0\n", "adjacency matrix"),
        ("x,p,q,r\np,0,7,1\nq,7,0,2\nr,1,2,0\n", "adjacency matrix"),
        ("0 5 6 0.5\n1 6 7 0.5\n2 5 7 0.5\n", "--format cedge"),
        ("# Nodes: 4 Edges: 3\n1 2\n2 3\n", "promises 3 edges, but the file holds 2"),
        ("% sym unweighted\n% 3 4 4\n1 2\n", "promises 3 edges, but the file holds 1"),
        ("# Nodes: 4 Edges: 99999999999999\n1 2\n", "the header claims"),
        ("% sym dynamic\n1 2 1 5\n1 2 -1 6\n", "dynamic"),
        ("1 2 {'weight': 1}\n2 3 {}\n", "line 2: .*missing"),
        ("Source,Target,Type\na,b,Directed\nb,c,Sideways\n", "line 3: 'sideways'"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, text, message):
    with pytest.raises(GraphError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("gene,partner\nTP53,MDM2\nATM,TP53\n", {"header": True}, GENES),
        ("Foo,Bar\nTP53,MDM2\nATM,TP53\n", {"source": "foo", "target": "BAR"}, GENES),
        ("Boss,Clerk\na,b\nb,c\n", {"header": True}, LETTERS),
        ("Boss,Clerk\na,b\nb,c\n", {"header": False}, {("Boss", "Clerk"): 1} | LETTERS),
        ('a,b,"1,234"\nb,c,7\n', {"decimal": "."}, {("a", "b"): 1234, ("b", "c"): 7}),
        ('a,b,"1,234"\nb,c,7\n', {"decimal": ","}, {("a", "b"): 1.234, ("b", "c"): 7}),
        ("a;b;1,234\n", {"decimal": "."}, {("a", "b"): 1234}),
        ("a;b;1.234\n", {"decimal": "."}, {("a", "b"): 1.234}),
        ("a\tb\t1.234\n", {"decimal": ","}, {("a", "b"): 1234}),
        ("from to\n", {"header": False}, {("from", "to"): 1}),
        ("# from to\n1 2\n2 3\n3 10\n", {"header": True}, HOPS),
        ("1:2\n2:3\n3:10\n", {"delimiter": ":"}, HOPS),
        ("a b 0,5\n", {"delimiter": " "}, {("a", "b"): 0.5}),
        ("a,b\tc\n", {"delimiter": "\\t"}, {("a,b", "c"): 1}),
        ("1 2 x\n2 3 y\n3 10 z\n", {"weight": None}, HOPS),
        ("a pp b\nb pp c\n", {"target": 2, "weight": None}, LETTERS),
        ("5 1 2\n1.5 2 3\n2 3 10\n", {"weight": 0}, NUMBERS),
        ("5 1 2\n1.5 2 3\n2 3 10\n", {"source": "1", "target": "2", "weight": "0"}, NUMBERS),
        ("u,v,km,cost\n1,2,5,0\n2,3,1.5,0\n3,10,2,0\n", {"weight": "KM"}, NUMBERS),
        ("0 1 2 5\n1 2 3 1.5\n2 3 10 2\n", {"format": "cedge"}, NUMBERS),
        ("0 1 2 5\n1 2 3 1.5\n2 3 10 2\n", {"name": "a.cedge"}, NUMBERS),
        ("% sym posweighted\n1 2 5 99\n2 3 1.5 99\n3 10 2 99\n", {}, NUMBERS),
        ("ä,ö\n".encode("cp850"), {"encoding": "cp850"}, {("ä", "ö"): 1}),
    ],
)
def test_options_settle_it(read, text, options, expected):
    assert edges(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "origin"}, "no column 'origin'.*'u', 'v', 'x', 'x'"),
        ({"target": 4}, "no column 4"),
        ({"weight": "x"}, "2 columns are called 'x'"),
        ({"source": "u", "target": 0}, "must be different"),
        ({"format": "parquet"}, "not a Parquet file"),
        ({"decimal": ";"}, "decimal must be"),
        ({"delimiter": "::"}, "one ASCII character"),
    ],
)
def test_options_that_do_not_fit(read, options, message):
    with pytest.raises(ValueError, match=message):
        read("u,v,x,x\n1,2,3,4\n", **options)


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("u,v,score\n1,2,9\n2,3,9\n3,10,9\n", "counting hops.*'score'", HOPS),
        ("# FromNodeId ToNodeId Sign\n1 2 -1\n2 3 1\n3 10 1\n", "counting hops.*'Sign'", HOPS),
        ("1 2 9 9\n2 3 9 9\n3 10 9 9\n", "counting hops.*2, 3", HOPS),
        ("% sym positive\n1 2 4\n2 3 1\n3 10 7\n", "counting hops", HOPS),
        ("a b\n#x y\nb c\n", "line 2: skipped '#x y' as a comment", LETTERS),
        ("#x y\na b\nb c\n", "line 1: skipped '#x y' as a comment", LETTERS),
        ("Friends\na,b\nb,c\n", "line 1: skipped 'Friends' as a title", LETTERS),
        ("u,v\n1,2\n#7,8\n2,3\n3,10\n", "line 3: skipped '#7,8' as a comment", HOPS),
        ("u,v\n1,2\n#DIV/0!,2\n", "'#DIV/0!' is a node", {("1", "2"): 1, ("#DIV/0!", "2"): 1}),
        ("1 2\n2 NaN\n", "'NaN' is a node", {("1", "2"): 1, ("2", "NaN"): 1}),
        ("6.57E+09 7\n", "reformatted id", {("6.57E+09", "7"): 1}),
        ("\xe9,e\u0301\n", "look alike", {("e\u0301", "\xe9"): 1}),
        ("a b,a\xa0b\n", "look alike", {("a b", "a\xa0b"): 1}),
        ("Boss,Clerk\na,b\nb,c\n", "line 1: .*--no-header", {("Boss", "Clerk"): 1} | LETTERS),
        ('"V1" "V2"\na b\nb c\n', "line 1: .*--no-header", {("V1", "V2"): 1} | LETTERS),
        ("0,1\na,b\nb,c\n", "line 1: .*--no-header", {("0", "1"): 1} | LETTERS),
        ("0,1,2\n5,6,1\n6,7,1\n", "line 1: .*--no-header", {(0, 1): 2, (5, 6): 1, (6, 7): 1}),
        ("% bip unweighted\n1 1\n", "bipartite", {("L1", "R1"): 1}),
        (
            "1,2.0\n2,3\n",
            "2.0 is text, and not the node 2",
            {("1", "2.0"): 1, ("2", "3"): 1},
        ),
        ("a;b;1.250\nb;c;2.500\n", "decimal point", {("a", "b"): 1.25, ("b", "c"): 2.5}),
    ],
)
def test_what_could_surprise_is_warned_of(read, text, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert edges(read(text)) == expected


@pytest.mark.parametrize(
    "top",
    [
        "# Directed graph: x\n# undirected edges\n",
        "% asym posweighted\n",
        "# directed: true\n",
        "A graph that is directed\n",
    ],
)
def test_a_header_that_declares_arcs(read, top):
    assert edges(read(top + "1 2 5\n2 1 5\n")) == {(1, 2): 5}
    with pytest.raises(GraphError, match="symmetrize"):
        read(top + "1 2 5\n2 1 3\n")
    assert edges(read(top + "1 2 5\n2 1 3\n", symmetrize=True)) == {(1, 2): 3}


@pytest.mark.parametrize("top", ["# Undirected graph\n", "# not directed\n", "# directed=False\n"])
def test_a_header_that_denies_arcs(read, top):
    assert edges(read(top + "1 2\n")) == {(1, 2): 1}


def test_gephi_says_of_each_row_whether_it_is_an_arc(read):
    text = "Source,Target,Type\na,b,Undirected\nb,c,Directed\n"
    with pytest.raises(GraphError, match=r"line 3: .*symmetrize"):
        read(text)
    graph = read(text + "c,b,Directed\n")
    assert edges(graph) == LETTERS
    assert (graph._report.records, graph._report.merged) == (3, 0)
    assert read(text + "c,b,Directed\nb,a,Undirected\nc,b,Directed\n")._report.merged == 2


@pytest.mark.parametrize(("weight", "decimal"), [("1.5", ","), ("1,5", ".")])
def test_a_weight_that_contradicts_the_decimal_mark(read, weight, decimal):
    with pytest.raises(GraphError, match=f"line 2: the weight {weight} .*--decimal"):
        read(f"a;b;2\nb;c;{weight}\n", decimal=decimal)


def test_weights_are_integral_only_if_written_so(read):
    assert read("1 2 3\n")._integral
    assert read("a b +3\n")._integral
    assert not read("1 2 3.0\n")._integral


def path_of(length):
    return "".join(f"{i} {i + 1} {i % 9}\n" for i in range(length))


def test_a_late_row_decides_the_kind_of_every_label_and_weight(read):
    graph = read(path_of(200_000) + "007 7 0.5\n")
    assert graph.num_nodes == 200_002
    assert graph.nodes[:3].tolist() == ["0", "007", "1"]
    assert sorted(set(graph._weights)) == [0, 0.5, *range(1, 9)]


def test_a_late_fault_has_its_line(read):
    with pytest.raises(GraphError, match="line 200004: "):
        read("# top\n" + path_of(100_000) + "\n# more\n" + path_of(100_000) + "1 2 -3\n")


def test_comments_among_the_rows_stay_on_the_fast_path(read, monkeypatch):
    monkeypatch.delattr(TextTable, "_records")
    text = path_of(300) + "# part 2\n\n%7 8 9\n300 400 2\n"
    assert edges(read(text)) == edges(read(path_of(300))) | {(300, 400): 2}


def test_empty_lines_do_not_hide_a_sign_or_a_prefix(read):
    assert read("1 2\n\n\n-0 0x7\n").nodes.tolist() == ["-0", "0x7", "1", "2"]


@pytest.mark.parametrize(
    "text",
    [
        path_of(200) + "200 201 12",
        "p sp 2 201\n" + "a 1 2 12\n" * 200 + "a 2 1 12",
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 201\n" + "2 1 5\n" * 200 + "2 1 12",
    ],
    ids=["edgelist", "dimacs", "mtx"],
)
def test_a_long_file_that_stops_in_a_line_is_warned_of(read, text):
    with pytest.warns(UserWarning, match=r"line 20\d: .* 12' with no line end.*cut off"):
        assert edges(read(text)) == edges(read(text + "\n"))
    read(text + "\n")


def test_rows_are_found_below_many_comments(read):
    assert edges(read("#a long comment\n" * 500 + "# more\n" * 20_000 + "1,2\n")) == {(1, 2): 1}


def test_limits(read):
    with pytest.raises(GraphError, match="only comments and empty lines"):
        read("# more\n" * 200_000 + "1 2\n")
    with pytest.raises(GraphError, match=r"line 2: .*limit of 16 MiB"):
        read(gzip.compress(b"1 2\n" + b"x" * (40 << 20), 1))
    with pytest.raises(GraphError, match="limit of 16,384 columns"):
        read("a," * 20_000 + "\n")
    with pytest.raises(GraphError, match="line 2: a quote"):
        read(gzip.compress(b'a,b\n"' + b"c,d\n" * (5 << 20), 1))


def test_parquet(read, tmp_path):
    table = {"length": [5, 1.5, 2], "v": [2, 3, 10], "u": np.array([1, 2, 3], np.uint8)}
    assert edges(read(table, "no suffix")) == NUMBERS
    content = (tmp_path / "no suffix").read_bytes()
    assert edges(read(gzip.compress(content))) == NUMBERS
    with pytest.raises(GraphError, match="not a whole Parquet file"):
        read(content[:-20])
    names = pa.array(["1", "007"]).dictionary_encode()
    assert edges(read({"a.from": names, "a.to": ["7", "7"]})) == {("007", "7"): 1, ("1", "7"): 1}
    with pytest.raises(GraphError, match=r"row 2: .*missing"):
        read({"u": [1, None], "v": [2, 3]})
    with pytest.raises(GraphError, match=r"row 2: .*missing"):
        read({"u": [1, 2], "v": [2, 3], "weight": [1, None]})


@pytest.mark.parametrize(
    ("name", "nodes", "count", "directed", "longest"),
    [
        ("graphs/cal.cedge", 21048, 21693, False, 0.299789),
        ("graphs/soc-Slashdot0902.txt.gz", 82168, 504230, True, None),
        ("graphs/email-Enron.txt.gz", 36692, 183831, False, None),
        ("graphs/HU_edges.csv", 47538, 222887, False, None),
        ("graphs/511145.protein.physical.links.v12.0.txt.gz", 3043, 42658, False, None),
        ("formats/ca-GrQc.txt", 5242, 14484, False, None),
        ("formats/wiki-Vote.txt.gz", 7115, 100762, True, None),
        ("formats/out.moreno_lesmis_lesmis", 77, 254, False, 31),
    ],
)
def test_public_files_under_any_name(data, read, name, nodes, count, directed, longest):
    content = (data / name).read_bytes()
    if directed:
        with pytest.raises(GraphError, match="symmetrize"):
            read(content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = read(content, symmetrize=directed)
    assert ["combined_score" in str(each.message) for each in caught] == [True] * ("prot" in name)
    assert (graph.num_nodes, graph.num_edges) == (nodes, count)
    assert (None if graph._weights is None else graph._weights.max()) == longest
