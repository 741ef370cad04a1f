"""What a file of changes did to a graph."""

from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.changes.merging import NONE, ArcHistory, Changed
from howfar.graph.report import Report, counted
from howfar.search.network import Network, tails_of
from howfar.search.pair import NetworkPair


class OneSided(Enum):
    """Changes that leave the opposite arc open, although the user may not expect it."""

    REMOVED_ARCS = "removed arcs"
    """Removals in a table that has no column of directions."""
    ONE_WAY_ROWS = "one-way rows"
    """Rows that such a column marks as one-way."""


class Summary(NamedTuple):
    """The counts are of arcs if the index is directed, and otherwise of edges."""

    report: Report
    """What was read."""
    directed: bool
    hops: bool
    """Whether the index counted hops before the changes."""
    longer: int
    shorter: int
    same_length: int
    removed: int
    added: int
    one_sided: OneSided | None
    left_open: int
    """How many changes of the kind `one_sided` have an opposite arc that the file does not list."""

    def lines(self) -> list[str]:
        """The report of `howfar update`."""
        if self.hops:
            lines = self.report.lines(advise=False)
        else:
            lines = self.report.lines(without_weight="the lengths stay as they are", advise=False)

        noun = "arc" if self.directed else "edge"
        outcomes = {
            "longer": self.longer,
            "shorter": self.shorter,
            "of the same length": self.same_length,
            "removed": self.removed,
            "added": self.added,
        }
        parts = [f"{counted(count, noun)} {words}" for words, count in outcomes.items() if count]
        lines.append(f"changes: {', '.join(parts) or 'none'}")
        if self.left_open:
            lines.append(self._hint())
        return lines

    def _hint(self) -> str:
        if self.one_sided is OneSided.ONE_WAY_ROWS:
            subject = counted(self.left_open, "one-way row")
            advice = "To remove an arc, give it the length inf"
        else:
            subject = counted(self.left_open, "removed arc")
            advice = "To apply each row in both directions, pass --symmetrize"
        return f"hint: the opposite direction of {subject} stays open. {advice}"


def summarize(
    old: NetworkPair,
    changed: Changed,
    history: ArcHistory,
    report: Report,
    one_sided: OneSided | None,
) -> Summary:
    """Compare the graph before and after a merge."""
    existed = history.old_arcs != NONE
    replaced = existed & (history.changes != NONE)
    replaced_old_arcs = history.old_arcs[replaced]
    before = _lengths_of(old.forward)[replaced_old_arcs]
    after = _lengths_of(changed.graph.forward)[replaced]

    # These masks run over the arcs of the old graph.
    removed = np.ones(old.forward.offsets[-1], np.bool_)
    removed[history.old_arcs[existed]] = False
    listed = removed.copy()
    listed[replaced_old_arcs] = True

    left_open = 0
    if one_sided is not None:
        doubtful = removed if one_sided is OneSided.REMOVED_ARCS else listed & ~removed
        left_open = _count_opposed(old.forward, doubtful, ~listed)

    def count(arcs: NDArray[np.bool_]) -> int:
        num_arcs = int(np.count_nonzero(arcs))
        return num_arcs if old.directed else num_arcs // 2

    return Summary(
        report=report,
        directed=bool(old.directed),
        hops=bool(old.forward.hops),
        longer=count(after > before),
        shorter=count(after < before),
        same_length=count(after == before),
        removed=count(removed),
        added=count(~existed),
        one_sided=one_sided,
        left_open=left_open,
    )


def _lengths_of(network: Network) -> NDArray[np.float64]:
    num_arcs = network.offsets[-1]
    return np.ones(num_arcs) if network.hops else network.lengths[:num_arcs]


def _count_opposed(network: Network, arcs: NDArray[np.bool_], others: NDArray[np.bool_]) -> int:
    """How many of `arcs` have their reverse among `others`. Both are masks over all arcs."""
    if not arcs.any():
        return 0
    tails = tails_of(network).astype(np.int64)
    heads = network.neighbors[:-1].astype(np.int64)
    reverses = heads[arcs] << 32 | tails[arcs]
    candidates = tails[others] << 32 | heads[others]
    return int(np.count_nonzero(np.isin(reverses, candidates, assume_unique=True)))
