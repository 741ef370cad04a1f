"""`howfar build`."""

import contextlib
import re
import sys
import time
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import click

import howfar
from howfar.cli.command import Command
from howfar.cli.options import check_output, checked_by
from howfar.cli.reading import as_reading, reading_options, speeds_file, threads_option
from howfar.cli.session import say

if TYPE_CHECKING:
    from howfar.graph.graph import Graph
    from howfar.oracle import Oracle

# One extension that names a format, and any that name a compression.
_EXTENSIONS = re.compile(r"(?<=.)(\.osm\.pbf|\.[a-z]{1,8})?(\.(gz|bz2|xz|zip))*$", re.I)
# The exact index is suggested if it would be at most this many times as large.
_HINT_SIZE_RATIO = 2
# The time for measuring the error, as a share of the time for reading, building and saving.
_MEASURING_SHARE = 0.16
# From either of these mean errors on, a hint names the remedies.
_LARGE_UNIFORM_ERROR = 0.05
_LARGE_NEAR_ERROR = 0.1
_SUGGESTED_LANDMARKS = 512


def _check_size(size: str) -> None:
    from howfar.runtime.sizes import parse_size

    parse_size(size)


@click.command(cls=Command)
@click.argument("graph_file", metavar="GRAPH")
@click.option(
    "-o", "--output", metavar="INDEX", help="Where to save it.  [default: ./<graph>.howfar]"
)
@click.option(
    "-k",
    type=click.IntRange(1, 32),
    metavar="K",
    help="1 to 32. Answers are at most 2K-1 times the true distance, so 1 is exact.  "
    "[default: chosen from the number of nodes]",
)
@click.option(
    "--max-size",
    metavar="SIZE",
    callback=checked_by(_check_size),
    help="A limit on the index size, such as 2GB. Without -k, picks the smallest K that fits.",
)
@reading_options(unweighted="Ignore lengths, and count hops.")
@click.option(
    "--keep",
    metavar="COL",
    multiple=True,
    help="A further numeric column or attribute, for --along to sum. It may be repeated.",
)
@click.option(
    "--directed", is_flag=True, help="Keep one-way arcs. The index is then exact: K is 1."
)
@click.option(
    "--symmetrize",
    is_flag=True,
    help="Make a directed graph undirected, keeping the shorter direction of each edge.",
)
@click.option(
    "--coordinates", metavar="FILE", help="A table of nodes and their coordinates, or a .co file."
)
@click.option(
    "--crs",
    metavar="CRS",
    help="The reference system of the coordinates, such as EPSG:4326.  [default: the input's]",
)
@click.option(
    "--hierarchy",
    type=click.Choice(["auto", "random"]),
    default="auto",
    show_default=True,
    help="auto favours important nodes; random samples them as in the paper.",
)
@click.option(
    "--landmarks",
    type=click.IntRange(min=0),
    metavar="N",
    help="Add N landmarks, up to 4096, for a smaller error and a larger index. An exact index "
    "has none.",
)
@click.option(
    "--no-landmarks", is_flag=True, help="Build a smaller index, with less accurate answers."
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="The same graph, options and seed give the same index.  [default: 0]",
)
@threads_option
def build(
    graph_file: str,
    output: str | None,
    k: int | None,
    max_size: str | None,
    hierarchy: str,
    landmarks: int | None,
    no_landmarks: bool,
    seed: int,
    threads: int | None,
    **reading: Any,
) -> None:
    """Build an index from a graph file.

    GRAPH is a table of edges, a file in one of the formats under --format, or - for standard input.
    Directed input needs --directed or --symmetrize. The report says what was read, merged and
    dropped.
    """
    from howfar.builder import check_directed
    from howfar.graph.graph import report_of
    from howfar.graph.report import counted
    from howfar.oracle import engine_of
    from howfar.runtime.sizes import format_size

    speed_table = speeds_file(reading["speeds"])
    reading = as_reading(**reading)
    if reading["directed"]:
        check_directed(k, hierarchy)
    if landmarks is not None and no_landmarks:
        raise click.UsageError("Give --landmarks or --no-landmarks, not both.")
    if output is None and graph_file == "-":
        raise click.UsageError("Name the index with -o when the graph is standard input.")
    if output == "-" and sys.stdout.isatty():
        raise click.UsageError("An index is binary; send it to a file or a pipe.")
    if output is None:
        output = _EXTENSIONS.sub("", PurePath(graph_file).name, count=1) + ".howfar"
    check_output(output, graph_file, reading["coordinates"], speed_table)

    began = time.monotonic()
    graph = howfar.read_graph(graph_file, **reading)
    for line in report_of(graph).lines():
        say(line)
    edges = counted(graph.num_edges, "arc" if graph.directed else "edge")
    say(f"graph: {counted(graph.num_nodes, 'node')}, {edges}")

    oracle = howfar.build(
        graph,
        k,
        hierarchy=hierarchy,
        landmarks=not no_landmarks if landmarks is None else landmarks,
        max_size=max_size,
        seed=seed,
        threads=threads,
    )
    components = engine_of(oracle).header.components
    apart = "; distances between them are inf" if components > 1 else ""
    say(counted(components, "component") + apart)

    oracle.save("/dev/stdout" if output == "-" else output)
    guarantee = "exact" if oracle.k == 1 else f"at most {oracle.stretch} times the true distance"
    say(f"index: k = {oracle.k}, so answers are {guarantee}")
    if added := engine_of(oracle).header.added_landmarks:
        say(f"landmarks: {added:,} added")
    seconds = time.monotonic() - began
    say(f"wrote {output} ({format_size(oracle.nbytes)}) in {seconds:.1f} s")

    if oracle.k == 1:
        return
    # The index is saved, so too little memory for a remark on it is no failure.
    with contextlib.suppress(MemoryError):
        _report_accuracy(oracle, _MEASURING_SHARE * seconds)
    if k is None and max_size is None and hierarchy == "auto":
        with contextlib.suppress(MemoryError):
            _suggest_exact_index(graph, oracle.nbytes, seed, threads)


