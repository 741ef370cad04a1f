"""What a layer or its user declares: lengths, tags, ids, encodings and types of geometry."""

import json

import geopandas as gpd
import networkx as nx
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import howfar
from howfar import read_graph as read
from howfar.graph.graph import coordinates_of, report_of
from tests.maps.test_gaps import distance, drawn
from tests.maps.test_lines import UTM, A, B, C, both_ways, layer, saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROADS = (
    [(0, 0), (100, 0), (1000, 0)],
    [(1000, 0), (1000, 200)],
    [(1000, 200), (950, 200), (0, 200)],
)
METRES = np.array([1000, 200, 1000])
NAMED = {"u": [1, 2, 3], "v": [2, 3, 4]}
BLOCK = [(0, 0), (100, 0)], [(100, 0), (100, 100), (0, 100), (0, 0)]


@pytest.mark.parametrize("ends", [{}, NAMED])
@pytest.mark.parametrize(("column", "weight"), [("LENGTH", "auto"), ("Shape_Leng", "Shape_Leng")])
def test_stale_lengths_draw_a_warning_and_the_geometry_can_be_measured(ends, column, weight):
    frame = drawn(*ROADS, **ends, **{column: [100, 200, 50]})
    with pytest.warns(UserWarning, match="not in proportion.*weight='geometry'"):
        assert distance(read(frame, weight=weight), (0, 0), (1000, 200)) == pytest.approx(300)
    graph = read(frame, weight="geometry")
    assert distance(graph, (0, 0), (1000, 200)) == pytest.approx(1200)
    assert "weight: the length of the lines, in metres" in report_of(graph).lines()


@pytest.mark.parametrize(
    "column",
    [
        {"length": METRES / 1000},
        {"length": METRES / 0.3048},
        {"miles": np.round(METRES / 1609, 1)},
        {"distance": METRES * [1, 1.3, 1.1]},
        {"minutes": [1, 9, 2]},
        {"cost": [1, 9, 2]},
        {"time_at_speed": [1, 9, 2]},
    ],
)
def test_other_units_and_other_measures_draw_no_warning(column):
    ((name, values),) = column.items()
    graph = read(drawn(*ROADS, **column), weight=name)
    assert distance(graph, (0, 0), (0, 200)) == pytest.approx(sum(values))


def test_a_street_may_wind_where_its_line_is_drawn_straight():
    lines = [[(100 * i, 0), (100 * i + 100, 0)] for i in range(20)]
    read(drawn(*lines, length=[250, 300] + [100] * 18))
    for stale in [900] + [100] * 19, [250] * 5 + [100] * 15, [30] + [100] * 19:
        with pytest.warns(UserWarning, match=f"Feature 0 has {stale[0]} for a line of 100, but"):
            read(drawn(*lines, length=stale))


@pytest.mark.parametrize("name", [None, "a.gpkg", "a.shp", "a.parquet"])
def test_the_geometry_is_measured_whatever_columns_there_are(tmp_path, name):
    columns = {"weight": 1, "length": 7, "cost": [1, 1, 1], "rcost": [-1, 1, 1]}
    frame = drawn(*ROADS, **columns)
    given = saved(frame, tmp_path, name) if name else frame
    oracle = howfar.build(given, weight="geometry", keep=["length"], directed=True)
    assert distance(oracle.graph, (0, 0), (0, 200)) == pytest.approx(2200)
    assert distance(oracle.graph, (0, 200), (1000, 0)) == pytest.approx(1200)
    assert distance(oracle.graph, (1000, 0), (0, 0)) == np.inf
    assert oracle.distance(0, oracle.nodes[-1], along="length") == pytest.approx(21)


def test_without_lines_there_is_no_geometry_to_measure():
    with pytest.raises(howfar.GraphError, match="no lines for weight='geometry'"):
        read(layer(shapely.Point(A), u=[1], v=[2]), weight="geometry")


@pytest.mark.parametrize("name", ["speed", "maxspeed", "speed_kph", "FREE_SPEED", "MPH"])
def test_a_speed_is_no_length(tmp_path, name):
    (tmp_path / "a.csv").write_text(f"u,v,{name}\n1,2,50\n")
    for given in (
        drawn(BLOCK[0], **{name: [50]}),
        tmp_path / "a.csv",
        nx.Graph([(1, 2, {name: 50})]),
    ):
        with pytest.warns(UserWarning, match="a speed is no length"):
            read(given, weight=name)


@pytest.mark.parametrize(("east", "west"), [(190, -170), (350.1, -9.9), (360, 0), (-181, 179)])
def test_a_longitude_past_180_is_the_same_meridian(east, west):
    step = 1 if east < 360 else -1
    frame = layer([(east + step, 60), (east, 60)], [(west, 60), (west - step, 60)], crs=4326)
    graph = read(frame)
    assert graph.num_nodes == 3
    assert graph.to_scipy().sum() / 2 == pytest.approx(111_194, abs=2)


