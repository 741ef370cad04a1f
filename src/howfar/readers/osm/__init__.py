"""Streets from OpenStreetMap.

`modes.py` has the rules, as a table for each mode of travel. `access.py`, `direction.py` and
`speeds.py` apply them to the tags of one way or node, in plain Python. `extract.py` reads a file
with osmium, and `segments.py` puts the two together.
"""
