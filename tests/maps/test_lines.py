"""Layers of lines."""

import gzip
import json
import sys
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components

import howfar
from howfar import read_graph as read
from howfar.graph.graph import coordinates_of, report_of
from howfar.graph.report import describe_weight

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UTM = "EPSG:32632"
A, B, C, D, E = ((500_000 + x, 5_000_000 + y) for x, y in [(0, 0), (3, 0), (9, 0), (3, 4), (9, 4)])


def layer(*lines, crs=UTM, **columns):
    shapes = [shapely.LineString(each) if isinstance(each, list) else each for each in lines]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=crs)


def both_ways(lengths):
    return lengths | {(v, u): length for (u, v), length in lengths.items()}


def saved(frame, folder, name):
    path = folder / name
    if name == "native.parquet":
        frame.to_parquet(path, geometry_encoding="geoarrow")
    elif name.endswith(".parquet"):
        frame.to_parquet(path)
    elif name.endswith(".zip"):
        frame.to_file(folder / "roads.shp")
        with zipfile.ZipFile(path, "w") as archive:
            for part in folder.glob("roads.*"):
                archive.write(part, name.removesuffix(".zip").replace("flat", "") + "/" + part.name)
    elif "!" in name:
        saved(frame, folder, f"plain{path.suffix}")
        for part in folder.glob("plain.*"):
            part.rename(path.with_suffix(part.suffix))
    elif name.endswith(".gz"):
        path.write_bytes(gzip.compress(saved(frame, folder, name[:-3]).read_bytes()))
    else:
        frame.to_file(path, driver="GeoJSON" if name.endswith(".json") else None)
    return path


FILES = ["a.gpkg", "a.shp", "a.geojson", "a.json", "a.fgb", "a.parquet", "native.parquet"]
FILES += ["flat.zip", "nested.zip", "a.geojson.gz", "a.gpkg.gz", "wow! a;b#c.gpkg", "a!b.shp"]


@pytest.mark.parametrize("name", [None, *FILES])
def test_bare_lines_join_at_every_shared_vertex_and_follow_their_direction(tmp_path, arcs, name):
    frame = layer([A, B, C], [D, B], [C, E], oneway=[None, "yes", "-1"])
    given = saved(frame, tmp_path, name) if name else frame
    graph = read(given, directed=True)
    assert arcs(graph, True) == both_ways({(A, B): 3, (B, C): 6}) | {(D, B): 4, (E, C): 4}
    assert coordinates_of(graph).crs == UTM


@pytest.mark.parametrize("name", [None, "a.gpkg", "a.shp", "a.geojson", "a.parquet"])
def test_named_ends_are_used_however_the_lines_are_drawn(tmp_path, arcs, name):
    ends = {"u": [1, 2, 2], "v": [2, 3, 4], "from": [1, 3, 4], "to": [2, 2, 2]}
    frame = layer([A, B], [B, E, C], [D, B], **ends, oneway=[False, True, True])
    graph = read(saved(frame, tmp_path, name) if name else frame, directed=True)
    assert arcs(graph) == pytest.approx({(1, 2): 3, (2, 1): 3, (3, 2): 52**0.5 + 4, (4, 2): 4})
    assert list(zip(*coordinates_of(graph)[:2], strict=True)) == [A, B, C, D]


def test_lines_that_merely_cross_are_not_joined():
    graph = read(layer([A, E], [D, C]).geometry)
    assert graph.num_edges == 2
    assert "2 pieces" in "".join(report_of(graph).lines())
    with pytest.warns(UserWarning, match="12 pieces.*share a vertex exactly"):
        read(layer(*([(500_000 + i, 0), (500_000.9 + i, 0)] for i in range(12))))


def test_a_split_line_shares_its_weight_in_proportion(arcs):
    frame = layer([A, B, B, C], [D, E], cost=[18, 5], reverse_cost=[-1, 7])
    expected = {(A, B): 6, (B, C): 12, (D, E): 5, (E, D): 7}
    assert arcs(read(frame, directed=True), True) == pytest.approx(expected)


def test_a_split_line_shares_its_kept_values_and_may_keep_its_length():
    frame = layer([A, B, C], [C, E], minutes=[3, 1], toll=[-18, 5], oneway=["no", "yes"])
    oracle = howfar.build(frame, weight="minutes", keep=["toll", "length"], directed=True)
    b, e = oracle.snap(*zip(B, E, strict=True), connected=False).node
    sums = [oracle.distance(b, e, along=name) for name in (None, "toll", "length")]
    assert sums == pytest.approx([2 + 1, -12 + 5, 6 + 4])


def test_a_closed_line_and_two_lines_between_the_same_ends_run_both_ways(arcs):
    for lines in [[A, B, D, A]], [[A, B, D], [D, A]]:
        found = arcs(read(layer(*lines, oneway=["no"] * len(lines)), directed=True), True)
        assert found == pytest.approx(both_ways({(A, B): 3, (B, D): 4, (D, A): 5}))


