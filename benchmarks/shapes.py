"""Seeded graphs of about n nodes that lie between roads and social networks."""

import itertools

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, KDTree

import howfar

_NODES_PER_ZONE = 9
_CONNECTORS = 3
_MODELLED_DEGREE = 3.0
_ONE_WAY_SHARE = 0.1
_HILLS = 12


def traffic_model(n, seed=0):
    """A directed network of main roads with real lengths, and zones joined to nearby junctions.

    Junctions crowd towards a centre. The roads are the shorter sides of their triangulation.
    """
    rng = np.random.default_rng(seed)
    num_zones = n // _NODES_PER_ZONE
    points = rng.normal(size=(n, 2)) * rng.lognormal(0, 0.4, (n, 1))
    junctions = points[num_zones:]
    ends = _sides(Delaunay(junctions).simplices)
    spacing = KDTree(junctions).query(junctions, 8)[0][:, -1]
    relative_lengths = _lengths(junctions, ends) / spacing[ends].mean(axis=1)
    shorter = np.argsort(relative_lengths * rng.uniform(0.5, 1.5, len(ends)))
    roads = num_zones + ends[shorter[: int(_MODELLED_DEGREE / 2 * len(junctions))]]

    nearest = num_zones + KDTree(junctions).query(points[:num_zones], _CONNECTORS)[1]
    connectors = np.c_[np.repeat(np.arange(num_zones), _CONNECTORS), nearest.ravel()]
    roads = rng.permuted(roads, axis=1)
    two_way = roads[rng.random(len(roads)) > _ONE_WAY_SHARE]
    arcs = np.r_[roads, two_way[:, ::-1], connectors, connectors[:, ::-1]]
    return howfar.Graph.from_edges(*arcs.T, _lengths(points, arcs), directed=True)


def grid(n, seed=0, dimensions=2, weighted=True):
    """A square or cubic lattice, with random whole lengths from 1 to 99 or with none."""
    side = round(n ** (1 / dimensions))
    nodes = np.arange(side**dimensions).reshape([side] * dimensions)
    lines = [np.moveaxis(nodes, axis, 0) for axis in range(dimensions)]
    tails = np.concatenate([line[:-1].ravel() for line in lines])
    heads = np.concatenate([line[1:].ravel() for line in lines])
    lengths = np.random.default_rng(seed).integers(1, 100, len(tails)) if weighted else None
    return howfar.Graph.from_edges(tails, heads, lengths)


def surface(n, seed=0):
    """The triangulated surface of a lumpy ball, with the real lengths of its edges."""
    rng = np.random.default_rng(seed)
    directions = rng.normal(size=(n, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    ends = _sides(ConvexHull(directions).simplices)
    hills = np.sin(directions @ rng.normal(0, 2, (3, _HILLS))).mean(axis=1, keepdims=True)
    return howfar.Graph.from_edges(*ends.T, _lengths(directions * (1 + hills), ends))


def solid_mesh(n, seed=0):
    """Tetrahedra that fill a cube, with the real lengths of their edges."""
    points = np.random.default_rng(seed).random((n, 3))
    ends = _sides(Delaunay(points).simplices)
    return howfar.Graph.from_edges(*ends.T, _lengths(points, ends))


def _sides(simplices):
    """The two ends of each edge of some triangles or tetrahedra."""
    corners = list(itertools.combinations(range(simplices.shape[1]), 2))
    return np.unique(np.sort(simplices[:, corners].reshape(-1, 2), axis=1), axis=0)


def _lengths(points, ends):
    return np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
