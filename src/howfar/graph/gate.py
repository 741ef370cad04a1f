"""The one way from raw edges to a Graph. What an edge means is decided here and nowhere else.

- Of parallel edges the shortest counts. Self loops are dropped and their nodes kept.
- Zero is a length. A negative, infinite or missing weight is an error.
- Kept values are those of the record that counts. An undirected edge has the same both ways.
- Arcs make an undirected graph only if each has an equal reverse, or if `symmetrize` is given.
- With `directed`, a record is one arc, or two where the input itself calls it undirected.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.adjacency import Adjacency
from howfar.graph.edges import Edges, Where
from howfar.graph.kept import checked_values, one_sided_value
from howfar.graph.limits import MAX_INTEGER_WEIGHT, MAX_REAL_WEIGHT, check_size
from howfar.graph.provenance import WeightKind, WeightSource
from howfar.graph.report import Report, counted, warn
from howfar.graph.sorting import SortedEdges, Tally
from howfar.runtime.memory import require_memory


def check_direction(directed: bool, symmetrize: bool) -> None:
    """Refuse the two options together."""
    if directed and symmetrize:
        raise GraphError(
            "directed=True (--directed) keeps the direction of each arc, and symmetrize=True "
            "(--symmetrize) drops it. Pass only one of them"
        )


def checked_numbers(edges: Edges, describe: Where) -> Edges:
    """The edges with weights of int64 or float64, if each is a length, and finite kept values."""
    weights = edges.weights
    if weights is not None:
        weights = _checked_weights(np.asarray(weights), describe)
    kept = {name: checked_values(name, values, describe) for name, values in edges.kept.items()}
    return edges._replace(weights=weights, kept=kept)


def clean(
    edges: Edges,
    *,
    directed: bool = False,
    symmetrize: bool = False,
    check: Callable[[Edges, Where], Edges] = checked_numbers,
) -> tuple[NDArray[Any], Adjacency, Report]:
    """Check and clean the records. The result is what `graph_of` takes.

    A caller that makes no `Graph` of the result may `check` the numbers by rules of its own.
    """
    nodes = edges.nodes
    sources = edges.sources
    targets = edges.targets
    weights = edges.weights
    directed = bool(directed)
    where = edges.where
    arcs = directed if edges.arcs is None else edges.arcs
    check_size(len(nodes), len(sources))
    if not len(nodes):
        raise GraphError("the graph has no nodes")
    if len(targets) != len(sources) or (weights is not None and len(weights) != len(sources)):
        raise GraphError("sources, targets and weights must be equally long")
    if nodes.dtype.kind in "iu":
        nodes = nodes.astype(np.uint64 if int(nodes.max()) >= 2**63 else np.int64, copy=False)
    else:
        nodes = nodes.astype(object, copy=False)
    sources, targets = (_positions(ends, len(nodes), edges.location) for ends in (sources, targets))

    records = len(sources)
    has_arcs, all_arcs = bool(np.any(arcs)), bool(np.all(arcs))
    doubled = (directed or has_arcs) and not all_arcs
    per_record = (16 if weights is None else 32) + 24 * len(edges.kept)
    needed = 20 * len(nodes) + per_record * records * (1 + 2 * doubled)
    require_memory(needed, f"a graph of {len(nodes):,} nodes and {records:,} edges")

    def describe(record: int) -> str:
        u, v = nodes[[sources[record], targets[record]]].tolist()
        place = f"{where(record)}: " if where else ""
        is_arc = np.broadcast_to(arcs, records)[record]
        return place + (f"the arc {u!r} -> {v!r}" if is_arc else f"the edge {u!r} - {v!r}")

    edges = check(edges, describe)
    weights = edges.weights
    kept = edges.kept
    if doubled:
        # Among arcs, an edge is an arc each way.
        twice = np.logical_not(arcs) & (sources != targets)
        sources, targets = np.append(sources, targets[twice]), np.append(targets, sources[twice])
        weights = None if weights is None else np.append(weights, weights[twice])
        kept = {name: np.append(values, values[twice]) for name, values in kept.items()}
    merged = SortedEdges(len(nodes), sources, targets, weights, directed)
    tally = merged.tally
    undirected_arcs = has_arcs and not directed
    if undirected_arcs and tally.uneven and not symmetrize:
        raise _not_symmetric(sources, targets, weights, tally, describe)

    checked = edges._replace(sources=sources, targets=targets, weights=weights, kept=kept)
    may_be_arcs = edges.table and edges.arcs is None and not (directed or symmetrize)
    if may_be_arcs:
        _warn_of_arcs(checked, tally)

    # Two opposite arcs make one edge without being parallel.
    opposed = tally.both_ways if all_arcs else 0
    if undirected_arcs and not all_arcs:
        one_way = sources[:records][arcs], targets[:records][arcs]
        opposed = SortedEdges(len(nodes), *one_way, None).tally.both_ways
    weight_source = None
    if weights is not None:
        weight_source = edges.provenance.weight or WeightSource(WeightKind.VALUES)
    report = Report(
        provenance=edges.provenance._replace(weight=weight_source),
        records=edges.row_map.num_rows if edges.row_map else records,
        loops=tally.loops,
        merged=(len(sources) if directed else records) - tally.loops - tally.edges - opposed,
        symmetrized=tally.uneven if undirected_arcs else 0,
        directed=directed,
        kept=tuple(kept),
    )
    adjacency = merged.adjacency(kept)._replace(kept_weight=edges.kept_weight)
    lists_arcs = may_be_arcs and 2 * tally.both_ways > tally.edges
    two_sided = (undirected_arcs and not symmetrize) or lists_arcs
    if kept and two_sided and (found := one_sided_value(checked, adjacency)):
        # A record past the input's own is the reverse of an undirected one.
        record = found[0] if found[0] < records else int(np.flatnonzero(twice)[found[0] - records])
        problem = (
            f"{describe(record)} {found[1]}, and an undirected graph keeps one value for both "
            "directions. Pass directed=True (--directed) to keep each, or symmetrize=True "
            "(--symmetrize) to accept either"
        )
        if undirected_arcs:
            raise GraphError(problem)
        warn(problem)
    return nodes, adjacency, report


def _warn_of_arcs(edges: Edges, tally: Tally) -> None:
    """Warn if a table that was read as undirected lists its edges neither once nor twice each."""
    one_way = tally.edges - tally.both_ways
    unequal = tally.uneven - one_way
    repeats = len(edges.sources) - tally.loops - tally.edges - tally.both_ways
    # In a list of parallel edges, a pair is repeated as often as it is reversed.
    if unequal > 2 * repeats and 20 * unequal >= tally.edges:
        if not one_way and edges.weights is not None and edges.weights.dtype == float:
            fractions, exponents = np.frexp(edges.weights)
            rounded = np.ldexp(fractions.astype(np.float32).astype(float), exponents)
            again = SortedEdges(len(edges.nodes), edges.sources, edges.targets, rounded)
            if not again.tally.uneven:
                return  # The two lengths of each edge differ only by rounding.
        sign = f"{counted(unequal, 'pair')} of nodes with a different length each way"
    elif 2 * tally.both_ways > one_way > 0:
        sign = f"a reverse for most of its rows, but none for {one_way:,}"
    else:
        return
    warn(
        f"{edges.table} looks like a list of arcs, since it has {sign}. It is read as undirected. "
        "To follow the arcs, pass directed=True (--directed); to use each one both ways without "
        "this warning, pass symmetrize=True (--symmetrize)"
    )


def _positions(ends: NDArray[Any], num_nodes: int, where: Where) -> NDArray[np.uint32]:
    """Kernels do not check bounds, so no position reaches them unchecked."""
    ends = np.asarray(ends)
    if len(ends) and (ends.min() < 0 or ends.max() >= num_nodes):
        record = int(np.argmax((ends < 0) | (ends >= num_nodes)))
        raise GraphError(
            f"{where(record)}: an end of the edge is not among the {num_nodes:,} nodes"
        )
    return ends.view(np.uint32) if ends.dtype == np.int32 else ends.astype(np.uint32, copy=False)


def _checked_weights(weights: NDArray[Any], describe: Where) -> NDArray[Any]:
    """The weights as int64 or float64, if every one is a length."""
    if weights.dtype.kind not in "biuf":
        raise GraphError(f"weights must be real numbers, not {weights.dtype}")
    integral = weights.dtype.kind != "f"
    if not integral:
        weights = weights.astype(np.float64, copy=False)
    limit = MAX_INTEGER_WEIGHT if integral else MAX_REAL_WEIGHT
    if not len(weights) or (weights.min() >= 0 and weights.max().item() <= limit):
        return weights.astype(np.int64, copy=False) if integral else weights

    advice = "count hops with weight=None (--unweighted)"
    raise weight_error(weights, ~are_lengths(weights), describe, advice)


def are_lengths(weights: NDArray[Any]) -> NDArray[np.bool_]:
    """Which weights are at least 0, and within the limit for their type."""
    limit = MAX_REAL_WEIGHT if weights.dtype.kind == "f" else MAX_INTEGER_WEIGHT
    return (weights >= 0) & (weights <= limit)


def weight_error(
    weights: NDArray[Any], invalid: NDArray[np.bool_], describe: Where, advice: str
) -> GraphError:
    """The error for the first of the `invalid` weights. `advice` is another way to mend it."""
    record = int(np.argmax(invalid))
    value = weights[record].item()
    if value != value:
        fault = "a weight that is missing or NaN. Give every edge a length"
    elif value < 0:
        fault = f"the negative weight {value}. Lengths must be at least 0; correct it"
    elif value == np.inf:
        fault = "an infinite weight. Leave out an edge that cannot be used"
    elif weights.dtype.kind != "f":
        fault = f"the weight {value}, above 2^53, where sums stop being exact. Use a larger unit"
    else:
        fault = f"the weight {value}, above the limit of 1e300. Use a larger unit"
    total = int(np.count_nonzero(invalid))
    others = f" ({total:,} weights are not valid)" if total > 1 else ""
    return GraphError(f"{describe(record)} has {fault}, or {advice}{others}")


def _not_symmetric(
    sources: NDArray[np.uint32],
    targets: NDArray[np.uint32],
    weights: NDArray[Any] | None,
    tally: Tally,
    describe: Where,
) -> GraphError:
    record = tally.first_uneven
    reverse = (sources == targets[record]) & (targets == sources[record])
    if weights is not None and reverse.any():
        fault = f"has length {weights[record]} but its reverse has {weights[reverse].min()}"
    else:
        fault = "has no reverse"
    return GraphError(
        f"{describe(record)} {fault}, so the graph is directed (in {tally.uneven:,} of "
        f"{counted(tally.edges, 'edge')}). Pass directed=True (--directed) to follow the arcs, "
        "or symmetrize=True (--symmetrize) to use every edge both ways, at its shorter length"
    )
