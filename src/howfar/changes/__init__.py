"""Changing the edges of an index, for `Oracle.with_edges` and `howfar update`.

| step | module | gives |
|---|---|---|
| Read | `arguments.py` for the call; `files.py` and `columns.py` for the command | `Changes` |
| Check | `nodes.py` finds the nodes, and `checking.py` judges the numbers | |
| Merge | `merging.py`, and `summary.py` for the command's report | `Changed`, `Summary` |
| Index | `update.py` | The parts of the new index |
"""