def test_degrees_are_measured_in_metres_and_join_across_the_antimeridian():
    graph = read(layer([(179.5, 0), (180, 0)], [(-180, -0.0), (-179.5, 0)], crs=4326))
    assert graph.num_nodes == 3
    assert graph.to_scipy().sum() / 2 == pytest.approx(111_195.08)


def test_a_projection_that_distorts_lengths_draws_a_warning():
    degrees = layer([(8, 60), (8.01, 60), (8.01, 60.01)], crs=4326)
    with pytest.warns(UserWarning, match="Mercator distorts.*2.00 times"):
        read(degrees.to_crs(3857))
    read(degrees.to_crs(3857).assign(length=1700))
    assert "metres" in describe_weight(report_of(read(degrees.to_crs(UTM))).provenance.weight)
    feet = layer([(-84.1, 40.7), (-84.2, 40.7)], crs=4326).to_crs(3735)
    assert "foot" in describe_weight(report_of(read(feet)).provenance.weight)


def test_lines_without_a_crs_are_planar():
    frame = layer([(8.5, 49), (8.5, 49.001)], crs=None)
    with pytest.warns(UserWarning, match="look like degrees.*crs="):
        assert read(frame).to_scipy().max() == pytest.approx(0.001)
    assert read(frame, crs="EPSG:4326").to_scipy().max() == pytest.approx(111.195, abs=1e-3)
    with pytest.raises(howfar.GraphError, match="not a longitude and a latitude"):
        read(layer([A, B], crs=4326))


@pytest.mark.parametrize("name", [None, "a.gpkg", "a.geojson", "a.parquet"])
def test_parts_heights_and_rows_without_a_line(tmp_path, arcs, name):
    parts = shapely.MultiLineString([[A, B], [C, E]])
    high = shapely.LineString([(*B, 10), (*D, 90)])
    frame = layer(parts, None, high, shapely.LineString(), shapely.Point(A), cost=[14, 1, 1, 1, 1])
    with pytest.warns(UserWarning, match=r"feature 1 .*is empty or is not a line.*3 such rows"):
        graph = read(saved(frame, tmp_path, name) if name else frame)
    assert arcs(graph, True) == pytest.approx(both_ways({(A, B): 6, (C, E): 8, (B, D): 1}))


def test_a_named_row_needs_a_line_only_to_be_measured(arcs):
    frame = layer([A, B], None, source=[1, 2], target=[2, 3])
    with pytest.raises(howfar.GraphError, match=r"feature 1 .*no line to measure"):
        read(frame)
    graph = read(frame.assign(length=[5, 6]))
    assert arcs(graph) == both_ways({(1, 2): 5, (2, 3): 6})
    np.testing.assert_array_equal(coordinates_of(graph).x, [A[0], B[0], np.nan])


def test_columns_that_only_sound_like_ends_or_lengths_are_not_used(tmp_path, arcs):
    lines, expected = ([A, B], [B, C], [D, B]), both_ways({(A, B): 3, (B, C): 6, (D, B): 4})
    numbers = layer(*lines, from_left=[1, 101, 1], to_left=[99, 199, 99], length=[None, "9", None])
    assert arcs(read(numbers), True) == expected
    streets = layer(*lines, **{"from": ["Elm", "Oak", "End"], "to": ["Oak", "End", "Main"]})
    with pytest.warns(UserWarning, match="joined by their geometry"):
        assert arcs(read(saved(streets, tmp_path, "a.gpkg")), True) == expected
    named = layer(*lines, from_hub=["a", "b", "d"], to_hub=["b", "c", "b"])
    assert read(named).nodes.tolist() == ["a", "b", "c", "d"]


def test_a_layer_is_found_or_asked_for(tmp_path):
    path = tmp_path / "town.gpkg"
    layer(shapely.Point(A)).to_file(path, layer="stops")
    with pytest.raises(howfar.GraphError, match=r"no layer of lines.*'stops' \(Point\)"):
        howfar.read_graph(path)
    layer([A, B]).to_file(path, layer="roads")
    assert howfar.read_graph(path).num_edges == 1
    layer([A, B, C]).to_file(path, layer="rivers")
    with pytest.raises(howfar.GraphError, match=r"'roads', 'rivers'.*layer="):
        howfar.read_graph(path)
    assert howfar.read_graph(path, layer="rivers").num_edges == 2
    for name, message in ("rails", "no layer 'rails'"), ("stops", "holds no lines"):
        with pytest.raises(howfar.GraphError, match=message):
            howfar.read_graph(path, layer=name)


