"""The benchmark command."""

import functools
import json
import re
import tempfile
import warnings
from pathlib import Path

import click

import howfar
from benchmarks import reading
from benchmarks.along import measure_along
from benchmarks.calls import measure_calls
from benchmarks.changes import measure_changes
from benchmarks.exact import measure_exact
from benchmarks.graphs import measure_graph
from benchmarks.kinds import graphs_to_compare, measure_kinds
from benchmarks.landmarks import measure_landmarks
from benchmarks.measuring import hardware
from benchmarks.networks import measure_networks
from benchmarks.places import measure_places
from benchmarks.planning import measure_planning
from benchmarks.plots import draw_plots
from benchmarks.questions import measure_questions
from benchmarks.reach import measure_reach
from benchmarks.scale import FAMILIES, measure_scale
from benchmarks.shapes import surface
from benchmarks.starting import measure_starting
from benchmarks.streets import measure_streets
from benchmarks.tables import make_tables
from benchmarks.targets import DEEZER, ENRON, MESH, NEW_YORK, SLASHDOT, SURFACE, WEB
from benchmarks.theory import KS, measure_theory
from benchmarks.workers import measure_workers
from howfar.evaluation.generate import nearest_neighbors, power_law, road_like, weighted_social
from howfar.runtime.sizes import parse_size

SECTIONS = (
    "graphs",
    "landmarks",
    "exact",
    "kinds",
    "calls",
    "changes",
    "questions",
    "along",
    "networks",
    "reach",
    "planning",
    "streets",
    "places",
    "scale",
    "theory",
    "starting",
    "workers",
    "reading",
)
# Graphs with no small exact index, which no public file here stands for.
_HARD = {
    "neighbours in 3-D": functools.partial(nearest_neighbors, dimensions=3),
    "neighbours in 8-D": functools.partial(nearest_neighbors, dimensions=8),
    "weighted social": weighted_social,
}
# The numbers of landmarks that are added to the default index of each graph.
_LANDMARKS = {
    DEEZER: (128, 512, 2048),
    SLASHDOT: (128, 512, 2048),
    MESH: (64, 256, 1024),
    WEB: (64, 256, 1024),
    SURFACE: (64, 256, 512),
    "weighted social": (64, 256, 512),
}
# With --quick, amounts of work are divided by the first, and the sizes of graphs by the second.
_QUICK_SHRINK = 100
_MAX_GRAPH_SHRINK = 20
_EXTENSIONS = re.compile(
    r"(\.(txt|tntp|csv|tsv|gr|graph|cedge|mtx|gml|graphml|net|parquet|gz|bz2|xz|zip))+$"
)


@click.command()
@click.option(
    "--graphs",
    "folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of graph files. Without it, two graphs are generated.",
)
@click.option(
    "--graph",
    "default_files",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="One more graph, for the default index alone. It is read with symmetrize.",
)
@click.option(
    "--exact-graph",
    "files",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="One more graph, for the exact index alone. Its one-way arcs are kept.",
)
@click.option(
    "--streets",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder with USA-road-d.NY.co.gz, and the extracts of Heidelberg and Monaco.",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="benchmark-results",
    show_default=True,
    help="The folder for results.json, tables.md and the plots.",
)
@click.option(
    "--only",
    type=click.Choice([*SECTIONS, "report"]),
    multiple=True,
    help="Run these sections, and keep the other results in the folder.",
)
@click.option("--quick", is_flag=True, help="Use small sizes, to see that everything runs.")
@click.option(
    "--time-cap", default=45.0, show_default=True, help="Seconds per peer; k = 1 gets twice that."
)
@click.option("--memory-cap", default="8GB", show_default=True, help="The memory limit for a peer.")
@click.option(
    "--page",
    "pages",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="A Markdown file in which to replace each <!-- table NAME --> table. It may be repeated.",
)
def main(folder, default_files, files, streets, out, only, quick, time_cap, memory_cap, pages):
    """Measure howfar against its peers, check the answers, and write tables and plots."""
    out.mkdir(parents=True, exist_ok=True)
    saved = out / "results.json"
    results = json.loads(saved.read_text()) if only and saved.exists() else {}
    results.setdefault("hardware", hardware())

    sections = [section for section in SECTIONS if not only or section in only]
    if sections:
        shrink = _QUICK_SHRINK if quick else 1
        graphs = _graphs(folder, _shrunk_nodes(100_000, shrink))
        with tempfile.TemporaryDirectory() as scratch:
            measures = _measures(
                graphs,
                default_files,
                files,
                streets,
                Path(scratch),
                shrink,
                time_cap,
                parse_size(memory_cap),
            )
            for section in sections:
                click.echo(f"Measuring: {section}", err=True)
                results[section] = measures[section]()
                saved.write_text(json.dumps(results, indent=1) + "\n")

    tables = make_tables(results)
    text = "\n\n".join(f"## {name}\n\n{table}" for name, table in tables.items())
    (out / "tables.md").write_text(text + "\n", "utf-8")
    draw_plots(results, out)
    for page in pages:
        _update_page(page, tables)
    click.echo(text)


