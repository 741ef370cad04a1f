"""Input that comes from maps: lines, the coordinates of nodes, and their reference systems."""
