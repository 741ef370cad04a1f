"""A column that may say which way a row runs is followed, or else named in a warning."""

import ast
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv

import howfar
from howfar import GraphError, read_graph
from howfar.cli import main
from howfar.graph.edges import Edges
from howfar.graph.graph import report_of
from tests.graph.plain import arc_lengths, distance, lengths, read_text, shortest_arcs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CASES = Path(__file__).parent / "cases"
INF = np.inf
ROWS = {(1, 2): 5, (2, 3): 7, (3, 4): 9}
# The first row runs both ways, the second forward, and the third backward or forward.
TURNED = {(1, 2): 5, (2, 1): 5, (2, 3): 7, (4, 3): 9}
MIXED = ROWS | {(2, 1): 5}


def streets(**columns):
    return pd.DataFrame({"u": [1, 2, 3], "v": [2, 3, 4], "length": [5, 7, 9], **columns})


def every_form(frame, folder):
    """The same table in memory, as text and as Parquet, and as each library reads that text."""
    frame.to_csv(text := folder / "table.csv", index=False)
    frame.to_parquet(folder / "table.parquet")
    loaded = pd.read_csv(text), pl.read_csv(text), csv.read_csv(text)
    return [frame, frame.convert_dtypes(), text, folder / "table.parquet", *loaded]


def advice(source, match, **options):
    """The graph that is read with one warning, and each set of options that the warning offers."""
    with pytest.warns(UserWarning, match=match) as caught:
        graph = read_graph(source, **options)
    (message,) = (str(each.message) for each in caught)
    offers = [re.findall(r"(\w+)=(True|None|\d+|'[^']*')", part) for part in message.split(";")]
    return graph, [options | {k: ast.literal_eval(v) for k, v in each} for each in offers if each]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("row-per-street.csv", {}, {(3, 2): 1, (2, 1): 6}),
        ("direction-codes.csv", {}, {(2, 1): 60, (3, 2): 10, (3, 4): 5, (4, 3): INF}),
        ("bidirectional.csv", {}, {("b", "a"): 60, ("c", "b"): 10}),
        ("oneway-reversed.csv", {}, {(4, 3): 9, (3, 4): INF}),
        ("roundabout.csv", {}, {(2, 1): 5, (3, 2): 14}),
        ("ab-ba.csv", {"weight": "travel_time_ab"}, {(2, 1): 8, (4, 3): 9, (3, 2): INF}),
        ("oneway-letters.csv", {}, {(2, 1): 5, (2, 3): 7, (4, 3): 9, (3, 2): INF}),
        ("directed-tf.csv", {}, {(2, 1): 5, (3, 2): INF}),
        ("is-directed.tsv", {"weight": None}, {("P2", "P3"): 1, ("P2", "P1"): INF}),
        ("directed-gap.csv", {}, {(2, 1): 5, (3, 4): 7, (4, 3): INF}),
        ("cost-s.csv", {"weight": "length_m"}, {(3, 2): 70, (2, 1): INF}),
        ("million.csv", {"weight": "km"}, {(2, 1): INF, (3, 2): 1}),
        ("comment.csv", {}, {("b", "a"): INF, ("c", "b"): 2}),
    ],
)
def test_sample_tables_in_every_form(tmp_path, name, options, expected):
    frame = pd.read_csv(CASES / name, sep="\t" if "tsv" in name else ",", comment="#")
    for source in (CASES / name, *every_form(frame, tmp_path)):
        graph = read_graph(source, directed=True, **options)
        assert {pair: distance(graph, *pair) for pair in expected} == expected


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("ONEWAY", ["No", "YES", "-1"], TURNED),
        ("One Way", [0.0, 1.0, -1.0], TURNED),
        ("oneway", ["0E+00", "+1", "\u22121"], TURNED),
        ("one_way", [None, 1, -1], TURNED),
        ("oneway", ["b", "f", "t"], TURNED),
        ("oneway", [None, "FT", "TF"], TURNED),
        ("oneway", ["alternating", "true", "reverse"], TURNED),
        ("oneway", ["f", "t", "t"], MIXED),
        ("oneway", [None, True, True], MIXED),
        ("oneway", ["False", "[False, True]", "['yes', 'yes']"], MIXED),
        ("oneway", pd.Categorical(["N", "Y", "Y"]), MIXED),
        ("isOneway", [False, True, True], MIXED),
        ("Dir", [0, 1, -1], TURNED),
        ("DIR_TRAVEL", ["B", "F", "T"], TURNED),
        ("direction", ["Both", "Forward", "Backward"], TURNED),
        ("traffic_direction", ["two-way", "one-way", "one way"], MIXED),
        ("two_way", [1, 0, None], MIXED),
        ("Bidirectional", ["Y", "N", "N"], MIXED),
        ("undirected", [True, False, False], MIXED),
        ("Directed", [0.0, 1.0, np.nan], MIXED),
        ("directed", ["N", "Y", "NULL"], MIXED),
        ("edge_type", ["UNDIRECTED", "directed", None], MIXED),
        ("kind", ["Mutual", "Directed", "Directed"], MIXED),
        ("interaction", ["interacts with", "controls-expression-of", "pd"], MIXED),
        ("direction", ["N", "SW", "E"], ROWS),
        ("direction", ["Northbound", "SB", None], ROWS),
        ("direction", [0, 0, 90], ROWS),
        ("direction", [1.0, 271.5, 33.0], ROWS),
        ("dir_flag", [1, -1, -1], ROWS),
        ("type", ["road", "mixed", "path"], ROWS),
        ("directed_by", ["Lang", "Varda", "Ozu"], ROWS),
    ],
)
def test_names_and_values(tmp_path, name, values, expected):
    frame = streets(**{name: values})
    for source in every_form(frame, tmp_path):
        assert arc_lengths(read_graph(source, directed=True)) == expected
    assert arc_lengths(read_graph(frame, directed=True, direction=None)) == ROWS
    assert lengths(read_graph(frame, direction=None)) == ROWS
    assert lengths(read_graph(frame, symmetrize=True)) == ROWS


