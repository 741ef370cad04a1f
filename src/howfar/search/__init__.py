"""Searches that need only the graph, and so serve every kind of index."""
