"""Tables of edges, of pairs and of nodes, whether they are text, Parquet or frames.

A table is read in three stages, which `stages.py` runs: `detect/` decides its layout from the first
rows, `read/` turns all rows into edges, and `diagnose/` lists what the user should doubt.
"""
