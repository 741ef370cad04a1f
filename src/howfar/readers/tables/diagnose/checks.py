"""Every check on a table, in the order in which their doubts are told.

To add one, write a function in this package that takes a `Reading` and yields a `Doubt` for each
thing that it finds, and add it to `EDGE_CHECKS`. A `Reading` has the table, its layout, the options
and the edges. The other lists run before reading is complete, so they are for a doubt that would
explain an error in a later step.
"""

from howfar.readers.tables.diagnose import directions, ends, first_rows, names, text, weights

LAYOUT_CHECKS = (weights.counted_hops, weights.string_scores)
"""Before any row is read. Each takes the `Table` and its `Layout`."""

TEXT_CHECKS = (
    text.unfinished_line,
    text.total_row,
    text.rows_inside_quotes,
    text.rows_like_comments,
)
"""After the pass over any table, of pairs and of nodes too. Each takes it and the `Findings`."""

NODE_CHECKS = (
    names.bipartite_names,
    first_rows.count_lines,
    first_rows.stray_headers,
    names.missing_node,
    names.suspect_spelling,
    names.case_twins,
    ends.guessed_ends,
)
"""Before the values are read. Each takes the `NumberedRows`."""

EDGE_CHECKS = (
    weights.decimal_points,
    weights.timestamps,
    directions.undirected_reading,
    directions.followed_codes,
    directions.rows_and_arcs,
    directions.unfollowed_columns,
    directions.unused_reverse_values,
)
"""At the end. Each takes the `Reading`."""
