"""Small random towns, with all that makes places hard, and points in them."""

import functools
from typing import NamedTuple

import numpy as np
import pyarrow as pa

import howfar
from howfar.graph.shapes import Shapes
from howfar.oracle import engine_of
from tests.places.twin import Twin

WIDTH = 7
BLOCK = 100
OFFSET_COST = 0.6
MAX_OFFSET = 400


class Town(NamedTuple):
    oracle: howfar.Oracle
    twin: Twin
    directed: bool
    spherical: bool

    def closed(self, seed):
        """Without a fifth of its arcs. A directed street may thus be left open one way."""
        rng = np.random.default_rng(seed)
        shut = [arc for arc in self.twin.arcs if rng.random() < (0.2 if self.directed else 0.1)]
        oracle = self.oracle.with_edges(*np.transpose(shut), np.inf)
        engine_of(oracle).shapes = engine_of(self.oracle).shapes
        if not self.directed:
            shut += [arc[::-1] for arc in shut]
        arcs = {arc: values for arc, values in self.twin.arcs.items() if arc not in shut}
        return self._replace(oracle=oracle, twin=Twin(arcs, self.twin.apart))

    def points(self, count, seed):
        """Scattered, crowded on a few streets, at nodes, too far away, and common to every seed."""
        rng = np.random.default_rng(seed)
        scattered = rng.uniform(-30, BLOCK * WIDTH - 70, (count // 2, 2))
        crowded = rng.uniform(200, 300, (count - count // 2, 2))
        common = np.random.default_rng(0).uniform(0, BLOCK * (WIDTH - 1), (12, 2))
        x, y = _on_map(
            *np.r_[scattered, crowded, common, common[:2], [[-900, 0]]].T, self.spherical
        )
        node_x, node_y = self.oracle.coordinates(rng.choice(self.oracle.nodes, 4))
        return np.r_[x, node_x], np.r_[y, node_y]

    def located(self, count, seed):
        """Places, and the same as the twin's ends."""
        x, y = self.points(count, seed)
        # The metres of a spherical town are nearly the units of a planar one.
        options = {"offset_cost": OFFSET_COST, "max_offset": MAX_OFFSET}
        places = self.oracle.locate(x, y, connected=seed % 2 == 0, **options)
        return places, self.twin.ends(places, x, y, **options)


@functools.cache
def town(k=1, directed=False, lengths="real", spherical=False):
    """A grid with gaps, bent streets and an island. A spherical one straddles the antimeridian."""
    rng = np.random.default_rng(1)
    names = rng.permutation(WIDTH**2)
    points = BLOCK * np.column_stack(np.divmod(np.arange(WIDTH**2), WIDTH)).astype(float)
    points += rng.uniform(-15, 15, points.shape)
    grid = np.arange(WIDTH**2).reshape(WIDTH, WIDTH)
    rows = zip(grid[:, :-1].flat, grid[:, 1:].flat, strict=True)
    columns = zip(grid[:-1].flat, grid[1:].flat, strict=True)
    island = {0, 1}
    streets = [(u, v) for u, v in (*rows, *columns) if (u in island) == (v in island)]

    def values():
        length = {
            "real": rng.uniform(50, 300),
            "whole": rng.choice([0, 0, 100, 100, 200, 900]),
            "hops": 1,
        }[lengths]
        return length, rng.uniform(1, 9)

    arcs = {}
    bends = {}
    for street in streets:
        u, v = street if rng.random() < 0.5 else street[::-1]
        arc = int(names[u]), int(names[v])
        arcs[arc] = values()
        middle = (points[u] + points[v]) / 2
        if rng.random() < 0.4:
            bends[arc] = [(points[u] + middle) / 2 + rng.uniform(-20, 20, 2), middle + 20]
        if not directed:
            arcs[arc[::-1]] = arcs[arc]
        elif rng.random() < 0.75:
            arcs[arc[::-1]] = values()
            if arc in bends and rng.random() < 0.5:
                bends[arc[::-1]] = [middle - 20] if rng.random() < 0.5 else []
    apart = frozenset(arc for arc in bends if arc[::-1] in bends)

    x, y = _on_map(*points.T, spherical)
    nodes = pa.table({"id": names, "x": x, "y": y})
    weights, tolls = np.transpose(list(arcs.values()))
    weights = {"real": weights, "whole": weights.astype(int), "hops": None}[lengths]
    graph = howfar.Graph.from_edges(
        *np.transpose(list(arcs)), weights, directed=directed, keep={"toll": tolls}
    )
    crs = "EPSG:4326" if spherical else "planar"
    oracle = howfar.build(graph, k, coordinates=nodes, crs=crs)
    engine_of(oracle).shapes = _shapes(oracle, bends, spherical)
    return Town(oracle, Twin(arcs, apart), directed, spherical)


def _on_map(x, y, spherical):
    if not spherical:
        return x, y
    return ((x - 250) / 106_000) % 360 - 180, y / 111_000 - 17


def _shapes(oracle, bends, spherical):
    ordinals = {name: ordinal for ordinal, name in enumerate(oracle.nodes.tolist())}
    rows = {(ordinals[u], ordinals[v]): line for (u, v), line in bends.items()}
    arcs = sorted(rows)
    vertices = np.array([vertex for arc in arcs for vertex in rows[arc]])
    starts = np.cumsum([0] + [len(rows[arc]) for arc in arcs])
    return Shapes(*np.array(arcs, np.uint32).T, starts, *_on_map(*vertices.T, spherical))
