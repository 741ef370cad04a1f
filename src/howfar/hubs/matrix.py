"""Many nodes against many: one side's labels are inverted into a list for each hub.

A row then costs one pass over the lists of its own hubs, so a cell costs as much as the hubs that
its two nodes share and no more. A hub that many columns have gets a full row in place of a list,
which is added in vector registers. For the sum of a kept value, a row also notes which entry won
each cell, and then reads the two sums of that hub.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from howfar.hubs.query import sum_within_tree, within_tree
from howfar.hubs.storage import Labels, Side, distance_in, label_at, rank_in, slots_of
from howfar.hubs.sums import Sums, through_hub
from howfar.names.store import Positions
from howfar.runtime.jit import inline, kernel
from howfar.runtime.machine import as_int, choose, clamp
from howfar.runtime.memory import require_memory
from howfar.runtime.pinned import pin
from howfar.search.block import Cells

# A hub gets a full row if at least one in this many columns has it.
_FULL_ROW_RATIO = 5
_SLOT_BITS = 32
_SLOT_MASK = (1 << _SLOT_BITS) - 1


class InvertedLabels(NamedTuple):
    """The labels of some columns, by hub."""

    backward: int
    """Whether the columns are the sources of their pairs."""
    columns: Positions
    anchors: NDArray[np.int64]
    """The location of each column's outward label, which identifies its anchor."""
    leads: NDArray[np.float64]
    lists: NDArray[np.int32]
    """For each rank, the number of its list. List 0 is empty."""
    bounds: NDArray[np.int64]
    """List j is the entries `bounds[j]:bounds[j + 1]`. A full one has no `members`."""
    members: NDArray[np.uint32]
    distances: NDArray[np.float64]
    slots: NDArray[np.uint32]
    """Where each entry is in the label of its member. Only sums need it."""


def invert(
    labels: Labels, columns: Positions, backward: bool, with_slots: bool = False
) -> InvertedLabels:
    """Invert the labels by which these nodes are reached or, `backward`, by which they reach."""
    side = labels.outward if backward else labels.inward
    lists = np.zeros(len(labels.hubs), np.int32)
    sizes = np.zeros(len(labels.hubs) + 1, np.int64)
    num_lists = _count(labels, backward, columns, lists, sizes)
    sizes = sizes[:num_lists]
    sizes[_FULL_ROW_RATIO * sizes >= len(columns)] = len(columns)
    bounds = np.concatenate([[0], np.cumsum(sizes)])
    entries = int(bounds[-1])
    entry_bytes = 16 if with_slots else 12
    require_memory(entry_bytes * entries, "a table of the labels")
    inverted = InvertedLabels(
        backward=backward,
        columns=np.array(columns),
        anchors=labels.outward.locations[columns],
        leads=side.leads[columns],
        lists=lists,
        bounds=bounds,
        members=np.empty(entries, np.uint32),
        distances=np.full(entries, np.inf),
        slots=np.empty(entries if with_slots else 0, np.uint32),
    )
    inverted = pin(inverted)
    _distribute(labels, inverted, bounds[:-1].copy())
    return inverted


@inline
def _side(labels: Labels, outward: int) -> Side:
    return labels.outward if outward else labels.inward


@kernel
def _count(
    labels: Labels,
    backward: bool,
    columns: Positions,
    lists: NDArray[np.int32],
    sizes: NDArray[np.int64],
) -> int:
    """Give each hub of the columns a list, count its entries, and return the number of lists."""
    count = 1
    for v in columns:
        label = label_at(labels, _side(labels, backward).locations[v])
        for slot in range(slots_of(label)):
            if distance_in(labels, label, slot) < np.inf:
                rank = clamp(rank_in(labels, label, slot), len(lists))
                if not lists[rank]:
                    lists[rank] = count
                    count += 1
                sizes[lists[rank]] += 1
    return count


@kernel
def _distribute(labels: Labels, inverted: InvertedLabels, cursors: NDArray[np.int64]) -> None:
    width = len(inverted.columns)
    bounds = inverted.bounds
    side = _side(labels, inverted.backward)
    for column in range(width):
        label = label_at(labels, side.locations[inverted.columns[column]])
        for slot in range(slots_of(label)):
            distance = distance_in(labels, label, slot)
            if distance < np.inf:
                j = inverted.lists[clamp(rank_in(labels, label, slot), len(inverted.lists))]
                is_full_row = bounds[j + 1] - bounds[j] == width
                at = bounds[j] + column if is_full_row else cursors[j]
                inverted.members[at] = column
                inverted.distances[at] = distance
                if len(inverted.slots):
                    inverted.slots[at] = slot
                cursors[j] += 1


