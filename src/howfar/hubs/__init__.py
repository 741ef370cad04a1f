"""The exact index: hub labels.

Each node has a *label*: a few *hubs* with its distance to each, such that any two nodes share a hub
on a shortest path between them. A directed graph has two labels a node, one of the distances out to
its hubs and one of the distances in from them. Hubs are known by *rank*, the most important first.
"""
