"""Which search should find the next trees.

Costs are in the units of `CostModel`, and are estimated from the searches so far. On hops, every
search finds the same trees, so the threads and the free memory may weigh in the choice.
"""

import math

from howfar.hubs.groups import GROUP, GROUP_BYTES_PER_NODE, expected_work
from howfar.index.costs import CostModel
from howfar.index.survey import typical_hops
from howfar.search.network import Network

# For each entry that a pruned search adds, and each entry of a label.
_PRUNING_COST = 3
# For each entry that a pruned search adds, whatever the labels hold.
_ENTRY_COST = 100
# For each unit of a group's work.
_GROUP_COST = 3
# For setting up a thread's search in groups, and for each node in that.
_SETUP_COST = 500_000
_NODE_SETUP_COST = 40


class Strategy:
    """The choice between single searches that prune, ones that only shadow, and groups."""

    def __init__(self, networks: list[Network], integral: bool, work: float, threads: int) -> None:
        """`work` is that of an average search without pruning."""
        network = networks[0]
        self.prune = True
        """Whether a single search reads the labels."""
        self.spare_bytes = 0.0
        """The memory that the build does not need. Groups are an option only if they fit in it."""
        self._nodes = network.nodes
        self._sides = len(networks)
        self._threads = threads
        self._label_size = 0.0
        self._tree_size = float(network.nodes)
        # Shadowing misses the ties that rounding or a zero length hides, which would add entries.
        plain_ties = network.hops or (integral and network.lengths[:-1].all())
        self._unpruned_cost = CostModel(network).search(work) if plain_ties else math.inf
        self._group_work = math.inf
        if network.hops:
            self._group_work = expected_work(network, 1 + typical_hops(network))

    def prefers_groups(self, roots: int) -> bool:
        """Whether this many roots are best searched in groups."""
        groups = self._sides * math.ceil(roots / GROUP)
        if min(groups, self._threads) * self._nodes * GROUP_BYTES_PER_NODE > self.spare_bytes:
            return False
        group_cost = _GROUP_COST * self._group_work
        setup_cost = _SETUP_COST + _NODE_SETUP_COST * self._nodes
        in_groups = setup_cost + math.ceil(groups / self._threads) * group_cost
        pruned_cost = self._tree_size * (_ENTRY_COST + _PRUNING_COST * self._label_size)
        single_cost = min(pruned_cost, self._unpruned_cost)
        return in_groups < math.ceil(self._sides * roots / self._threads) * single_cost

    def note_batch(self, tree_size: float, label_size: float) -> None:
        """Take the mean size of a batch's trees, and that of the labels after it."""
        self._label_size = label_size
        self.prune = _PRUNING_COST * tree_size * label_size < self._unpruned_cost

    def note_trees(self, tree_size: float) -> None:
        """Take the mean size of the latest trees."""
        self._tree_size = tree_size

    def note_groups(self, work: float) -> None:
        """Take the mean work of the latest groups."""
        self._group_work = work