@pytest.mark.parametrize("kind", [pa.string_view(), pa.large_string(), pa.binary()])
def test_arrow_types(kind):
    table = pa.Table.from_pandas(streets()).append_column(
        "oneway", [pa.array([None, "1", "-1"], kind)]
    )
    assert arc_lengths(read_graph(table, directed=True)) == TURNED
    lists = streets(oneway=[False, [True, False], True])
    assert arc_lengths(read_graph(lists, directed=True)) == MIXED


@pytest.mark.parametrize("seed", range(5))
def test_a_row_per_street_and_a_row_per_arc_give_the_same_graph(seed):
    random = np.random.default_rng(seed)
    u, v, length = random.integers(1, 60, (3, 150))
    by_street = pd.DataFrame({"u": u, "v": v, "length": length, "oneway": random.random(150) < 0.3})
    back = by_street[~by_street.oneway].rename(columns={"u": "v", "v": "u"})
    by_arc = pd.concat([by_street, back])
    for frame in (by_street, by_arc):
        expected = shortest_arcs(by_arc.u, by_arc.v, by_arc.length)
        assert arc_lengths(read_graph(frame, directed=True)) == expected
    uphill = pd.concat([by_street, back.assign(length=back.length + 100)])
    expected = shortest_arcs(uphill.u, uphill.v, uphill.length)
    assert arc_lengths(read_graph(uphill, directed=True)) == expected


