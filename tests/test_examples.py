import runpy
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        names = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return names, capsys.readouterr().out

    return run


def test_trip_table(run, tmp_path):
    names, printed = run("trip_table.py")
    assert "9,999 of 10,000 trips have a route" in printed

    roads, trips = names["make_town"](tmp_path)
    run("trip_table.py", roads, trips, tmp_path / "out.csv")
    streets = nx.read_graphml(roads, int).to_undirected()
    rows = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1, max_rows=20)
    assert np.isnan(rows[0, 2:]).all()
    for origin, destination, distance, at_least, at_most in rows[1:]:
        true = nx.dijkstra_path_length(streets, int(origin), int(destination), "length")
        assert at_least <= true <= at_most
        assert distance >= true * (1 - 1e-6)


def test_gene_sets(run, tmp_path):
    names, printed = run("gene_sets.py")
    network, first, second = names["make_network"]()
    hops = nx.multi_source_dijkstra_path_length(network, second[:-1])
    assert f"nearest gene: {np.mean([hops[gene] for gene in first]):.2f}\n" in printed
    assert "not in the network: UNMAPPED" in printed
    assert "p = 0.005" in printed

    files = {"links": "protein1 protein2 combined_score\nA B 900\nB C 400\n", "a": "A", "b": "C"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert "nearest gene: 2.00" in run("gene_sets.py", *(tmp_path / name for name in files))[1]


def test_nearest_clinics(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, printed = run("nearest_clinics.py")
    assert "1,200 homes; median" in printed
    assert (tmp_path / "nearest_clinics.png").stat().st_size

    # OSMnx saves every attribute as text, and may have a slower street beside a faster one.
    streets, junctions = names["make_town"]()
    town = nx.DiGraph()
    town.add_nodes_from(junctions.to_dict("index").items())
    for u, v, length, seconds, oneway in streets.itertuples(index=False):
        arcs = {1: [(u, v)], -1: [(v, u)], 0: [(u, v), (v, u)]}[oneway]
        town.add_edges_from(arcs, length=length, travel_time=seconds)
    saved = nx.MultiDiGraph()
    saved.add_nodes_from(
        (v, {k: str(x) for k, x in each.items()}) for v, each in town.nodes.items()
    )
    for u, v, street in town.edges(data=True):
        saved.add_edge(u, v, **{name: str(value) for name, value in street.items()})
        saved.add_edge(u, v, length="1", travel_time="999")
    nx.write_graphml(saved, "town.graphml")
    homes, clinics = [3, 700, 1400], [50, 410, 900, 1333]
    for name, nodes in {"homes": homes, "clinics": clinics}.items():
        pd.DataFrame([town.nodes[v] for v in nodes]).to_csv(name)
    run("nearest_clinics.py", "town.graphml", "homes", "clinics")
    table = pd.read_csv("nearest_clinics.csv")
    for i, home in enumerate(homes):
        seconds, routes = nx.single_source_dijkstra(town, home, weight="travel_time")
        fastest = sorted(clinics, key=seconds.get)[:3]
        rows = table[table["home"] == i]
        assert [clinics[j] for j in rows["clinic"]] == fastest
        metres = [nx.path_weight(town, routes[clinic], "length") for clinic in fastest]
        np.testing.assert_allclose(rows["metres"], metres, atol=0.06)

    # A home 10 m beside the middle of an avenue, and a clinic at its end.
    start, end = junctions.to_numpy()[[8, 44]]
    length = town.edges[8, 44]["length"]
    beside = (start + end) / 2 + 10 * (end - start)[::-1] * [1, -1] / length
    for name, point in {"homes": beside, "clinics": end}.items():
        pd.DataFrame([point], columns=["x", "y"]).to_csv(name)
    run("nearest_clinics.py", "town.graphml", "homes", "clinics")
    minutes = (town.edges[8, 44]["travel_time"] / 2 + 7.2) / 60
    row = pd.read_csv("nearest_clinics.csv").iloc[0]
    assert (row["minutes"], row["metres"]) == (round(minutes, 2), round(length / 2, 1))


def test_access_to_jobs(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, printed = run("access_to_jobs.py")
    assert (tmp_path / "access_to_jobs.png").stat().st_size
    blocks, streets = names["main"](), names["make_town"]()[1]
    assert f"{(blocks.lost > 0).sum():,} of 3,540 blocks lose" in printed

    town = nx.from_pandas_edgelist(streets, "u", "v", "seconds")
    for block in blocks.index:
        seconds = town.edges[block, block + 1]["seconds"]
        town.add_edge(block, f"street {block}", seconds=seconds / 3)
        town.add_edge(f"street {block}", block + 1, seconds=seconds * 2 / 3)
        town.add_edge(f"street {block}", f"door {block}", seconds=20 * 0.72)
    for column in "before", "after":
        for home in 0, 1830, 1890, 2500:
            reached = nx.single_source_dijkstra_path_length(town, f"door {home}", 600, "seconds")
            in_reach = [f"door {block}" in reached for block in blocks.index]
            assert blocks[column][home] == blocks.jobs[in_reach].sum()
        town.remove_edges_from([(1830, 1890)])
    assert blocks.lost[1890] > 0
