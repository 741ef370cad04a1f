"""Reading the changes that `howfar update` makes, and saying what they do to the graph."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.changes.checking import refuse_conflicts
from howfar.changes.columns import choose_columns
from howfar.cli.session import say
from howfar.errors import GraphError, UnknownNodeError
from howfar.graph.adjacency import Adjacency
from howfar.graph.edges import Edges, Where
from howfar.graph.gate import are_lengths, clean, weight_error
from howfar.graph.graph import Graph, adjacency_of, graph_of
from howfar.graph.kept import checked_values
from howfar.graph.report import counted, warn
from howfar.names.pairs import positions_of
from howfar.oracle import Oracle, engine_of
from howfar.readers.options import ReadOptions
from howfar.readers.read import read_file

_CLOSED = "removed arc", "To apply each row in both directions, pass --symmetrize"
_ONE_WAY = "one-way row", "To remove an arc, give it the length inf"


def read_changes(oracle: Oracle, file: str, reading: dict[str, Any]) -> Graph:
    """The changes in a file, for `Oracle.with_edges`. Their lengths may be infinite."""
    old = adjacency_of(oracle.graph)
    hops = old.weights is None
    choose = partial(choose_columns, kept_weight=old.kept_weight, hops=hops)
    options = ReadOptions(
        **reading, keep=tuple(old.kept), choose=choose, measure_lines=False, excerpt=True
    ).checked()
    if options.directed and not oracle.directed:
        raise GraphError(
            "the index is undirected, so its edges cannot change in one direction. Leave out "
            "--directed, or build the index again with it"
        )
    options = options._replace(directed=oracle.directed and not options.symmetrize)
    edges = read_file(file, options)
    if edges.provenance.has_vertex_nodes:
        raise GraphError(
            f"{file} has no columns that name the two nodes of each line, and changes need "
            "them. Name them with --source and --target, or build a new index from these lines"
        )
    ranks = _ranks(oracle, edges)
    # The kept value that is the weight follows it, whatever else the input has under that name.
    kept = {name: edges.kept[name] for name in {*edges.kept} & {*old.kept} - {old.kept_weight}}
    edges = edges._replace(kept=dict(sorted(kept.items())), kept_weight=None)
    _check_lengths(edges, old, options, file)
    if edges.weights is None and not hops:
        kept = {name: values.astype(float) for name, values in edges.kept.items()}
        refuse_conflicts(edges.sources, edges.targets, kept, options.directed, edges.location)
    nodes, new, report = clean(
        edges, directed=options.directed, symmetrize=options.symmetrize, check=_checked_numbers
    )
    for line in report.lines() if hops else report.lines("the lengths stay as they are"):
        say(line)
    _warn_of_idle_rows(edges)

    tails, heads = ranks[new.tails()], ranks[new.neighbors]
    arcs = old.find(tails, heads)
    before = np.full(len(arcs), np.inf)
    before[arcs >= 0] = 1 if old.weights is None else old.weights[arcs[arcs >= 0]]
    after = np.ones(len(arcs)) if new.weights is None else new.weights
    if (added := (arcs < 0) & (after < np.inf)).any():
        _check_added(nodes, old, new, int(added.argmax()))
    if new.weights is None and not hops:
        after = before

    once = slice(None) if oracle.directed else tails < heads
    say(_summary(before[once], after[once], "arc" if oracle.directed else "edge"))
    if options.directed and (edges.arcs is None or edges.row_map):
        # Neither a one-way row nor the closure of an arc removes the opposite arc.
        noun, advice = _ONE_WAY if edges.row_map else _CLOSED
        asked = (arcs >= 0) & (after < np.inf if edges.row_map else after == np.inf)
        unlisted = new.find(new.neighbors[asked], new.tails()[asked]) < 0
        if count := int((unlisted & (old.find(heads[asked], tails[asked]) >= 0)).sum()):
            say(f"hint: the opposite direction of {counted(count, noun)} stays open. {advice}")
    return graph_of(nodes, new._replace(weights=after, integral=False))


def _checked_numbers(edges: Edges, describe: Where) -> Edges:
    weights = edges.weights
    kept = edges.kept
    if weights is not None:
        weights = weights.astype(np.float64 if weights.dtype.kind == "f" else np.int64)
        if (invalid := ~are_lengths(weights) & (weights != np.inf)).any():
            raise weight_error(weights, invalid, describe, "write inf to remove it")
        kept = {name: np.where(weights == np.inf, 0, values) for name, values in kept.items()}
    kept = {name: checked_values(name, values, describe) for name, values in kept.items()}
    return edges._replace(weights=weights, kept=kept)


def _ranks(oracle: Oracle, edges: Edges) -> NDArray[np.int64]:
    """The place in `oracle.nodes` of each node of the changes."""
    names = engine_of(oracle).names
    try:
        positions = positions_of(names.column(edges.nodes), "nodes")
    except UnknownNodeError:
        unknown = np.array([node not in oracle for node in edges.nodes.tolist()])
        records = np.flatnonzero(unknown[edges.sources] | unknown[edges.targets])
        if not len(records):
            raise
        ends = [edges.sources[records[0]], edges.targets[records[0]]]
        node = edges.nodes[ends][unknown[ends]].tolist()[0]
        others = f" ({unknown.sum():,} nodes are not)" if unknown.sum() > 1 else ""
        raise UnknownNodeError(
            f"{edges.location(int(records[0]))}: the node {node!r:.200} is not in the "
            f"graph{others}. To add nodes, build a new index"
        ) from None
    ranks = np.empty(len(names.order), np.int64)
    ranks[names.order] = np.arange(len(ranks))
    return ranks[positions]


def _check_lengths(edges: Edges, old: Adjacency, options: ReadOptions, file: str) -> None:
    if edges.weights is None and old.weights is not None and not edges.kept:
        raise GraphError(
            f"{edges.table or file} gives no lengths, so it changes nothing. Add a column called "
            f"{old.kept_weight or 'weight'} with the new length of each edge, or inf to remove it"
        )
    if edges.weights is not None and old.weights is None and not options.given("weight"):
        other = np.isfinite(edges.weights) & (edges.weights != 1)
        if other.any():
            raise GraphError(
                f"{edges.location(int(other.argmax()))}: the index counts hops, but this edge has "
                f"the length {edges.weights[other.argmax()]}. To ignore the lengths, pass "
                "--unweighted; to use them beside edges of length 1, name them with --weight"
            )


def _check_added(nodes: NDArray[Any], old: Adjacency, new: Adjacency, arc: int) -> None:
    """An added edge has no length and no values of its own to keep."""
    lacking = [repr(name) for name in old.kept if name not in (*new.kept, old.kept_weight)]
    lacking = ["the length"] * (new.weights is None and old.weights is not None) + lacking
    if lacking:
        u, v = nodes[[new.tails()[arc], new.neighbors[arc]]].tolist()
        raise GraphError(
            f"the graph has no {'arc' if old.directed else 'edge'} from {u!r} to {v!r}. To add it, "
            f"the changes need a column for {' and for '.join(lacking)}"
        )


def _warn_of_idle_rows(edges: Edges) -> None:
    if edges.row_map and (idle := edges.row_map.num_rows - len(np.unique(edges.row_map.rows))):
        warn(
            f"skipping {counted(idle, 'row')} with a negative cost in both directions. To remove "
            "an edge, write inf"
        )


def _summary(before: NDArray[np.float64], after: NDArray[np.float64], noun: str) -> str:
    was = before < np.inf
    stays = after < np.inf
    kinds = {
        "longer": was & stays & (after > before),
        "shorter": was & (after < before),
        "of the same length": was & (after == before),
        "removed": was & ~stays,
        "added": stays & ~was,
    }
    counts = [f"{counted(int(it.sum()), noun)} {kind}" for kind, it in kinds.items() if it.any()]
    return f"changes: {', '.join(counts) or 'none'}"