def test_a_table_of_arcs_gains_no_row(tmp_path):
    text = "u,v,length,oneway\n1,2,5,no\n2,1,6,no\n2,3,7,no\n"
    with pytest.warns(UserWarning, match="line 4: .*1 row .*lack a reverse. Add a row"):
        assert arc_lengths(read_text(tmp_path, text, directed=True)) == {
            (1, 2): 5,
            (2, 1): 6,
            (2, 3): 7,
        }
    assert read_text(tmp_path, text + "3,2,7,no\n", directed=True).num_edges == 4


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("oneway", ["no", "no", "yes", "-1"]),
        ("direction", ["forward", "backward", "forward", "backward"]),
        ("direction", [0, 1, 0, 1]),
    ],
)
def test_rows_of_a_table_of_arcs_may_be_turned_already(name, values):
    arcs = {(1, 2): 5, (2, 1): 6, (2, 3): 7, (3, 2): 8}
    frame = pd.DataFrame([(*ends, w) for ends, w in arcs.items()], columns=["u", "v", "cost"])
    graph, (offer,) = advice(frame.assign(**{name: values}), "turns or doubles", directed=True)
    assert arc_lengths(graph) != arcs
    assert arc_lengths(read_graph(frame.assign(**{name: values}), **offer)) == arcs


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("oneway", ["reversible", "yes", "-1"], TURNED),
        ("oneway", ["X", "FT", "TF"], TURNED),
        ("direction", [99, 1, -1], TURNED),
        ("directed", ["no", "yes", "perhaps"], MIXED),
        ("Type", ["Undirected", "Directed", "Sideways"], MIXED),
        ("direction", ["in", "out", "in"], ROWS),
    ],
)
def test_an_unfamiliar_value_is_named_and_the_others_count(name, values, expected):
    frame = streets(**{name: values})
    graph, (offer,) = advice(frame, f"row [02] .* column '{name}' is not a known", directed=True)
    assert arc_lengths(graph) == expected
    assert arc_lengths(read_graph(frame, **offer)) == ROWS


def test_a_late_value_counts(tmp_path):
    text = "u,v,directed\n" + "".join(f"{i},{i + 1},\n" for i in range(300)) + "300,301,F\n"
    assert read_text(tmp_path, text, directed=True).num_edges == 302


def test_t_and_f_without_b_are_booleans():
    frame = streets(oneway=["F", "T", "T"])
    graph, (offer,) = advice(frame, "Geofabrik", directed=True)
    assert arc_lengths(graph) == arc_lengths(read_graph(frame, **offer)) == MIXED


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"oneway": ["no", "yes", "-1"]}, {}),
        ({"direction": [0, 1, -1]}, {}),
        ({"oneway_car": [0, 1, -1]}, {}),
        ({"flow": ["both", "forward", "backward"]}, {}),
        ({"code": [0, 1, -1]}, {"direction": "code"}),
    ],
)
def test_the_advice_on_an_undirected_read(columns, options):
    frame = streets(**columns)
    graph, (follow, ignore) = advice(frame, "marks 2 rows as one-way", **options)
    assert lengths(graph) == lengths(read_graph(frame, **ignore)) == ROWS
    assert arc_lengths(read_graph(frame, **follow)) == TURNED


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"oneway_car": [0, 1, -1]}, ROWS),
        ({"directed": [0, 1, 1], "oneway": [0, 1, -1]}, MIXED),
        ({"cost": [1, 1, 1], "reverse_cost": [1, -1, -1], "oneway": [0, 1, -1]}, MIXED),
    ],
)
def test_a_column_that_is_not_followed_is_named(columns, expected):
    frame = streets(**columns)
    graph, (follow, ignore) = advice(frame, "'oneway.*not followed", directed=True, weight="length")
    assert arc_lengths(graph) == arc_lengths(read_graph(frame, **ignore)) == expected
    assert arc_lengths(read_graph(frame, **follow)) == TURNED


