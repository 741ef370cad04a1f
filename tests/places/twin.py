"""The slow twin of places: it splits the edges at them, and runs SciPy's Dijkstra."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import howfar


class End(NamedTuple):
    """Where a trip starts or stops."""

    vertex: object
    """A node, or a street with a fraction of it."""
    point: tuple | None
    charge: float


class Twin:
    """`arcs` maps (tail, head) to (length, toll). The reverse of an arc in `apart` is elsewhere."""

    def __init__(self, arcs, apart=frozenset()):
        self.arcs = arcs
        self.apart = apart

    def ends(self, places, x=None, y=None, offset_cost=0.0, max_offset=np.inf):
        """Places with their original points and options, or else nodes."""
        if not isinstance(places, howfar.Places):
            return [End(node, None, 0.0) for node in places]
        charges = np.where(places.offset <= max_offset, places.offset * offset_cost, np.nan)
        spots = zip(places.source.tolist(), places.target.tolist(), places.fraction, strict=True)
        vertices = [self._vertex(*spot) for spot in spots]
        return list(map(End, vertices, zip(x, y, strict=True), charges))

    def matrices(self, sources, targets):
        """The distances, and the tolls along the routes that Dijkstra's algorithm finds."""
        arcs = self._split(sources + targets)
        vertices = [end.vertex for end in sources + targets] + [v for arc in arcs for v in arc]
        numbers = {vertex: number for number, vertex in enumerate(dict.fromkeys(vertices))}
        tails = [numbers[tail] for tail, _ in arcs]
        heads = [numbers[head] for _, head in arcs]
        lengths, tolls = np.reshape(list(arcs.values()), (-1, 2)).T
        graph = csr_array((lengths, (tails, heads)), shape=(len(numbers), len(numbers)))
        rows = [numbers[end.vertex] for end in sources]
        columns = [numbers[end.vertex] for end in targets]
        distances, parents = dijkstra(graph, indices=rows, return_predecessors=True)

        # Each round extends the sums by one arc.
        toll_of = np.zeros(graph.shape)
        toll_of[tails, heads] = tolls
        last_tolls = toll_of[parents.clip(0), np.arange(len(numbers))]
        sums = np.zeros(distances.shape)
        while True:
            longer = np.take_along_axis(sums, parents.clip(0), axis=1) + last_tolls
            longer[parents < 0] = 0
            if (longer == sums).all():
                break
            sums = longer
        sums[np.isinf(distances)] = np.inf

        charges = np.add.outer([end.charge for end in sources], [end.charge for end in targets])
        same = [[s.point is not None and s.point == t.point for t in targets] for s in sources]
        distances = np.where(same, 0, distances[:, columns] + charges)
        sums = np.where(same, 0, sums[:, columns])
        return (np.where(np.isnan(charges), np.nan, matrix) for matrix in (distances, sums))

    def length(self, path, source, target):
        """What a path costs from one end to another. It must list the edges of both."""
        edges = list(pairwise(path))
        begin = self._share(source.vertex, path[0], edges[:1], at_node=0.0)
        end = self._share(target.vertex, path[-1], edges[-1:], at_node=1.0)
        shares = np.ones(len(edges))
        shares[:1] -= begin
        shares[-1:] -= 1 - end
        assert (shares > -1e-12).all()
        return shares @ [self.arcs[edge][0] for edge in edges] + source.charge + target.charge

    def _share(self, vertex, node, edges, at_node):
        if not isinstance(vertex, tuple):
            assert vertex == node
            return at_node
        street, fraction = vertex
        if edges == [street]:
            return fraction
        assert edges == [street[::-1]]
        assert street not in self.apart
        return 1 - fraction

    def _vertex(self, source, target, fraction):
        if fraction in (0, 1):
            return target if fraction else source
        if source > target and (source, target) not in self.apart:
            return (target, source), 1 - fraction
        return (source, target), fraction

    def _split(self, ends):
        cuts = defaultdict(set)
        for end in ends:
            if isinstance(end.vertex, tuple):
                cuts[end.vertex[0]].add(end.vertex[1])
        arcs = {}
        for (tail, head), values in self.arcs.items():
            is_own = tail < head or (tail, head) in self.apart
            street = (tail, head) if is_own else (head, tail)
            inner = [((street, fraction), fraction) for fraction in sorted(cuts[street])]
            chain = [(street[0], 0), *inner, (street[1], 1)]
            for (u, start), (v, stop) in pairwise(chain if is_own else chain[::-1]):
                arcs[u, v] = abs(stop - start) * np.array(values)
        return arcs
