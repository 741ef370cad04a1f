"""The options for points: places, limits, another index or CRS, and layers."""

import io
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import howfar

EAST, NORTH = 500_000, 5_000_000
# A long street with a bend, and two more that lead back above its middle.
STREETS = {
    (1, 2): [(0, 0), (900, 0), (1000, 50), (1100, 0), (2000, 0)],
    (2, 3): [(2000, 0), (2000, 300)],
    (3, 4): [(2000, 300), (1000, 300)],
}
HOMES = pd.DataFrame(
    {
        "name": ["a", "b", "c"],
        "x": EAST + np.array([900, 0, 2090]),
        "y": NORTH + np.array([0, -10, 200]),
        "people": [1, 20, 300],
    }
)
BEND = 2 * np.hypot(100, 50)
AC = BEND + 900 + 200 + 90
BETWEEN_HOMES = np.array([[0, 910, AC], [910, 0, 910 + AC], [AC, 910 + AC, 0]])
XY = "--source-xy x1 y1 --target-xy x2 y2"
LISTS = "--sources homes --targets homes --xy x y"
SNAPS = ["nodes", "streets"]


def write_streets(name, streets):
    lines = [shapely.LineString(np.add(line, [EAST, NORTH])) for line in streets.values()]
    ends = pd.DataFrame(list(streets), columns=["u", "v"])
    layer = gpd.GeoDataFrame(ends, geometry=lines, crs=32632)
    howfar.build(layer, 1, keep=["length"]).save(name)


def write_trips(*rows):
    points = np.add(rows, [EAST, NORTH] * 2)
    pd.DataFrame(points, columns=["x1", "y1", "x2", "y2"]).to_csv("trips", index=False)


def home_layer():
    points = gpd.points_from_xy(HOMES.x, HOMES.y)
    return gpd.GeoDataFrame(HOMES[["name", "people"]], geometry=points, crs=32632)


@pytest.fixture(autouse=True)
def town(folder):
    write_streets("town", STREETS)
    HOMES.to_csv("homes", index=False)
    write_trips((900, 0, 0, 0))


def table(outcome, **options):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), **options)


def cells(outcome):
    return table(outcome, index_col=0).to_numpy(float)


def line_of_route():
    return shapely.get_coordinates(gpd.read_file("out.geojson").to_crs(32632).geometry) - [
        EAST,
        NORTH,
    ]


def test_a_trip_starts_partway_along_its_street(cli):
    assert table(cli(f"query town --pairs trips {XY}")).distance[0] == pytest.approx(3324, abs=1)
    outcome = cli(f"query town --pairs trips {XY} --snap streets --along length --bounds")
    np.testing.assert_allclose(table(outcome).iloc[0, 4:], [900, 900, 900, 900, 0, 0], atol=1e-6)
    assert not outcome.err


@pytest.mark.parametrize(
    ("cost", "added"), [("", 30), ("--offset-cost 0", 0), ("--offset-cost 2", 60)]
)
def test_the_way_to_the_street_counts_but_not_in_sums(cli, cost, added):
    write_trips((800, -10, 100, 20))
    rows = table(cli(f"query town --pairs trips {XY} --snap streets --along length {cost}"))
    np.testing.assert_allclose(rows.iloc[0, 4:], [700 + added, 700, 10, 20])


def test_a_place_and_a_node_with_missing_and_far_ends(cli):
    trips = f"x,y,to\n{EAST + 900},{NORTH},1\n,{NORTH},1\n{EAST},{NORTH - 99},1\n{EAST},{NORTH},8\n"
    command = "town --pairs trips --source-xy x y --target to --snap streets --max-offset 50"
    outcome = cli(f"query {command} --unknown nan", trips=trips)
    np.testing.assert_allclose(table(outcome).distance, [900, np.nan, np.nan, np.nan])
    for reason in "a missing coordinate", "a point too far from any street", "an unknown node":
        assert f"1 row with {reason}" in outcome.err
    assert cli(f"path {command} --unknown nan").out == "pair,step,node\n0,0,2\n0,1,1\n"
    assert cli(f"path {command} --unknown nan -o out.geojson").status == 0
    with open("out.geojson") as file:
        routes = [each["properties"] for each in json.load(file)["features"]]
    ends = [(route["source"], route["target"]) for route in routes]
    assert ends == [(1, 1), (None, 1), (None, 1), (1, "8")]


def test_routes_follow_the_bends_between_nodes_and_between_places(cli):
    assert cli("path town 2 1 -o out.geojson").status == 0
    np.testing.assert_allclose(line_of_route(), STREETS[1, 2][::-1], atol=1e-4)
    write_trips((500, -7, 2010, 100))
    assert cli(f"path town --pairs trips {XY} --snap streets -o out.geojson").status == 0
    expected = [(500, 0), *STREETS[1, 2][1:], (2000, 100)]
    np.testing.assert_allclose(line_of_route(), expected, atol=1e-4)
    assert gpd.read_file("out.geojson")["distance"][0] == pytest.approx(1417 + BEND)


