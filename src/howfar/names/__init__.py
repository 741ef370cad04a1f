"""The user's node names, and the way from a name to a position in the index."""
