"""The measured error and speed of each method on the user's own graph."""

import dataclasses
import os
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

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


class Subject(NamedTuple):
    """What is measured."""

    distances: Callable[..., NDArray[np.float64]]
    """As `Oracle.distances`."""
    nodes: NDArray[Any]
    adjacency: Any
    directed: bool
    k: int
    searches: dict[str, bool]
    """The methods, and whether each answers by a search."""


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
    """`Oracle.evaluate` for some of the methods."""

    def distances(sources: Any, targets: Any, method: str, threads: int | None = None) -> Any:
        named_pairs = NamedPairs(engine.names, sources, targets, "raise")
        return batches.distances(engine.context, engine.query(method), named_pairs, threads)

    searches = {method: engine.query(method).searches for method in methods}
    header = engine.header
    subject = Subject(
        distances, engine.names.nodes, engine.to_scipy(), header.directed, header.k, searches
    )
    return evaluate(subject, pairs, seed)


def evaluate(subject: Subject, pairs: int, seed: int) -> Evaluation:
    """Compare each method with Dijkstra on `pairs` uniform pairs and as many near ones."""
    pairs = whole_number(pairs, "pairs", 1)
    seed = whole_number(seed, "seed", 0)
    require_memory(pairs * _BYTES_PER_PAIR, f"evaluating {pairs:,} pairs")

    adjacency = subject.adjacency
    sample = sample_pairs(adjacency, pairs, seed, directed=subject.directed, progress=None)
    return Evaluation(
        num_nodes=adjacency.shape[0],
        k=int(subject.k),
        seed=seed,
        num_sources=sample.num_sources,
        dijkstra_seconds=sample.dijkstra_seconds,
        measurements=_measure_methods(subject, sample, seed) if sample.num_sources else {},
    )


def _measure_methods(subject: Subject, sample: Sample, seed: int) -> Measurements:
    has_real_lengths = (subject.adjacency.data % 1).any()
    tolerance = _REAL_TOLERANCE if has_real_lengths else 0.0
    rng = np.random.default_rng(seed)
    measurements = {}
    for method, searches in subject.searches.items():
        # The first call loads or compiles the kernel.
        _timed(subject, method, sample.near.sources[:SOURCES], sample.near.targets[:SOURCES])

        uniform = _measure(subject, method, sample.uniform, tolerance)
        if not searches:
            seconds = _time_unrelated_pairs(subject, method, sample.components, rng)
            uniform = dataclasses.replace(uniform, seconds_per_pair=seconds)
        near = _measure(subject, method, sample.near, tolerance)
        measurements[method] = {"uniform": uniform, "near": near}
    return measurements


def _measure(subject: Subject, method: str, pairs: SampledPairs, tolerance: float) -> Measurement:
    # A method that searches would share one search among the pairs of a source, and so look faster
    # than it is. Its batches grow to one pair per source, and it stops at a time limit.
    searches = subject.searches[method]
    batch_size = 1 if searches else _SAMPLE_BATCH
    max_batch_size = SOURCES if searches else _SAMPLE_BATCH
    time_limit = _EXACT_SECONDS if searches else np.inf

    answers = []
    batch_rates = []
    seconds = 0.0
    done = 0
    while done < len(pairs.distances) and seconds <= time_limit:
        batch = slice(done, done + batch_size)
        answered, taken = _timed(subject, method, pairs.sources[batch], pairs.targets[batch])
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
    subject: Subject, method: str, components: Components, rng: np.random.Generator
) -> float:
    """The time per uniform pair, on new pairs: the sample's few sources would stay in the cache."""
    times: list[float] = []
    while len(times) < _TIMING_BATCHES:
        sources = components.sources(_TIMING_BATCH, rng)
        _, taken = _timed(subject, method, sources, components.partners(sources, rng))
        times.append(taken)
        if len(times) > 1 and sum(times) >= _TIMING_SECONDS:
            break
    # The first batches pay for bringing a mapped index into memory.
    return min(times) / _TIMING_BATCH


def _timed(
    subject: Subject, method: str, sources: NDArray[np.int64], targets: NDArray[np.int64]
) -> tuple[NDArray[np.float64], float]:
    """The answers for pairs of ordinals, and the seconds that the query by name took."""
    source_names = subject.nodes[sources]
    target_names = subject.nodes[targets]
    began = time.perf_counter()
    answers = subject.distances(source_names, target_names, method=method, threads=1)
    return answers, time.perf_counter() - began
