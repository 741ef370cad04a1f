"""From points to their nearest nodes or edges. It knows coordinates, and nothing of any index."""
