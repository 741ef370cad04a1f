"""The list of edges that every reader returns, the one gate that cleans it, and Graph."""
