"""build, query for one pair, path, info and evaluate, and what they say to mistakes."""

import json
import re
import sys

import pytest

import howfar
from howfar.evaluation.generate import road_like

ROADS = "from,to,length\na,b,5\na,b,3\nb,c,0\nc,c,1\nx,y,1e-12\n"


def test_build_reports_what_it_read(cli):
    status, out, err = cli("build roads -o index -k 2", roads=ROADS)
    assert (status, out) == (0, "")
    for fact in ("5 nodes, 3 edges", "2 components", "'length'", "1 self loop", "1 parallel edge"):
        assert fact in err
    assert cli("query index a c --method exact").out == "3\n"
    assert cli("query index x y --method exact").out == "1e-12\n"
    assert cli("query index a y").out == "inf\n"


def test_build_passes_its_options_on(cli, folder):
    options = "-k 3 --hierarchy random --no-landmarks --seed 7 --threads 1 --max-size 1GB"
    table = "--source 2 --target q --weight w --header --delimiter : --encoding cp1252"
    roads = "w:q:p\n4:é:b\n2:b:c\n".encode("cp1252")
    assert cli(f"build roads {options} {table} --format csv", roads=roads).status == 0
    graph = howfar.Graph.from_edges(["b", "c"], ["é", "b"], [4, 2])
    expected = howfar.build(graph, 3, hierarchy="random", landmarks=False, seed=7)
    built = howfar.load("roads.howfar")
    assert built.k == 3
    assert built._engine.arrays.keys() == expected._engine.arrays.keys()
    assert all(
        (built._engine.arrays[key] == array).all() for key, array in expected._engine.arrays.items()
    )


@pytest.mark.parametrize(
    ("graph", "index"),
    [("NY.d.txt.gz", "NY.d.howfar"), ("out.a_b", "out.a_b.howfar"), (".csv", ".csv.howfar")],
)
def test_the_index_is_named_after_the_graph(cli, folder, graph, index):
    assert cli("build", graph, **{graph: "1 2\n"}).status == 0
    assert (folder / index).exists()


def test_symmetrize_and_unweighted(cli):
    status, _, err = cli("build arcs", arcs="# Directed graph\n1 2 5\n2 1 3\n")
    assert (status, "--symmetrize" in err) == (1, True)
    cli("build arcs --symmetrize")
    assert cli("query arcs.howfar 1 2").out == "3\n"
    cli("build arcs --unweighted")
    assert cli("query arcs.howfar 1 2").out == "1\n"


def test_a_warning_is_one_plain_line(cli):
    err = cli("build links", links="u,v,score\n1,2,9\n").err
    assert err.startswith("howfar: warning: links: counting hops")
    assert err.splitlines()[1].startswith("read 1 record")


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        (["numbers", "1", "17"], "10"),
        (["numbers", "1.0", "17.0"], "10"),
        (["numbers", "-5", "2", "--method", "exact"], "1000000000000005"),
        (["--method=tight", "numbers", "-5", "-5"], "0"),
        (["numbers", "1", "100"], "inf"),
        (["words", "New York", "007"], "3.5"),
        (["words", "--method", "exact", "--", "-x", "NA"], "14"),
    ],
)
def test_query_prints_the_number_alone(cli, arguments, printed):
    status, out, err = cli("query", *arguments)
    assert (status, err) == (0, "")
    assert out == printed + "\n" or float(out) == pytest.approx(float(printed), rel=1e-6) != int(
        float(out)
    )


def test_explain(cli):
    step = howfar.load("numbers").explain(1, 3).step
    assert cli("query numbers 1 3 --explain").out == f"8\nstep: {step}\n"
    cli("build roads -k 2", roads=ROADS)
    _, step, lookups = howfar.load("roads.howfar").explain("a", "a")
    assert cli("query roads.howfar a a --explain").out == f"0\nstep: {step}\nlookups: {lookups}\n"


def test_build_prints_the_error_of_an_approximate_index(cli, monkeypatch):
    monkeypatch.setattr(sys.modules["howfar.cli.build"], "_MEASURING_SHARE", 1e9)
    arcs = road_like(2000).to_scipy().tocoo()
    roads = "".join(map("{} {} {}\n".format, arcs.row, arcs.col, arcs.data))
    err = cli("build roads --no-landmarks", roads=roads).err
    printed = re.search(r"([0-9.]+)% too long on uniform pairs and ([0-9.]+)% on near pairs", err)
    measured = howfar.load("roads.howfar").evaluate().to_dict()["methods"]["chechik"]
    expected = [100 * (measured[pairs]["mean"] - 1) for pairs in ("uniform", "near")]
    assert list(map(float, printed.groups())) == pytest.approx(expected, rel=0.25)
    assert "accuracy" not in cli("build roads -k 1").err


def test_info_on_an_exact_index_leaves_out_the_fields_of_the_oracle(cli):
    text, facts = cli("info numbers").out, json.loads(cli("info numbers --json").out)
    lines = dict(re.split("  +", line) for line in text.splitlines())
    assert (lines["k"], lines["label entries"]) == ("1 (exact)", str(facts["bunch_entries"]))
    assert not re.search("ramsey|bunch|landmarks|hierarchy|stretch", text)
    assert {"ramsey_trees", "ramsey_leaves", "landmarks", "hierarchy", "stretch"} < set(facts)
    for options in ("-k 2", "-k 1 --hierarchy random"):
        cli(f"build roads {options}", roads=ROADS)
        assert "ramsey trees" in cli("info roads.howfar").out