@pytest.mark.parametrize(
    "columns",
    [
        {"oneway": [None, "yes", "-1"], "oneway:bicycle": ["no", "no", None]},
        {"oneway": [0, 1, -1], "directed": [None] * 3, "direction": ["N", "E", "S"]},
        {"cost_s": [1, 1, -1], "reverse_cost_s": [1, -1, 1], "one_way": [2, 1, -1]},
        {"reverse_length": [5, 7, 9], "cost_s": [1, 1, -1], "reverse_cost_s": [1, -1, 1]},
        {"time": [1, 1, 1e6], "rev_time": [1, 1e6 + 1, 1]},
        {"direction": [0, 1, -1], "time_ab": [np.nan] * 3, "time_ba": [np.nan] * 3},
        {"direction": [0, 1, -1], "time_ab": [1, 1, 1], "time_ba": [1, 1, 1]},
        {"direction": [0, 1, -1], "grade_ab": [2, -1, 0], "grade_ba": [-2, 1, 0]},
    ],
)
def test_columns_that_agree_draw_no_warning(tmp_path, columns):
    for source in every_form(streets(**columns), tmp_path):
        assert arc_lengths(read_graph(source, directed=True)) == TURNED


@pytest.mark.parametrize(
    "names", ["time_ab,time_ba", "AB_Time,BA_Time", "FT_Minutes,TF_Minutes", "t_forward,t_reverse"]
)
@pytest.mark.parametrize("gap", ["", "NA", "0", "-1"])
def test_the_weight_of_the_way_back(tmp_path, names, gap):
    text = f"a_node,b_node,dir,{names}\n1,2,0,5,8\n2,3,1,7,{gap}\n3,4,-1,{gap},9\n"
    weight = names.split(",")[0]
    graph = read_text(tmp_path, text, weight=weight, directed=True)
    assert arc_lengths(graph) == TURNED | {(2, 1): 8}
    assert lengths(read_text(tmp_path, text, weight=weight, symmetrize=True)) == ROWS
    with pytest.raises(GraphError, match="the graph is directed"):
        read_text(tmp_path, text, weight=weight)
    with pytest.raises(GraphError, match=r"line 2: .*2 -> 1 .*missing"):
        read_text(tmp_path, text.replace("5,8", "5,"), weight=weight, directed=True)


def test_the_column_may_be_named_or_numbered(tmp_path):
    graph = read_text(tmp_path, "1 2 5 B\n2 3 7 F\n3 4 9 T\n", directed=True, direction=3)
    assert arc_lengths(graph) == TURNED
    graph = read_text(tmp_path, "p,q,e\n1,2,0\n2,3,1\n", directed=True, direction="E")
    assert arc_lengths(graph) == {(1, 2): 1, (2, 1): 1, (2, 3): 1}
    assert howfar.build(streets(x=[0, 1, -1]), directed=True, direction="x").distance(4, 3) == 9
    for source, direction, fault in [
        (streets(), "oneway", "no column 'oneway' for direction="),
        (streets(name=list("xwz")), "name", "'x' in column 'name' is not a known direction"),
        (streets(), "u", "different columns|not clear"),
        (streets(), True, "pass directed=True"),
        (CASES / "nested.graphml", "oneway", "is for tables"),
        (howfar.Graph.from_edges([1], [2]), "oneway", "columns of a table"),
    ]:
        with pytest.raises(GraphError, match=fault):
            read_graph(source, directed=True, direction=direction)


def test_the_report_names_the_column_and_counts_the_rows():
    lines = report_of(read_graph(CASES / "direction-codes.csv", directed=True)).lines()
    assert lines[0] == "read 4 records (csv)"
    assert lines[-1] == (
        "direction: column 'direction' (1 row forward, 1 backward, 2 both ways); "
        "pass --symmetrize instead of --directed for both ways throughout"
    )


def test_each_arc_knows_its_row_and_its_side():
    edges = Edges(np.arange(3), np.array([0, 1, 2]), np.array([1, 2, 2]), None)
    arcs = edges.as_arcs(np.array([True, False, True]), np.array([True, True, True]))
    assert (arcs.sources.tolist(), arcs.targets.tolist()) == ([0, 1, 2, 2], [1, 0, 1, 2])
    assert arcs.row_map.pick(np.array([1, 2, 3]), np.array([4, 5, 6])).tolist() == [1, 4, 5, 3]