def test_geojson_may_mix_the_types_of_a_property(tmp_path, arcs):
    features = [
        {"type": "Feature", "properties": {"oneway": value}, "geometry": line.__geo_interface__}
        for value, line in zip(
            [True, "no", -1, "yes"], layer([A, B], [B, C], [C, E], [E, D]).geometry, strict=True
        )
    ]
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps({"features": features, "type": "FeatureCollection"}), "utf-8-sig")
    found = arcs(howfar.read_graph(path, directed=True, crs=UTM), True)
    assert set(found) == {(A, B), (B, C), (C, B), (E, C), (E, D)}


def test_a_shapefile_without_its_table_draws_a_warning(tmp_path):
    path = saved(layer([A, B], oneway=["no"]), tmp_path, "a.shp")
    path.with_suffix(".dbf").unlink()
    with pytest.warns(UserWarning, match=r"no \.dbf file"):
        howfar.read_graph(path)


def test_a_geometry_that_is_no_line_leaves_a_table_of_edges_as_it_is(tmp_path, arcs):
    frame = layer(shapely.Point(A), None, u=[1, 2], v=[2, 3], length=[5, 6])
    for given in frame, saved(frame, tmp_path, "a.parquet"):
        assert arcs(graph := read(given)) == both_ways({(1, 2): 5, (2, 3): 6})
        assert coordinates_of(graph) is None


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, name):
    path = saved(layer([A, B], [B, C], [C, E]), tmp_path, name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(howfar.GraphError, match="cut off"):
        howfar.read_graph(path)


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.parquet"])
def test_without_the_extra_the_error_gives_the_command(tmp_path, monkeypatch, name):
    path = saved(layer([A, B]), tmp_path, name)
    named = saved(layer([A, B], u=[1], v=[2], length=[7]), tmp_path, "named.parquet")
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(ImportError, match=r"pip install 'howfar\[geo\]'"):
        howfar.read_graph(path)
    assert howfar.read_graph(named).to_scipy().max() == 7


def test_piedmont_agrees_with_its_table(data):
    import networkx as nx

    path = data / "streets" / "piedmont.gpkg"
    streets = gpd.read_file(path, layer="edges")
    plain = nx.MultiDiGraph()
    for u, v, length, oneway in streets[["from", "to", "length", "oneway"]].itertuples(False):
        plain.add_weighted_edges_from([(u, v, length), (v, u, length)][: 2 - oneway])
    oracle = howfar.build(path, directed=True)
    expected = nx.floyd_warshall_numpy(plain, oracle.nodes.tolist())
    np.testing.assert_allclose(oracle.matrix(), expected, rtol=1e-9)


def test_nairobi_is_joined_at_every_shared_vertex(data):
    graph = howfar.read_graph(data / "streets" / "nairobi.geojson", symmetrize=True)
    assert (graph.num_nodes, graph.num_edges) == (5732, 6269)
    assert connected_components(graph.to_scipy())[0] == 15
    assert "15 pieces, and the largest has 97%" in "".join(report_of(graph).lines())


def ladder(count=30, **columns):
    """Two rails of `count` lines, each with a vertex midway. Line i runs from node i to i + 2."""
    x, y = A
    starts = [(x + 100 * (i // 2), y + 100 * (i % 2)) for i in range(count)]
    return layer(*([(x, y), (x + 50, y), (x + 100, y)] for x, y in starts), **columns)


@pytest.mark.parametrize(
    "names",
    [("FNODE_", "TNODE_"), ("TNIDF", "TNIDT"), ("JTE_ID_BEG", "JTE_ID_END"), ("F_NODE", "T_NODE")],
)
def test_publishers_names_for_the_ends_keep_an_overpass_apart(arcs, names):
    frame = layer([A, B, C], [D, B, (B[0], B[1] - 4)], **{names[0]: [1, 3], names[1]: [2, 4]})
    assert arcs(read(frame)) == both_ways({(1, 2): 9, (3, 4): 8})


@pytest.mark.parametrize("name", [None, "a.parquet", "a.gpkg"])
def test_columns_that_are_no_nodes_are_doubted_or_passed_over(tmp_path, name):
    def nodes(**columns):
        frame = ladder(**columns)
        return read(saved(frame, tmp_path, name) if name else frame).num_nodes

    rows = np.arange(30)
    assert nodes(FROM=rows, TO=rows + 2) == 32
    assert nodes(FROM=[f"{i}.5" for i in rows], TO=[f"{i + 2}.5" for i in rows]) == 32
    assert nodes(source="survey", destination=["Ulm", "Aalen", None] * 10) == 62
    assert nodes(FROM=rows / 16 + 0.01, TO=rows / 16 + 0.5, F_ID=rows % 3, T_ID=rows % 5) == 62
    with pytest.warns(UserWarning, match="'FROM' and 'TO' do not match the places"):
        nodes(FROM=rows % 3 * 100, TO=rows % 3 * 100 + 100)


def test_nodes_lie_at_the_ends_of_a_line_whose_parts_are_out_of_order(arcs):
    frame = layer(shapely.MultiLineString([[B, C], [A, B]]), [C, E], u=[1, 2], v=[2, 3])
    assert arcs(read(frame), True) == both_ways({(A, C): 9, (C, E): 4})


def test_a_node_lies_where_most_of_its_lines_end(arcs):
    frame = layer([B, A], [B, C], [(B[0], B[1] + 1), D], u=[1, 1, 1], v=[2, 3, 4])
    assert arcs(read(frame), True) == both_ways({(B, A): 3, (B, C): 6, (B, D): 3})


def test_lines_do_not_all_become_one_way_in_silence(arcs):
    frame = layer([A, B], [B, C], [C, E], other_tags=['"lanes"=>"1"', None, None])
    with pytest.warns(UserWarning, match="each line runs only the way it is drawn"):
        read(frame, directed=True)
    assert read(frame, directed=True, direction=None).num_edges == 3
    assert read(layer([A, B], [B, A]), directed=True).num_edges == 2
    for column, values in {
        "SENS": ["Double sens", "Sens direct", "Sens inverse"],
        "directionality": ["bothDirections", "inDirection", "inOppositeDirection"],
    }.items():
        graph = read(frame.assign(**{column: values}), directed=True, direction=column)
        assert arcs(graph, True) == {(A, B): 3, (B, A): 3, (B, C): 6, (E, C): 4}


def test_a_crs_labels_and_does_not_reproject():
    degrees = layer([(8.5, 49), (8.51, 49)], crs=4326)
    for frame, crs in (degrees, UTM), (degrees.set_crs(UTM, allow_override=True), None):
        with pytest.warns(UserWarning, match="look like degrees.*does not reproject"):
            read(frame, crs=crs)
    with pytest.warns(UserWarning, match="declared to be in EPSG:32632.*in EPSG:32633"):
        read(layer([A, B]), crs=32633)
    assert read(layer([A, B], crs=4326), crs=UTM).to_scipy().max() == 3


def test_distortion_in_one_direction_is_noticed():
    lines = layer([(8, 60), (8, 60.001), (8, 60.002), (8, 60.003)], [(8, 60), (8.1, 60)], crs=4326)
    with pytest.warns(UserWarning, match="some lines measure 1.99 times"):
        read(lines.to_crs(4087))


def test_a_column_of_degrees_or_of_few_costs_draws_a_warning():
    frame = layer([(8.5, 49), (8.51, 49)], [(8.51, 49), (8.51, 49.01)], crs=4326)
    for lengths in 0.01, 0:
        with pytest.warns(UserWarning, match="'LENGTH' are far too small"):
            read(frame.assign(LENGTH=lengths))
    assert read(frame.assign(LENGTH=[0.45, 0.69])).to_scipy().max() == 0.69
    with pytest.warns(UserWarning, match="'cost' is mostly empty"):
        read(ladder(cost=[5.0, None, None] * 10))


def test_layers_of_one_name_and_parts_in_two_systems_are_not_mixed_up(tmp_path, arcs):
    (parts := tmp_path / "parts").mkdir()
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for folder, frame in ("north", layer([D, E])), ("south", layer([A, B], crs=32633)):
            frame.to_file(tmp_path / "roads.shp")
            frame.to_parquet(parts / f"{folder}.parquet")
            for part in tmp_path.glob("roads.*"):
                archive.write(part, f"{folder}/{part.name}")
    with pytest.raises(howfar.GraphError, match="'north/roads', 'south/roads'"):
        read(tmp_path / "both.zip")
    assert arcs(read(tmp_path / "both.zip", layer="north/roads"), True) == both_ways({(D, E): 6})
    with pytest.raises(howfar.GraphError, match="parts have different CRSs"):
        read(parts)


def test_changed_lines_are_found_by_their_place(arcs):
    frame = layer([A, B], [B, C], [C, E], time=[10, 10, 10])
    oracle = howfar.build(frame, 1, weight="time")
    changed = oracle.with_edges(read(frame[2:].assign(time=99), weight="time"))
    assert arcs(changed.graph) == both_ways({(0, 1): 10, (1, 2): 10, (2, 3): 99})
    with pytest.raises(howfar.GraphError, match=r"has 0 nodes at \(500003, 5000004\)"):
        oracle.with_edges(read(layer([B, D])))


def test_without_the_extra_columns_that_only_resemble_ends_do_not_hide_it(tmp_path, monkeypatch):
    frame = layer([A, B], sources=[[{"dataset": "osm"}]], destinations=[["Ulm"]])
    path = saved(frame, tmp_path, "overture.parquet")
    assert read(path).num_edges == 1
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(ImportError, match="pip install"):
        read(path)
