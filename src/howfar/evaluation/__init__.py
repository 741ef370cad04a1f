"""Measuring an index against Dijkstra's algorithm, and graphs to measure it on."""
