"""Points in place of nodes, and routes on a map."""

import io
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import howfar

# Nodes 1 to 4 lie along the equator, a hundredth of a degree apart. Node 9 has no way back.
NODES = "id,lon,lat\n1,-70.00,0\n2,-70.01,0\n3,-70.02,0\n4,-70.03,0\n9,-70.00,0.001\n"
EDGES = "source,target,length,oneway\n1,2,10,no\n2,3,20,no\n3,4,40,no\n1,9,5,yes\n"
TRIPS = "trip,lon1,lat1,lon2,lat2\n007,-70,0.001,-70.03,0\n008,-70.02,0,-70.01,0\n"
XY = "--source-xy lon1 lat1 --target-xy lon2 lat2"
HOMES = "name,lon,lat,people\n007,-70.0001,0,3\n=x,-70.03,0,5\n007,-70.02,0,9\n"


@pytest.fixture(autouse=True)
def town(cli):
    built = cli("build edges --directed --coordinates nodes -o town", edges=EDGES, nodes=NODES)
    assert "coordinates: longitude and latitude (EPSG:4326)" in built.err


def table(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), dtype={"trip": str})


def test_pairs_of_points_keep_their_columns_and_gain_offsets(cli):
    outcome = cli(f"query town --pairs trips {XY} --bounds", trips=TRIPS)
    assert outcome.out.splitlines()[1].startswith("007,-70,0.001,-70.03,0,70,70,70,111.19")
    rows = table(outcome)
    assert list(rows)[5:] == ["distance", "lower", "upper", "source_offset", "target_offset"]
    assert rows.iloc[1, 5:].tolist() == [20, 20, 20, 0, 0]
    assert not outcome.err


@pytest.mark.parametrize(
    "text",
    [
        TRIPS.replace(",", ";").replace(".", ","),
        TRIPS.replace(",", "\t").upper(),
        "Trips of May\n\n" + TRIPS.replace(",-", ", -"),
        pd.read_csv(io.StringIO(TRIPS)).to_parquet(),
    ],
)
def test_other_forms_of_the_table(cli, text):
    assert cli(f"query town --pairs trips {XY} -o out.parquet", trips=text).status == 0
    assert pd.read_parquet("out.parquet").distance.tolist() == [70, 20]


def test_columns_by_position_and_one_end_by_id(cli):
    command = "query town --pairs trips --source-xy 0 1 --target 2"
    assert cli(command, trips="-70.02,0,9\n").out == (
        "column_0,column_1,target,distance,source_offset\n-70.02,0,9,35,0\n"
    )
    assert "line 2: the node '8'" in cli(command, trips="-70.02,0,9\n-70.02,0,8\n").err


def test_a_point_past_the_greatest_offset_has_no_distance(cli):
    outcome = cli(f"query town --pairs trips {XY} --max-offset 100 --bounds", trips=TRIPS)
    rows = table(outcome)
    np.testing.assert_array_equal([rows.distance, rows.upper], [[np.nan, 20]] * 2)
    assert rows.source_offset[0] == pytest.approx(111.195, abs=1e-3)
    assert "1 row with a point too far" in outcome.err


@pytest.mark.parametrize("gap", ["", "NA", "nan"])
def test_a_missing_coordinate_follows_unknown(cli, gap):
    trips = TRIPS + f"009,-70,0,-70,{gap}\n"
    refused = cli(f"query town --pairs trips {XY}", trips=trips)
    assert refused.status == 1
    assert "line 4: the coordinate in column 'lat2' is missing" in refused.err
    outcome = cli(f"query town --pairs trips {XY} --unknown nan")
    np.testing.assert_array_equal(table(outcome).iloc[2, 5:].astype(float), [np.nan, 0, np.nan])
    assert "1 row with a missing coordinate" in outcome.err