HSTORE = ['"note"=>"a, b","oneway"=>"yes","lanes"=>"1"', r'"note"=>"\"oneway\"=>\"yes\""']
TAGS = [{"oneway": "yes", "lanes": "1"}, {"lanes": "2"}]


@pytest.mark.parametrize("name", [None, "a.geojson", "a.gpkg", "a.parquet"])
@pytest.mark.parametrize(
    "column", [{"other_tags": HSTORE}, {"all_tags": [HSTORE[0], None]}, {"tags": TAGS}]
)
def test_packed_tags_are_read_as_columns(tmp_path, name, column):
    if name and "tags" in column:
        column = {"tags": list(map(json.dumps, TAGS))}
    frame = drawn(*BLOCK, highway="residential", **column)
    given = saved(frame, tmp_path, name) if name else frame
    with pytest.warns(UserWarning, match="'oneway' marks 1 row as one-way"):
        assert distance(read(given), (100, 0), (0, 0)) == 100
    graph = read(given, directed=True)
    assert (distance(graph, (100, 0), (0, 0)), distance(graph, (0, 0), (0, 100))) == (300, 100)


def test_a_packed_tag_can_be_named_and_may_be_in_a_map():
    tags = pa.array([list(each.items()) for each in TAGS], pa.map_(pa.string(), pa.string()))
    table = pa.table(drawn(*BLOCK).to_arrow()).append_column("tags", tags)
    graph = read(table, directed=True, weight="lanes")
    assert distance(graph, (100, 0), (0, 0)) == pytest.approx(2)


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
        ({"highway": "motorway", "oneway": "-1"}, False, True),
        ({"highway": "primary"}, True, True),
        ({"junction": "roundabout"}, True, False),
        ({"highway": "primary", "oneway": "reversible"}, False, False),
        ({"oneway:motor_vehicle": "yes"}, True, False),
        ({"motor_vehicle:forward": "no"}, False, True),
    ],
)
@pytest.mark.parametrize("packed", [False, True])
def test_tags_give_the_direction_that_they_do_in_a_pbf_file(tags, forward, backward, packed):
    rows = [tags, {"oneway": "no"}]
    if packed:
        columns = {"other_tags": [json.dumps(row, separators=(",", "=>"))[1:-1] for row in rows]}
    else:
        columns = {key: [row.get(key) for row in rows] for key in {*tags, "oneway"}}
    graph = read(drawn(*BLOCK, **columns), directed=True)
    assert distance(graph, (0, 0), (100, 0)) == (100 if forward else 300)
    assert distance(graph, (100, 0), (0, 0)) == (100 if backward else 300)


def test_without_oneway_a_motorway_is_a_line_like_any_other():
    assert distance(read(drawn(*BLOCK, highway=["motorway"] * 2)), (100, 0), (0, 0)) == 100


def points_file(folder, kind, ids, **columns):
    """The points A, B and C, whose features have these ids."""
    frame = layer(*map(shapely.Point, (A, B, C)), **columns)
    if kind == "geojson":
        collection = json.loads(frame.to_json())
        for feature, own in zip(collection["features"], ids or [None] * 3, strict=True):
            feature.pop("id")
            feature |= {} if own is None else {"id": own}
        (folder / "nodes.geojson").write_text(json.dumps(collection))
        return folder / "nodes.geojson"
    frame.assign(**{kind: ids}).to_file(folder / "nodes.gpkg", layer_options={"FID": kind})
    return folder / "nodes.gpkg"


def located(nodes, file):
    graph = read(howfar.Graph.from_edges(nodes[:-1], nodes[1:]), coordinates=file)
    return list(zip(*coordinates_of(graph)[:2], strict=True))


@pytest.mark.parametrize("kind", ["geojson", "node_id", "id"])
@pytest.mark.parametrize("columns", [{}, {"zone": [30, 10, 20]}, {"name": ["x", "y", "z"]}])
def test_the_ids_of_features_can_hold_the_nodes(tmp_path, kind, columns):
    assert located([10, 20, 30], points_file(tmp_path, kind, [10, 20, 30], **columns)) == [A, B, C]


def test_text_ids_are_read_beside_a_property_called_id(tmp_path):
    file = points_file(tmp_path, "geojson", ["b", "a", "c"], id=[7, 8, 9])
    assert located(["a", "b", "c"], file) == [B, A, C]


@pytest.mark.parametrize(("kind", "column"), [("geojson", "id"), ("id", "node"), ("fid", "ref")])
def test_the_ids_of_features_displace_no_column(tmp_path, kind, column):
    file = points_file(tmp_path, kind, [1, 2, 3], **{column: [3, 1, 2]})
    assert located([1, 2, 3], file) == [B, C, A]


def test_ids_that_only_count_the_rows_are_doubted_and_never_made_up(tmp_path):
    with pytest.warns(UserWarning, match="may only count the rows.*'ref'"):
        located([1, 2, 3], points_file(tmp_path, "geojson", [1, 2, 3], ref=[3, 1, 2]))
    with pytest.raises(howfar.GraphError, match="no column holds"):
        located([0, 1, 2], points_file(tmp_path, "geojson", None, name=["x", "y", "z"]))


