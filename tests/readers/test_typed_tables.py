"""Frames and Parquet: indexes, folders of parts, and types that Python lacks."""

from decimal import Decimal

import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from howfar import Graph, GraphError, read_graph
from tests.graph.plain import arc_lengths, lengths

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PATH = {(1, 2): 5, (2, 3): 7}
ROWS = [[1, 2, 5], [2, 3, 7]]


def test_named_levels_always_count():
    index = pd.MultiIndex.from_tuples([(1, 2), (2, 3)], names=["source", "target"])
    frame = pd.DataFrame([[5, 8], [7, 9]], index)
    assert lengths(read_graph(frame, weight=0)) == PATH
    with pytest.warns(UserWarning, match="counting hops"):
        assert lengths(read_graph(frame)) == dict.fromkeys(PATH, 1)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS, [9, 4]),
        pd.DataFrame(ROWS).rename_axis("id"),
        pd.DataFrame({"target": [2, 3], "cost": [5, 7]}, pd.RangeIndex(1, 3, name="source")),
        pd.DataFrame(ROWS, columns=["u", "v", "length"]).set_index(["u", "v"]),
    ],
)
def test_parquet_gives_the_graph_that_its_frame_gives(tmp_path, frame):
    frame.to_parquet(tmp_path / "edges")
    assert lengths(read_graph(tmp_path / "edges")) == lengths(read_graph(frame)) == PATH


def test_a_folder_of_parts(tmp_path):
    pq.write_table(pa.table({"u": [1], "v": [2], "cost": [5]}), tmp_path / "part-0")
    pq.write_table(pa.table({"cost": [7.0], "u": [2], "v": [3]}), tmp_path / "part-1.parquet")
    for name in ("_SUCCESS", ".part-0.crc", "README.md"):
        (tmp_path / name).write_text("not data")
    assert lengths(read_graph(tmp_path)) == PATH
    pq.write_table(pa.table({"node": [1]}), tmp_path / "nodes.parquet")
    with pytest.raises(GraphError, match="not parts of one table"):
        read_graph(tmp_path)
    (tmp_path / "nodes.parquet").write_text("1,2\n")
    with pytest.raises(IsADirectoryError, match=r"nodes\.parquet is none"):
        read_graph(tmp_path)


def test_a_column_may_lie_in_the_names_of_folders(tmp_path):
    frame = pd.DataFrame(ROWS, columns=["source", "target", "weight"])
    frame.to_parquet(tmp_path, partition_cols=["source"], index=False)
    assert lengths(read_graph(tmp_path)) == PATH


@pytest.mark.parametrize("large", [3, 10**30])
def test_decimal_ids_are_integers(tmp_path, large):
    kind = pa.decimal128(38, 0)
    table = pa.table({"u": pa.array([1, 2], kind), "v": pa.array([2, large], kind)})
    pq.write_table(table, tmp_path / "edges")
    for source in (table, table.to_pandas(), pl.from_arrow(table), tmp_path / "edges"):
        assert repr(read_graph(source).nodes.tolist()) == repr([1, 2, large])
    with pytest.raises(GraphError, match=r"1\.5 is neither"):
        Graph.from_edges([Decimal("1.5")], [2])


def test_what_an_unused_column_holds_does_not_matter(tmp_path):
    columns = dict(zip(["u", "v", "cost"], zip(*ROWS, strict=True), strict=True))
    columns["until"] = pa.array([4_000_000, None], pa.date32())
    columns["seen"] = pa.array([[2**62], []], pa.list_(pa.timestamp("ms")))
    columns["note"] = pa.array([b"K\xf6ln", b""]).view(pa.string())
    pq.write_table(table := pa.table(columns), tmp_path / "edges")
    for source in (table, pl.from_arrow(table.select(range(4))), tmp_path / "edges"):
        assert lengths(read_graph(source)) == PATH


def test_one_way_streets_are_not_made_two_way_in_silence(tmp_path):
    rows = [[1, 2, 5, False], [2, 1, 5, False], [2, 3, 7, True]]
    frame = pd.DataFrame(rows, columns=["u", "v", "length", "oneway"]).set_index(["u", "v"])
    frame.to_csv(tmp_path / "edges")
    for source in (frame, tmp_path / "edges"):
        with pytest.warns(UserWarning, match="1 row as one-way.*directed=True"):
            assert lengths(read_graph(source)) == PATH
        assert lengths(read_graph(source, symmetrize=True)) == PATH
        assert arc_lengths(read_graph(source, directed=True)) == PATH | {(2, 1): 5}
    assert read_graph(frame[:2]).num_edges == 1
    assert arc_lengths(read_graph(frame[1:], directed=True)) == PATH | {(2, 1): 5}


def test_bare_lines_are_read_from_geometries_and_refused_as_text(tmp_path):
    geopandas = pytest.importorskip("geopandas")
    lines = geopandas.GeoSeries.from_wkt(["LINESTRING (0 0, 1 1)"])
    for columns in ({}, {"name": ["High Street"]}):
        frame = geopandas.GeoDataFrame(columns, geometry=lines)
        frame.to_parquet(tmp_path / "lines")
        for source in (frame, tmp_path / "lines"):
            assert lengths(read_graph(source)) == pytest.approx({(0, 1): 2**0.5})
    with pytest.raises(GraphError, match=r"geometry of lines as text.*GeoDataFrame"):
        read_graph(frame.to_wkt())
    assert read_graph(frame.assign(u=[1], v=[2])).num_edges == 1


@pytest.mark.parametrize("weight", [lambda u, v, data: 1, [5], pd.Series([5])])
def test_weight_takes_a_name(weight):
    for source in (nx.path_graph(2), pd.DataFrame(ROWS), "no such file"):
        with pytest.raises(GraphError, match="weight= takes the name"):
            read_graph(source, weight=weight)
