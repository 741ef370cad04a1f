"""The measured error and speed of each method on the user's own graph."""

import dataclasses
import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.evaluation.measurement import Measurement
from howfar.evaluation.sampling import Components, SampledPairs, sample_pairs
from howfar.evaluation.spot_check import SOURCES
from howfar.index.methods import EXACT
from howfar.runtime.memory import require_memory
from howfar.runtime.options import whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAIR_SETS = ("uniform", "near")
_REAL_TOLERANCE = 1e-6
_EXACT_SECONDS = 1.5
_SAMPLE_BATCH = 2000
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
    measurements: dict[str, dict[str, Measurement]]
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
                method: {name: each.to_dict() for name, each in sets.items()}
                for method, sets in self.measurements.items()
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
        exact = self._exact_only()
        rows = [
            _row(name, method, sets[name].to_dict())
            for name in _PAIR_SETS
            for method, sets in (exact or self.measurements).items()
        ]
        sample = f"on {self.num_nodes:,} nodes, from {self.num_sources} of them"
        if exact:
            title = f"The index is exact (k = 1). Checked against Dijkstra {sample}"
            table = _table(rows, ("pairs", "count", "exact", "time per pair"))
        else:
            title = f"Stretch (answer / true distance) {sample}; k = {self.k}"
            table = _table(rows, tuple(rows[0]))
        return (
            f"{title}\n\n{table}\n\nTimes are for batches on one thread. SciPy's Dijkstra takes "
            f"{format_seconds(self.dijkstra_seconds)} per source."
        )

    def _exact_only(self) -> dict[str, dict[str, Measurement]]:
        """One method to stand for all, if k is 1 and every answer was exact. Otherwise empty."""
        by_method = list(self.measurements.values())
        shares = {each.exact_share for sets in by_method for each in sets.values()}
        return {EXACT: by_method[0]} if self.k == 1 and shares == {1} else {}


def evaluate(subject: Subject, pairs: int, seed: int) -> Evaluation:
    """Compare each method with Dijkstra on `pairs` uniform pairs and as many near ones."""
    pairs, seed = whole_number(pairs, "pairs", 1), whole_number(seed, "seed", 0)
    require_memory(pairs * _BYTES_PER_PAIR, f"evaluating {pairs:,} pairs")
    adjacency = subject.adjacency
    sample = sample_pairs(adjacency, pairs, seed, directed=subject.directed, progress=None)
    measurements = {}
    if sample.num_sources:
        tolerance = _REAL_TOLERANCE if (adjacency.data % 1).any() else 0.0
        rng = np.random.default_rng(seed)
        for method in subject.searches:
            # The first call loads or compiles the kernel.
            subject.distances(*_names(subject, *sample.near[:2], slice(SOURCES)), method=method)
            uniform = _measure(subject, method, sample.uniform, tolerance)
            if not subject.searches[method]:
                seconds = _time_unrelated_pairs(subject, method, sample.components, rng)
                uniform = dataclasses.replace(uniform, seconds_per_pair=seconds)
            near = _measure(subject, method, sample.near, tolerance)
            measurements[method] = {"uniform": uniform, "near": near}
    return Evaluation(
        adjacency.shape[0],
        int(subject.k),
        seed,
        sample.num_sources,
        sample.dijkstra_seconds,
        measurements,
    )


def format_seconds(seconds: float) -> str:
    """A time to three digits, in the unit that suits it."""
    for unit, size in (("ns", 1e-9), ("us", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds < 999.5 else f"{seconds:,.0f} s"


def _measure(subject: Subject, method: str, pairs: SampledPairs, tolerance: float) -> Measurement:
    # An exact batch would share one search among the pairs of a source, and so look faster than it
    # is. It gets one pair per source at a time, until a time limit.
    exact = subject.searches[method]
    step, most = (1, SOURCES) if exact else (_SAMPLE_BATCH, _SAMPLE_BATCH)
    answers = []
    rates = []
    seconds = 0.0
    done = 0
    while done < len(pairs.distances) and not (exact and seconds > _EXACT_SECONDS):
        names = _names(subject, pairs.sources, pairs.targets, slice(done, done + step))
        answer, taken = _timed(subject, method, names)
        answers.append(answer)
        rates.append(taken / len(answer))
        seconds = seconds + taken
        done = done + len(answer)
        step = min(2 * step, most)
    distances = pairs.distances[:done]
    stretches = np.concatenate(answers) / distances
    exact_share = float(np.mean(np.abs(stretches - 1) <= tolerance))
    # Other batches are so brief that one interruption would spoil a mean.
    rate = seconds / done if exact else float(np.median(rates))
    return Measurement(distances, stretches, exact_share, rate)


def _time_unrelated_pairs(
    subject: Subject, method: str, components: Components, rng: np.random.Generator
) -> float:
    """The time per uniform pair, on new pairs: the sample's few sources would stay in the cache."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < _TIMING_BATCHES and sum(times) < _TIMING_SECONDS):
        sources = components.sources(_TIMING_BATCH, rng)
        names = _names(subject, sources, components.partners(sources, rng), slice(None))
        times.append(_timed(subject, method, names)[1])
    # The first batches pay for bringing a mapped index into memory.
    return min(times) / _TIMING_BATCH


def _names(subject: Subject, sources: Any, targets: Any, part: slice) -> tuple[Any, Any]:
    return subject.nodes[sources[part]], subject.nodes[targets[part]]


def _timed(subject: Subject, method: str, names: tuple[Any, Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    answers = subject.distances(*names, method=method, threads=1)
    return answers, time.perf_counter() - began


def _table(rows: list[dict[str, str]], headings: tuple[str, ...]) -> str:
    """These columns of the rows, with names aligned left and numbers right."""
    widths = {name: max(len(name) + 2, *(len(row[name]) for row in rows)) for name in headings}
    line = "  ".join(
        f"{{:{'<' if name in ('pairs', 'method') else '>'}{widths[name]}}}" for name in headings
    )
    rule = ["-" * widths[name] for name in headings]
    body = ([row[name] for name in headings] for row in rows)
    return "\n".join(line.format(*cells).rstrip() for cells in (headings, rule, *body))


def _row(name: str, method: str, figures: dict[str, Any]) -> dict[str, str]:
    stretches = {"mean": "mean", "median": "median", "99th": "p99", "worst": "worst"}
    return {
        "pairs": name,
        "method": method,
        "count": f"{figures['pairs']:,}",
        **{heading: f"{figures[key]:.3f}" for heading, key in stretches.items()},
        # Rounded down, so that 100% means all.
        "exact": f"{int(figures['exact_share'] * 1000) / 10:.1f}%",
        "time per pair": format_seconds(figures["seconds_per_pair"]),
    }
