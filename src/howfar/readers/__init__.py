"""Reading graphs, pairs and node lists from files, and writing results."""