def test_swapped_columns_draw_one_warning_in_a_long_file(cli):
    trips = TRIPS + "1,-70.001,0.0001,-70.002,0.0002\n" * 100_000
    outcome = cli("query town --pairs trips --source-xy lat1 lon1 --target-xy 3 4", trips=trips)
    assert outcome.err.count("warning") == outcome.err.count("seem to be swapped") == 1
    assert len(table(outcome)) == 100_002


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        (f"query numbers --pairs trips {XY}", 1, "has no coordinates"),
        ("query town --pairs trips --source-xy lon1 lat1", 2, "--target-xy X Y or --target"),
        (f"query town --pairs trips {XY} --source trip", 2, "either --source-xy"),
        ("query town --pairs trips --max-offset 5", 2, "needs --source-xy"),
        (f"path town --pairs trips {XY} --max-offset -1", 2, "at least 0"),
        (f"query town 1 2 {XY}", 2, "requires --pairs"),
        ("query town --pairs trips --source-xy lon1 lat --target 0", 1, "no column 'lat'"),
        ("matrix town --sources trips --xy lon1 lon1", 1, "two different columns"),
        ("nearest town --sources gap --xy lon lat", 1, "line 3: the coordinate in column 'lon'"),
        ("nearest town --sources word --xy lon lat", 1, "line 2: the coordinate 'west' is not"),
        ("path numbers 1 2 -o out.geojson", 1, "has no coordinates"),
    ],
)
def test_mistakes_are_named(cli, command, status, message):
    outcome = cli(command, trips=TRIPS, gap="lon,lat\n-70,0\n,0\n", word="lon,lat\nwest,0\n")
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_lists_of_points_go_by_their_row_or_by_a_column(cli):
    lists = "town --sources homes --targets homes --xy lon lat"
    assert cli(f"matrix {lists}", homes=HOMES).out == (
        "source,0,1,2\n0,0,70,30\n1,70,0,40\n2,30,40,0\n"
    )
    assert cli(f"matrix {lists} --column name").out.startswith("source,007,'=x,007\n007,0,70,30\n")
    assert cli(f"nearest {lists} --count all --within 30").out == (
        "source,target,distance\n0,0,0\n0,2,30\n1,1,0\n2,2,0\n2,0,30\n"
    )
    assert cli(f"aggregate {lists} --column name --amount people --within 30 --raw").out == (
        "source,people\n007,12\n=x,5\n007,12\n"
    )
    assert cli("nearest town --targets homes --xy lon lat").out == (
        "source,target,distance\n1,0,0\n2,0,10\n3,2,0\n4,1,0\n"
    )


def test_a_remote_point_in_a_list_is_not_snapped_in_silence(cli):
    assert not cli("matrix town --sources homes --xy lon lat", homes=HOMES).err
    outcome = cli("matrix town --sources homes --xy lon lat", homes=HOMES + "far,-69.9,0,1\n")
    assert outcome.status == 0
    assert "line 5: the point is 11,120 metres from the nearest node" in outcome.err
    outcome = cli("matrix town --sources homes --xy lon lat", homes=HOMES + "off,-70,500,1\n")
    assert outcome.status == 1
    assert "line 5: the point is not a longitude" in outcome.err


def test_paths_as_steps(cli):
    assert cli(f"path town --pairs trips {XY}", trips=TRIPS).out == (
        "pair,step,node\n0,0,1\n0,1,2\n0,2,3\n0,3,4\n1,0,3\n1,1,2\n"
    )
    outcome = cli("path town --pairs ids --unknown nan", ids="9,1\n8,1\n" * 1500 + "1,9\n")
    assert outcome.out == "pair,step,node\n3000,0,1\n3000,1,9\n"
    assert "no path for 1,500 pairs" in outcome.err
    assert cli("path words Boston NA -o out.parquet").status == 0
    assert pd.read_parquet("out.parquet").node.tolist() == ["Boston", "NA"]


def test_paths_as_geojson(cli):
    assert cli("path town --pairs ids -o out.geojson", ids="3,1\n9,1\n2,2\n").status == 0
    routes = gpd.read_file("out.geojson")
    assert routes.crs == "EPSG:4326"
    np.testing.assert_array_equal([routes.pair, routes["distance"]], [[0, 1, 2], [30, np.nan, 0]])
    assert list(routes.geometry[0].coords) == [(-70.02, 0), (-70.01, 0), (-70, 0)]
    assert routes.geometry[1] is None
    assert list(routes.geometry[2].coords) == [(-70.01, 0)] * 2


def line_between(cli, first, second, **options):
    places = pd.DataFrame([(1, *first), (2, *second)], columns=["id", "x", "y"])
    graph = howfar.Graph.from_edges([1], [2], [7])
    howfar.build(graph, coordinates=places, **options).save("two")
    if (outcome := cli("path two 1 2 -o out.geojson")).status:
        return outcome.err
    with open("out.geojson") as file:
        (feature,) = json.load(file)["features"]
    assert feature["properties"] == {"pair": 0, "source": 1, "target": 2, "distance": 7}
    return feature["geometry"]["coordinates"]


def test_geojson_is_in_longitude_and_latitude(cli):
    assert "CRS" in line_between(cli, (500_000, 0), (500_000, 1000))
    line = line_between(cli, (500_000, 0), (500_000, 1000), crs=32632)
    np.testing.assert_allclose(line, [[9, 0], [9, 0.009047]], atol=1e-6)
    assert line_between(cli, (179, 10), (183, 14), crs=4326) == [
        [[179, 10], [180, 11]],
        [[-180, 11], [-177, 14]],
    ]


@pytest.mark.parametrize("command", ["query town", "path town", "path town -o out.geojson"])
@pytest.mark.parametrize("snap", ["nodes", "streets --offset-cost 1"])
def test_a_remote_point_in_a_pair_draws_a_warning(cli, command, snap):
    command += f" --pairs far {XY} --snap {snap}"
    far = TRIPS + "009,-70.02,0,0,0\n"
    assert "line 4: the point is 7,783,656 metres" in cli(command, far=far).err
    assert "warning" not in cli(f"{command} --max-offset 1e9").err