def test_path(cli):
    assert cli("path numbers -5 3") == (0, "-5\n1\n2\n3\n", "")
    assert cli("path words NA --method exact", "New York").out == "NA\nBoston\nNew York\n"
    status, out, err = cli("path numbers 1 100")
    assert (status, out, "no path" in err) == (0, "", True)


def test_info(cli, folder):
    facts = json.loads(cli("info numbers --json --verify").out)
    assert (facts["nodes"], facts["edges"], facts["k"], facts["verified"]) == (7, 5, 1, True)
    assert facts["nbytes"] == (folder / "numbers").stat().st_size
    assert ["components", "2"] in map(str.split, cli("info numbers").out.splitlines())
    damaged = bytearray((folder / "numbers").read_bytes())
    damaged[-1] ^= 1
    assert cli("info damaged", damaged=damaged).status == 0
    assert cli("info damaged --verify").status == 1


def test_evaluate(cli, folder):
    status, out, _ = cli("evaluate numbers --json --plot error.png")
    assert (status, json.loads(out)["methods"]["exact"]["uniform"]["mean"]) == (0, 1)
    assert (folder / "error.png").read_bytes().startswith(b"\x89PNG")
    text = cli("evaluate numbers").out
    assert ("100.0%" in text, "median" in text) == (True, False)


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "howfar.evaluation.plotting", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, out, err = cli("evaluate numbers --plot error.png")
    assert (status, out, "howfar[plot]" in err) == (1, "", True)


def test_running_out_of_memory(cli, monkeypatch):
    monkeypatch.setattr(howfar, "build", lambda *_, **__: bytearray(1 << 60))
    status, _, err = cli("build roads", roads=ROADS)
    assert (status, err.splitlines()[-1]) == (1, "howfar: error: out of memory")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("build absent", "absent: No such file"),
        ("build . -o index", "Is a directory"),
        ("build numbers -o index", "not text"),
        ("build roads -o absent/index", "absent/index: its directory does not exist"),
        ("build roads -o .", "not a directory"),
        ("build roads -o ./roads", "same file"),
        ("build roads --weight km", "no column 'km'"),
        ("build roads --max-size 10", "10 bytes"),
        ("query absent 1 2", "absent: No such file"),
        ("query roads 1 2", "roads"),
        ("query numbers 1 17.5", "17.5"),
        ("query numbers --pairs roads -o roads", "same file"),
        ("query numbers --pairs roads -o numbers", "same file"),
        ("query numbers --pairs roads -o out.npy", "cannot write .npy"),
        ("matrix numbers --sources roads -o roads", "same file"),
        ("matrix numbers -o out.xlsx", "cannot write .xlsx"),
        ("path numbers 1 -6", "-6"),
        ("info .", "Is a directory"),
        ("info roads", "roads"),
        ("evaluate numbers --plot absent/error.png", "does not exist"),
    ],
)
def test_bad_input_is_one_line_and_status_1(cli, folder, command, message):
    status, out, err = cli(command, roads=ROADS)
    assert (status, out) == (1, "")
    assert err.splitlines()[-1].startswith("howfar: error: ")
    assert message in err.splitlines()[-1]
    assert (folder / "roads").read_text() == ROADS
    assert {path.name for path in folder.iterdir()} == {"roads", "numbers", "words"}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "Commands:"),
        ("walk", "No such command"),
        ("build roads -k 33", "-k"),
        ("build roads --max-size big", "not a size"),
        ("build roads --encoding klingon", "unknown encoding"),
        ("build roads --delimiter ::", "one ASCII character"),
        ("build roads --weight w --unweighted", "exclude each other"),
        ("build -", "with -o"),
        ("query numbers 1", "two nodes"),
        ("query numbers 1 2 -3", "(-3)"),
        ("query numbers 1 2 --metod exact", "--method"),
        ("query numbers 1 2 --method -1", "'-1' is not one of"),
        ("query numbers 1 2 --pairs roads", "cannot be combined"),
        ("query numbers 1 2 --bounds", "--bounds requires --pairs"),
        ("path numbers 1 2 --method chechik", "'tight', 'exact'"),
        ("evaluate numbers --plot error.txt", ".png"),
    ],
)
def test_bad_usage_is_status_2(cli, command, message):
    status, out, err = cli(command)
    assert (status, out) == (2, "")
    assert message in err


def test_version(cli):
    assert cli("--version") == (0, f"howfar {howfar.__version__}\n", "")


def test_decimal_settles_an_ambiguous_weight(cli):
    assert "--decimal" in cli("build roads -o index", roads="a\tb\t1,234\n").err
    for mark, distance in ((".", "1234\n"), (",", "1.234\n")):
        assert cli("build roads -o index --decimal", mark).status == 0
        assert cli("query index a b --method exact").out == distance


@pytest.mark.parametrize("command", ["build numbers -o index", "query words --pairs numbers"])
def test_an_index_in_place_of_a_table(cli, command):
    outcome = cli(command)
    assert (outcome.status, "numbers is a howfar index" in outcome.err) == (1, True)


def test_the_hint_gives_the_size_of_the_labels_that_would_be_built(cli):
    # A chain of rings has no separator of over two nodes.
    nodes = range(3000)
    ends = [(v, v + 1) for v in nodes] + [(v, v + 9) for v in nodes[::10]]
    edges = "source,target,weight\n" + "".join(f"{u},{v},{1 + u % 7 / 3}\n" for u, v in ends)
    hint = re.search(r"exact, in about ([\d.]+) MB\n", cli("build rings", rings=edges).err)
    exact = howfar.build("rings", 1)
    assert exact._engine.header.kind == "separators"
    assert 1e6 * float(hint[1]) == pytest.approx(exact.nbytes, rel=0.03)