def test_symmetric_relations_run_both_ways():
    graph = read_graph(CASES / "mixed.sif", directed=True)
    assert [distance(graph, *pair) for pair in ("AC", "AE", "BA")] == [2, 4, INF]
    assert read_graph(CASES / "mixed.sif", directed=True, direction=None).num_edges == 4
    assert not read_graph(CASES / "mixed.sif").directed


def test_a_nested_graph_inherits_its_direction():
    assert arc_lengths(read_graph(CASES / "nested.graphml", directed=True)) == {("a", "b"): 1}


@pytest.mark.parametrize(
    "comment", ["Undirected streets are listed twice", "not directed by anyone", "as undirected"]
)
def test_a_word_in_a_comment_overrides_no_option(tmp_path, comment):
    assert read_text(tmp_path, f"# {comment}\n1 2\n", directed=True).num_edges == 1


def test_a_table_that_looks_like_arcs(tmp_path):
    graph, (follow, ignore) = advice(path := CASES / "two-lengths.csv", "different length each way")
    assert lengths(graph) == lengths(read_graph(path, **ignore)) == {(1, 2): 100, (2, 3): 100}
    assert distance(read_graph(path, **follow), 3, 1) == 1600
    frame = pd.DataFrame([(1, 2), (2, 1), (2, 3), (3, 2), (3, 4)])
    _, (follow, _) = advice(frame, "a reverse for most of its rows, but none for 1")
    assert read_graph(frame, **follow).num_edges == 5


def test_plain_undirected_lists_draw_no_warning():
    u, v, length = np.random.default_rng(0).integers(1, 300, (3, 3000))
    once = pd.DataFrame({"u": u, "v": v, "length": length / 7})
    back = once.rename(columns={"u": "v", "v": "u"})
    rounded = back.assign(length=back.length * (1 + 1e-15))
    expected = lengths(read_graph(once))
    assert lengths(read_graph(pd.concat([once, back]))) == expected
    assert lengths(read_graph(pd.concat([once, rounded]))) == expected


def test_the_recipe_for_zones():
    with pytest.warns(UserWarning, match="FIRST THRU NODE is 2") as caught:
        scope = {"howfar": howfar, "graph": read_graph(CASES / "zones.tntp", directed=True)}
    assert distance(scope["graph"], 2, 3) == 0
    manual = (CASES.parents[2] / "docs/input.md").read_text()
    in_manual = re.search(r"arcs = graph.to_scipy[^`]*", manual)[0].replace("39", "2")
    for recipe in (str(caught[0].message).rpartition(": ")[2], in_manual):
        exec(recipe, result := dict(scope))
        assert [distance(result["graph"], *pair) for pair in [(2, 3), (2, -1), (1, 3)]] == [8, 0, 0]


def test_public_tables_of_arcs_and_of_streets(data):
    links = data / "streets/lima/link.csv"
    graph, (follow, _) = advice(links, "looks like a list of arcs")
    assert (graph.num_edges, read_graph(links, **follow).num_edges) == (3224, 6095)
    geopandas = pytest.importorskip("geopandas")
    with warnings.catch_warnings(action="ignore"):
        frame = geopandas.read_file(data / "streets/piedmont.gpkg", layer="edges")
    back = frame[~frame.oneway].rename(columns={"from": "to", "to": "from"})
    arcs = pd.concat([frame, back])
    expected = shortest_arcs(arcs["from"], arcs["to"], arcs["length"])
    assert arc_lengths(read_graph(frame, source="from", target="to", directed=True)) == expected


