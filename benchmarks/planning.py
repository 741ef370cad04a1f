"""The algorithm that the cost model picks for a request, beside the one that should suit it.

Any algorithm gives the right answers, and the tests check each. A different choice only changes the
time, and may follow from a deliberate change to the model, so it is reported and is not an error.
"""

import contextlib
from unittest import mock

import numpy as np

import howfar
from howfar.evaluation.generate import power_law, road_like
from howfar.index import matrices, planning

# The method of `Blocks`, and whether it runs from the targets.
_ONE_SEARCH = ("by_one_search", False)
_SEARCHES_FROM_SOURCES = ("by_bounded_searches", False)
_SEARCHES_FROM_TARGETS = ("by_bounded_searches", True)
_WHOLE_SEARCHES = ("by_whole_searches", False)
_BIT_PARALLEL = ("by_bit_parallel_searches", False)
_BUNDLES = ("by_bundles", False)
_PAIRS = ("by_pairs", False)
_FILLERS = ("by_matrix_fillers", False)


def _expander(nodes, seed):
    """A graph with no hubs and no narrow cuts, so that its labels are long."""
    ends = np.random.default_rng(seed).integers(0, nodes, (2, 10 * nodes))
    return howfar.Graph.from_edges(*ends)


_FAMILIES = {"roads": road_like, "power law": power_law, "expander": _expander}
_EXACT = {"method": "exact"}
# For each index, given by its family, nodes and k: the call, the numbers of sources and targets,
# the options, and the algorithm that suits them.
_REQUESTS = {
    ("roads", 20_000, None): [
        ("nearest", 20_000, 50, {}, _ONE_SEARCH),
        ("nearest", 3, 500, {}, _SEARCHES_FROM_SOURCES),
        ("nearest", 20_000, 50, {"count": None, "within": 500}, _SEARCHES_FROM_TARGETS),
        ("nearest", 20_000, 200, {"count": None, "within": 2000}, _SEARCHES_FROM_TARGETS),
    ],
    ("roads", 20_000, 1): [
        ("nearest", 20_000, 200, {}, _ONE_SEARCH),
        ("nearest", 200, 20_000, {"count": None, "within": 800}, _SEARCHES_FROM_SOURCES),
        ("nearest", 30, 5, {"count": 3}, _PAIRS),
        ("nearest", 300, 100, {"count": 30}, _FILLERS),
        ("nearest", 100, 20_000, {"count": None, "within": 10**9}, _FILLERS),
    ],
    ("roads", 8000, 1): [
        ("aggregate", 8000, 8000, {"within": 1500}, _BUNDLES),
        ("aggregate", 20, 8000, {"within": 1500}, _SEARCHES_FROM_SOURCES),
        ("aggregate", 8000, 20, {"within": 500}, _SEARCHES_FROM_TARGETS),
        ("aggregate", 8000, 100, {"within": 1500}, _SEARCHES_FROM_TARGETS),
        ("aggregate", 2000, 500, {}, _FILLERS),
    ],
    ("roads", 900, 3): [
        ("matrix", 5, 900, _EXACT, _WHOLE_SEARCHES),
        ("matrix", 7, 20, _EXACT, _PAIRS),
    ],
    ("roads", 900, 1): [
        ("matrix", 900, 30, _EXACT, _FILLERS),
        ("matrix", 700, 600, _EXACT, _FILLERS),
        ("matrix", 3, 900, _EXACT, _PAIRS),
    ],
    ("power law", 900, 3): [("matrix", 130, 900, _EXACT, _BIT_PARALLEL)],
    ("power law", 900, 1): [("matrix", 130, 900, _EXACT, _BIT_PARALLEL)],
    ("expander", 4000, 1): [("matrix", 1000, 1000, _EXACT, _BIT_PARALLEL)],
}


def measure_planning():
    """For each request, the algorithm that suits it and those that ran."""
    results = []
    for (family, nodes, k), requests in _REQUESTS.items():
        oracle = howfar.build(_FAMILIES[family](nodes, 0), k, progress=False)
        for call, num_sources, num_targets, options, expected in requests:
            rng = np.random.default_rng(0)
            sources = rng.choice(oracle.nodes, num_sources, replace=False)
            targets = rng.choice(oracle.nodes, num_targets, replace=False)
            with recorded_algorithms() as taken:
                getattr(oracle, call)(sources, targets, **options)
            arguments = [f"{num_sources:,} × {num_targets:,}"]
            arguments += [f"{name}={value!r}" for name, value in options.items()]
            results.append(
                {
                    "index": f"{family}, {nodes:,} nodes, k = {oracle.k}",
                    "request": f"`{call}({', '.join(arguments)})`",
                    "expected": _described(*expected),
                    "taken": ", then ".join(_described(*algorithm) for algorithm in taken),
                }
            )
    return results


@contextlib.contextmanager
def recorded_algorithms():
    """A list that gains each algorithm that runs, and whether it runs from the targets."""
    taken = []
    run = planning.run

    def record(plan, *arguments):
        taken.append((plan.algorithm.__name__, plan.blocks.is_transposed))
        run(plan, *arguments)

    with mock.patch.object(planning, "run", record), mock.patch.object(matrices, "run", record):
        yield taken


def _described(name, transposed):
    return f"`{name}` from the targets" if transposed else f"`{name}`"
