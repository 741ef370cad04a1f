"""The second stage: from a table and its layout to `Edges`, by `cells`, `nodes` and `values`.

Reading changes neither the table nor the layout, and never warns: it records what it had to decide,
for the diagnosis. The rules that need all rows are here. They are the type of the names (`nodes`),
a line of counts (`counts`), the decimal mark (`values`), and the direction codes and whether there
is a row for each arc (`directions`). `delimited` and `parquet` get the rows out of files.
"""