def test_the_command(tmp_path, capsys):
    def build(*options):
        arguments = [str(CASES / "oneway-letters.csv"), "--directed", "-o", str(tmp_path / "index")]
        with pytest.raises(SystemExit) as stop:
            sys.exit(main(["build", *arguments, *options]))
        return stop.value.code or 0, capsys.readouterr().err

    for options in ([], ["--direction", "ONEWAY"]):
        assert "column 'oneway' (1 row forward, 1 backward, 1 both ways)" in build(*options)[1]
    assert "4 nodes, 3 arcs" in build("--no-direction")[1]
    assert build("--direction", "oneway", "--no-direction")[0] == 2


@pytest.mark.parametrize(
    "name", ["two_way_street", "BothDirections", "bidir_flag", "not_oneway", "is_reversible"]
)
def test_true_means_both_ways_under_a_name_that_says_so(name):
    frame = streets(**{name: [True, False, False]})
    graph, (follow, ignore) = advice(frame, f"'{name}' is not followed", directed=True)
    assert arc_lengths(graph) == arc_lengths(read_graph(frame, **ignore)) == ROWS
    assert arc_lengths(read_graph(frame, **follow)) == MIXED
    _, (follow, _) = advice(frame, "marks 2 rows as one-way")
    assert arc_lengths(read_graph(frame, **follow)) == MIXED
    assert lengths(read_graph(streets(**{name: [True] * 3}))) == ROWS


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("oneway_type", ["no", "yes", "yes"]),
        ("direction_type", [0, 1, -1]),
        ("flow", ["both", "forward", "closed"]),
        ("road_type", ["two-way", "one-way", "closed"]),
        ("directionality", ["bothDirections", "inDirection", "inOppositeDirection"]),
        ("one_way_status", ["with", "against", None]),
        ("ONEWAY_DIR", [None, "E", "W"]),
        ("oneway_car", [2, 2, 1]),
        ("sens_unique", ["non", "oui", "oui"]),
    ],
)
@pytest.mark.parametrize("directed", [False, True])
def test_no_name_or_value_hides_a_column(name, values, directed):
    frame = streets(**{name: values})
    _, offers = advice(frame, f"column '{name}'", directed=directed)
    assert read_graph(frame, **offers[-1]).num_edges == 3


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("one_way_fare", [120, 95.5, 60]),
        ("wind_dir", ["SW", "mixed", "calm"]),
        ("surface", ["mixed", "paved", "paved"]),
        ("mutual_friends", [0, 1, 1]),
    ],
)
def test_a_column_about_something_else_draws_no_warning(name, values):
    frame = streets(**{name: values})
    assert arc_lengths(read_graph(frame, directed=True)) == lengths(read_graph(frame)) == ROWS


def test_a_type_of_interaction_is_a_relation():
    frame = streets(interaction_type=["pp", "pd", "pd"])
    assert arc_lengths(read_graph(frame, directed=True)) == MIXED


def test_the_attributes_in_a_dict_give_a_direction(tmp_path):
    rows = zip(ROWS.items(), [False, True, "-1"], strict=True)
    text = "".join(f"{u} {v} { ({'weight': w, 'oneway': way}) }\n" for ((u, v), w), way in rows)
    assert arc_lengths(read_text(tmp_path, text, directed=True)) == TURNED
    assert arc_lengths(read_text(tmp_path, text, directed=True, weight=None)).keys() == {*TURNED}
    assert arc_lengths(read_text(tmp_path, text, directed=True, direction=None)) == ROWS
    coded = text.replace("oneway", "code")
    assert arc_lengths(read_text(tmp_path, coded, directed=True, direction="code")) == TURNED
    with pytest.warns(UserWarning, match="'oneway' marks 2 rows as one-way"):
        assert lengths(read_text(tmp_path, text)) == ROWS
    costs = "1 2 {'cost': 5, 'reverse_cost': 6}\n2 3 {'cost': 7, 'reverse_cost': -1}\n"
    assert arc_lengths(read_text(tmp_path, costs, directed=True)) == {
        (1, 2): 5,
        (2, 1): 6,
        (2, 3): 7,
    }