@pytest.mark.parametrize("command", ["path town 1 4 -o out.gpkg", "matrix town -o out.geojson"])
def test_text_is_not_written_under_the_name_of_a_map(cli, command):
    status, _, err = cli(command)
    assert (status, "the name must end in .csv, .tsv, .parquet or ." in err) == (1, True)


def test_a_map_of_points_is_no_table_of_pairs(cli):
    homes = {"homes.geojson": '{\n"type": "FeatureCollection",\n"features": []\n}\n'}
    status, _, err = cli("query town --pairs homes.geojson", **homes)
    assert (status, "is a map, not a table" in err) == (1, True)


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        (
            "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude",
            "--source-xy pickup_longitude pickup_latitude --target-xy dropoff_longitude dropoff_l",
        ),
        ("lat1,lon1,lat2,lon2", "--source-xy lon1 lat1 --target-xy lon2 lat2"),
        ("to_x,to_y,from_x,from_y", "--source-xy from_x from_y --target-xy to_x to_y"),
        ("Start Lng,Start Lat,End Lng,End Lat", "--source-xy 'Start Lng' 'Start Lat' --target-xy"),
        ("lon,lat,a,b", "--source-xy lon lat or --target-xy lon lat"),
    ],
)
def test_a_table_of_points_without_options_is_told_which_to_give(cli, header, advice):
    trips = f"{header}\n-70.5,0.5,-70.25,0.25\n"
    for options in "", "--source 0 --target 1":
        status, _, err = cli(f"query town --pairs trips {options}", trips=trips)
        assert (status, advice in err) == (1, True)
    assert "--unknown" not in err
    assert advice in cli("path town --pairs trips --source 0 --target 1 --unknown nan").err


def test_nodes_beside_coordinates_draw_no_advice_until_one_is_unknown(cli):
    trips = "source,target,x1,y1,x2,y2\n1,2,0,0,0,0\n"
    assert not cli("query town --pairs trips", trips=trips).err
    err = cli("query town --pairs trips", trips=trips + "1,8,0,0,0,0\n").err
    assert "--source-xy x1 y1 --target-xy x2 y2. To answer nan" in err


@pytest.mark.parametrize("homes", [HOMES, "lon,lat\n-70.5,0.5\n"])
def test_a_list_of_points_without_xy_is_told_to_give_it(cli, homes):
    status, _, err = cli("nearest town --sources homes", homes=homes)
    assert (status, "give --xy lon lat" in err) == (1, True)


def features():
    with open("out.geojson") as file:
        return json.load(file)["features"]


def test_a_route_without_a_path_lacks_only_its_line(cli):
    trips = "trip,source,target,distance\n007,9,1,a\nb,8,1,b\nc,1,2,\n"
    outcome = cli("path town --pairs trips --unknown nan -o out.geojson", trips=trips)
    assert "'input_distance'" in outcome.err
    assert list(features()[0]["properties"]) == (
        ["pair", "source", "target", "distance", "trip", "input_distance"]
    )
    assert [list(each["properties"].values()) for each in features()] == [
        [0, 9, 1, None, "007", "a"],
        [1, 8, 1, None, "b", "b"],
        [2, 1, 2, 10, "c", ""],
    ]
    assert [each["geometry"] is None for each in features()] == [True, True, False]
    assert cli("path town 9 1 -o out.geojson").status == 0
    assert features()[0]["properties"] == {"pair": 0, "source": 9, "target": 1, "distance": None}


def test_routes_take_along_and_keep_the_types_of_parquet(cli):
    cli("build edges --directed --coordinates nodes --keep length --unweighted -o hops")
    columns = {"from": [1, 9], "to": [3, 1], "cars": [2.5, np.nan], "late": [True, False]}
    columns["day"] = pd.to_datetime(["2020-05-01", None]).date
    pd.DataFrame(columns).to_parquet("trips.parquet")
    assert cli("path hops --pairs trips.parquet --along length -o out.geojson").status == 0
    routed, unrouted = (each["properties"] for each in features())
    assert routed == {
        **{"pair": 0, "source": 1, "target": 3, "distance": 2, "length": 30},
        **{"from": 1, "to": 3, "cars": 2.5, "late": True, "day": "2020-05-01"},
    }
    assert [unrouted[name] for name in ("length", "cars", "day")] == [None] * 3
    assert cli("path hops 1 4 --along length -o out.geojson").status == 0
    assert features()[0]["properties"]["length"] == 70
    for command in "path hops 1 4 --along length", "path hops --pairs trips.parquet --along length":
        assert "--along needs -o with a .geojson file" in cli(command).err
