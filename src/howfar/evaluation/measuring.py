"""The measured error and speed of each method on the user's own graph."""

import dataclasses
import os
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from howfar.engine import Engine
from howfar.evaluation.measurement import Measurement, Measurements
from howfar.evaluation.sampling import Components, Sample, SampledPairs, sample_pairs
from howfar.evaluation.spot_check import SOURCES
from howfar.evaluation.text import ALL_COLUMNS, EXACT_COLUMNS, format_measurements, format_seconds
from howfar.index import batches
from howfar.index.methods import EXACT
from howfar.names.pairs import NamedPairs
from howfar.runtime.memory import require_memory
from howfar.runtime.options import whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# With real lengths, an answer counts as exact within this relative error.
_REAL_TOLERANCE = 1e-6
# A method that searches the graph is measured on as many pairs as it answers in this time.
_EXACT_SECONDS = 1.5
_SAMPLE_BATCH = 2000
# Timing on new pairs stops after this time, or this many batches.
_TIMING_SECONDS = 0.15
_TIMING_BATCHES = 8
_TIMING_BATCH = 25_000
_BYTES_PER_PAIR = 400


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What `Oracle.evaluate` measured. It prints as a table."""

    num_nodes: int
    k: int
    seed: int
    num_sources: int
    dijkstra_seconds: float | None
    measurements: Measurements
    """By method, then by "uniform" or "near". Empty if the graph has no pair to measure."""

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain values for JSON, such as `["methods"]["tight"]["near"]["mean"]`."""
        return {
            "nodes": self.num_nodes,
            "k": self.k,
            "stretch": 2 * self.k - 1,
            "seed": self.seed,
            "sources": self.num_sources,
            "dijkstra_seconds": self.dijkstra_seconds,
            "methods": {
                method: {name: measured.to_dict() for name, measured in by_pair_set.items()}
                for method, by_pair_set in self.measurements.items()
            },
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A figure of error against true distance, also saved to `path` if that is given."""
        from howfar.evaluation.plotting import plot_errors

        return plot_errors(
            self._exact_only() or self.measurements, self.num_nodes, self.k, str(self), path
        )

    def __repr__(self) -> str:
        if self.dijkstra_seconds is None:
            return "Nothing to measure: every distance in this graph is 0 or inf."
        sample = f"on {self.num_nodes:,} nodes, from {self.num_sources} of them"
        if exact := self._exact_only():
            title = f"The index is exact (k = 1). Checked against Dijkstra {sample}"
            figures = format_measurements(exact, EXACT_COLUMNS)
        else:
            title = f"Stretch (answer / true distance) {sample}; k = {self.k}"
            figures = format_measurements(self.measurements, ALL_COLUMNS)
        return (
            f"{title}\n\n{figures}\n\nTimes are for batches on one thread. SciPy's Dijkstra takes "
            f"{format_seconds(self.dijkstra_seconds)} per source."
        )

    def _exact_only(self) -> Measurements:
        """One method to stand for all, if k is 1 and every answer was exact. Otherwise empty."""
        exact_shares = {
            measured.exact_share
            for by_pair_set in self.measurements.values()
            for measured in by_pair_set.values()
        }
        if self.k == 1 and exact_shares == {1}:
            return {EXACT: next(iter(self.measurements.values()))}
        return {}


def evaluate_methods(
    engine: Engine, methods: Sequence[str], *, pairs: int = 10_000, seed: int = 0
) -> Evaluation:
    """Compare each method with Dijkstra on `pairs` uniform pairs and as many near ones."""
    pairs = whole_number(pairs, "pairs", 1)
    seed = whole_number(seed, "seed", 0)
    require_memory(pairs * _BYTES_PER_PAIR, f"evaluating {pairs:,} pairs")

    adjacency = engine.to_scipy()
    sample = sample_pairs(adjacency, pairs, seed, directed=engine.header.directed, progress=None)
    measurements = {}
    if sample.num_sources:
        has_real_lengths = (adjacency.data % 1).any()
        tolerance = _REAL_TOLERANCE if has_real_lengths else 0.0
        measurements = _measure_methods(engine, methods, sample, tolerance, seed)
    return Evaluation(
        num_nodes=adjacency.shape[0],
        k=int(engine.header.k),
        seed=seed,
        num_sources=sample.num_sources,
        dijkstra_seconds=sample.dijkstra_seconds,
        measurements=measurements,
    )


def _measure_methods(
    engine: Engine, methods: Sequence[str], sample: Sample, tolerance: float, seed: int
) -> Measurements:
    rng = np.random.default_rng(seed)
    measurements = {}
    for method in methods:
        # The first call loads or compiles the kernel.
        _timed(engine, method, sample.near.sources[:SOURCES], sample.near.targets[:SOURCES])

        uniform = _measure(engine, method, sample.uniform, tolerance)
        if not engine.query(method).searches:
            seconds = _time_unrelated_pairs(engine, method, sample.components, rng)
            uniform = dataclasses.replace(uniform, seconds_per_pair=seconds)
        near = _measure(engine, method, sample.near, tolerance)
        measurements[method] = {"uniform": uniform, "near": near}
    return measurements


def _measure(engine: Engine, method: str, pairs: SampledPairs, tolerance: float) -> Measurement:
    # A method that searches would share one search among the pairs of a source, and so look faster
    # than it is. Its batches grow to one pair per source, and it stops at a time limit.
    searches = engine.query(method).searches
    batch_size = 1 if searches else _SAMPLE_BATCH
    max_batch_size = SOURCES if searches else _SAMPLE_BATCH
    time_limit = _EXACT_SECONDS if searches else np.inf

    answers = []
    batch_rates = []
    seconds = 0.0
    done = 0
    while done < len(pairs.distances) and seconds <= time_limit:
        batch = slice(done, done + batch_size)
        answered, taken = _timed(engine, method, pairs.sources[batch], pairs.targets[batch])
        answers.append(answered)
        batch_rates.append(taken / len(answered))
        seconds += taken
        done += len(answered)
        batch_size = min(2 * batch_size, max_batch_size)

    distances = pairs.distances[:done]
    stretches = np.concatenate(answers) / distances
    exact_share = float(np.mean(np.abs(stretches - 1) <= tolerance))
    # Batches without a search are so brief that one interruption would spoil a mean.
    seconds_per_pair = seconds / done if searches else float(np.median(batch_rates))
    return Measurement(distances, stretches, exact_share, seconds_per_pair)


def _time_unrelated_pairs(
    engine: Engine, method: str, components: Components, rng: np.random.Generator
) -> float:
    """The time per uniform pair, on new pairs: the sample's few sources would stay in the cache."""
    times: list[float] = []
    while len(times) < _TIMING_BATCHES:
        sources = components.sources(_TIMING_BATCH, rng)
        _, taken = _timed(engine, method, sources, components.partners(sources, rng))
        times.append(taken)
        if len(times) > 1 and sum(times) >= _TIMING_SECONDS:
            break
    # The first batches pay for bringing a mapped index into memory.
    return min(times) / _TIMING_BATCH


def _timed(
    engine: Engine, method: str, sources: NDArray[np.int64], targets: NDArray[np.int64]
) -> tuple[NDArray[np.float64], float]:
    """The answers for pairs of ordinals, and the seconds that the query by name took."""
    source_names = engine.names.nodes[sources]
    target_names = engine.names.nodes[targets]
    began = time.perf_counter()
    pairs = NamedPairs(engine.names, source_names, target_names, "raise")
    answers = batches.distances(engine.context, engine.query(method), pairs, 1)
    return answers, time.perf_counter() - began