def _shrunk_nodes(nodes, shrink):
    return nodes // min(shrink, _MAX_GRAPH_SHRINK)


def _graph_name(file):
    return _EXTENSIONS.sub("", file.name)


def _graphs(folder, nodes):
    """The graphs in a folder by name, largest first, or else generated ones."""
    if folder is None:
        return {name: generate(nodes, 0) for name, generate in FAMILIES.items()}
    files = [path for path in sorted(folder.iterdir()) if path.is_file() and path.suffix != ".md"]
    return _symmetrized(files)


def _symmetrized(files):
    with warnings.catch_warnings(action="ignore"):
        graphs = {_graph_name(file): howfar.read_graph(file, symmetrize=True) for file in files}
    return dict(sorted(graphs.items(), key=lambda item: -item[1].num_nodes))


def _read_with_directions(file):
    try:
        return howfar.read_graph(file)
    except howfar.GraphError:
        return howfar.read_graph(file, directed=True)


def _each(graphs, measure):
    """The result of `measure(name, graph)` for each graph, by name."""
    results = {}
    for name, graph in graphs.items():
        click.echo(f"  {name}", err=True)
        results[name] = measure(name, graph)
    return results


def _measures(graphs, default_files, files, streets, scratch, shrink, time_cap, memory_cap):
    """For each section, the function that measures it."""
    chosen = [name for name in (NEW_YORK, SLASHDOT) if name in graphs] or list(graphs)[:2]
    socials = [name for name in (SLASHDOT, DEEZER) if name in graphs] or chosen[-1:]
    roads_name = chosen[0]
    roads = graphs[roads_name]
    hard = {name: generate(_shrunk_nodes(50_000, shrink), 0) for name, generate in _HARD.items()}
    pairs = 4_000_000 // shrink
    ks = KS if shrink == 1 else KS[::5]

    index = scratch / "index.howfar"
    howfar.build(roads, progress=False).save(index)

    def exact_only():
        return {_graph_name(file): _read_with_directions(file) for file in files}

    def city():
        for file in files:
            if _graph_name(file) == "bremen":
                return _read_with_directions(file)
        return road_like(_shrunk_nodes(40_000, shrink), 0)

    def default_index(name, graph):
        return measure_graph(graph, pairs, time_cap, memory_cap, peers=name in graphs)

    def default_graphs():
        return graphs | _symmetrized(default_files) | hard

    def more_landmarks():
        known = default_graphs() | {SURFACE: surface(_shrunk_nodes(36_000, shrink))}
        return _each(
            {name: known[name] for name in _LANDMARKS if name in known},
            lambda name, graph: measure_landmarks(graph, _LANDMARKS[name], pairs // 4),
        )

    def exact_index(_, graph):
        return measure_exact(graph, scratch, pairs // 2, 2 * time_cap, memory_cap)

    def changes(_, graph):
        return measure_changes(graph, scratch, pairs // 4, 2 * time_cap)

    return {
        "graphs": lambda: _each(default_graphs(), default_index),
        "landmarks": more_landmarks,
        "exact": lambda: _each(graphs | exact_only(), exact_index),
        "kinds": lambda: _each(
            graphs_to_compare(exact_only(), shrink), lambda _, graph: measure_kinds(graph)
        ),
        "calls": lambda: measure_calls(
            roads, graphs.get(ENRON) or power_law(_shrunk_nodes(30_000, shrink), 0), shrink
        ),
        "changes": lambda: _each({roads_name: roads} | exact_only(), changes),
        "questions": lambda: measure_questions(
            roads, {name: graphs[name] for name in socials}, shrink
        ),
        "along": lambda: measure_along(roads, city(), shrink),
        "networks": lambda: measure_networks(graphs[socials[-1]], shrink),
        "reach": lambda: measure_reach(roads, city(), scratch, shrink),
        "planning": measure_planning,
        "streets": lambda: measure_streets(roads, streets, scratch, shrink),
        "places": lambda: measure_places(roads, streets, scratch, shrink),
        "scale": lambda: measure_scale(400_000 // shrink, pairs),
        "theory": lambda: measure_theory({name: graphs[name] for name in chosen}, pairs // 8, ks),
        "starting": lambda: measure_starting(index, scratch),
        "workers": lambda: measure_workers(index, scratch, 10 * pairs),
        "reading": lambda: reading.measure(scratch, 20_000_000 // shrink),
    }


def _update_page(page, tables):
    text = page.read_text("utf-8")
    for name, table in tables.items():
        marker = f"<!-- table {name} -->\n"
        text = re.sub(rf"{marker}(\|.*\n)*", lambda _, new=f"{marker}{table}\n": new, text)
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
