"""Making the planner take one algorithm for the hits of a request."""

from howfar.index import planning
from howfar.index.blocks import Blocks

# The method of `Blocks`, and whether it runs from the targets.
SEARCHES = [("by_bounded_searches", False), ("by_bounded_searches", True)]
LOOKUPS = [(name, flag) for name in ("by_pairs", "by_matrix_fillers") for flag in (False, True)]
BIT_PARALLEL = [("by_bit_parallel_searches", False), ("by_bit_parallel_searches", True)]
ONE_SEARCH, BUNDLES = ("by_one_search", False), ("by_bundles", False)


def applies(algorithm, oracle):
    if algorithm in LOOKUPS:
        return oracle._engine.header.kind != "chechik"
    return algorithm not in BIT_PARALLEL or oracle._engine.index.graph.forward.hops


def only(algorithm):
    """A stand-in for `plan_hits`."""
    name, transposed = algorithm
    return lambda blocks, bytes_per_hit: [
        planning.Plan(0, blocks.transposed() if transposed else blocks, getattr(Blocks, name))
    ]
