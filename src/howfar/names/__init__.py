"""The user's node labels, and the way from a label to a position in the index."""
