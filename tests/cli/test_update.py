"""`howfar update`."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra

import howfar
from tests.graph.plain import kept_values

INF = float("inf")
STREETS = "u,v,oneway,time,length\n1,2,no,10,100\n2,3,no,10,200\n1,3,yes,50,250\n3,4,no,5,70\n"


def arcs(index="new"):
    graph = howfar.load(index).graph
    matrix, names = graph.to_scipy().tocoo(), graph.nodes.tolist()
    entries = zip(matrix.row, matrix.col, matrix.data.tolist(), strict=True)
    return {(names[u], names[v]): length for u, v, length in entries}


@pytest.fixture
def streets(cli):
    """The arcs of the index `streets`. The index `kept` has its time and its length too."""
    cli("build roads -o streets --directed --weight time", roads=STREETS)
    cli("build roads -o kept --directed --weight time --keep length --keep time")
    return arcs("streets")


@pytest.mark.parametrize("options", ["-k 1", "-k 2", "--directed"])
@pytest.mark.parametrize("file", ["changes.csv", "changes.parquet"])
def test_the_new_index_answers_for_the_changed_graph(cli, options, file):
    rng = np.random.default_rng(0)
    old = np.triu(np.where(rng.random((40, 40)) < 0.2, rng.integers(1, 99, (40, 40)), 0), 1)
    old[np.arange(39), np.arange(1, 40)] = 50
    u, v = old.nonzero()
    pd.DataFrame({"u": u, "v": v, "length": old[u, v]}).to_csv("roads.csv", index=False)
    assert cli(f"build roads.csv -o old {options}").status == 0

    u, v = np.append(u[::3], 0), np.append(v[::3], np.flatnonzero(old[0] == 0)[-1])
    lengths = np.append(rng.choice([INF, 0.5, 700], len(u) - 1), 3)
    changes = pd.DataFrame({"u": u, "v": v, "length": lengths})
    changes.to_parquet(file) if "parquet" in file else changes.to_csv(file, index=False)
    status, out, err = cli(f"update old {file} -o new")
    assert (status, out) == (0, "")
    assert "warning" not in err
    new = old.astype(float)
    new[u, v] = lengths
    expected = dijkstra(new, directed=options == "--directed")
    np.testing.assert_allclose(howfar.load("new").matrix(None, None, method="exact"), expected)
    assert howfar.load("new").k == howfar.load("old").k


def test_it_reports_what_it_read_and_changed(cli):
    changes = "from;to;length\n1;2;7,5\n2;3;1\n3;17;inf\n1;100;4\n100;101;1\n"
    lines = cli("update numbers changes -o new", changes=changes).err.splitlines()
    assert lines[:2] == ["read 5 records (csv)", "weight: column 'length'"]
    assert lines[-2] == (
        "changes: 1 edge longer, 1 edge shorter, 1 edge of the same length, 1 edge removed, "
        "1 edge added"
    )
    assert lines[-1].startswith("wrote new")
    assert howfar.load("new").distances(3, [101, 17]).tolist() == [13.5, INF]


@pytest.mark.parametrize(
    ("index", "changes", "pair"),
    [
        ("numbers", "1 2 inf\n", (1, 2)),
        ("numbers", "2,1,Infinity", (1, 2)),
        ("numbers", "source,target,weight\n1,2,INF\n", (1, 2)),
        ("words", "Boston,NA,inf\n", ("Boston", "NA")),
        ("words", "Boston,NA,inf\nNA,007,inf\n", ("Boston", "NA")),
        ("words", "from,to,cost\n007,NA,inf\n", ("NA", "007")),
    ],
)
def test_a_single_closure_is_enough(cli, index, changes, pair):
    status, _, err = cli(f"update {index} changes -o new", changes=changes)
    assert (status, "warning" in err) == (0, False), err
    assert howfar.load("new").distance(*pair) == INF


def test_a_row_changes_the_directions_in_which_it_runs(cli, streets):
    def removed(changes, *options):
        status, _, err = cli("update streets changes -o new", *options, changes=changes)
        assert status == 0, err
        return {*streets} - {*arcs()}, "stays open" in err

    assert removed("u,v,oneway,weight\n1,2,no,inf\n3,4,-1,inf\n") == ({(1, 2), (2, 1), (4, 3)}, 0)
    assert removed("u,v,weight\n1,2,inf\n") == ({(1, 2)}, True)
    assert removed("u,v,weight\n1,2,inf\n", "--symmetrize") == ({(1, 2), (2, 1)}, False)
    assert removed("u,v,cost,reverse_cost\n1,2,7,inf\n", "--directed") == ({(2, 1)}, False)
    assert arcs()[1, 2] == 7
    idle = cli("update streets c -o new", c="u,v,cost,reverse_cost\n1,2,-1,-1\n2,3,1,1\n")
    assert "skipping 1 row with a negative cost in both directions" in idle.err


def test_metres_do_not_replace_seconds_in_silence(cli, streets):
    slower = STREETS.replace("10,100", "30,111")
    assert "warning" not in cli("update kept changes -o new", changes=slower).err
    assert arcs() == streets | {(1, 2): 30, (2, 1): 30}
    graph = howfar.load("new").graph
    assert kept_values(graph, "time") == arcs()
    assert [kept_values(graph, "length")[arc] for arc in [(2, 1), (2, 3)]] == [111, 200]

    assert "from 'length', not from 'time'" in cli("update streets changes -o new").err
    peak = "u,v,length,peak\n1,2,111,40\n"
    assert "not clear which column" in cli("update kept changes -o new", changes=peak).err
    assert cli("update kept changes -o new --weight peak").status == 0
    assert kept_values(howfar.load("new").graph, "time") == streets | {(1, 2): 40}


def test_kept_values_change_alone_stay_or_come_with_a_new_edge(cli, streets):
    def lengths(changes):
        status, _, err = cli("update kept changes -o new", changes=changes)
        assert status == 0, err
        return kept_values(howfar.load("new").graph, "length")

    old = kept_values(howfar.load("kept").graph, "length")
    assert lengths("u,v,length\n1,2,-9\n") == old | {(1, 2): -9}
    assert arcs() == streets
    assert lengths("u,v,time\n1,2,99\n") == old
    del old[1, 3]
    assert lengths("u,v,time,length\n1,3,inf,\n4,1,8,80\n") == old | {(4, 1): 80}


def test_an_index_of_hops_takes_lengths_only_when_asked(cli):
    cli("build roads -o hops -k 1", roads="1 2\n2 3\n3 4\n")
    assert cli("update hops changes -o new", changes="1 4\n").status == 0
    assert howfar.load("new").distance(1, 4) == 1
    assert cli("update hops changes -o new", changes="1 4 1\n1 2 inf\n").status == 0
    assert howfar.load("new").distance(1, 2) == 3
    assert "the index counts hops" in cli("update hops changes -o new", changes="1 4 2\n").err
    for option, distance in ("--unweighted", 1), ("--weight=2", 2):
        assert cli("update hops changes -o new", option).status == 0
        assert howfar.load("new").distance(1, 4) == distance


def test_other_formats_hold_changes_too(cli, streets):
    assert cli("update streets changes -o new", changes="p sp 4 1\na 2 1 77\n").status == 0
    assert arcs() == streets | {(2, 1): 77}
    gml = "graph [ directed 1 node [ id 1 ] node [ id 2 ]"
    gml += " edge [ source 1 target 2 time 3 length 4 ] ]"
    assert cli("update kept changes -o new", changes=gml).status == 0
    assert arcs() == streets | {(1, 2): 3}


@pytest.mark.parametrize(
    ("command", "changes", "message"),
    [
        ("numbers", "u,v,cost\n1,2,3\n2,99,3\n", "line 3: the node 99 is not in the graph"),
        (
            "numbers",
            "u,v,cost\n1,2,3\n2,3,\n",
            "line 3: the edge 2 - 3 has a weight that is missing",
        ),
        ("numbers", "u,v,cost\n1,2,inf\n2,3,-1\n", "negative weight -1"),
        ("numbers", "u,v,cost\n1,2,-inf\n", "negative weight -inf"),
        ("numbers", "u,v\n1,2\n", "gives no lengths, so it changes nothing"),
        ("numbers", "u,v,minutes\n1,2,4\n", "the choices are 'minutes'. Name it with --weight"),
        ("numbers --directed", "1 2 3\n", "the index is undirected"),
        (
            "kept",
            "u,v,time\n4,1,8\n",
            "no arc from 4 to 1. To add it, the changes need a column for 'length'",
        ),
        ("kept", "u,v,length\n4,1,8\n", "need a column for the length"),
        ("kept", "u,v,time,length\n1,2,8,\n", "has no value of 'length'"),
    ],
)
def test_bad_changes_change_nothing(cli, streets, command, changes, message):
    index = Path(command.split()[0])
    before = index.read_bytes()
    status, _, err = cli(f"update {command} changes -o {index}", changes=changes)
    assert status == 1
    assert message in err
    assert index.read_bytes() == before


def test_the_index_itself_is_replaced_only_by_a_whole_one(cli, monkeypatch):
    old, before = howfar.load("numbers"), Path("numbers").read_bytes()
    assert "same file" in cli("update numbers changes -o changes", changes="1 2 9\n").err
    files = sorted(os.listdir())

    def fail(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        assert cli("update numbers changes -o numbers").status == 1
    assert (Path("numbers").read_bytes(), sorted(os.listdir())) == (before, files)
    assert cli("update numbers changes -o numbers").status == 0
    assert (old.distance(1, 2), howfar.load("numbers").distance(1, 2)) == (5, 9)


def test_a_one_way_row_says_that_the_opposite_arc_stays(cli, streets):
    for changes in "u,v,cost,reverse_cost\n1,2,7,-1\n", "u,v,cost,oneway\n1,2,7,yes\n":
        assert "1 one-way row stays open" in cli("update streets c -o new", c=changes).err
        assert arcs() == streets | {(1, 2): 7}
    assert "hint" not in cli("update streets c -o new", c="u,v,cost,oneway\n1,3,7,yes\n").err


@pytest.mark.parametrize(
    ("command", "changes", "message"),
    [
        ("streets --direction oneway", "u,v,cost,oneway\n1,2,5,F\n3,4,5,T\n", "Geofabrik"),
        ("streets", "u,v,weight,new_weight\n1,2,10,8\n", "not from 'new_weight'"),
    ],
)
def test_a_doubtful_column_draws_a_warning(cli, streets, command, changes, message):
    status, _, err = cli(f"update {command} c -o new", c=changes)
    assert (status, message in err) == (0, True), err


def test_the_twin_of_a_kept_column_is_no_weight_and_is_not_dropped_in_silence(cli):
    cli("build roads -o old --directed --keep toll", roads="u,v,cost,toll\n1,2,5,1\n2,1,5,1\n")
    status, _, err = cli("update old c -o new", c="u,v,toll,reverse_toll\n1,2,10,8\n")
    assert (status, "'reverse_toll' is not used" in err) == (0, True)
    assert howfar.load("new").distances([1, 2], [2, 1], along="toll").tolist() == [10, 1]


def test_parallel_rows_need_their_lengths_to_tell_whose_values_count(cli, streets):
    changes = "u,v,time,length\n1,2,50,900\n1,2,10,111\n"
    refused = cli("update kept c -o new --unweighted", c=changes)
    assert "line 3 gives a second value of 'length'" in refused.err
    assert cli("update kept c -o new").status == 0
    assert howfar.load("new").distance(1, 2, along="length") == 111


def test_the_third_column_is_not_both_the_weight_and_a_kept_value(cli):
    cli("build roads -o old --weight 3 --keep 2 -k 1", roads="1 2 100 5\n2 3 200 6\n3 7 300 9\n")
    assert cli("update old c -o new", c="1 2 50\n").status == 0
    new = howfar.load("new")
    assert (new.distance(1, 2), new.distance(1, 2, along="2")) == (50, 100)


def test_closures_under_an_unfamiliar_name_add_no_hops(cli):
    cli("build roads -o hops -k 1", roads="1 2\n2 3\n3 4\n")
    refused = cli("update hops c -o new", c="u,v,time\n1,2,inf\n3,4,inf\n")
    assert (refused.status, "the choices are 'time'" in refused.err) == (1, True)
    assert cli("update hops c -o new --weight time").status == 0
    assert arcs() == {(2, 3): 1, (3, 2): 1}
