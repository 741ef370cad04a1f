"""Totals within reach: adding up the hits of the blocks, without keeping them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from howfar.graph.report import warn
from howfar.index.blocks import Blocks, Request, Totals
from howfar.index.context import QueryContext
from howfar.index.planning import plan_hits, produce_hits
from howfar.index.protocol import Query
from howfar.names.foreign import is_instance
from howfar.runtime.jit import kernel
from howfar.runtime.memory import require_memory
from howfar.runtime.threads import Crew
from howfar.search.block import Entries

Floats = NDArray[np.float64]
Decay = Callable[[Floats], Any]


def aggregate(
    context: QueryContext,
    query: Query,
    request: Request,
    amounts: Any,
    decay: Decay | None,
    threads: int | None,
) -> Floats:
    """`query` is the index's exact one."""
    if decay is not None and not callable(decay):
        raise TypeError(f"decay must be a function of an array of distances, not {decay!r:.80}")
    values = _checked_amounts(amounts, len(request.targets))
    columns = values if values.ndim == 2 else values[:, None]
    consumer = _Adder(len(request.sources), columns, decay)
    if decay is None:
        request = request._replace(amounts=columns)

    def work(crew: Crew) -> None:
        if consumer.totals.size and len(request.targets):
            blocks = Blocks(context, query, request, crew)
            produce_hits(plan_hits(blocks, bytes_per_hit=0), consumer, "adding up")

    context.run("aggregate", work, threads, step=context.costs.size)
    return consumer.totals if values.ndim == 2 else consumer.totals[:, 0]


def warn_if_reordered(amounts: Any, nodes: NDArray[Any]) -> None:
    """For amounts at all nodes: warn if pandas' index names the nodes, but in another order."""
    if is_instance(amounts, "pandas", "Series", "DataFrame"):
        listed = amounts.index.tolist()
        names = nodes.tolist()
        is_default_index = listed == list(range(len(listed)))
        if listed != names and not is_default_index and set(listed) == set(names):
            warn(
                "amounts are matched to the nodes by position, but their index lists the nodes in "
                "another order. To match by label, pass amounts.index as the targets"
            )


class _Adder:
    """The `Consumer` that sums the blocks."""

    def __init__(self, sources: int, amounts: Floats, decay: Decay | None) -> None:
        require_memory(8 * sources * amounts.shape[1], "the result")
        self._amounts = amounts
        self._decay = decay
        self.totals = np.zeros((sources, amounts.shape[1]))

    def clear(self) -> None:
        self.totals[:] = 0

    def prepare(self, hits: Entries) -> Entries:
        """The same entries, with factors in place of distances if there is a decay."""
        if self._decay is None or not len(hits.distances):
            return hits
        try:
            factors = np.asarray(np.ma.filled(self._decay(hits.distances), 0))
        except Exception as error:
            error.add_note("This was raised by decay, which is called with arrays of distances.")
            raise
        if factors.shape != hits.distances.shape or factors.dtype.kind not in "biuf":
            raise ValueError(
                f"decay must return one real number per distance, but for an array of shape "
                f"{hits.distances.shape} it returned {factors.dtype} of shape {factors.shape}"
            )
        return hits._replace(distances=np.require(factors, np.float64, ["C", "A", "W"]))

    def add(self, prepared: Entries | Totals) -> None:
        if isinstance(prepared, Totals):
            self.totals[prepared.sources] = prepared.sums
        else:
            _add(prepared, self._decay is not None, self._amounts, self.totals)


def _checked_amounts(amounts: Any, targets: int) -> Floats:
    try:
        values = np.asarray(amounts)
        # Nullable columns arrive as objects.
        if values.dtype == object:
            has_text = any(isinstance(value, str | bytes) for value in values.flat)
            if not has_text:
                values = values.astype(np.float64)
        values = values.astype(np.float64, order="C", casting="same_kind")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"amounts must be real numbers, with none missing: {error}") from None
    if values.ndim > 2 or values.shape[:1] not in ((), (targets,)):
        raise ValueError(
            f"amounts must be one number, or have a value or a row for each of the {targets:,} "
            f"targets; it has the shape {values.shape}"
        )
    if values.ndim == 0:
        values = np.full(targets, values)
    if np.ma.is_masked(amounts):
        values[np.ma.getmaskarray(amounts)] = np.nan
    if len(bad := np.argwhere(~np.isfinite(values))):
        raise ValueError(f"amounts{bad[0].tolist()} is {values[*bad[0]]}; each must be finite")
    return values


@kernel
def _add(hits: Entries, weighted: bool, amounts: Floats, totals: Floats) -> None:
    """Add one term at a time, so that a total does not depend on where the blocks end."""
    sources, targets, factors = hits
    if len(sources) == 0:
        return
    for column in range(totals.shape[1]):
        source = sources[0]
        total = totals[source, column]
        for i in range(len(sources)):
            if sources[i] != source:
                totals[source, column] = total
                source = sources[i]
                total = totals[source, column]
            total += amounts[targets[i], column] * (factors[i] if weighted else 1.0)
        totals[source, column] = total