def test_lists_of_places(cli):
    lists = f"town {LISTS} --snap streets --column name"
    np.testing.assert_allclose(cells(cli(f"matrix {lists}")), BETWEEN_HOMES)
    assert cells(cli(f"matrix {lists} --along length"))[0, 1] == pytest.approx(900)
    for reverse in "", "--reverse":
        hits = table(cli(f"nearest {lists} --count all --within 950 --along length {reverse}"))
        assert (hits.source + hits.target).tolist() == ["aa", "ab", "bb", "ba", "cc"]
        np.testing.assert_allclose(hits.iloc[1, 2:].astype(float), [910, 900])
    totals = cli(f"aggregate {lists} --amount people --within 950").out
    assert totals == "source,people\na,21\nb,21\nc,300\n"
    hits = table(cli("nearest town --targets homes --xy x y --snap streets --along length"))
    assert hits.target.tolist() == [1, 2, 2, 2]
    assert cells(cli("matrix town --sources homes --xy x y --snap streets")).shape == (3, 4)


@pytest.mark.parametrize("snap", SNAPS)
def test_a_point_past_the_greatest_offset_has_no_answers_in_lists(cli, snap):
    homes = f"name,x,y,people\nfar,{EAST},{NORTH - 51},1\na,{EAST},{NORTH - 50},20\n"
    lists = f"town {LISTS} --column name --snap {snap} --max-offset 50"
    outcome = cli(f"matrix {lists}", homes=homes)
    assert outcome.out == "source,far,a\nfar,nan,nan\na,nan,0\n"
    assert "1 point of homes too far" in outcome.err
    assert cli(f"nearest {lists} --count all").out == "source,target,distance\na,a,0\n"
    assert cli(f"aggregate {lists} --amount people").out == "source,people\nfar,nan\na,20\n"

    only_far = f"--xy x y --snap {snap} --max-offset 1"
    for side in "--sources", "--targets":
        assert cli(f"nearest town {side} homes {only_far}").out == "source,target,distance\n"
        assert np.isnan(cells(cli(f"matrix town {side} homes {only_far}"))).all()
    assert np.isnan(cells(cli(f"aggregate town --sources homes {only_far}"))).all()
    assert not cells(cli(f"aggregate town --targets homes {only_far}")).any()


@pytest.mark.parametrize("snap", SNAPS)
def test_with_snap_to_a_closure_shortens_no_trip(cli, snap):
    assert cli("update town closure -o closed", closure="u,v,length\n3,4,inf\n").status == 0
    homes = f"x,y\n{EAST},{NORTH}\n{EAST + 1000},{NORTH + 300}\n{EAST + 2000},{NORTH}\n"
    before = cli(f"matrix town {LISTS} --snap {snap}", homes=homes)
    moved = cli(f"matrix closed {LISTS} --snap {snap}")
    assert (cells(moved) < cells(before)).any()
    assert moved.err.count("--snap-to") == 1
    after = cli(f"matrix closed {LISTS} --snap {snap} --snap-to town")
    assert (cells(after) >= cells(before)).all()
    assert cells(after)[0, 1] == np.inf
    assert before.err == after.err == cli("matrix closed").err == ""
    for command in f"query closed --pairs trips {XY}", f"path closed --pairs trips {XY}":
        assert cli(f"{command} --snap {snap}").err.count("--snap-to") == 1
        assert "--snap-to" not in cli(f"{command} --snap {snap} --snap-to town").err


@pytest.mark.parametrize("snap", SNAPS)
@pytest.mark.parametrize("gap", [600, 9000])
def test_a_point_on_an_island(cli, snap, gap):
    write_streets("town", STREETS | {(7, 8): [(0, -gap), (50, -gap)]})
    write_trips((0, 0, 0, -gap))
    outcome = cli(f"query town --pairs trips {XY} --snap {snap}")
    assert f"line 2: the point is {gap:,} units from" in outcome.err
    assert "--all-components" in outcome.err
    outcome = cli(f"query town --pairs trips {XY} --snap {snap} --all-components")
    assert (table(outcome).distance[0], outcome.err) == (np.inf, "")


def test_offsets_that_are_long_but_free_draw_one_warning(cli):
    nodes = "id,x,y\n1,0,0\n2,10,0\n"
    cli("build edges --coordinates nodes -o plain", edges="1,2,5\n", nodes=nodes)
    command = f"query plain --pairs trips {XY} --snap streets"
    assert cli(command, trips="x1,y1,x2,y2\n0,6,9,6\n").err.count("--offset-cost") == 1
    assert not cli(f"{command} --offset-cost 0").err


@pytest.mark.parametrize("snap", SNAPS)
def test_points_in_another_crs(cli, snap):
    expected = cells(cli(f"matrix town {LISTS} --snap {snap}"))
    home_layer().to_crs(4326).get_coordinates().to_csv("homes", index=False)
    assert "--xy-crs" in cli(f"matrix town {LISTS} --snap {snap}").err
    outcome = cli(f"matrix town {LISTS} --snap {snap} --xy-crs EPSG:4326")
    np.testing.assert_allclose(cells(outcome), expected, atol=1e-4)
    assert not outcome.err


