"""The exact index: hub labels.

Each node has a *label*: a few *hubs* with its distance to each, such that any two nodes share a hub
on a shortest path between them. A directed graph has two labels per node: the distances to its
hubs, and those from them. Hubs are known by *rank*, the most important first.
"""
