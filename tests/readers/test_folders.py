"""A folder of CSV parts, as Spark and Dask write it."""

import bz2
import gzip

import pytest

from howfar import GraphError, read_graph
from howfar.graph.graph import report_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PATH = {(1, 2): 5, (2, 3): 7}


@pytest.fixture
def folder(tmp_path):
    """Writes parts, given as a list of their texts or as a dict by their names."""

    def write(parts):
        if isinstance(parts, list):
            parts = {f"part-{number:05}.csv": text for number, text in enumerate(parts)}
        for name, content in parts.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return write


def edges(graph):
    matrix = graph.to_scipy().tocoo()
    ends = zip(graph.nodes[matrix.row].tolist(), graph.nodes[matrix.col].tolist(), strict=True)
    return {(u, v): length for (u, v), length in zip(ends, matrix.data, strict=True) if u < v}


@pytest.mark.parametrize(
    "parts",
    [
        ["src,dst,weight\n1,2,5\n", "src,dst,weight\n2,3,7\n"],
        ["1,2,5\n", "2,3,7\n"],
        ["1,2,5", "2,3,7"],
        ["src,dst,weight\n1,2,5\n", "2,3,7\n"],
        ["src,dst,weight\n1,2,5\n", "weight,src,dst\n7,2,3\n"],
        ["# src dst weight\n1 2 5\n", "# src dst weight\n2 3 7\n"],
        ["", "src,dst,weight\n", "src,dst,weight\n1,2,5\n", "\n", "src,dst,weight\n2,3,7\n", ""],
        ["\ufeffsrc;dst;weight\r\n1;2;5\r\n", '"src";"dst";"weight"\n"2";"3";"7"\n'],
        {"0.part": ",src,dst,weight\n0,1,2,5\n", "1.part": ",src,dst,weight\n0,2,3,7\n"},
        {
            "part-0.csv.gz": gzip.compress(b""),
            "part-1.csv.gz": gzip.compress(b"1\t2\t5\n"),
            "part-2.csv.bz2": bz2.compress(b"2\t3\t7\n"),
        },
        {
            "_SUCCESS": "",
            ".part-00000.crc": b"crc\0\1",
            "part-00000.crc": b"crc\0\1",
            "_temporary/part-00002": "9,9,9\n",
            "README.txt": "These are the edges.",
            "part-00000": "1,2,5\n",
            "part-00001": "2,3,7\n",
        },
        {"src=1/a.csv": "dst,weight\n2,5\n", "src=2/a.csv": "dst,weight\n3,7\n"},
    ],
)
def test_parts_are_one_table(folder, parts):
    graph = read_graph(folder(parts))
    assert (edges(graph), graph.num_nodes) == (PATH, 3)
    assert report_of(graph).records == 2


def test_all_parts_decide_the_type_of_the_nodes_and_the_decimal_mark(folder):
    parts = ["from;to;weight\n1;2;5\n", "from;to;weight\n2;007;1,5\n"]
    assert edges(read_graph(folder(parts))) == {("1", "2"): 5, ("007", "2"): 1.5}


def test_unfamiliar_words_at_the_top_of_each_part_are_a_header(folder):
    graph = read_graph(folder(["bait,prey\nTP53,MDM2\n", "bait,prey\nMDM2,ATM\n"]))
    assert graph.nodes.tolist() == ["ATM", "MDM2", "TP53"]


def test_options_apply_to_every_part(folder):
    parts = ["Köln:Bonn\n".encode("cp1252"), "Bonn:Jülich\n".encode("cp1252")]
    graph = read_graph(folder(parts), encoding="cp1252", delimiter=":", header=False)
    assert graph.nodes.tolist() == ["Bonn", "Jülich", "Köln"]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (["src,dst\n1,2\n", "src,dst,weight\n2,3,7\n"], "00001.csv has other columns than"),
        (["src,dst\n1,2\n", "node,x\n2,3\n"], "00001.csv has other columns than"),
        (["src,dst\na,b\n", "bait,prey\nb,c\n"], "00001.csv has other columns than"),
        (["1,2\n", "src,dst\n2,3\n"], "00001.csv has other columns than"),
        (["1,2\n", "2,3,7\n"], "00001.csv, line 1: .* 3 fields"),
        (
            ["u,v,weight\n1,2,5\n", "", "u,v,weight\n2,3,7\n3,4,x\n"],
            "00002.csv, line 3: the weight",
        ),
        (["u,v,weight\n1,2,5\n2,3,-1\n", "u,v,weight\n2,3,7\n"], "00000.csv, line 3: .*negative"),
        (["1,2\n", gzip.compress(b"2,3\n" * 99)[:-9]], "00001.csv is cut off"),
        (["", "\n"], "is empty"),
        (["src,dst\n", "src,dst\n"], "holds no edges"),
    ],
)
def test_an_error_names_the_part(folder, parts, message):
    with pytest.raises(GraphError, match=message):
        read_graph(folder(parts))


def test_a_warning_names_the_part(folder):
    long = "".join(f"{node},{node + 1},25\n" for node in range(200))
    with pytest.warns(UserWarning, match="00001.csv, line 200: .*may be cut off"):
        read_graph(folder([long, long[:-2], long]))


def test_only_a_table_comes_in_parts(folder):
    with pytest.raises(GraphError, match="only a table"):
        read_graph(folder(["1,2\n"]), format="dimacs")
    with pytest.raises(IsADirectoryError, match=r"roads\.gr is none"):
        read_graph(folder({"roads.gr": "p sp 2 0\n"}))
