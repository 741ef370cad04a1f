"""One module for each query method, and the loops that run them over many pairs."""
