"""Reading changes from the file that `howfar update` is given.

The file is read as any graph is. It differs from the `Graph` that `with_edges` takes in that a
length may be `inf`, and in the arguments that `_options_for` gives the readers.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from howfar.changes.checking import checked_kept, checked_lengths, matched_values, refuse_conflicts
from howfar.changes.columns import choose_columns
from howfar.changes.lines import fitted_lines
from howfar.changes.merging import Changed, merge
from howfar.changes.nodes import find_nodes
from howfar.changes.records import Changes, ends_of_arcs
from howfar.changes.summary import OneSided, Summary, summarize
from howfar.changes.update import Updater
from howfar.engine import Engine
from howfar.errors import GraphError
from howfar.graph.edges import Edges, Where
from howfar.graph.gate import clean, weight_error
from howfar.graph.report import counted, warn
from howfar.readers.options import ReadOptions
from howfar.readers.read import read_file
from howfar.readers.tables.vocabulary import is_length

_ARCS_COMPARED = 1000
_SAME_LENGTH = 1e-3
"""The relative difference up to which two lengths agree. Programs differ on the Earth's radius."""
_MIN_STRAIGHT_SHARE = 0.25


def merge_file(updater: Updater, path: str, reading: Mapping[str, Any]) -> tuple[Changed, Summary]:
    """The graph of an index after the changes in a file, and a summary of what they did.

    `reading` holds the user's options, as `read_graph` takes them.
    """
    engine = updater.engine
    options = _options_for(engine, reading)
    # The lines are not joined to each other, but to the nodes that the index already has.
    edges = read_file(path, options._replace(tolerance=None))
    if not edges.provenance.has_vertex_nodes:
        options.refuse_tolerance(f"{path} names its nodes. Leave it out")
    elif options.tolerance:
        edges = fitted_lines(engine, edges, options.tolerance)
    vertices = edges.coordinates if edges.provenance.has_vertex_nodes else None
    positions = find_nodes(engine, edges.nodes, vertices, edges)

    kept = matched_values(edges.kept, engine.kept)
    edges = edges._replace(kept=dict(sorted(kept.items())), kept_weight=None)
    hops = bool(engine.index.graph.forward.hops)
    if edges.weights is None and not hops:
        _check_rows_without_lengths(edges, engine, options, path)
    if hops and not options.given("weight"):
        _refuse_lengths(edges)
    _, adjacency, report = clean(
        edges, directed=options.directed, symmetrize=options.symmetrize, check=_checked_numbers
    )
    _warn_of_closed_rows(edges)

    sources, targets = ends_of_arcs(adjacency, positions)
    lengths = None
    if adjacency.weights is not None:
        lengths = np.abs(adjacency.weights)  # This turns −0 into 0.
    elif hops:
        lengths = np.ones(len(sources))
    changes = Changes(sources, targets, lengths, dict(adjacency.kept), from_file=True)
    changed, history = merge(engine, changes)
    summary = summarize(engine.index.graph, changed, history, report, _one_sided(edges, options))
    return changed, summary


def _options_for(engine: Engine, reading: Mapping[str, Any]) -> ReadOptions:
    """The user's options, with those that follow from the index."""
    hops = bool(engine.index.graph.forward.hops)
    options = ReadOptions(
        **reading,
        keep=engine.kept.names,
        choose=partial(choose_columns, kept_weight=engine.kept.weight, hops=hops),
        # The index may be in seconds, or have lengths of its own.
        measure_named_lines=False,
        measure_bare_lines=_has_measured_lengths(engine),
        excerpt=True,
    ).checked()
    if options.directed and not engine.header.directed:
        raise GraphError(
            "the index is undirected, so its edges cannot change in one direction. Leave out "
            "--directed, or build the index again with it"
        )
    return options._replace(directed=engine.header.directed and not options.symmetrize)


def _has_measured_lengths(engine: Engine) -> bool:
    """Whether the index's lengths are in the unit in which lines are measured."""
    weight = engine.header.weight
    if weight.unit is not None:
        return weight.unit != "second"
    # Nothing records the unit of a column of lengths, or any unit before format version 4.
    return (weight.name is None or is_length(weight.name)) and _look_measured(engine)


def _look_measured(engine: Engine) -> bool:
    """Whether many edges are as long as the distance between their ends, as straight ones are."""
    network = engine.index.graph.forward
    num_arcs = int(network.offsets[-1])
    if engine.coordinates is None or network.hops or not num_arcs:
        return False
    arcs = np.arange(0, num_arcs, 1 + num_arcs // _ARCS_COMPARED)
    tails = np.searchsorted(network.offsets, arcs, "right") - 1
    starts = engine.coordinates.at(engine.names.ordinals[tails])
    ends = engine.coordinates.at(engine.names.ordinals[network.neighbors[arcs]])
    distances = starts.distances(ends)
    straight = np.abs(network.lengths[arcs] - distances) < _SAME_LENGTH * distances
    return bool(straight.mean() >= _MIN_STRAIGHT_SHARE)


def _check_rows_without_lengths(
    edges: Edges, engine: Engine, options: ReadOptions, path: str
) -> None:
    """In an index with lengths, such rows can only replace kept values."""
    if not edges.kept:
        column = engine.kept.weight or "weight"
        advice = (
            f"Add a column called {column} with the new length of each edge, or inf to remove it"
        )
        if edges.provenance.has_vertex_nodes:
            advice += ". To measure the lines, pass --weight length"
        raise GraphError(f"{edges.table or path} gives no lengths, so it changes nothing. {advice}")
    refuse_conflicts(edges.sources, edges.targets, edges.kept, options.directed, edges.location)


def _refuse_lengths(edges: Edges) -> None:
    """An index that counts hops takes lengths other than 1 and `inf` only if the user asks."""
    if edges.weights is None:
        return
    is_length = np.isfinite(edges.weights) & (edges.weights != 1)
    if is_length.any():
        record = int(is_length.argmax())
        raise GraphError(
            f"{edges.location(record)}: the index counts hops, but this edge has the length "
            f"{edges.weights[record]}. To ignore the lengths, pass --unweighted; to use them "
            "beside edges of length 1, name them with --weight"
        )


def _checked_numbers(edges: Edges, describe: Where) -> Edges:
    """The rules for changes, in the form in which the gate takes them."""
    lengths = None
    if edges.weights is not None:
        error = partial(weight_error, describe=describe, advice="write inf to remove it")
        lengths = checked_lengths(edges.weights, error)
    return edges._replace(weights=lengths, kept=checked_kept(edges.kept, lengths, describe))


def _warn_of_closed_rows(edges: Edges) -> None:
    """A row that runs in neither direction gives no record, and so removes nothing."""
    if edges.row_map is None:
        return
    num_closed = edges.row_map.num_rows - len(np.unique(edges.row_map.rows))
    if num_closed:
        warn(
            f"skipping {counted(num_closed, 'row')} with a negative cost in both directions, or a "
            "code that closes both. To remove an edge, write inf"
        )


def _one_sided(edges: Edges, options: ReadOptions) -> OneSided | None:
    """Which of the changes the user may wrongly expect to remove the opposite arc too."""
    if not options.directed:
        return None
    if edges.row_map is not None:
        return OneSided.ONE_WAY_ROWS
    return OneSided.REMOVED_ARCS if edges.arcs is None else None
