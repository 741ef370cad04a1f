"""The one way from raw edges to a Graph. What an edge means is decided here and nowhere else.

- Of parallel edges the shortest counts. Self loops are dropped and their nodes kept.
- Zero is a length. A negative, infinite or missing weight is an error.
- Kept values and the line are those of the record that counts, both ways if it is undirected.
- Arcs make an undirected graph only if each has an equal reverse, or if `symmetrize` is given.
- With `directed`, a record is one arc, or two where the input itself calls it undirected.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.errors import GraphError
from howfar.graph.adjacency import Adjacency
from howfar.graph.bends import ArcLines, lines_of_records
from howfar.graph.edges import Edges, Where
from howfar.graph.kept import checked_values, one_sided_value
from howfar.graph.limits import MAX_INTEGER_WEIGHT, MAX_REAL_WEIGHT, check_size
from howfar.graph.provenance import WeightKind, WeightSource
from howfar.graph.report import Report, counted, warn
from howfar.graph.sorting import SortedEdges, Tally
from howfar.runtime.memory import require_memory

# The memory that cleaning takes, beyond that of the records.
_BYTES_PER_NODE = 20
_BYTES_PER_RECORD = 16
_BYTES_PER_WEIGHT = 16
_BYTES_PER_KEPT_VALUE = 24

_MAX_EDGES_PER_UNEQUAL = 20
"""A table looks like a list of arcs if one edge in this many has a different length each way."""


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
    edges = edges._replace(lines=None)
    nodes, adjacency, report, _ = clean_with_lines(edges, directed, symmetrize, check)
    return nodes, adjacency, report


def clean_with_lines(
    edges: Edges,
    directed: bool,
    symmetrize: bool,
    check: Callable[[Edges, Where], Edges] = checked_numbers,
) -> tuple[NDArray[Any], Adjacency, Report, ArcLines | None]:
    """`clean`, and the line of each arc if the records have lines."""
    directed = bool(directed)
    edges = _with_checked_ends(edges)
    num_records = len(edges.sources)
    is_arc = directed if edges.arcs is None else edges.arcs
    has_arcs = bool(np.any(is_arc))
    all_arcs = bool(np.all(is_arc))
    # Among arcs, an edge is an arc each way.
    needs_reverses = (directed or has_arcs) and not all_arcs
    _require_memory_for(edges, needs_reverses)

    describe = _describer(edges, is_arc)
    edges = check(edges, describe)
    if needs_reverses:
        is_doubled = np.logical_not(is_arc) & (edges.sources != edges.targets)
        edges = _with_reverses(edges, is_doubled)

    def describe_original(record: int) -> str:
        """A record past the input's own is the reverse of an undirected one."""
        if record >= num_records:
            record = int(np.flatnonzero(is_doubled)[record - num_records])
        return describe(record)

    merged = SortedEdges(len(edges.nodes), edges.sources, edges.targets, edges.weights, directed)
    tally = merged.tally
    arcs_become_edges = has_arcs and not directed
    must_be_symmetric = arcs_become_edges and not symmetrize
    if must_be_symmetric and tally.uneven:
        raise _not_symmetric(edges, tally, describe_original)
    may_be_arcs = bool(edges.table) and edges.arcs is None and not (directed or symmetrize)
    if may_be_arcs:
        _warn_of_arcs(edges, tally)

    # Two opposite arcs make one edge without being parallel.
    if all_arcs:
        opposed = tally.both_ways
    elif arcs_become_edges:
        opposed = _count_opposed(edges, np.flatnonzero(is_arc))
    else:
        opposed = 0
    num_listed = len(edges.sources) if directed else num_records
    report = Report(
        provenance=edges.provenance._replace(weight=_weight_source(edges)),
        records=edges.row_map.num_rows if edges.row_map else num_records,
        loops=tally.loops,
        merged=num_listed - tally.loops - tally.edges - opposed,
        symmetrized=tally.uneven if arcs_become_edges else 0,
        directed=directed,
        kept=tuple(edges.kept),
        has_arcs=has_arcs,
    )

    adjacency = merged.adjacency(edges.kept)._replace(kept_weight=edges.kept_weight)
    lists_arcs = may_be_arcs and 2 * tally.both_ways > tally.edges
    if edges.kept and (must_be_symmetric or lists_arcs):
        _check_kept_symmetric(edges, adjacency, describe_original, strict=must_be_symmetric)
    if edges.lines is None:
        return edges.nodes, adjacency, report, None

    originals = np.arange(num_records, dtype=np.float64)
    if needs_reverses:
        originals = np.append(originals, originals[is_doubled])
    drawn = lines_of_records(edges, adjacency, merged.records(originals))
    return edges.nodes, adjacency, report, drawn


def _with_checked_ends(edges: Edges) -> Edges:
    """The edges with names of the types that a `Graph` has, and uint32 ends that are in range."""
    nodes = edges.nodes
    num_records = len(edges.sources)
    check_size(len(nodes), num_records)
    if not len(nodes):
        raise GraphError("the graph has no nodes")
    weights_fit = edges.weights is None or len(edges.weights) == num_records
    if len(edges.targets) != num_records or not weights_fit:
        raise GraphError("sources, targets and weights must be equally long")
    if nodes.dtype.kind in "iu":
        nodes = nodes.astype(np.uint64 if int(nodes.max()) >= 2**63 else np.int64, copy=False)
    else:
        nodes = nodes.astype(object, copy=False)
    return edges._replace(
        nodes=nodes,
        sources=_checked_ordinals(edges.sources, len(nodes), edges.location),
        targets=_checked_ordinals(edges.targets, len(nodes), edges.location),
    )


