"""Changing edges, for `Oracle.with_edges` and `howfar update`: read, check, merge, index."""
