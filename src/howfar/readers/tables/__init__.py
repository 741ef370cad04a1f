"""Finding out how a table is laid out, and reading it: for graphs, pairs and node lists alike."""
