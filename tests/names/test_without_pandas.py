"""Arrow's columns work where pandas is not installed, and where views cannot be cast."""

import subprocess
import sys

import pyarrow as pa

from howfar.names.foreign import without_views

PROGRAM = """
import sys

class NoPandas:
    def find_spec(self, name, *_):
        if name.partition(".")[0] == "pandas":
            raise ModuleNotFoundError("No module named 'pandas'")

sys.meta_path.insert(0, NoPandas())
import numpy as np, pyarrow as pa, howfar
from howfar.names.names import Names

columns = [pa.array([2, 1], kind) for kind in ("int8", "uint64", "float32", "float64")]
for column in [*columns, pa.array(["2", "1"], pa.string_view())]:
    graph = howfar.Graph.from_edges(column, column[:], column)
    names, out = Names.encode(graph.nodes, np.arange(2)), np.empty(2, np.int32)
    names.column(column).fill(0, 2, out)
    print(*out, names.position(column[0]))
"""


def test_columns_and_scalars():
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True)
    assert printed.splitlines() == ["1 0 1"] * 5


def test_views_become_plain_text():
    texts = ["a", None, "longer than twelve bytes"]
    views = pa.array(texts, pa.string_view())
    for column in (views, pa.chunked_array([views[:1], views[1:]])):
        plain = without_views(column)
        assert (plain.type, plain.to_pylist()) == (pa.large_string(), texts)
        assert isinstance(plain, pa.Array) == isinstance(column, pa.Array)