def _report_accuracy(oracle: "Oracle", seconds: float) -> None:
    from howfar.evaluation.spot_check import mean_errors
    from howfar.graph.report import counted
    from howfar.oracle import engine_of

    errors = mean_errors(engine_of(oracle).index, seconds)
    if errors is None:
        return
    say(
        f"accuracy: on average, answers are {errors.uniform:.1%} too long on uniform pairs "
        f"and {errors.near:.1%} on near pairs ({counted(errors.sources, 'source')} sampled)"
    )
    if errors.uniform >= _LARGE_UNIFORM_ERROR or errors.near >= _LARGE_NEAR_ERROR:
        _suggest_remedies(oracle)


def _suggest_remedies(oracle: "Oracle") -> None:
    from howfar.chechik.wide_build import choose_bits
    from howfar.chechik.wide_row import MAX_LANDMARKS, wide_row_bytes
    from howfar.index.survey import is_small_world
    from howfar.oracle import engine_of
    from howfar.runtime.sizes import format_size

    engine = engine_of(oracle)
    header = engine.header
    added = header.added_landmarks
    count = min(max(_SUGGESTED_LANDMARKS, 4 * added), MAX_LANDMARKS, header.nodes)
    remedies = []
    if header.landmarks == "none":
        remedies.append("build with landmarks")
    elif count > added:
        network = engine.index.graph.forward
        bits = choose_bits(network, header.integral, is_small_world(network))
        extra = header.nodes * (wide_row_bytes(count, bits) - wide_row_bytes(added, bits))
        remedies.append(f"build with --landmarks {count} ({format_size(extra)} more)")
    remedies.append("query with --method tight")
    say(f"hint: for a smaller error, {' or '.join(remedies)}; for none, query with --method exact")


def _suggest_exact_index(graph: "Graph", built_bytes: int, seed: int, threads: int | None) -> None:
    from howfar.builder import expected_exact_bytes
    from howfar.runtime.sizes import format_size

    exact_bytes = expected_exact_bytes(graph, threads, seed, _HINT_SIZE_RATIO * built_bytes)
    if exact_bytes is not None:
        rounded = float(f"{exact_bytes:.2g}")
        say(f"hint: with -k 1 every answer would be exact, in about {format_size(rounded)}")
