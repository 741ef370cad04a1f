"""Telling the user when an approximate matrix would be faster exactly.

An answer depends on its pair alone, so a matrix never changes its method by itself.
"""

from howfar.index.blocks import Blocks, Request
from howfar.index.context import QueryContext
from howfar.index.methods import EXACT
from howfar.index.planning import plan_matrix
from howfar.index.protocol import Answers, are_distances
from howfar.names.store import Positions
from howfar.runtime import notices
from howfar.runtime.threads import Crew

_EXACT_IS_FASTER = (
    'howfar: this matrix should be faster with method="exact" (--method exact), '
    "which shares each search among many cells"
)
# Fewer cells take no time that anyone would notice.
_FEWEST_CELLS = 100_000
# The cells of a row share their source, so they cost about a third of the model's look-up.
_LEAST_GAIN = 3


def suggest_exact(
    context: QueryContext, query: Answers, sources: Positions, targets: Positions
) -> None:
    """Give the notice, once, if the cost model clearly favours exact answers for this matrix."""
    if len(sources) * len(targets) < _FEWEST_CELLS or not notices.would_advise(_EXACT_IS_FASTER):
        return
    if not (are_distances(query) and query.bounds):
        return
    request = Request(sources, targets, backward=False, limit=len(targets))

    def gain(crew: Crew) -> float:
        exact = context.index.query(EXACT)
        ours = plan_matrix(Blocks(context, query, request, crew))
        theirs = plan_matrix(Blocks(context, exact, request, crew))
        return ours.cost / theirs.cost

    # The model may search the graph once, to count its levels.
    if context.run(suggest_exact, gain, 1, step=context.costs.size) >= _LEAST_GAIN:
        notices.advise(_EXACT_IS_FASTER)
