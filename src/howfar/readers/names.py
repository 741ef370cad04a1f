"""The names that `format=` and `--format` accept. This module imports nothing."""

TABLE_FORMATS = ("edgelist", "csv", "tsv", "snap", "konect", "string", "cedge", "parquet")
STRUCTURED_FORMATS = ("dimacs", "metis", "mtx", "graphml", "gml", "pajek")
FORMATS = TABLE_FORMATS + STRUCTURED_FORMATS

ALIASES = {"gr": "dimacs", "matrixmarket": "mtx", "mm": "mtx", "net": "pajek", "edges": "edgelist"}
