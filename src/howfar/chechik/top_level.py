"""Building the top level of the bunches: the keys of its nodes, and the rows of distances."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from howfar.chechik.bunches import TOP, Bunches
from howfar.chechik.storage import typed
from howfar.index.survey import stored
from howfar.runtime.threads import Crew
from howfar.search.dijkstra import new_buffers, search
from howfar.search.network import Network


def node_keys(network: Network, tops: NDArray[np.int64]) -> NDArray[np.uint32]:
    """The key of each node, given the top nodes in order."""
    component = np.searchsorted(network.first, tops, side="right") - 1
    keys = np.arange(network.nodes, dtype=np.uint32)
    keys[tops] = TOP + np.arange(len(tops)) - np.searchsorted(tops, network.first)[component]
    return keys


def fill_top_rows(bunches: Bunches, network: Network, tops: NDArray[np.int64], crew: Crew) -> None:
    """One search for each column, from that column's top node in every component that has one."""
    first = network.first
    top = typed(bunches.top, bunches.storage)
    first_top = np.searchsorted(tops, first)
    sizes = np.diff(first)
    widths = np.diff(first_top)
    bunches.top_width[:] = widths
    bunches.top_base[:] = np.cumsum(sizes * widths) - first[1:] * widths
    rows = np.repeat(bunches.top_base, sizes) + np.arange(network.nodes) * np.repeat(widths, sizes)
    # Column j exists in the components `by_width[:wider[j]]`.
    by_width = np.argsort(-widths, kind="stable")
    wider = np.searchsorted(-widths[by_width], -np.arange(bunches.widest_top))

    def worker() -> Callable[[int, int], None]:
        buffers = new_buffers(network)

        def fill(start: int, stop: int) -> None:
            for j in range(start, stop):
                components = by_width[: wider[j]]
                buffers.order[: len(components)] = tops[first_top[components] + j]
                count = search(network, buffers, len(components), np.inf)
                entered = slice(None) if count == network.nodes else buffers.order[:count]
                top[rows[entered] + j] = stored(buffers.distance[entered], top.dtype.name)
                buffers.distance[entered] = np.inf

        return fill

    crew.share(bunches.widest_top, worker, title="top level")
