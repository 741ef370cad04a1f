import json
import sys

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import howfar
from howfar.cli.demo import run_demo
from howfar.evaluation import measuring
from howfar.evaluation.generate import power_law, road_like
from howfar.evaluation.sampling import sample_pairs
from howfar.evaluation.spot_check import mean_errors
from howfar.index.methods import METHODS

edges = howfar.Graph.from_edges


@pytest.fixture(scope="module")
def oracle():
    return howfar.build(road_like(1500, 0))


@pytest.fixture(scope="module")
def measured(oracle):
    return oracle.evaluate(pairs=1234, seed=5)


def path_matrix(lengths):
    n = len(lengths) + 1
    rows = np.r_[0 : n - 1, 1:n]
    return csr_array((np.tile(lengths, 2), (rows, np.roll(rows, n - 1))), shape=(n, n))


def test_sampled_distances_are_true_and_never_0_or_inf():
    graph = edges([0, 1, 2, 5, 7], [1, 2, 3, 6, 8], [0, 0.5, 0, 0, 2], nodes=[9])
    adjacency = howfar.build(graph)._engine.to_scipy()
    sample = sample_pairs(adjacency, 500)
    for sources, targets, distances in sample[:2]:
        assert np.array_equal(distances, dijkstra(adjacency)[sources, targets])
        assert (len(distances), set(distances)) == (500, {0.5, 2})


def test_near_pairs_cover_every_scale_equally():
    sample = sample_pairs(path_matrix(np.ones(4095)), 12_000)
    assert 95 <= sample.num_sources <= 100
    # On a path, the ranks from 2^x to 2^(x+1) lie at distances from 2^(x-1) to 2^x.
    counts = np.histogram(sample.near.distances, 2 ** np.arange(3, 10))[0]
    assert counts == pytest.approx(1000, rel=0.2)
    assert sample.uniform.distances.mean() == pytest.approx(4096 / 3, rel=0.1)


def test_the_figures_are_those_of_the_sample(oracle, measured):
    figures = json.loads(json.dumps(measured.to_dict(), allow_nan=False))
    assert tuple(figures["methods"]) == METHODS
    sample = sample_pairs(oracle._engine.to_scipy(), 1234, 5)
    for method in ("chechik", "thorup-zwick"):
        for name in ("uniform", "near"):
            sources, targets, truth = getattr(sample, name)
            stretches = oracle.distances(sources, targets, method=method) / truth
            found = figures["methods"][method][name]
            assert found.pop("seconds_per_pair") > 0
            assert found == pytest.approx(
                {
                    "pairs": 1234,
                    "mean": stretches.mean(),
                    "median": np.median(stretches),
                    "p99": np.percentile(stretches, 99),
                    "worst": stretches.max(),
                    "exact_share": np.mean(stretches == 1),
                }
            )
    assert figures["methods"]["exact"]["near"]["exact_share"] == 1


def test_it_prints_as_a_table(measured):
    assert str(measured) == repr(measured)
    rows = [line.split() for line in str(measured).splitlines()]
    mean = measured.to_dict()["methods"]["tight"]["near"]["mean"]
    assert ["near", "tight", "1,234", f"{mean:.3f}"] in [row[:4] for row in rows]


def test_an_exact_index_prints_one_row_per_set_of_pairs_and_keeps_its_figures():
    result = howfar.build(road_like(500, 0), 1).evaluate(pairs=300)
    rows = [line.split()[:3] for line in str(result).splitlines() if "%" in line]
    assert rows == [["uniform", "300", "100.0%"], ["near", "300", "100.0%"]]
    assert tuple(result.to_dict()["methods"]) == METHODS
    assert "mendel-naor" not in str([line.get_label() for line in result.plot().axes[0].lines])
    # The paper's own table at k = 1 has a method that is not exact.
    table = howfar.build(road_like(500, 0), 1, hierarchy="random")
    assert "mendel-naor" in str(table.evaluate(pairs=300))


@pytest.mark.parametrize("generate", [road_like, power_law])
def test_the_spot_check_agrees_with_scipys_sample(generate):
    oracle = howfar.build(generate(5000, 0), 4, hierarchy="random", landmarks=False)
    sample = sample_pairs(oracle._engine.to_scipy(), 20_000, sources=200)
    expected = [(oracle.distances(s, t) / truth).mean() - 1 for s, t, truth in sample[:2]]
    assert mean_errors(oracle._engine.index, np.inf) == pytest.approx([*expected, 100], rel=0.15)
    assert mean_errors(oracle._engine.index, -1).sources == 8


def test_slow_exact_queries_are_cut_short(oracle, monkeypatch):
    monkeypatch.setattr(measuring, "_EXACT_SECONDS", 1e-9)
    figures = oracle.evaluate(pairs=500).to_dict()["methods"]
    assert figures["exact"]["near"]["pairs"] < figures["tight"]["near"]["pairs"] == 500


@pytest.mark.parametrize(
    "graph",
    [edges([], [], nodes=[1]), edges([], [], nodes=[1, 2]), edges([1, 2], [2, 3], [0, 0])],
    ids=["one node", "no edges", "zero lengths"],
)
def test_a_graph_with_nothing_to_measure(graph):
    assert mean_errors(howfar.build(graph)._engine.index, 1) is None
    result = howfar.build(graph).evaluate()
    assert result.to_dict()["methods"] == {}
    assert "Nothing to measure" in str(result)
    assert not result.plot().axes


@pytest.mark.parametrize(
    "graph",
    [
        edges(["a"], ["b"], [0.1]),
        edges(range(0, 600, 2), range(1, 600, 2), nodes=range(5000)),
        edges([0, 1, 2], [1, 2, 3], [1e-200, 1, 1e200]),
    ],
    ids=["one edge", "many components", "extreme lengths"],
)
def test_odd_graphs(graph, tmp_path):
    assert 0 <= mean_errors(howfar.build(graph)._engine.index, 1).near <= 2
    result = howfar.build(graph).evaluate(pairs=70)
    figures = json.loads(json.dumps(result.to_dict(), allow_nan=False))["methods"]
    assert figures["exact"]["uniform"]["exact_share"] == 1
    assert figures["chechik"]["near"]["pairs"] == 70
    assert len(result.plot(tmp_path / "plot.png").axes) == 2


@pytest.mark.parametrize("options", [{"pairs": 0}, {"pairs": True}, {"pairs": 1.5}, {"seed": -1}])
def test_bad_options(oracle, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        oracle.evaluate(**options)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml")])
def test_the_plot_is_saved(measured, tmp_path, name, start):
    figure = measured.plot(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert {line.get_label() for line in figure.axes[1].lines} > set(METHODS)


def test_plotting_without_matplotlib_names_the_extra(measured, monkeypatch):
    monkeypatch.delitem(sys.modules, "howfar.evaluation.plotting", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r"howfar\[plot\]"):
        measured.plot()


def test_the_demo_reports_speed_and_error(capsys):
    run_demo()
    output = capsys.readouterr().out
    assert "50,000 nodes" in output
    assert "Of 10,000 pairs checked against Dijkstra, 100% are exact" in output
    rows = [line.split() for line in output.splitlines() if line.startswith("uniform")]
    means = {row[1]: float(row[3]) for row in rows}
    assert 1 == means["exact"] <= means["tight"] <= means["chechik"] < 1.2