def test_the_key_of_a_layer_of_lines_is_read_if_it_is_named(tmp_path):
    layer([A, B], link=[40]).to_file(tmp_path / "a.gpkg", layer_options={"FID": "link"})
    assert howfar.build(tmp_path / "a.gpkg", keep="link").distance(0, 1, along="link") == 40


@pytest.mark.parametrize(
    ("written", "given", "node"),
    [
        ("cp1252", None, "Straße"),
        ("cp1252", "cp1252", "Cœur"),
        ("iso-8859-1", "latin_1", "Straße"),
        ("cp1251", "windows-1251", "Тверь"),
        ("utf-8", None, "Тверь"),
    ],
)
@pytest.mark.parametrize("note", ["note", "nöte"])
def test_a_shapefile_that_names_no_encoding(tmp_path, written, given, node, note):
    note = note.encode(written, "ignore").decode(written)
    frame = layer([A, B], source=["A"], target=[node], **{note: [1]})
    frame.to_file(tmp_path / "a.shp", encoding=written)
    (tmp_path / "a.cpg").unlink()
    assert read(tmp_path / "a.shp", encoding=given).nodes.tolist() == ["A", node]


def test_text_that_is_not_in_its_encoding_gets_a_clear_error(tmp_path):
    frame = layer([A, B], source=["A"], target=["Straße"], höhe=[1])
    frame.to_file(tmp_path / "a.shp", encoding="cp1252")
    with pytest.raises(howfar.GraphError, match="not in utf-8"):
        read(tmp_path / "a.shp", encoding="utf-8")
    with pytest.raises(ValueError, match="unknown encoding"):
        read(tmp_path / "a.shp", encoding="martian")
    (tmp_path / "a.geojson").write_text(frame.to_json(ensure_ascii=False), "cp1252")
    with pytest.raises(howfar.GraphError, match="--encoding"):
        read(tmp_path / "a.geojson")
    assert read(tmp_path / "a.geojson", encoding="cp1252").nodes.tolist() == ["A", "Straße"]


class Wkb(pa.ExtensionType):
    """GeoArrow's type, which Arrow writes as Parquet's own GEOMETRY."""

    def __init__(self, metadata):
        self.metadata = metadata
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self.metadata).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage_type, serialized):
        return cls(json.loads(serialized))


@pytest.mark.parametrize(
    ("crs", "found"),
    [
        (UTM, UTM),
        ("srid:32632", UTM),
        ("projjson:mine", UTM),
        (gpd.GeoSeries(crs=UTM).crs.to_json_dict(), UTM),
        ("OGC:CRS84", "EPSG:4326"),
        (None, None),
    ],
)
def test_parquets_own_geometry_type_holds_lines(tmp_path, crs, found):
    frame = layer([A, B], u=[1], v=[2])
    shapes = frame.to_crs(found).geometry if found else frame.geometry
    column = pa.ExtensionArray.from_storage(
        Wkb({"crs": crs} if crs else {}), pa.array(shapes.to_wkb())
    )
    table = pa.table({"u": [1], "v": [2], "shape": column})
    with pq.ParquetWriter(tmp_path / "a.parquet", table.schema, store_schema=False) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"mine": frame.crs.to_json()})
    graph = read(tmp_path / "a.parquet")
    assert graph.to_scipy().max() == pytest.approx(3, rel=0.01)
    assert coordinates_of(graph).crs == found


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
@pytest.mark.parametrize("ends", [{}, {"u": [1, 2], "v": [2, 3]}])
def test_a_geoarrow_table_holds_lines(tmp_path, arcs, encoding, ends):
    frame = layer([A, B], [B, C], **ends)
    exported = frame.to_arrow(geometry_encoding=encoding)
    table = pa.table(exported)
    pq.write_table(table, tmp_path / "arrow.parquet")
    chunked = pa.concat_tables([table[:1], table[1:]])
    reread = pq.read_table(saved(frame, tmp_path, "a.parquet"))
    for given in exported, chunked, pl.from_arrow(table), tmp_path / "arrow.parquet", reread:
        graph = read(given)
        assert arcs(graph, True) == both_ways({(A, B): 3, (B, C): 6})
        assert coordinates_of(graph).crs == UTM


@pytest.mark.parametrize(
    ("crs", "x"), [("planar", 8_500_000), (UTM, 8_500_000), ("EPSG:4269", 8.5), (None, 8.5)]
)
def test_a_dimacs_file_is_in_millionths_only_of_degrees(tmp_path, crs, x):
    (tmp_path / "a.co").write_text("p aux sp co 2\nv 1 8500000 400\nv 2 0 0\n")
    graph = read(howfar.Graph.from_edges([1], [2]), coordinates=tmp_path / "a.co", crs=crs)
    assert coordinates_of(graph).x.tolist() == [x, 0]