@pytest.mark.parametrize("name", ["h.gpkg", "h.geojson", "h.shp", "h.parquet"])
def test_a_layer_of_points_is_a_list(cli, name):
    layer = home_layer().to_crs(4326)
    layer.to_parquet(name) if name.endswith("parquet") else layer.to_file(name)
    expected = cli(f"matrix town {LISTS}").out
    assert cli(f"matrix town --sources {name} --targets {name}")[1:] == (expected, "")
    outcome = cli(f"matrix town --sources {name} --targets homes --xy x y --snap streets")
    np.testing.assert_allclose(np.triu(cells(outcome), 1), np.triu(BETWEEN_HOMES), atol=0.1)
    command = f"aggregate town --sources {name} --targets {name} --column name --amount people"
    assert cli(f"{command} --snap streets --within 950").out == "source,people\na,21\nb,21\nc,300\n"
    hits = table(cli(f"nearest town --sources ids --targets {name} --column name", ids="1\n4\n"))
    assert hits.target.tolist() == ["b", "a"]


def test_geoparquet_with_a_column_of_nodes_stays_a_list_of_nodes(cli):
    home_layer().assign(node=[2, 2, 2]).to_parquet("h.parquet")
    outcome = cli("nearest town --sources h.parquet")
    assert (table(outcome).target.tolist(), "--snap nodes" in outcome.err) == ([2, 2, 2], True)
    assert table(cli("nearest town --sources h.parquet --snap nodes")).target.tolist() == [4, 1, 3]


def test_a_layer_without_a_crs_is_in_that_of_the_index_or_of_the_option(cli):
    expected = cli("matrix town --sources homes --xy x y").out
    for crs, option in (32632, ""), (3857, "--xy-crs 3857"):
        bare = home_layer().to_crs(crs).set_crs(None, allow_override=True)
        bare.geometry = [shapely.MultiPoint([point]) for point in bare.geometry]
        assert cli(f"matrix town --sources h {option}", h=bare.to_json()).out == expected


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (None, "feature 1 (counting from 0) has no point"),
        (shapely.box(0, 0, 1, 1), "feature 1 (counting from 0) is a Polygon, not a point"),
        (shapely.MultiPoint([(0, 0), (1, 1)]), "is a MultiPoint, not a point"),
    ],
)
def test_a_feature_that_is_no_point_is_refused(cli, geometry, message):
    layer = home_layer()
    layer.loc[1, "geometry"] = geometry
    status, out, err = cli("matrix town --sources h", h=layer.to_json())
    assert (status, out, message in err) == (1, "", True)


@pytest.mark.parametrize(
    "option",
    ["--snap nodes", "--max-offset 0", "--snap-to town", "--xy-crs 4326", "--all-components"],
)
def test_an_option_for_points_needs_points(cli, option):
    commands = ["matrix town", "nearest town --sources ids", "aggregate town --targets ids"]
    commands += [
        f"{name} town {ends}" for name in ("query", "path") for ends in ("1 2", "--pairs ids")
    ]
    for command in commands:
        status, out, err = cli(f"{command} {option}", ids="source\n1\n")
        assert (status, out, option.split()[0] in err) == (2, "", True)


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        (f"matrix town {LISTS} --offset-cost 1", 2, "needs --snap streets"),
        (f"matrix town {LISTS} --snap streets --offset-cost inf", 2, "a finite number"),
        (f"matrix town {LISTS} --max-offset nan", 2, "at least 0"),
        (f"matrix town {LISTS} --snap-to numbers", 1, "numbers has other nodes"),
        (f"matrix town {LISTS} --snap-to other", 1, "other has other nodes"),
        (f"matrix town {LISTS} --snap-to other -o other", 1, "other"),
        (f"matrix town {LISTS} --xy-crs nonsense", 1, "cannot be converted from 'nonsense'"),
        (f"matrix town {LISTS} --xy-crs 4326", 1, "cannot be converted"),
        (f"query town --pairs trips {XY} --snap streets --skip-edge", 2, "nodes only"),
        ("matrix town --sources h.gpkg --xy x y", 1, "is a map, not a table, so leave out --xy"),
        ("matrix town --sources h.gpkg --no-header", 1, "leave out --header"),
        ("matrix town --sources h.gpkg --xy-crs 4326", 2, "declares its own CRS, EPSG:32632"),
        ("matrix town --sources h.gpkg --column id2", 1, "no column 'id2'"),
        ("aggregate town --targets h.gpkg --amount name", 1, "feature 0"),
        ("matrix numbers --sources h.gpkg", 1, "has no coordinates"),
    ],
)
def test_mistakes_are_named(cli, command, status, message):
    if "other" in command:
        write_streets("other", STREETS | {(3, 4): [(2000, 300), (999, 300)]})
    if "h.gpkg" in command:
        home_layer().to_file("h.gpkg")
    outcome = cli(command)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
