"""Kinds of file that howfar does not read, each refused by name, with advice on how to load it.

Many of the text ones would pass for a list of edges, and give a wrong graph.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from howfar.errors import GraphError

_UNPACK = "unpack it first"
_AS_TABLE = "save the table of edges as CSV or Parquet"
_MESH = "load it with trimesh or meshio, and pass its edges and their lengths to Graph.from_edges"
_CONVERT = "load it with {}, and pass the graph to howfar.build or save it as GraphML".format

# The binary files of maps, by their first bytes, with the format that reads each.
MAPS = {
    rb"\x00\x00\x00.\x0a\x09OSMHeader": "osm",
    rb"SQLite format 3\x00.{52}GP|\x00\x00\x27\x0a\x00{20}|fgb\x03fgb": "lines",
}

# By the first bytes.
_BINARY = {
    rb"\x28\xb5\x2f\xfd": f"compressed with zstd; {_UNPACK} (zstd -d)",
    rb"\x89HOWFAR\n": "a howfar index, not text; give a graph or a table here",
    rb"7z\xbc\xaf\x27\x1c": f"a 7z archive; {_UNPACK}",
    rb"Rar!\x1a\x07": f"a RAR archive; {_UNPACK}",
    rb".{257}ustar(\x00|  \x00)": f"a tar archive; {_UNPACK}",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"\x93NUMPY": "a NumPy array (.npy); load it with numpy.load, and pass its columns to "
    "Graph.from_edges or, if it is a matrix, to scipy.sparse.csr_array",
    rb"SQLite format 3\x00(?!.{52}GP)": f"an SQLite database, and no GeoPackage; {_AS_TABLE}",
    rb"ARROW1\x00|FEA1\x00|\xff{4}...\x00": "an Arrow or Feather file; load it with pyarrow and "
    "pass the table, or save it as Parquet",
    rb"\x89HDF\r\n": f"an HDF5 file; {_AS_TABLE}",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; load it with scipy.io.loadmat, and pass the matrix",
    rb"\x80[\x02-\x05][\x95c}\](]": "a pickle; if you trust it, load it and pass the object",
    rb"(RD[XA][23]\n)?X\n\x00\x00\x00[\x02\x03]": f"an R data file; {_AS_TABLE}",
    rb"\xe2\x9b\xbe gt": "a graph-tool file; save the graph as GraphML",
    rb"ply\r?\nformat ": f"a PLY mesh; {_MESH}",
    rb"%PDF-\d|\x89PNG|\xff\xd8\xff": "a document or a picture, not a graph",
}


class _Kind(NamedTuple):
    """A kind of text file, known by its suffix or by a test of its first lines."""

    name: str
    suffixes: tuple[str, ...]
    matches: Callable[[bytes], Any]
    advice: str


def _starts(pattern: bytes) -> Callable[[bytes], Any]:
    """A test for what follows the opening comments."""
    return re.compile(rb"(?:\s++|#.*+)*+(?:%b)" % pattern).match


def _is_lgl(text: bytes) -> bool:
    """Whether lines `# NODE` head lists of distinct neighbours, some of which head a list too."""
    if not re.fullmatch(rb"(?:# \S++\n(?:[^\s#]++(?: [-+.\deE]++)?\n)*+){2,}+", text):
        return False
    sections = (b"\n" + text).split(b"\n# ")[1:]
    # Each list is the node that heads a section, and then its neighbours.
    lists = [re.findall(rb"(?m)^\S+", section) for section in sections]
    heads = {nodes[0] for nodes in lists}
    neighbors = {node for nodes in lists for node in nodes[1:]}
    distinct = all(len(set(nodes)) == len(nodes) for nodes in lists)
    return distinct and not heads.isdisjoint(neighbors)


_REAL = rb"[ \t]+[-+.\deE]+"
_TEXT = (
    _Kind(
        "JSON",
        (),
        _starts(rb'(?:\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[\s*[-"\d]'),
        _CONVERT("networkx"),
    ),
    _Kind(
        "Graphviz DOT",
        (),
        _starts(rb'(?:strict\s+)?(?:di)?graph(?:[ \t]+(?:\w+|"[^"\n]*"))?\s*\{\s'),
        _CONVERT("networkx"),
    ),
    _Kind(
        "a neuron in SWC",
        (".swc",),
        _starts(
            rb"[01][ \t]+\d+(?:%b){4}[ \t]+-1\s*\n\s*[12][ \t]+\d+(?:%b){5}\s" % (_REAL, _REAL)
        ),
        "join each point to its parent (columns 0 and 6, but for the parent -1) at the distance "
        "between them, with Graph.from_edges",
    ),
    _Kind(
        "a Wavefront OBJ mesh",
        (".obj",),
        _starts(rb"(?:(?:mtllib|o|g) .*\s+)*(?:v(?:%b){3,7}\s+){3}" % _REAL),
        _MESH,
    ),
    _Kind(
        "a mesh",
        (".off", ".stl", ".vtk", ".msh"),
        _starts(rb"C?OFF\s+\d+ \d+ \d|solid\b.*\s+facet |\$MeshFormat"),
        _MESH,
    ),
    _Kind("in igraph's LGL format", (".lgl",), _is_lgl, _CONVERT("igraph.Graph.Read_Lgl")),
    _Kind(
        "in the Trivial Graph Format (TGF)",
        (".tgf",),
        re.compile(rb"1 [^\d\n].*\n2 .*\n(?:\d+ .*\n)*+#\n\d+ \d+\s").match,
        "save the lines below the # as a list of edges",
    ),
    _Kind(
        "a list of neighbours for each node",
        (".adjlist", ".adj"),
        _starts(rb"(?:[^\s:]+:(?:[ \t].*)?\n){3}"),
        _CONVERT("networkx.read_adjlist"),
    ),
    _Kind(
        "in UCINET's DL format",
        (".dl",),
        _starts(rb"(?i:dl[\s,]+n\w?\s*=)"),
        _CONVERT("igraph.Graph.Read_DL"),
    ),
    _Kind("in the GDF format", (".gdf",), _starts(rb"nodedef>"), "export it from Gephi as GraphML"),
    _Kind("in LEDA's format", (".gw",), _starts(rb"LEDA\.GRAPH"), _CONVERT("networkx.read_leda")),
    _Kind(
        "in the graph6 or sparse6 format",
        (".g6", ".s6"),
        _starts(rb">>(?:graph|sparse)6<<"),
        _CONVERT("networkx"),
    ),
    _Kind(
        "a TSPLIB or SteinLib problem",
        (".tsp", ".atsp", ".stp"),
        _starts(rb"NAME ?: .*\n(?:TYPE|COMMENT) ?:|33D32945|SECTION (?:Graph|Comment)"),
        "save its edges as a list",
    ),
    _Kind(
        "RDF",
        (".nt", ".ttl"),
        _starts(rb"@prefix |<\w+:\S*> <\w+:\S*> .* \.\n"),
        "save the subject and the object of each triple as a list of edges",
    ),
    _Kind(
        "a TNTP table of nodes",
        (),
        _starts(rb"(?i:node\s+x\s+y\s*;)"),
        "read the file that ends in _net.tntp",
    ),
)
_TWO_COLUMNS = re.compile(rb"(?:[^\s#]++[ \t,;]++\S++[ \t]*+(?:\n|\Z))++")


def refuse_binary(start: bytes, name: str) -> None:
    """Raise if a file's first bytes show that it is neither text nor anything that is read."""
    for mark, problem in _BINARY.items():
        if re.match(mark, start, re.DOTALL):
            raise GraphError(f"{name} is {problem}")


def refuse_text(opening: bytes, suffix: str, name: str) -> None:
    """Raise if the first lines, or the file's name, show text that is not a table of edges."""
    for kind in _TEXT:
        named = suffix in kind.suffixes and not _TWO_COLUMNS.fullmatch(opening)
        if named or kind.matches(opening):
            raise GraphError(
                f"{name} is {kind.name}, which howfar does not read: {kind.advice}. "
                "If it is a list of edges after all, pass format='edgelist' (--format)"
            )