def _require_memory_for(edges: Edges, needs_reverses: bool) -> None:
    num_nodes = len(edges.nodes)
    num_records = len(edges.sources)
    per_record = _BYTES_PER_RECORD + _BYTES_PER_KEPT_VALUE * len(edges.kept)
    if edges.weights is not None:
        per_record += _BYTES_PER_WEIGHT
    if needs_reverses:
        per_record *= 3  # The records themselves, and a copy that is twice as long.
    needed = _BYTES_PER_NODE * num_nodes + per_record * num_records
    require_memory(needed, f"a graph of {num_nodes:,} nodes and {num_records:,} edges")


def _describer(edges: Edges, is_arc: bool | NDArray[np.bool_]) -> Where:
    """From a record's number to text such as "roads.csv, line 12: the edge 'a' - 'b'"."""

    def describe(record: int) -> str:
        u, v = edges.nodes[[edges.sources[record], edges.targets[record]]].tolist()
        prefix = f"{edges.where(record)}: " if edges.where else ""
        if np.broadcast_to(is_arc, len(edges.sources))[record]:
            return f"{prefix}the arc {u!r} -> {v!r}"
        return f"{prefix}the edge {u!r} - {v!r}"

    return describe


def _with_reverses(edges: Edges, chosen: NDArray[np.bool_]) -> Edges:
    """The edges, followed by the reverse of each chosen record."""

    def extended(values: NDArray[Any]) -> NDArray[Any]:
        return np.append(values, values[chosen])

    return edges._replace(
        sources=np.append(edges.sources, edges.targets[chosen]),
        targets=np.append(edges.targets, edges.sources[chosen]),
        weights=None if edges.weights is None else extended(edges.weights),
        kept={name: extended(values) for name, values in edges.kept.items()},
    )


def _count_opposed(edges: Edges, records: NDArray[np.intp]) -> int:
    """How many pairs of nodes these records join in both directions."""
    merged = SortedEdges(len(edges.nodes), edges.sources[records], edges.targets[records], None)
    return merged.tally.both_ways


def _weight_source(edges: Edges) -> WeightSource | None:
    if edges.weights is None:
        return None
    return edges.provenance.weight or WeightSource(WeightKind.VALUES)


def _check_kept_symmetric(
    edges: Edges, adjacency: Adjacency, describe: Where, strict: bool
) -> None:
    """Warn if the two directions of an edge have different kept values, or raise if `strict`."""
    lost = one_sided_value(edges, adjacency)
    if lost is None:
        return
    problem = (
        f"{describe(lost.record)} has the value {lost.value} of {lost.name!r} but its reverse has "
        f"{lost.reverse_value}, and an undirected graph keeps one value for both directions. Pass "
        "directed=True (--directed) to keep each, or symmetrize=True (--symmetrize) to accept "
        "either"
    )
    if strict:
        raise GraphError(problem)
    warn(problem)


def _warn_of_arcs(edges: Edges, tally: Tally) -> None:
    """Warn if a table that was read as undirected lists its edges neither once nor twice each."""
    one_way = tally.edges - tally.both_ways
    unequal = tally.uneven - one_way
    repeats = len(edges.sources) - tally.loops - tally.edges - tally.both_ways
    # In a list of parallel edges, a pair is repeated as often as it is reversed.
    if unequal > 2 * repeats and _MAX_EDGES_PER_UNEQUAL * unequal >= tally.edges:
        if not one_way and _differ_only_by_rounding(edges):
            return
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


def _differ_only_by_rounding(edges: Edges) -> bool:
    """Whether the two lengths of each edge are equal at the precision of a float32."""
    if edges.weights is None or edges.weights.dtype != float:
        return False
    # The exponents are set aside, since they may be beyond the range of a float32.
    fractions, exponents = np.frexp(edges.weights)
    rounded = np.ldexp(fractions.astype(np.float32).astype(float), exponents)
    return not SortedEdges(len(edges.nodes), edges.sources, edges.targets, rounded).tally.uneven


def _checked_ordinals(ends: NDArray[Any], num_nodes: int, where: Where) -> NDArray[np.uint32]:
    """Kernels do not check bounds, so no ordinal reaches them unchecked."""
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


def _not_symmetric(edges: Edges, tally: Tally, describe: Where) -> GraphError:
    record = tally.first_uneven
    weights = edges.weights
    reverse = (edges.sources == edges.targets[record]) & (edges.targets == edges.sources[record])
    if weights is not None and reverse.any():
        fault = f"has length {weights[record]} but its reverse has {weights[reverse].min()}"
    else:
        fault = "has no reverse"
    return GraphError(
        f"{describe(record)} {fault}, so the graph is directed (in {tally.uneven:,} of "
        f"{counted(tally.edges, 'edge')}). Pass directed=True (--directed) to follow the arcs, "
        "or symmetrize=True (--symmetrize) to use every edge both ways, at its shorter length"
    )
