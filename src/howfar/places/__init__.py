"""Answering places: one layer over any index's answers for nodes.

A trip leaves its edge by one of two nodes, and arrives by one of two. Its length is the least of
those four *ways*, and of the direct trip if both ends lie on one street. `docs/places.md` gives the
method of each call.
"""