@kernel
def fill_rows(labels: Labels, inverted: InvertedLabels, rows: Positions, block: Cells) -> None:
    """The distances between these nodes and the columns."""
    cells = block.cells
    width = len(inverted.columns)
    bounds = inverted.bounds
    side = _side(labels, not inverted.backward)
    for i in range(len(rows)):
        v = as_int(rows[i])
        label = label_at(labels, side.locations[v])
        for column in range(width):
            cells[i, column] = np.inf
        for slot in range(slots_of(label)):
            distance = distance_in(labels, label, slot)
            if distance == np.inf:
                continue
            j = inverted.lists[clamp(rank_in(labels, label, slot), len(inverted.lists))]
            start, stop = bounds[j], bounds[j + 1]
            if stop - start == width:
                for column in range(width):
                    through = distance + inverted.distances[start + column]
                    cells[i, column] = through if through < cells[i, column] else cells[i, column]
            else:
                for at in range(start, stop):
                    member = inverted.members[at]
                    through = distance + inverted.distances[at]
                    cells[i, member] = through if through < cells[i, member] else cells[i, member]
        lead = side.leads[v]
        anchor = labels.outward.locations[v]
        # The columns with the row's anchor are only counted here, so that the loop vectorises.
        same_anchor = 0
        for column in range(width):
            cells[i, column] += lead + inverted.leads[column]
            same_anchor += inverted.anchors[column] == anchor
        if not same_anchor:
            continue
        for column in range(width):
            if inverted.anchors[column] == anchor:
                w = as_int(inverted.columns[column])
                s, t = (w, v) if inverted.backward else (v, w)
                cells[i, column] = within_tree(labels, s, t)


class SumRow(NamedTuple):
    """One thread's working arrays for a row of sums."""

    least: NDArray[np.float64]
    winners: NDArray[np.int64]
    """For each column, the best hub's slot in the row's label, above its slot in the column's."""
    ranks: NDArray[np.int64]
    """The hub in each slot of the row's label."""


def fill_sums(
    labels: Labels, carried: Sums, inverted: InvertedLabels, rows: Positions, block: Cells
) -> None:
    """The sums of a kept value between these nodes and the columns."""
    width = len(inverted.columns)
    max_slots = 8 * labels.widest
    row = SumRow(
        least=np.empty(width),
        winners=np.empty(width, np.int64),
        ranks=np.empty(max_slots, np.int64),
    )
    side = carried.outward if inverted.backward else carried.inward
    starts = side.starts[inverted.columns]
    leads = side.leads[inverted.columns]
    _fill_sums(labels, carried, inverted, starts, leads, pin(row), rows, block)


@kernel
def _fill_sums(
    labels: Labels,
    carried: Sums,
    inverted: InvertedLabels,
    starts: NDArray[np.int64],
    leads: NDArray[np.float64],
    row: SumRow,
    rows: Positions,
    block: Cells,
) -> None:
    cells = block.cells
    backward = inverted.backward
    side = carried.inward if backward else carried.outward
    for i in range(len(rows)):
        v = as_int(rows[i])
        _find_winners(labels, inverted, row, v)
        start = side.starts[v]
        lead = side.leads[v]
        anchor = labels.outward.locations[v]
        for column in range(len(starts)):
            if inverted.anchors[column] == anchor:
                w = as_int(inverted.columns[column])
                s, t = (w, v) if backward else (v, w)
                total = sum_within_tree(labels, carried.outward.steps, carried.inward.steps, s, t)
            elif row.least[column] < np.inf:
                row_slot = row.winners[column] >> _SLOT_BITS
                column_slot = row.winners[column] & _SLOT_MASK
                row_entry = start + row_slot
                column_entry = starts[column] + column_slot
                up, down = (column_entry, row_entry) if backward else (row_entry, column_entry)
                total = lead + leads[column] + through_hub(carried, row.ranks[row_slot], up, down)
            else:
                total = np.inf
            cells[i, column] = total


@inline
def _find_winners(labels: Labels, inverted: InvertedLabels, row: SumRow, v: int) -> None:
    least = row.least
    winners = row.winners
    width = len(row.least)
    bounds = inverted.bounds
    label = label_at(labels, _side(labels, not inverted.backward).locations[v])
    for column in range(width):
        least[column] = np.inf
    for slot in range(slots_of(label)):
        distance = distance_in(labels, label, slot)
        if distance == np.inf:
            continue
        rank = rank_in(labels, label, slot)
        row.ranks[slot] = rank
        j = inverted.lists[clamp(rank, len(inverted.lists))]
        start, stop = bounds[j], bounds[j + 1]
        if stop - start == width:
            for column in range(width):
                _offer(least, winners, column, distance, slot, inverted, start + column)
        else:
            for at in range(start, stop):
                _offer(least, winners, as_int(inverted.members[at]), distance, slot, inverted, at)


@inline
def _offer(
    least: NDArray[np.float64],
    winners: NDArray[np.int64],
    column: int,
    distance: float,
    slot: int,
    inverted: InvertedLabels,
    at: int,
) -> None:
    through = distance + inverted.distances[at]
    winner = slot << _SLOT_BITS | as_int(inverted.slots[at])
    better = through < least[column]
    least[column] = through if better else least[column]
    winners[column] = choose(better, winner, winners[column])
